"""Every method on its page, without a browser."""

from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from separation.dashboard.frame import page_of
from separation.dashboard.player import channels
from separation.methods.registry import all_methods

PAGES = Path(__file__).resolve().parents[2] / "pages"
SECTIONS = ["recipe", "score details", "stem spectrograms", "more", "cues", "voice mask", "pitch", "similarity"]
SECTIONS += [f"model.{name}" for name in ("special", "factors", "fit", "descriptors")]


def opened(page, state=(), **address):
    channels._components.cache_clear()  # each AppTest has a registry of its own
    app = AppTest.from_file(PAGES.parent / "app.py", default_timeout=120).switch_page(f"pages/{page}.py")
    app.query_params.update(address)
    for key in state:
        app.session_state[key] = True
    app.run()
    assert not app.exception
    return app


def tables(app):
    return " ".join(each.proto.body for each in app.get("html"))


@pytest.mark.parametrize("method", all_methods().values(), ids=all_methods())
def test_a_method_opens_on_a_finished_example_with_scores(method):
    quick = {"steps": "20"} if method.name == "deep-nmf" else {}
    app = opened(page_of(method.name), SECTIONS, method=method.name, duration="4", **quick)
    assert not app.error
    assert "SDR (dB)" in tables(app)
    assert len(app.get("plotly_chart")) >= 1
    assert f"separate(mixture, {method.name!r}" in app.code[0].value


def test_the_papers_experiments_run_on_the_page():
    app = opened("bp_nmf", ["rivals", *(f"experiment.{number}" for number in "1234")], duration="3")
    assert not app.error
    assert all(words in tables(app) for words in ("Z is right", "the best component", "IS-NMF 40", "GaP-NMF: SDR"))


@pytest.mark.parametrize(
    ("page", "address", "cause"),
    [
        ("nmf", {"components": "999"}, "from 1 to 128"),
        ("nmf", {"marks": "[[1"}, "cut off"),
        ("nmf", {"example": "/etc/passwd"}, "choose one under"),
        ("ica", {"example": "duet"}, "one channel"),
        ("nmf", {"method": "supervised-nmf", "example": "band"}, "needs examples"),
    ],
)
def test_a_bad_address_gets_one_sentence(page, address, cause):
    assert [cause in each.value.replace("\\", "") for each in opened(page, **address).error] == [True]


@pytest.mark.parametrize("how", ["By a matrix", "In a room"])
def test_ones_own_mixture_is_scored(how):
    app = opened("ica", example="own")
    next(each for each in app.get("button_group") if each.key == "own.how").set_value(how).run()
    assert not [*app.exception, *app.error]
    assert "traveller" in tables(app)
    assert any("Try ILRMA" in each.label for each in app.button) == (how == "In a room")


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ({"method": "hpss", "sweep": "margin", "values": "1, 2"}, "margin = 2"),
        ({"method": "tf-ica", "seeds": "2"}, "seed = 1"),
    ],
)
def test_compare_sweeps(address, words):
    assert words in tables(opened("compare", example="drums", **address))


def test_compare_says_why_a_method_does_not_fit():
    app = opened("compare", example="drums", methods="ica,hpss")
    assert "one channel" in app.warning[0].value
    assert "hpss" in tables(app)
