"""The summary that a batch prints: several measures side by side, for each method and source."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean, median

from separation.display.reports.text_table import TextTable
from separation.evaluation.measures import MEASURES, OPTIONAL_MEASURES
from separation.evaluation.score_table import ScoreRecord
from separation.evaluation.scores import USES_REFERENCES

# By heading, a column has its measure, and the function that makes one figure of the tracks' figures.
Columns = dict[str, tuple[str, Callable[[list[float]], float]]]

_COLUMNS: dict[str, Columns] = {
    "sources": {
        "Median SDR": ("sdr", median),
        "Mean SDR": ("sdr", fmean),
        "Median SDRi": ("sdr_gain", median),
        "Mean SDRi": ("sdr_gain", fmean),
        "Mean SI-SDRi": ("si_sdr_gain", fmean),
    },
    "museval": {
        "Median SDR": ("sdr", median),
        "Whole-track SDR": ("whole_sdr", fmean),
        "Median ISR": ("isr", median),
        "Median SIR": ("sir", median),
        "Median SAR": ("sar", median),
        "Median SDRi": ("sdr_gain", median),
        "Mean SI-SDRi": ("si_sdr_gain", fmean),
    },
}
_CAPTIONS = {
    "sources": "Scores are in dB over the whole signal; "
    "they differ from museval's framewise medians (--metric museval).",
    "museval": "Scores are in dB. A median is over the tracks, of each track's median over 1 s windows of BSS Eval v4, "
    "as in museval. The whole-track SDR is the mean over the tracks, as in the Music Demixing challenges.",
}


def summary_table(records: Sequence[ScoreRecord]) -> TextTable:
    """Return the figures that papers report, with a line for each method and source of one of a pool's subsets."""
    methods: dict[str, dict[str, list[ScoreRecord]]] = defaultdict(lambda: defaultdict(list))
    for record in sorted(records, key=lambda record: (record.method, record.source)):
        if "sdr" in record.values and record.source and record.counted:
            methods[record.method][record.source].append(record)
    columns, has_means, rows = _columns(records), _have_comparable_means(methods), []
    for method, by_source in methods.items():
        lines = {source: [group] for source, group in by_source.items()}
        if has_means:
            lines["(mean)"] = list(by_source.values())
        for label, groups in lines.items():
            if any(record.uses_references for group in groups for record in group):
                label += " *"
            rows.append([method, label, str(len(groups[0])), *(_cell(groups, *column) for column in columns.values())])
    caption = [_CAPTIONS[records[0].metric]]
    if any(row[1].endswith(" *") for row in rows):
        caption.insert(0, f"* {USES_REFERENCES}, in at least one track.")
    return TextTable(["Method", "Source", "Tracks", *columns], rows, caption=caption, words=2)


def _columns(records: Sequence[ScoreRecord]) -> Columns:
    """Return the columns of the records' metric, and then those of the optional measures that they have."""
    columns = dict(_COLUMNS[records[0].metric])
    for name in OPTIONAL_MEASURES:
        if any(name in record.values for record in records):
            # The untouched mixture has a perfect quality, so that measure is never shown without the SIR.
            if name == "quality" and "Median SIR" not in columns:
                columns["Mean SIR"] = "sir", fmean
            columns[f"Mean {MEASURES[name].title}"] = name, fmean
    return columns


def _have_comparable_means(methods: Mapping[str, Mapping[str, Sequence[ScoreRecord]]]) -> bool:
    """Return whether every method has the same two or more sources, and all of them on as many tracks."""
    source_lists = {tuple(by_source) for by_source in methods.values()}
    track_counts = {len(group) for by_source in methods.values() for group in by_source.values()}
    return len(source_lists) == len(track_counts) == 1 and len(source_lists.pop()) > 1


def _cell(groups: Sequence[Sequence[ScoreRecord]], measure: str, over_tracks: Callable[[list[float]], float]) -> str:
    """Return the mean, over the records of some sources, of each source's figure. It is a dash if one has none."""
    values = [[record.values[measure] for record in group if measure in record.values] for group in groups]
    return MEASURES[measure].format(fmean(map(over_tracks, values)) if all(values) else None).lstrip("+")
