"""The tables of a comparison, in the order of any measure."""

from collections.abc import Mapping

import streamlit as st

from separation.audio.names import distinct
from separation.dashboard.compare.systems import System
from separation.dashboard.widgets.glossary import define
from separation.dashboard.widgets.state import forget, recall, remembered
from separation.dashboard.widgets.tables import show_table
from separation.display.text import decibels
from separation.evaluation.scores import Row, Scores

MEAN, TIME = "Mean of the sources", "Time"
_MEASURE, _SOURCE = "compare.measure", "compare.source"


def sources_of(scored: Mapping[str, Scores]) -> list[str]:
    """Whatever some system is scored against: single references, and sums of them."""
    return list(dict.fromkeys(row.source for each in scored.values() for row in each.leading if row.stems))


def row_of(scores: Scores, source: str) -> Row | None:
    """A system that only has this source inside a larger stem has no figure for it."""
    return next((row for row in scores.leading if row.source == source), None)


def figure_of(scores: Scores | None, measure: str, source: str) -> float | None:
    if not scores or source == MEAN:
        return scores.mean(measure) if scores else None
    return getattr(row_of(scores, source), measure, None)


def measures_of(scored: Mapping[str, Scores]) -> dict[str, str]:
    """Each heading with its field of `Row`."""
    headings = next(iter(scored.values())).headings if scored else {}
    return {heading: field for field, heading in headings.items() if field != "ideal_sdr"}


def measure_of(scored: Mapping[str, Scores], heading: str) -> tuple[str, str]:
    """A heading with its field. SDR stands in for the time, which no source has."""
    measures = measures_of(scored)
    return (heading, measures[heading]) if heading in measures else ("SDR", "sdr")


def chosen_order(scored: Mapping[str, Scores]) -> tuple[str, str]:
    """The heading to rank by, and the source. One that these scores do not have gives way to the default."""
    heading, source = recall(_MEASURE, "SDR"), recall(_SOURCE, MEAN)
    return heading if heading in (*measures_of(scored), TIME) else "SDR", source if source in sources_of(
        scored
    ) else MEAN


def choose_order(scored: Mapping[str, Scores]) -> tuple[str, str]:
    for key, value in zip((_MEASURE, _SOURCE), chosen_order(scored), strict=True):
        if recall(key, value) != value:
            forget(key)
    options = [*measures_of(scored), TIME]
    return (
        remembered(st.segmented_control, "Rank by", options, required=True, key=_MEASURE, default="SDR"),
        remembered(st.selectbox, "Source", [MEAN, *sources_of(scored)], width=240, key=_SOURCE, default=MEAN),
    )


def ranked(systems: Mapping[str, System], measure: str | None, source: str) -> list[str]:
    """The best first: by a field of `Row`, or with None the quickest. Those without the figure come last."""

    def key(name: str) -> tuple[bool, float]:
        value = figure_of(systems[name].scores, measure, source) if measure else systems[name].seconds
        return value is None, (value or 0) * (-1 if measure else 1)

    return sorted(systems, key=key)


def differ_in_sources(scored: Mapping[str, Scores]) -> bool:
    return len({tuple(row.source for row in each.leading if row.sdr is not None) for each in scored.values()}) > 1


def has_bounds(scored: Mapping[str, Scores]) -> bool:
    """The baseline and the oracle depend on what is scored, so one row serves all only if all are scored alike."""
    return bool(scored) and (chosen_order(scored)[1] != MEAN or not differ_in_sources(scored))


def show_ranking(systems: Mapping[str, System], scored: Mapping[str, Scores], colours: Mapping[str, str]) -> None:
    (heading, source), measures = chosen_order(scored), measures_of(scored)
    order = ranked(systems, measures.get(heading), source) if scored else list(systems)
    against = bool(scored) and not has_bounds(scored)
    rows = []
    for name in order:
        system, scores = systems[name], scored.get(name)
        figures = (decibels(figure_of(scores, each, source), signed=each == "sdr_gain") for each in measures.values())
        rows.append(
            [
                name + " *" * bool(scores and scores.uses_references),
                *figures,
                "–" if system.seconds is None else f"{system.seconds:.2f}",
                *[", ".join(row.source for row in (scores.leading if scores else ()) if row.stems)] * against,
                system.description,
            ]
        )
    if has_bounds(scored):
        for label, bound in (("Oracle (ideal ratio mask) *", "ideal_sdr"), ("Mixture baseline", "mixture_sdr")):
            values = [value for each in scored.values() if (value := figure_of(each, bound, source)) is not None]
            rows += [[label, decibels(value), *[""] * (len(measures) + 1)] for value in values[:1]]
    columns = (
        {"Method": ""}
        | {f"{name} (dB)": define(name) for name in measures}
        | {"Time (s)": "Of the fit, on this server. Other work at the same moment lengthens it."}
        | ({"Scored against": "The references, or sums of them, that its stems stand for."} if against else {})
        | {"Settings": "All that differs from the method's defaults."}
    )
    show_table(columns, rows, colours=[colours[name] for name in order], notes=1 + against)


def show_by_source(systems: Mapping[str, System], scored: Mapping[str, Scores], colours: Mapping[str, str]) -> None:
    """The ranked measure for each source, in the ranking's order."""
    if len(sources := sources_of(scored)) < 2:
        return
    chosen, source = chosen_order(scored)
    order = [name for name in ranked(systems, measures_of(scored).get(chosen), source) if name in scored]
    heading, measure = measure_of(scored, chosen)
    rows = [
        [
            name + " *" * scored[name].uses_references,
            *(decibels(figure_of(scored[name], measure, each), signed=measure == "sdr_gain") for each in sources),
        ]
        for name in order
    ]
    st.markdown(f"**{heading} (dB) by source**", help="A dash means that the method has no stem for just this source.")
    show_table(dict.fromkeys(distinct(["Method", *sources]), ""), rows, colours=[colours[name] for name in order])
