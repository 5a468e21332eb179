"""Random steps through the dashboard, checked after each against a plain record of what the visitor did."""

import io
import json
import random
import re
import shlex
import zipfile
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pytest

from separation.cli import main
from separation.dashboard.export.recipe import command_line, python_lines
from separation.evaluation.measures import LISTENER_MEASURES
from tests.dashboard.visit.driver import ROOT, as_bytes, song, stems

STEPS = 32


class Walk:
    """Each public method is a step. `groups` holds the hand-made groups, by song and by the controls' values."""

    def __init__(self, visit, seed, folder):
        self.visit, self.random, self.folder = visit, random.Random(seed), folder
        self.titles, self.with_references, self.groups, self.chosen = {}, set(), {}, None
        self.controls = {"components": 5, "stems": 4}
        visit.open("nmf", duration="1", iterations="5", group="timbre", components="5", stems="4")
        self.upload()

    def upload(self):
        self.chosen = self.random.randrange(5)
        self.titles[self.chosen] = self.visit.drop({"mixture.wav": song(self.chosen)}).recording.title

    def add_references(self):
        if self.random.random() < 0.3:
            self.visit.drop(stems(99), on="Its references")
        self.visit.drop(stems(self.chosen), on="Its references")
        self.with_references.add(self.chosen)

    def choose(self):
        self.chosen = self.random.choice(list(self.titles))
        self.visit.choose(self.titles[self.chosen])

    def move_a_control(self):
        name = self.random.choice(list(self.controls))
        self.controls[name] = self.random.choice([4, 5])
        self._on_nmf().set(f"nmf.{name}", self.controls[name])

    def edit(self):
        self._on_nmf().edit("move", components=[self.random.randrange(4)], target=f"mine {self.random.randrange(3)}")
        assert self.visit.view.settings.groups
        self.groups[self._here()] = self.visit.view.settings.groups

    def change_page(self):
        self.visit.go(self.random.choice(["home", "hpss_nmf", "nmf"]))

    def follow_a_link(self):
        self.visit.go("home").follow("[NMF →")

    def reload(self):
        self.visit.reload()

    def restart(self):
        assert f"“{self.titles[self.chosen]}” has expired" in self._on_nmf().restart_server().text
        self.with_references.clear()
        self.titles = {self.chosen: self.visit.drop({"mixture.wav": song(self.chosen)}).recording.title}

    def remove(self):
        if len(self.titles) > 1:
            self.visit.press("Remove the recording")
            del self.titles[self.chosen]
            self.with_references.discard(self.chosen)
            self.groups = {place: groups for place, groups in self.groups.items() if place[0] != self.chosen}
            self.choose()

    def export(self):
        if self.chosen not in self.with_references:
            self.add_references()
        self._on_nmf().set("metric", self.random.choice(["sources", "museval"]))
        assert_exports_repeat(self.visit, self.folder, {"mixture.wav": song(self.chosen), **stems(self.chosen)})

    def check(self):
        view = self.visit.view
        assert not self.visit.app.error
        assert np.array_equal(view.recording.mixture.samples, song(self.chosen).samples)
        assert len(view.recording.references) == (3 if self.chosen in self.with_references else 0)
        assert {upload.title for upload in self.visit.tab.visitor.recordings.values()} == set(self.titles.values())
        if view.method.name == "nmf":
            assert {name: view.settings.values()[name] for name in self.controls} == self.controls
            assert view.settings.groups == self.groups.get(self._here())

    def _here(self):
        return self.chosen, *self.controls.values()

    def _on_nmf(self):
        return self.visit if self.visit.page == "nmf" else self.visit.go("nmf")


def assert_exports_repeat(visit, folder, own_files):
    """Run the command and the Python lines in the unpacked ZIP, and compare their figures with the page's."""
    view, scores = visit.view, visit.view.scores(measures=LISTENER_MEASURES)
    zipfile.ZipFile(io.BytesIO(visit.download("Everything (ZIP)")[1])).extractall(folder)
    for name, content in own_files.items():
        (folder / name).write_bytes(as_bytes(content))
    shown = {row.source: pytest.approx(row.sdr, abs=0.01, nan_ok=True) for row in scores}
    assert shown
    with redirect_stdout(io.StringIO()) as output, pytest.raises(SystemExit, match="0"):
        main([*shlex.split(command_line(view, scores))[1:], "--json"])
    printed = {row["source"]: row["sdr"] for row in json.loads(output.getvalue())["scores"]}
    assert {source: printed[source] for source in shown} == shown
    rows = []
    exec(python_lines(view, scores), {"print": lambda *printed, **_: rows.extend(printed)})
    assert {row.source: row.sdr for row in rows} == shown


@pytest.mark.parametrize("seed", range(2))
def test_no_step_swaps_a_recording_or_loses_work(visit, seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    walk = Walk(visit, seed, tmp_path)
    names = [name for name in vars(Walk) if not name.startswith("_") and name != "check"] + ["edit", "upload"]
    steps = walk.random.sample(names * (STEPS // len(names) + 1), STEPS)
    for count, step in enumerate(steps, 1):
        print(count, step)
        getattr(walk, step)()
        walk.check()


def test_the_exports_of_an_examples_excerpt_repeat_its_museval_figures(visit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    visit.open("nmf", example="duet", start="1.5", duration="2", iterations="10").set("metric", "museval")
    assert_exports_repeat(visit, tmp_path, {})


def test_only_the_visit_touches_streamlits_state_or_the_address():
    scripts = [ROOT / "app.py", *(ROOT / "pages").glob("*.py"), *(ROOT / "separation").rglob("*.py")]
    touching = re.compile(r"\bst\.(session_state|query_params)\b|from streamlit import .*(session_state|query_params)")
    folders = {script.parent.relative_to(ROOT) for script in scripts if touching.search(script.read_text("utf-8"))}
    assert folders == {Path("separation/dashboard/visit")}
