"""Every method on its page, without a browser."""

import json
import re
from base64 import b64decode
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from streamlit.elements.lib.mutable_tab_container import TabContainer
from streamlit.testing.v1 import AppTest

from separation import register, score
from separation.dashboard import frame, model
from separation.dashboard.method_page import page as method_page
from separation.dashboard.player import channels
from separation.display.text import decibels
from separation.examples import load_example
from separation.methods.registry import all_methods
from separation.models.nmf import fit_nmf

APP = Path(__file__).resolve().parents[2] / "app.py"


def opened(page, state=(), **address):
    """Run a page. `state` holds the keys of the sections to open."""
    channels._components.cache_clear()  # Each AppTest has a registry of its own.
    app = AppTest.from_file(APP, default_timeout=240).switch_page(f"pages/{page}.py")
    app.query_params.update(address)
    for key in state:
        app.session_state[key] = True
    app.run()
    assert not app.exception
    return app


@pytest.fixture
def all_tabs(monkeypatch):
    """Open every tab at once."""
    monkeypatch.setattr(TabContainer, "open", TabContainer.open.getter(lambda _: True))


@pytest.fixture
def views(monkeypatch):
    """The views that the page shows."""
    shown, show = [], method_page.show_model_tabs
    monkeypatch.setattr(method_page, "show_model_tabs", lambda view: (shown.append(view), show(view)))
    return shown


def tables(app):
    return " ".join(element.proto.body for element in app.get("html"))


def table_with(app, heading):
    """The first table that has this heading, as {first cell: {heading: text}}."""
    markup = next(table for table in re.findall("<table>.*?</table>", tables(app)) if f'="{heading}"' in table)
    rows = {}
    for row in re.findall("<tr>(<td.*?)</tr>", markup):
        cells = re.findall('data-label="(.*?)">(.*?)</td>', row)
        texts = {unescape(label): unescape(re.sub("<.*?>", "", cell)) for label, cell in cells}
        rows[next(iter(texts.values()))] = texts
    return rows


def number(text):
    return float(text.replace("−", "-"))


def traces(app, name):
    """The traces of this name in all the page's figures."""
    figures = [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]
    return [trace for figure in figures for trace in figure["data"] if trace.get("name") == name]


def array(encoded):
    values = np.frombuffer(b64decode(encoded["bdata"]), encoded["dtype"])
    return values.reshape([int(size) for size in encoded.get("shape", "-1").split(",")])


@pytest.mark.parametrize("method", all_methods().values(), ids=all_methods())
def test_a_method_draws_all_its_figures_and_prints_its_own_scores(method, all_tabs, views):
    quick = {"steps": "20"} if method.name == "deep-nmf" else {}
    app = opened(method.page, ["recipe", "score details"], method=method.name, duration="3", **quick)
    assert not app.error
    assert len(app.get("plotly_chart")) >= 3
    assert f"separate(mixture, {method.name!r}" in " ".join(app.code[0].value.split()).replace("( ", "(")
    assert any(method.equation in text.value for text in app.markdown)

    (view,) = views
    guides, recording = view.guides, view.recording
    again = view.settings.separate(recording.mixture, examples=guides.examples, notes=guides.notes)
    expected = {row.source: decibels(row.sdr) for row in score(again, recording.references, ceiling=False).leading}
    printed = {source: cells["SDR (dB)"] for source, cells in table_with(app, "Oracle (dB)").items()}
    printed.pop("Mean", None)
    assert printed == expected


def test_the_blind_score_stands_beside_that_of_the_references_and_the_bars_are_the_stems(views):
    app = opened("nmf", example="duet", duration="4", components="12")
    result, references = views[0].result, views[0].recording.references
    informed = score(result.regroup("references", references=references), references)
    table = table_with(app, "Oracle (dB)")
    for row in informed:
        assert table[row.source]["SDR, grouped by references *"] == decibels(row.sdr)
    for row in score(result, references):
        (stem,) = row.stems
        (bars,) = traces(app, stem)
        assert sorted(index for (index,) in bars["customdata"]) == sorted(result.groups[stem])
        assert bars["marker"]["color"] == views[0].colours[row.source]


def test_bp_nmf_says_its_count_and_draws_that_many_rows(views):
    app = opened("bp_nmf", duration="4")
    fit = views[0].result.fit
    assert app.subheader[0].value.startswith(f"{fit.count} components")
    (Z,), (pi,), (counts,) = traces(app, "Z"), traces(app, "π"), traces(app, "Components")
    order = [index for (index,) in pi["customdata"]]
    np.testing.assert_array_equal(array(Z["z"]) > 0, fit.Z[order])
    np.testing.assert_allclose(array(pi["x"]), fit.weights[order])
    assert array(counts["y"])[0] > array(counts["y"])[-1] == fit.count


def test_hpss_nmf_draws_both_sides_and_its_mean_is_that_of_the_rows(all_tabs, views):
    app = opened("hpss_nmf", duration="3")
    groups = views[0].result.groups
    harmonic, percussive = (len(array(H["z"])) for H in traces(app, "H")[:2])
    assert (harmonic, percussive) == (len(groups["bass"]) + len(groups["melody"]), len(groups["drums"]))
    table = table_with(app, "With NMF: SDR (dB)")
    mean = table.pop("Mean")
    for heading in ("With NMF: SDR (dB)", "HPSS alone: SDR (dB)"):
        assert number(mean[heading]) == pytest.approx(
            np.mean([number(row[heading]) for row in table.values()]), abs=0.1
        )


def test_ica_prints_the_matrix_that_mixed_its_example():
    estimated = table_with(opened("ica"), "Ch. 1")
    columns = np.array([[number(row[f"Ch. {channel}"]) for channel in (1, 2, 3)] for row in estimated.values()])
    true = load_example("cocktail").mixing
    assert np.abs(columns @ (true / np.linalg.norm(true, axis=0))).max(axis=0).min() > 0.999


def test_own_phases_are_compared_with_other_stems_than_their_own(all_tabs):
    table = table_with(opened("nmf", method="complex-nmf", duration="3"), "Masks: SDR (dB)")
    assert any(row["Own phases: SDR (dB)"] != row["Masks: SDR (dB)"] for row in table.values())


def test_a_plugin_gets_a_page_and_our_figures(all_tabs):
    assert "plugins" not in frame.listed_pages()
    assert "--plugin" in opened("plugins").markdown[0].value

    @register("mine", takes="spectrogram")
    def mine(V, rank: int = 5):
        factors = fit_nmf(V, rank, iterations=5)
        return factors.W, factors.H

    @register("halves")
    def halves(mixture):
        return {"one": mixture.samples / 2}

    assert "plugins" in frame.listed_pages()
    app = opened("plugins", method="mine", duration="2")
    assert len(array(traces(app, "H")[0]["z"])) == 5
    assert "Loss" not in [tab.label for tab in app.tabs]
    app = opened("plugins", method="halves", duration="2")
    assert not app.error
    assert app.tabs[0].label == "Spectrograms"


def test_the_papers_experiments_run_on_the_page():
    sections = ["BP-NMF beside GaP-NMF, and beside NMF of the same size", "The experiments of the BP-NMF paper"]
    app = opened("bp_nmf", [*sections, *(f"experiment.{number}" for number in "1234")], duration="3")
    assert not app.error
    assert all(words in tables(app) for words in ("Z is right", "the best component", "IS-NMF 40", "GaP-NMF: SDR"))


@pytest.mark.parametrize(
    ("page", "address", "cause"),
    [
        ("nmf", {"components": "999"}, "from 1 to 128"),
        ("nmf", {"marks": "[[1"}, "cut off"),
        ("nmf", {"example": "/etc/passwd"}, "asks for a recording"),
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
    assert any("Try Multichannel NMF" in each.label for each in app.button) == (how == "In a room")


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


def test_every_figure_that_a_method_names_exists():
    named = {name for method in all_methods().values() for name in method.figures}
    assert named <= {*model._TABS, *model._SECTIONS}
