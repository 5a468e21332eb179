"""The score table, its notices and its chart."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import streamlit as st

from separation.core.fits import HasMasks
from separation.core.grouping import OWN
from separation.dashboard.results.real_scores import real_scores_line
from separation.dashboard.results.view import METRIC, View
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.dashboard.widgets.sections import section
from separation.dashboard.widgets.state import one_of
from separation.dashboard.widgets.tables import show_table
from separation.dashboard.widgets.text import plain
from separation.display.figures.charts import score_chart
from separation.display.multitrack.scored import row_colour
from separation.display.text import decibels, measure_text
from separation.evaluation.measures import MEASURES
from separation.evaluation.scores import METRIC_CAPTIONS, METRICS, USES_REFERENCES, Row, Scores

NO_REFERENCES = "For scores, add the true sources as references at the top of the page, or choose a built-in example."
MARKED = f"\\* {USES_REFERENCES.capitalize()}: {define(USES_REFERENCES)[0].lower()}{define(USES_REFERENCES)[1:]}"
_METRIC_TITLES = {"sources": "Whole signal", "museval": "museval (1 s windows)"}
_BY_REFERENCES = "SDR, grouped by references *"
_BY_REFERENCES_MEANING = (
    "The SDR of the same components when each goes to the reference that it matches best. This is not blind. It is how "
    "papers compare factorisations, and shows what the blind grouping loses."
)
# More names than these would not fit in a cell.
_MOST_STEMS_NAMED = 4


def show_notices(notices: Iterable[str]) -> None:
    """Show each notice once, all in one box."""
    lines = [plain(notice) for notice in dict.fromkeys(notices)]
    if lines:
        st.info("  \n".join(lines), icon=":material/info:")


def show_metric_switch() -> None:
    """Show the switch between the two metrics. The choice follows the visitor from page to page."""
    one_of(st.segmented_control, "Metric", _METRIC_TITLES, key=METRIC, label_visibility="collapsed")


def show_scores(view: View, *, details: bool = True) -> None:
    """Show the notices and the table. `details` adds the metric switch, the grouping by references and the chart."""
    references = view.recording.references
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader("Scores", anchor=False)
        if references and details:
            show_metric_switch()
    scores = view.scores()
    if scores is None:
        st.caption(NO_REFERENCES)
        return
    if scores.refusal:
        st.warning(plain(scores.refusal), icon=":material/warning:")
        return
    notices: list[str] = []
    for reference in references.values():
        notices += reference.notices
    with st.container():
        show_notices([*notices, *scores.notices])
    informed = _beside_blind_scores(view) if details else None
    _show_rows(scores, scores.leading, view.colours, informed=informed, with_mean=len(scores.leading) > 1)
    captions = [METRIC_CAPTIONS[scores.metric]]
    if informed:
        captions.append(f"\\* {_BY_REFERENCES_MEANING}")
    if scores.uses_references:
        captions.append(MARKED)
    if view.recording.example:
        captions.append(real_scores_line(view.method))
    st.caption("  \n".join(filter(None, captions)))
    if details:
        title = "Chart, the parts of sums, and a cross-check" if scores.sums else "Chart and cross-check"
        section(title, _show_details, view, key="score details")


def show_score_summary(view: View) -> None:
    """Show the mean SDR improvement in one line, which can stand in sight of the controls."""
    scores = view.scores()
    if not scores or scores.mean("sdr_gain") is None:
        return
    line = f"SDR improvement **{decibels(scores.mean('sdr_gain'), signed=True)} dB**"
    help = f"The mean over the sources. {MEASURES['sdr_gain'].meaning}"
    informed = _beside_blind_scores(view)
    if scores.uses_references:
        line += " :gray[· grouped by the references, so not blind]"
    elif informed and _have_the_same_rows(scores, informed):
        line += f" :gray[· {decibels(informed.mean('sdr_gain'), signed=True)} dB if the references group it]"
    st.markdown(line, help=help, width="content")


def _beside_blind_scores(view: View) -> Scores | None:
    # A method that names its own stems has no blind grouping to judge. Its figures wait in the folded details.
    return None if view.result.parameters.get("group") == OWN else _scores_by_references(view)


def _scores_by_references(view: View) -> Scores | None:
    """Return what the same components score when the references group them, if they do not already."""
    result = view.result
    has_groupings = any(parameter.name == "group" and parameter.regroups for parameter in view.method.parameters)
    if not has_groupings or not isinstance(result.fit, HasMasks):
        return None
    if result.uses_references or not view.recording.references:
        return None
    settings = replace(view.settings, parameters={**view.settings.parameters, "group": "references"}, groups=None)
    return view.regrouped("by references", settings).scores(measures=())


def _have_the_same_rows(scores: Scores, other: Scores) -> bool:
    def scored(table: Scores) -> list[str]:
        return [row.source for row in table.leading if row.sdr is not None]

    return scored(scores) == scored(other)


def _show_rows(
    scores: Scores,
    rows: Sequence[Row],
    colours: Mapping[str, str],
    *,
    informed: Scores | None = None,
    with_mean: bool = False,
) -> None:
    """Show some rows of `scores`. The SDRs of `informed` get a column after the SDR improvement."""
    measures = [MEASURES[name] for name in scores.headings]
    headings = [("Reference", define("reference")), ("Stem", define("stem"))]
    headings += [(measure.label, measure.meaning) for measure in measures]
    lines = [
        [f"{row.source} *" if row.uses_references else row.source, _stems_cell(row)]
        + [measure_text(measure, getattr(row, measure.name)) for measure in measures]
        for row in rows
    ]
    gains = [row.sdr_gain for row in rows]
    if with_mean:
        lines.append(["Mean", "", *(measure_text(measure, scores.mean(measure.name)) for measure in measures)])
        gains.append(scores.mean("sdr_gain"))
    if informed:
        sdrs = [informed[row.source].sdr if row.source in informed else None for row in rows]
        sdrs.append(informed.mean() if _have_the_same_rows(scores, informed) else None)
        place = [heading for heading, _ in headings].index(MEASURES["sdr_gain"].label) + 1
        headings.insert(place, (_BY_REFERENCES, _BY_REFERENCES_MEANING))
        for line, sdr in zip(lines, sdrs, strict=False):
            line.insert(place, decibels(sdr))
    swatches = [
        (row_colour(row, colours), colours.get(row.stems[0], "") if len(row.stems) == 1 else "") for row in rows
    ]
    with st.container(key="scores" if with_mean else None):
        show_table(dict(headings), lines, words=2, colours=swatches, changes={MEASURES["sdr_gain"].label: gains})


def _stems_cell(row: Row) -> str:
    if len(row.stems) > _MOST_STEMS_NAMED:
        return f"{len(row.stems)} stems"
    return ", ".join(row.stems) or "–"


def _show_details(view: View) -> None:
    scores = view.scores()
    if not scores:
        return
    colours = {row.source: row_colour(row, view.colours) for row in scores.leading}
    show_figure(score_chart(scores, colours), key="score chart")
    parts = [row for row in scores.all_rows if not row.counted]
    if parts:
        st.markdown("**Rows that the mean leaves out**", help="The table above covers the same sound already.")
        _show_rows(scores, parts, view.colours)
    informed = _scores_by_references(view) if view.result.parameters.get("group") == OWN else None
    if informed:
        st.markdown("**The same components, grouped by the references** \\*", help=_BY_REFERENCES_MEANING)
        _show_rows(informed, informed.leading, view.colours)
    if st.toggle("Score the whole signal again with mir_eval (slow)", key="cross-check"):
        again = view.scores("mir_eval", METRICS[0], measures=())
        if again:
            _show_rows(again, again.leading, view.colours)
