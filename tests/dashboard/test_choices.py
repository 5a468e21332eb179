"""What the pages begin with, what a link means, and what a result says of itself. No browser is needed."""

import json

from separation.dashboard.results import real_scores
from tests.dashboard.test_pages import opened, tables

QUICK = {"example": "trio", "method": "nmf", "duration": "2", "iterations": "5"}


def captions(app):
    return " ".join(each.value for each in app.caption)


def test_a_page_begins_with_a_stem_for_each_reference_and_an_old_link_as_it_did():
    new, old = opened("nmf", v="2", **QUICK), opened("nmf", **QUICK)
    assert "instrument 3" in tables(new)
    assert new.select_slider(key="nmf.stems").value == 3
    assert "timbre 2" in tables(old)
    assert old.select_slider(key="nmf.stems").value == 2
    for app in (new, old):
        written = {name: text if isinstance(text, str) else text[0] for name, text in app.query_params.items()}
        assert tables(opened("nmf", **written)) == tables(app)


def test_window_length_and_hop_are_offered_with_what_they_come_to():
    app = opened("nmf", ["more"], frame_ms="46", hop="1/8", **QUICK)
    assert (app.slider(key="nmf.frame_ms").value, app.selectbox(key="nmf.hop").value) == (46, "1/8")
    assert app.number_input(key="nmf.seed").value == 0
    assert "window 46.4 ms (FFT size 1024) · hop 5.8 ms" in captions(app)


def test_marks_stay_on_their_sound_when_the_excerpt_moves():
    app = opened("nmf", ["recipe"], example="duet", start="1", duration="2", marks='[["low", 1, 2, 0, 400]]')
    app.query_params.clear()
    app.query_params.update(example="duet", start="2.5", duration="2", v="2")
    app.session_state["recipe"] = True
    assert "start=0.0, end=0.5, low=0.0, high=400.0" in app.run().code[0].value


def test_a_synthetic_example_says_what_the_method_scores_on_real_recordings(tmp_path, monkeypatch):
    monkeypatch.setattr(real_scores, "FILE", tmp_path / "real_scores.json")
    real_scores.FILE.write_text(json.dumps({"hpss": {"recordings": 12, "sdr": -0.54, "sdr_gain": 3.21}}))
    line = "On 12 real recordings, HPSS scores a mean SDR of −0.5 dB (SDRi +3.2 dB)."
    assert line in captions(opened("hpss_nmf", method="hpss", duration="2"))
    assert "real recordings" not in captions(opened("nmf", **QUICK))
