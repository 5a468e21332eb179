"""Ranking systems on the sources that all of them have.

Systems make different stems. One gives the vocals, and another gives the vocals and the guitar as one stem, which is
scored against their sum. A sum is easier than its parts, so a mean over each system's own stems would favour the system
that separates least.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from separation.evaluation.comparison.systems import Comparison, System
from separation.evaluation.measures import measure_named
from separation.evaluation.score_table import ScoreRecord
from separation.evaluation.scores import Row, Scores
from separation.references.sums import listed

# Choices of what to rank on, beside the name of one source. No file can have such a name.
SHARED, EVERY_REFERENCE = "/shared", "/every"


@dataclass(frozen=True)
class Basis:
    """The `sources` that systems are ranked on, which are references or sums of references.

    With `inside_larger_stems`, a reference also counts where a system has it only inside a larger stem. That stem is
    then scored against the reference alone, so the rest of the stem is an error.
    """

    sources: tuple[str, ...]
    inside_larger_stems: bool = False

    def figure(self, scores: Scores | None, measure: str) -> float | None:
        """Return the mean of a measure over the sources, or None if the scores lack it for one of them."""
        rows = {row.source: row for row in _scored_rows(scores) if row.counted or self.inside_larger_stems}
        values = [getattr(rows.get(source), measure, None) for source in self.sources]
        known = [value for value in values if value is not None]
        return fmean(known) if known and len(known) == len(values) else None

    def describe(self) -> str:
        """Return the sentence that tells a reader what the ranking is on."""
        if not self.sources:
            return "No source has a score in every row, so there is no ranking."
        if self.inside_larger_stems:
            return (
                f"Ranked on {mean_over(self.sources)}. The rows make different stems, so each reference is "
                "scored against the stem that holds it, and the rest of that stem counts as error."
            )
        return f"Ranked on {mean_over(self.sources)}, which every row has a stem for."


@dataclass(frozen=True)
class Ranking:
    """The `systems`, best first, by one `measure` on a `basis`. The `description` says what that basis is."""

    systems: tuple[System, ...]
    measure: str
    basis: Basis
    description: str

    def figure(self, system: System, measure: str | None = None) -> float | None:
        """Return a system's figure on the basis, by default for the measure of the ranking."""
        return _figure(system, measure or self.measure, self.basis)

    def bound(self, measure: str) -> float | None:
        """Return the SDR of the mixture baseline or of the oracle on the basis. It is the same for every system."""
        figures = (self.basis.figure(system.scores, measure) for system in self.systems)
        return next((figure for figure in figures if figure is not None), None)


def rank(comparison: Comparison, measure: str = "sdr", source: str = SHARED) -> Ranking:
    """Put the systems of a comparison in order. Those that lack the figure come last.

    `source` is the name of one source, `SHARED` for all that the systems share, or `EVERY_REFERENCE`.
    """
    rows_by_system = [_scored_rows(scores) for scores in comparison.scored.values()]
    if source in (SHARED, EVERY_REFERENCE):
        basis = shared_basis(rows_by_system) if source == SHARED else _every_reference(rows_by_system)
        description = basis.describe()
    else:
        basis = Basis((source,))
        description = f"Ranked on {source}. A row that has it only inside a larger stem gets no figure."
    sign = -1 if measure_named(measure).higher_is_better else 1

    def place(system: System) -> tuple[bool, float]:
        figure = _figure(system, measure, basis)
        return figure is None, sign * (figure or 0)

    return Ranking(tuple(sorted(comparison.systems, key=place)), measure, basis, description)


def shared_basis(rows_by_system: Sequence[Sequence[Row] | Sequence[ScoreRecord]]) -> Basis:
    """Return the sources for which every system has a stem or, if there is none, the references that all have.

    `rows_by_system` holds each system's scored rows of one recording.
    """
    sources = _in_all([row.source for row in rows if row.counted] for rows in rows_by_system)
    return Basis(sources) if sources else _every_reference(rows_by_system)


def sources_of(comparison: Comparison) -> list[str]:
    """Return every source that some system has a stem for: the single references, and then the sums."""
    rows = [row for scores in comparison.scored.values() for row in scores.leading if row.sdr is not None]
    order = {name: place for place, name in enumerate(comparison.references)}
    return list(dict.fromkeys(row.source for row in sorted(rows, key=lambda row: order.get(row.source, len(order)))))


def mean_over(sources: Sequence[str]) -> str:
    """Return what a figure on these sources is of, such as "bass" or "the mean over bass and drums"."""
    return sources[0] if len(sources) == 1 else f"the mean over {listed(sources, quoted=False)}"


def _every_reference(rows_by_system: Sequence[Sequence[Row] | Sequence[ScoreRecord]]) -> Basis:
    sources = _in_all([row.source for row in rows if not row.sum_of] for rows in rows_by_system)
    return Basis(sources, any(row.source in sources and not row.counted for rows in rows_by_system for row in rows))


def _in_all(lists: Iterable[list[str]]) -> tuple[str, ...]:
    first, *others = list(lists) or [[]]
    return tuple(name for name in dict.fromkeys(first) if all(name in names for names in others))


def _scored_rows(scores: Scores | None) -> list[Row]:
    return [row for row in scores.all_rows if row.sdr is not None] if scores else []


def _figure(system: System, measure: str, basis: Basis) -> float | None:
    return system.seconds if measure == "seconds" else basis.figure(system.scores, measure)
