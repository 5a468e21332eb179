"""The rows and the links of the Compare page, without a browser."""

import html
import re
from pathlib import Path

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

import separation
from separation.dashboard.player import channels
from separation.examples import load_example

SHORT = {"example": "band", "duration": "3.0"}


def opened(**address):
    channels._components.cache_clear()  # Each AppTest has a registry of components of its own.
    app = AppTest.from_file(Path(__file__).parents[2] / "app.py", default_timeout=300).switch_page("pages/compare.py")
    app.query_params.update(address)
    app.run()
    assert not app.exception
    return app


def ranking(app):
    """Return the cells of the first table by row and heading, without the oracle and the baseline."""
    table = next(element.proto.body for element in app.get("html") if "<table>" in element.proto.body)
    rows = [
        {heading: html.unescape(cell) for heading, cell in re.findall(r'data-label="(.*?)">.*?([^<>]*)</td>', row)}
        for row in re.findall("<tr>(.*?)</tr>", table)
    ]
    return {row["Method"]: row for row in rows if row.get("Settings")}


def sdr(row):
    return float(row["SDR (dB)"].replace("−", "-"))


def test_it_opens_on_the_four_families_grouped_blindly_and_says_what_they_are_ranked_on():
    app = opened(duration="3")
    rows = ranking(app).values()
    assert sorted(row["Settings"].split(":")[0] for row in rows) == ["bp-nmf", "hpss-nmf", "ica", "nmf"]
    assert sum("group=blind" in row["Settings"] for row in rows) == 2
    assert [sdr(row) for row in rows] == sorted(map(sdr, rows), reverse=True)
    assert any(caption.value.startswith("Ranked on") for caption in app.caption)
    assert not app.warning


def test_a_sweep_of_the_components_is_a_curve():
    rows = ranking(opened(**SHORT, method="nmf", sweep="components", values="4, 48", v="3", source="/every"))
    assert sdr(rows["components = 48"]) > sdr(rows["components = 4"]) + 1


@pytest.mark.parametrize(
    ("address", "meant"),
    [({}, {"group": "timbre", "stems": 2}), ({"v": "2", "stems": "4"}, {"group": "instruments", "stems": 4})],
)
def test_a_link_of_an_earlier_release_keeps_its_meaning_and_so_does_the_pages_own(address, meant):
    app = opened(**SHORT, methods="nmf", **address)
    band = load_example("band")
    references = {name: audio.excerpt(0, 3) for name, audio in band.references.items()}
    result = separation.separate(band.mixture.excerpt(0, 3), "nmf", components=16, skip_pauses=False, **meant)
    assert sdr(ranking(app)["NMF"]) == pytest.approx(separation.score(result, references).mean(), abs=0.06)
    assert ranking(opened(**app.query_params))["NMF"]["Settings"] == ranking(app)["NMF"]["Settings"]
    next(button for button in app.button if button.label == "Use today's defaults").click().run()
    assert "group=blind" in ranking(app)["NMF"]["Settings"]


def test_a_link_keeps_the_metric_the_source_and_the_order():
    address = {**SHORT, "methods": "hpss,hpss-nmf", "metric": "museval", "rank": "sar", "source": "bass", "v": "3"}
    app = opened(**address)
    rows = ranking(app)
    assert [row["ISR (dB)"] == "–" for row in rows.values()] == [False, True]
    assert {name: app.query_params[name] for name in address} in (address, {n: [v] for n, v in address.items()})


def test_plugins_are_rows_and_can_be_swept_and_one_that_fails_stops_no_other():
    @separation.register("smooth", ranges={"taps": (1, 400)})
    def smooth(mixture, taps: int = 50, stems: str = "low"):
        return {stems: np.array([np.convolve(row, np.ones(taps) / taps, "same") for row in mixture.samples])}

    @separation.register("broken")
    def broken(mixture):
        raise ZeroDivisionError("on purpose")

    app = opened(**SHORT, methods="broken,smooth,missing,instruments", v="3")
    assert {row["Settings"] for row in ranking(app).values()} == {"smooth: defaults", "instruments: stems=4"}
    assert "on purpose" in app.warning[0].value
    assert "missing" in app.error[0].value
    rows = ranking(opened(**SHORT, method="smooth", sweep="taps", values="2, 100", v="3"))
    assert sdr(rows["taps = 2"]) != sdr(rows["taps = 100"])
