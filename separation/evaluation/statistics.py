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
    ),
}
SUMMARY_CAPTIONS = {
    "sources": "Scores are in dB over the whole signal; "
    "they differ from museval's framewise medians (--metric museval).",
    "museval": "Scores are in dB. A median is over the tracks, of each track's median over 1 s windows of BSS Eval v4, "
    "as in museval. The whole-track SDR is the mean over the tracks, as in the Music Demixing challenges.",
}


@dataclass(frozen=True)
class Summary:
    """One method on one source, over the tracks.

    `figures` holds each figure by its heading, or None where no track has it. `cells` holds the same figures as text.
    """

    method: str
    source: str
    tracks: int
    uses_references: bool
    figures: dict[str, float | None]
    cells: tuple[str, ...]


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
    # Quality ignores what leaks in from other sources, so it is never shown without the SIR.
    if "quality" in asked_for and all(measure != "sir" for _, measure, _ in columns):
        asked_for.insert(asked_for.index("quality"), "sir")
    columns += [(f"Mean {MEASURES[name].title}", name, fmean) for name in asked_for]
    summaries = []
    for (method, source), group in sorted(groups.items()):
        figures, cells = dict[str, float | None](), []
        for heading, measure, over_tracks in columns:
            values = [record.values[measure] for record in group if measure in record.values]
            figures[heading] = over_tracks(values) if values else None
            cells.append(MEASURES[measure].format(figures[heading]).removeprefix("+"))
        informed = any(record.uses_references for record in group)
        summaries.append(Summary(method, source, len(group), informed, figures, tuple(cells)))
    return summaries
