"""Ranking the systems of a dataset: by source and overall, with intervals and paired tests."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean

import numpy as np

from separation.evaluation.comparison.ranking import mean_over, shared_basis
from separation.evaluation.comparison.uncertainty import Figures, Interval, PairedTest, bootstrap, holm, paired_test
from separation.evaluation.measures import Measure, measure_named
from separation.evaluation.score_table import ScoreRecord
from separation.references.sums import listed

# Eight systems make 28 pairs. With more, Holm's correction would leave the tests little power, and nobody would read
# them all, so only the best system is tested against each of the others.
MOST_SYSTEMS_IN_ALL_PAIRS = 8
# Systems whose spans of a track differ by less than this are not worth a notice. A codec's delay is about 0.05 s.
_SAME_SPAN_SECONDS = 0.1


@dataclass(frozen=True)
class Standing:
    """One system's figures over the tracks. `overall` is None if the systems share nothing."""

    name: str
    by_source: Mapping[str, Interval]
    overall: Interval | None
    uses_references: bool

    @property
    def label(self) -> str:
        """The name, with an asterisk if the system used the references on any track."""
        return f"{self.name} *" if self.uses_references else self.name


@dataclass(frozen=True)
class DatasetRanking:
    """The systems of one subset under one measure."""

    measure: Measure
    statistic: str  # This says how the tracks' figures became one: by their mean or their median.
    metric: str
    standings: tuple[Standing, ...]  # The best overall comes first.
    sources: tuple[str, ...]  # Those that most systems and tracks have come first.
    description: str  # This sentence says what the overall figure is of.
    tests: tuple[PairedTest, ...]
    notices: tuple[str, ...]


def usual_statistic(metric: str) -> str:
    """Return the statistic that papers report: the median for museval's scores, and otherwise the mean."""
    return "median" if metric == "museval" else "mean"


def rank_dataset(
    records: Sequence[ScoreRecord], measure: str = "sdr", statistic: str | None = None, *, seed: int = 0
) -> DatasetRanking | None:
    """Summarise, rank and test the systems of one of a pool's `subsets`. Return None if no record has the measure.

    The default `statistic` is the one that papers report for the records' metric. `seed` fixes the bootstrap.
    """
    figures = figures_of(records, measure)
    if not figures:
        return None
    ranked_by, statistic = measure_named(measure), statistic or usual_statistic(records[0].metric)
    overall, description = overall_figures(records, measure, statistic, seed=seed)
    informed = {record.method for record in records if record.uses_references and record.counted}
    standings = [
        Standing(name, _by_source(own, statistic, seed), overall.get(name), name in informed)
        for name, own in figures.items()
    ]
    if overall:
        standings.sort(key=lambda standing: overall[standing.name].value, reverse=ranked_by.higher_is_better)
    counts = Counter[str]()
    for standing in standings:
        counts.update({source: interval.count for source, interval in standing.by_source.items()})
    return DatasetRanking(
        measure=ranked_by,
        statistic=statistic,
        metric=records[0].metric,
        standings=tuple(standings),
        sources=tuple(sorted(counts, key=lambda source: (-counts[source], source))),
        description=description,
        tests=_tests(figures, [standing.name for standing in standings], ranked_by),
        notices=(*unequal_tracks(figures), *_unequal_spans(records)),
    )


def figures_of(records: Iterable[ScoreRecord], measure: str) -> dict[str, dict[str, dict[str, float]]]:
    """Return one measure by system, track and source. Records of a sound that others cover too are left out."""
    figures: dict[str, dict[str, dict[str, float]]] = {}
    for record in records:
        if measure in record.values and record.source and record.counted:
            figures.setdefault(record.method, {}).setdefault(record.track, {})[record.source] = record.values[measure]
    return figures


def shared_figures(records: Iterable[ScoreRecord], measure: str) -> tuple[dict[str, Figures], int]:
    """Return each system's figures on the tracks and sources that all systems have.

    The second value counts the tracks on which the systems have no stem in common. There, each reference is scored
    against the stem that holds it.
    """
    by_track: dict[str, dict[str, list[ScoreRecord]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        if measure in record.values and record.source:
            by_track[record.track][record.method].append(record)
    systems = {system for by_system in by_track.values() for system in by_system}
    figures: dict[str, dict[str, dict[str, float]]] = defaultdict(dict)
    without_common_stem = 0
    # The tracks are sorted, so that the order of a table's lines cannot change an interval.
    for track, by_system in sorted(by_track.items()):
        basis = shared_basis(list(by_system.values()))
        if len(by_system) < len(systems) or not basis.sources:
            continue
        without_common_stem += basis.inside_larger_stems
        for system, rows in by_system.items():
            values = {row.source: row.values[measure] for row in rows}
            figures[system][track] = {source: values[source] for source in sorted(basis.sources)}
    return dict(figures), without_common_stem


def overall_figures(
    records: Iterable[ScoreRecord], measure: str, statistic: str, *, seed: int = 0
) -> tuple[dict[str, Interval], str]:
    """Return one figure for each system, on all that the systems share, and the sentence that says what that is."""
    figures, without_common_stem = shared_figures(records, measure)
    if not figures:
        return {}, "No source of any track has a score from every system, so there is no overall figure and no order."
    first = next(iter(figures.values()))
    source_lists = {tuple(by_source) for by_source in first.values()}
    tracks = "the one track" if len(first) == 1 else f"the {len(first)} tracks"
    overall = {}
    for system, own in figures.items():
        rows = [list(by_source.values()) for by_source in own.values()]
        if len(source_lists) > 1:
            rows = [[fmean(row)] for row in rows]
        overall[system] = bootstrap(np.array(rows), statistic, seed)
    if len(source_lists) == 1:
        description = f"Overall is {mean_over(source_lists.pop())}, on {tracks} that every system has."
    else:
        description = (
            f"Overall is the {statistic}, over {tracks} that every system has, of each track's mean over the sources "
            "that they all have there."
        )
    if without_common_stem:
        description += (
            f" On {without_common_stem} of the tracks the systems have no stem in common, so each reference is scored "
            "against the stem that holds it."
        )
    return overall, description


def unequal_tracks(figures: Mapping[str, Figures]) -> list[str]:
    """Return a notice if the systems were not all scored on the same tracks."""
    if len({frozenset(own) for own in figures.values()}) < 2:
        return []
    counts = ", ".join(f"{system} on {len(own)}" for system, own in figures.items())
    return [f"The methods were scored on different tracks ({counts}), so their figures by source do not compare."]


def _unequal_spans(records: Iterable[ScoreRecord]) -> list[str]:
    spans = defaultdict(set)
    for record in records:
        if record.span:
            spans[record.track].add(record.span)
    tracks = [track for track, own in spans.items() if np.ptp(list(own), axis=0).max() > _SAME_SPAN_SECONDS]
    if not tracks:
        return []
    return [
        f"On {listed(tracks, most=3)} the systems were scored on different spans, because some stems are shorter or "
        "were moved. The columns shift, span_start and span_end of the table say which."
    ]


def _by_source(figures: Figures, statistic: str, seed: int) -> dict[str, Interval]:
    columns = defaultdict(list)
    for track in sorted(figures):
        for source, value in figures[track].items():
            columns[source].append([value])
    return {source: bootstrap(np.array(column), statistic, seed) for source, column in columns.items()}


def _tests(figures: Mapping[str, Figures], ranked: Sequence[str], measure: Measure) -> tuple[PairedTest, ...]:
    pairs = list(combinations(ranked, 2))
    if len(ranked) > MOST_SYSTEMS_IN_ALL_PAIRS:
        pairs = pairs[: len(ranked) - 1]
    made = (paired_test(figures, *pair, higher_is_better=measure.higher_is_better) for pair in pairs)
    tests = [test for test in made if test]
    corrected = holm([test.p_value for test in tests])
    return tuple(replace(test, corrected_p_value=p_value) for test, p_value in zip(tests, corrected, strict=True))
