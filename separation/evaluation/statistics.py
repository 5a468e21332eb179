"""The summary that a batch prints: several measures side by side, for each method and source."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, median

from separation.evaluation.comparison.pooling import pool
from separation.evaluation.measures import MEASURES, OPTIONAL_MEASURES
from separation.evaluation.score_table import ScoreRecord

# For each metric, the columns of a summary: the heading, the measure, and how the tracks' figures become one.
_COLUMNS = {
    "sources": (
        ("Median SDR", "sdr", median),
        ("Mean SDR", "sdr", fmean),
        ("Median SDRi", "sdr_gain", median),
        ("Mean SDRi", "sdr_gain", fmean),
        ("Mean SI-SDRi", "si_sdr_gain", fmean),
    ),
    "museval": (
        ("Median SDR", "sdr", median),
        ("Whole-track SDR", "whole_sdr", fmean),
        ("Median ISR", "isr", median),
        ("Median SIR", "sir", median),
        ("Median SAR", "sar", median),
        ("Median SDRi", "sdr_gain", median),
        ("Mean SI-SDRi", "si_sdr_gain", fmean),
    ),
}
# These follow where they were asked for. Quality ignores what leaks in, so it brings the SIR with it.
_OPTIONAL_COLUMNS = {name: (f"Mean {MEASURES[name].title}", name, fmean) for name in ("sir", *OPTIONAL_MEASURES)}
_MEASURE_OF = {
    heading: measure for columns in (*_COLUMNS.values(), _OPTIONAL_COLUMNS.values()) for heading, measure, _ in columns
}
SUMMARY_CAPTIONS = {
    "sources": "Scores are in dB over the whole signal; "
    "they differ from museval's framewise medians (--metric museval).",
    "museval": "Scores are in dB. A median is over the tracks, of each track's median over 1 s windows of BSS Eval v4, "
    "as in museval. The whole-track SDR is the mean over the tracks, as in the Music Demixing challenges.",
}


@dataclass(frozen=True)
class Summary:
    """One method on one source, over the tracks. `figures` are by their headings, and None if no track has one."""

    method: str
    source: str
    tracks: int
    uses_references: bool
    figures: dict[str, float | None]

    @property
    def cells(self) -> list[str]:
        """The figures as text."""
        return [MEASURES[_MEASURE_OF[heading]].format(value).lstrip("+") for heading, value in self.figures.items()]


def by_subset(records: Iterable[ScoreRecord]) -> dict[str, list[ScoreRecord]]:
    """Return the groups of records that may be summarised together, as `Pool.subsets` describes them."""
    return pool(records).subsets


def summarise(records: Sequence[ScoreRecord]) -> list[Summary]:
    """Return the figures that papers report, for each method and source.

    Parameters
    ----------
    records : sequence of ScoreRecord
        One group of `by_subset`.

    Returns
    -------
    list of Summary
    """
    groups = defaultdict(list)
    for record in records:
        if "sdr" in record.values and record.source and record.counted:
            groups[record.method, record.source].append(record)
    if not groups:
        return []
    columns = list(_COLUMNS[records[0].metric])
    asked_for = [name for name in OPTIONAL_MEASURES if any(name in record.values for record in records)]
    if "quality" in asked_for and all(measure != "sir" for _, measure, _ in columns):
        asked_for.insert(asked_for.index("quality"), "sir")
    columns += [_OPTIONAL_COLUMNS[name] for name in asked_for]
    summaries = []
    for (method, source), group in sorted(groups.items()):
        figures: dict[str, float | None] = {}
        for heading, measure, over_tracks in columns:
            values = [record.values[measure] for record in group if measure in record.values]
            figures[heading] = over_tracks(values) if values else None
        informed = any(record.uses_references for record in group)
        summaries.append(Summary(method, source, len(group), informed, figures))
    return summaries


def means_over_sources(summaries: Sequence[Summary]) -> list[Summary]:
    """Return each method's mean over its sources, such as the talkers of a mixture.

    There is none unless every method has the same sources on as many tracks, since only then do the means compare.
    """
    by_method = defaultdict(list)
    for summary in summaries:
        by_method[summary.method].append(summary)
    source_lists = {tuple(summary.source for summary in own) for own in by_method.values()}
    if len(source_lists) != 1 or len(source_lists.pop()) < 2 or len({summary.tracks for summary in summaries}) > 1:
        return []
    means = []
    for method, own in by_method.items():
        figures: dict[str, float | None] = {}
        for heading in own[0].figures:
            values = [summary.figures[heading] for summary in own]
            known = [value for value in values if value is not None]
            figures[heading] = fmean(known) if known == values else None
        informed = any(summary.uses_references for summary in own)
        means.append(Summary(method, "(mean)", own[0].tracks, informed, figures))
    return means
