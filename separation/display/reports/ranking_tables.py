"""The tables of a comparison on one recording, which the Compare page and the report both show."""

from collections.abc import Mapping

from separation.audio.names import distinct
from separation.display.palette import colour
from separation.display.reports.text_table import TextTable
from separation.display.text import decibels, measure_text
from separation.evaluation.comparison import Comparison
from separation.evaluation.comparison.ranking import Basis, Ranking, sources_of
from separation.evaluation.measures import MEASURES, Measure
from separation.evaluation.scores import METRIC_CAPTIONS, USES_REFERENCES

_TIME = MEASURES["seconds"]
_BOUNDS = {"ideal_sdr": "Oracle (ideal ratio mask) *", "mixture_sdr": "Mixture baseline"}


def measures_of(comparison: Comparison) -> list[Measure]:
    """Return the measures that the systems can be ranked by, in the order of a table's columns."""
    names = {name for scores in comparison.scored.values() for name in scores.headings} - set(_BOUNDS)
    return [measure for name, measure in MEASURES.items() if name in names or measure is _TIME]


def measure_by_source(ranking: Ranking) -> Measure:
    """Return the measure to show for each source: that of the ranking, or the SDR in the place of the time."""
    return MEASURES["sdr" if ranking.measure == _TIME.name else ranking.measure]


def system_colours(comparison: Comparison) -> dict[str, str]:
    """Return a colour for each system, which does not depend on its rank."""
    return {system.name: colour(place) for place, system in enumerate(comparison.systems)}


def ranking_table(comparison: Comparison, ranking: Ranking, settings: Mapping[str, str] | None = None) -> TextTable:
    """Return one row for each system, best first, and then the oracle and the mixture baseline.

    `settings` says in words how each system was run, for a last column.
    """
    measures, colours = measures_of(comparison), system_colours(comparison)
    headings = ["Method", *(measure.label for measure in measures), *(["Settings"] if settings else [])]
    rows = []
    for system in ranking.systems:
        figures = [measure_text(measure, ranking.figure(system, measure.name)) for measure in measures]
        rows.append([system.label, *figures, *([settings[system.name]] if settings else [])])
    for bound, label in _BOUNDS.items():
        if ranking.bound(bound) is not None:
            rows.append([label, decibels(ranking.bound(bound)), *[""] * (len(headings) - 2)])
    caption = []
    if comparison.scored:
        caption += [ranking.description, METRIC_CAPTIONS[next(iter(comparison.scored.values())).metric]]
    if any(row[0].endswith(" *") for row in rows):
        caption.append(f"* {USES_REFERENCES.capitalize()}, which a method does not have on a real recording.")
    tooltips = {measure.label: measure.meaning for measure in measures} | {
        _TIME.label: "How long the fit and the grouping took. Other work at the same moment lengthens it.",
        "Settings": "All that differs from the method's defaults.",
    }
    return TextTable(
        headings,
        rows,
        caption=caption,
        notes=1 if settings else 0,
        tooltips=tooltips,
        colours=[colours[system.name] for system in ranking.systems],
    )


def source_table(comparison: Comparison, ranking: Ranking) -> TextTable:
    """Return the ranking's measure for every source, with the systems in the ranking's order."""
    measure, colours = measure_by_source(ranking), system_colours(comparison)
    sources = list(dict.fromkeys([*ranking.basis.sources, *sources_of(comparison)]))
    systems = [system for system in ranking.systems if system.name in comparison.scored]
    rows = []
    for system in systems:
        cells = []
        for source in sources:
            own = Basis((source,)).figure(system.scores, measure.name)
            inside = Basis((source,), inside_larger_stems=True).figure(system.scores, measure.name)
            if own is None and inside is not None and ranking.basis.inside_larger_stems:
                cells.append(f"({measure_text(measure, inside)})")
            else:
                cells.append(measure_text(measure, own))
        rows.append([system.label, *cells])
    caption = []
    if any(cell.startswith("(") for row in rows for cell in row[1:]):
        caption.append("A figure in brackets is that of a larger stem, scored against this source alone.")
    if any("–" in row[1:] for row in rows):
        caption.append("A dash means that the method has no stem for just this source.")
    return TextTable(
        distinct(["Method", *sources]),
        rows,
        title=f"{measure.label} by source",
        caption=caption,
        colours=[colours[system.name] for system in systems],
    )
