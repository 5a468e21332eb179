"""What a page starts with, what its menu offers, and the controls and exports of a user's own method."""

import shutil
import socket

import numpy as np
import pytest

from separation.dashboard.editing import workspace
from separation.dashboard.recording import Recording, menu
from separation.examples.real import MULTITRACKS
from separation.methods.plugins import load_plugin, refresh_plugins
from tests.dashboard.visit.driver import song, stems
from tests.dashboard.visit.test_random_steps import assert_exports_repeat

PLUGIN = """
import numpy as np
import separation

@separation.register("gate", takes="spectrogram", ranges={"level": (0.0, HIGHEST)})
def gate(V, level: float = 1.0, loud: str = "loud", floor: float = 0.5, stems: int = 7):
    mask = (V > level * V.mean()).astype(float)
    return {loud: mask, "quiet": 1 - mask}
"""


def test_a_page_starts_blind_with_enough_components_and_a_link_repeats_it(visit):
    visit.open("nmf", example="trio", iterations="3")
    values = visit.view.result.parameters
    assert (values["group"], values["stems"]) == ("blind", 3)
    assert values["components"] > 16
    assert "instruments" not in visit.app.selectbox(key="nmf.group").options
    settings = visit.view.settings
    visit.storage.clear()
    assert visit.reload().view.settings == settings


def test_the_tiles_of_a_stem_play_that_stem(visit, monkeypatch):
    auditions = []
    monkeypatch.setattr(workspace, "show_listening", lambda _, audition: auditions.append(audition))
    visit.open("nmf", example="trio", duration="2", iterations="10").edit("move", components=[0], target="residual")
    tiles = visit.player["components"]
    assert [stem["name"] for stem in tiles["stems"]] == visit.stems
    for stem in tiles["stems"]:
        heard = auditions[-1].track(stem["members"])
        assert np.allclose(heard.audio.samples, visit.view.result.stems[stem["name"]].samples, atol=1e-4)
        assert heard.colour == stem["colour"]


def test_a_method_whose_components_are_its_stems_has_no_tiles(visit):
    assert visit.open("hpss_nmf", method="hpss", duration="1", v="3").player["components"] is None


def test_a_courses_recording_joins_the_menu_and_can_be_linked_to(visit, monkeypatch):
    monkeypatch.setattr(menu, "_from_course", {})
    recording = Recording(identity="course-a", title="Ours", mixture=song(0), shared=True, credit="By *us*")
    menu.offer("course-a", "Ours", lambda: recording)
    visit.open("hpss_nmf", example="course-a")
    assert (visit.recording.title, visit.app.selectbox(key="recording menu").options[0]) == ("Ours", "Ours")
    assert visit.address["example"] == "course-a"
    assert "By *us*" in visit.text


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


def test_a_real_example_is_offered_where_it_suits_with_its_terms(visit, recordings, closed_port, tmp_path, monkeypatch):
    # With the files in the cache, nothing is fetched. Should they not be found, this test's own socket refuses.
    shutil.copytree(recordings / "downloads", tmp_path / "cache")
    monkeypatch.setenv("SEPARATION_DATA_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("SEPARATION_EXAMPLES_URL", f"http://127.0.0.1:{closed_port}/")
    real = MULTITRACKS["noisy-speech"]
    visit.open("hpss_nmf", method="hpss", duration="1", v="3")
    assert real.title not in str(visit.app.selectbox(key="recording menu").options)
    visit.go("speech", duration="1").set("recording menu", "noisy-speech")
    assert set(visit.recording.references) == {"speech", "noise"}
    assert real.credit in visit.text
    assert real.licence in visit.text


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = tmp_path / "my gate.py"
    file.write_text(PLUGIN.replace("HIGHEST", "9.0"))
    assert not load_plugin(file)
    return file


def test_a_plugins_controls_take_text_and_far_values_and_outlast_a_change_of_range(visit, plugin):
    visit.open("plugins", floor="1000", level="8", duration="1").set("gate.loud", "peaks")
    assert visit.stems == ["peaks", "quiet"]
    assert visit.app.number_input(key="gate.floor").value == 1000
    assert visit.view.result.parameters["stems"] == 7
    plugin.write_text(PLUGIN.replace("HIGHEST", "2.000"))
    refresh_plugins()
    assert visit.run().view.result.parameters["level"] == 1


def test_a_plugins_exports_name_its_file(visit, plugin, tmp_path):
    visit.open("plugins", level="2", duration="1").drop({"mixture.wav": song(0), **stems(0)})
    visit.app.session_state["recipe"] = True
    python, command = (block.value for block in visit.run().app.code)
    assert "load_plugin('my gate.py')" in python
    assert "--plugin 'my gate.py'" in command
    assert_exports_repeat(visit, tmp_path, {"mixture.wav": song(0), **stems(0)})
