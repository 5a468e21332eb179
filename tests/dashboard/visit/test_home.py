"""The home page's question, its methods and its links."""

import json
import shutil

import pytest

from separation.methods.registry import all_methods
from tests.dashboard.visit.driver import song


@pytest.fixture
def home(visit):
    # Short excerpts of the examples keep these tests quick.
    work = {method.example: {"excerpt": [0, 1.5]} for method in all_methods().values()}
    visit.storage["notes"] = json.dumps({"version": 2, "work": work, "chosen": None, "solved": []})
    return visit.open("home")


def answer(visit, kind):
    return visit.set(f"home.kind.{visit.recording.sound}", kind)


def linked(visit):
    return {link.proto.query_string.split("&")[0].removeprefix("method=") for link in visit.app.get("page_link")}


def test_each_answer_opens_an_example_of_its_kind(home):
    assert home.view.method.name == "song"
    for kind, method in {"ensemble": "instruments", "speech": "denoise", "microphones": "ica", "song": "song"}.items():
        answer(home, kind)
        assert (home.view.method.name, home.recording.example) == (method, all_methods()[method].example)


def test_an_answer_leaves_a_real_example_too(home, monkeypatch, recordings, tmp_path):
    for name in ("speech_clean.wav", "speech_noisy.wav"):
        shutil.copy(recordings / "downloads" / name, tmp_path)
    monkeypatch.setenv("SEPARATION_DATA_DIR", str(tmp_path))
    assert home.go("home", example="noisy-speech").recording.sound == "noisy-speech"
    assert answer(home, "microphones").recording.example == "cocktail"


def test_the_answer_holds_for_the_recording_that_follows_it(home):
    answer(home, "speech").drop({"podcast.wav": song(0)})
    assert (home.recording.title, home.stems) == ("podcast.wav", ["speech", "noise"])


def test_methods_that_are_seldom_best_are_linked_only_under_more(home):
    seldom = {name for name, method in all_methods().items() if method.seldom_best}
    assert linked(home) & set(all_methods()) == set(all_methods()) - seldom
    home.app.session_state["home.more"] = True
    assert linked(home.run()) >= set(all_methods())
