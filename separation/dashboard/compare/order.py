"""The controls that say by which measure, and on which source, the rows are ranked."""

from collections.abc import Mapping

import streamlit as st

from separation.dashboard.results.scoreboard import show_metric_switch
from separation.dashboard.results.view import METRIC, chosen_metric
from separation.dashboard.widgets.state import forget, one_of, recall, remember
from separation.display.reports.ranking_tables import measures_of
from separation.evaluation.comparison import Comparison
from separation.evaluation.comparison.ranking import EVERY_REFERENCE, SHARED, Ranking, rank, sources_of
from separation.evaluation.measures import MEASURES
from separation.evaluation.scores import METRICS

_MEASURE, _SOURCE = "compare.measure", "compare.source"
_SEVERAL_SOURCES = {SHARED: "What all rows share", EVERY_REFERENCE: "Every reference"}


def chosen_source(comparison: Comparison) -> str:
    """Return the source that the visitor chose or, if no row has it, the sources that all share."""
    source = recall(_SOURCE, SHARED)
    return source if source in (*_SEVERAL_SOURCES, *sources_of(comparison)) else SHARED


def chosen_ranking(comparison: Comparison) -> Ranking:
    """Return the systems in the visitor's order. A measure that these scores lack gives way to the SDR."""
    measure = recall(_MEASURE, "sdr")
    is_offered = bool(comparison.scored) and MEASURES.get(measure) in measures_of(comparison)
    return rank(comparison, measure if is_offered else "sdr", chosen_source(comparison))


def show_order_controls(comparison: Comparison) -> None:
    """Show the choice of the measure, the source and the metric."""
    titles = {measure.name: measure.title for measure in measures_of(comparison)}
    sources = _SEVERAL_SOURCES | {source: source for source in sources_of(comparison)}
    help = (
        "A stem that holds several references is scored against their sum, which is easier than its parts. "
        "So the rows are ranked only on sources that all of them have."
    )
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        one_of(st.segmented_control, "Rank by", titles, key=_MEASURE, default="sdr")
        one_of(st.selectbox, "Source", sources, key=_SOURCE, help=help, width=220)
        show_metric_switch()


def address_entries() -> dict[str, str]:
    """Return the entries that keep the metric, the measure and the source in a link, unless they are defaults."""
    choices = {"metric": chosen_metric(), "rank": recall(_MEASURE, "sdr"), "source": recall(_SOURCE, SHARED)}
    return {entry: value for entry, value in choices.items() if value not in (METRICS[0], "sdr", SHARED)}


def read_address(given: Mapping[str, str]) -> None:
    """Choose the order that a link names. Whatever it leaves out goes back to its default."""
    for key, entry, allowed in ((METRIC, "metric", METRICS), (_MEASURE, "rank", MEASURES), (_SOURCE, "source", None)):
        if entry in given and (allowed is None or given[entry] in allowed):
            remember(key, given[entry])
        else:
            forget(key)
