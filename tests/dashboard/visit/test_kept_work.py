"""Work is neither lost nor swapped between uploads, pages, settings and reloads."""

import io
import json
import zipfile

import numpy as np
import pytest

from separation import load
from tests.dashboard.visit.driver import song, stems, zipped

QUICK = {"components": "6", "iterations": "5", "group": "timbre"}
MARK = {"source": "low", "start": 0, "end": 1, "low": 0, "high": 300}


def is_shown(visit, audio):
    return np.array_equal((visit.recording.cut_from or visit.recording.mixture).samples, audio.samples)


@pytest.fixture
def nmf(visit):
    """The NMF page, with a short upload."""
    return visit.open("nmf", duration="1", **QUICK).drop({"mine.wav": song(0)})


def test_two_songs_of_one_name_stay_two(nmf):
    nmf.drop({"mixture.wav": song(1)}).drop({"mixture.wav": song(2)}).set("nmf.components", 5)
    assert is_shown(nmf, song(2))
    assert nmf.download("Everything (ZIP)")[0] == "mixture (2) - nmf.zip"
    assert is_shown(nmf.choose("mixture.wav"), song(1))
    assert is_shown(nmf.choose("mixture (2).wav"), song(2))


def test_no_upload_makes_another_go(nmf):
    for seed in range(1, 6):
        nmf.drop({f"song {seed}.wav": song(seed)})
    assert is_shown(nmf.choose("mine.wav"), song(0))


def test_home_plays_a_pages_settings_and_its_links_keep_them(visit):
    visit.open("song", duration="1", rpca_weight="0").drop({"mine.wav": song(0)})
    settings = visit.view.settings
    assert settings.parameters == {"rpca_weight": 0}
    visit.go("home").set(f"home.kind.{visit.recording.sound}", "song").set(f"home.song.{visit.recording.sound}", "song")
    assert (visit.view.slot, visit.view.settings) == ("home", settings)
    assert "With your settings from its page" in visit.text
    assert visit.follow("Its settings, figures and exports").view.settings == settings
    assert visit.go("home").follow(f"[{visit.view.method.title} →").view.settings == settings


def test_each_number_of_stems_keeps_its_own_edits(nmf):
    nmf.edit("move", components=[0], target="first")
    at_two = nmf.view.result.groups
    nmf.set("nmf.stems", 3)
    assert "first" not in nmf.stems
    assert nmf.player["undo"] == ""
    nmf.edit("move", components=[1], target="second")
    at_three = nmf.view.result.groups
    assert nmf.set("nmf.stems", 2).view.result.groups == at_two
    assert nmf.player["undo"] == "a move to first"
    assert nmf.edit("undo").stems == ["timbre 1", "timbre 2"]
    assert nmf.set("nmf.stems", 3).player["redo"] == ""
    assert nmf.view.result.groups == at_three
    nmf.press("Back to the defaults")
    assert nmf.app.select_slider(key="nmf.stems").value == len(nmf.stems) == 2
    assert nmf.press(nmf.app.button(key="edits.0").label.replace("\\", "")).view.result.groups == at_three


def test_new_references_do_not_take_an_edit_away(visit):
    visit.open("nmf", duration="1").drop({"mine.wav": song(0)}).edit("move", components=[0], target="mine")
    groups = visit.view.result.groups
    assert visit.drop(stems(0), on="Its references").view.result.groups == groups


def test_a_method_with_named_stems_can_be_regrouped(visit):
    visit.open("hpss_nmf", duration="1").edit("move", components=[0], target="mine")
    assert "mine" in visit.stems
    assert "mine" in visit.reload().stems


@pytest.mark.parametrize("page", ["nmf", "home"])
def test_settings_that_come_before_their_song_bring_its_excerpt(nmf, page):
    nmf.drop({"long.wav": song(1, 6)}).go("nmf", start="3", duration="2", **QUICK)
    saved, settings = nmf.download("Settings (JSON)")[1], nmf.view.settings
    nmf.storage.clear()
    nmf.open("hpss_nmf", duration="1").drop({"settings.json": saved})
    assert nmf.view.method.name == "nmf"
    assert "were saved on “long.wav”" in nmf.text
    assert nmf.go(page).drop({"another.wav": song(2, 6)}).recording.duration is None
    nmf.drop({"renamed.wav": song(1, 6)})
    assert nmf.recording.span == "0:03–0:05 of 0:06"
    assert nmf.go("nmf").view.settings == settings


def test_the_zip_holds_the_settings_buttons_file(nmf):
    nmf.drop({"stems.zip": zipped(stems(1, 4))}).go("nmf", start="2", duration="1", **QUICK)
    archive = zipfile.ZipFile(io.BytesIO(nmf.download("Everything (ZIP)")[1]))
    assert archive.read("settings.json") == nmf.download("Settings (JSON)")[1]
    packed = load(archive.read("input/mixture.wav"), start=2, duration=1)
    assert np.array_equal(packed.samples, nmf.recording.mixture.samples)


def test_a_named_result_carries_its_name(nmf):
    name, content = nmf.set("result name", " Zoë / B ").download("Everything (ZIP)")
    assert name == "mine - Zoë _ B nmf.zip"
    assert zipfile.ZipFile(io.BytesIO(content)).read("name.txt").decode() == "Zoë / B\n"


def test_right_references_replace_wrong_ones_of_the_same_names(nmf):
    assert nmf.drop(stems(9), on="Its references").view.scores().refusal
    nmf.drop(stems(0), on="Its references")
    assert list(nmf.recording.references) == ["bass", "vocals", "drums"]
    assert not nmf.view.scores().refusal
    assert "replace the earlier “bass”, “vocals” and “drums”" in nmf.text


@pytest.mark.parametrize("box", ["Your recording", "Its references"])
def test_removing_a_reference_leaves_the_song(visit, box):
    visit.open("nmf", duration="1", **QUICK).drop({"band.zip": zipped(stems(1))}, on=box)
    mixture = visit.edit("mark", mark=MARK).recording.mixture
    visit.press("Remove vocals")
    assert set(visit.recording.references) == {"bass", "drums"}
    assert is_shown(visit, mixture)
    assert "low" in visit.stems


def test_references_that_come_one_by_one_add_up_and_go_to_their_song(visit):
    visit.open("nmf", duration="1", **QUICK)
    for name, stem in stems(1).items():
        visit.drop({name: stem}, on="Its references")
    assert np.allclose(visit.recording.mixture.samples, song(1).samples, atol=1e-6)
    assert len(visit.tab.visitor.recordings) == 1
    assert len(visit.drop({"Our song.wav": song(1)}).recording.references) == 3


def test_taking_microphones_for_stems_does_not_lose_their_references(visit):
    visit.open("ica", duration="1").drop({"left.wav": song(0), "right.wav": song(1)})
    title = visit.go("nmf", **QUICK).drop(stems(0), on="Its references").recording.title
    assert set(visit.press("Take the files as references").recording.references) == {"left", "right"}
    assert set(visit.choose(title).recording.references) == {"bass", "vocals", "drums"}


def test_opened_settings_say_that_they_replace_marks_and_can_be_undone(nmf):
    nmf.edit("mark", mark=MARK).drop({"settings.json": b'{"method": "nmf", "parameters": {"iterations": 5}}'})
    assert "replaced your marks" in nmf.text
    assert "low" in nmf.edit("undo").stems


def test_work_outlasts_a_restart_and_returns_with_its_sound(nmf):
    groups = nmf.edit("mark", mark=MARK).edit("move", components=[0], target="mine").view.result.groups
    assert "“mine.wav” has expired" in nmf.restart_server().text
    assert "Your marks and groups are kept" in nmf.text
    assert nmf.drop({"again.wav": song(0)}).view.result.groups == groups
    assert nmf.player["undo"] == "a move to mine"


def test_damage_in_the_browsers_copy_costs_only_the_damaged_recording(nmf):
    nmf.edit("mark", mark=MARK)
    notes = json.loads(nmf.storage["notes"])
    notes["work"] = {"a": {"marks": [["x", 2, 1]]}, "b": 7, "c": {"history": {"undo": [1]}}, **notes["work"]}
    nmf.storage["notes"] = json.dumps(notes)
    assert "low" in nmf.restart_server().drop({"mine.wav": song(0)}).stems


def test_forgetting_the_oldest_hand_work_is_announced(nmf, monkeypatch):
    monkeypatch.setattr("separation.dashboard.visit.notes.MOST_RECORDINGS", 2)
    nmf.go("nmf", example="duet", duration="1", **QUICK).edit("mark", mark=MARK)
    assert "Your marks on “duet” were forgotten" in nmf.drop({"more.wav": song(1)}).text
