"""The tables of a comparison on a dataset, which `separation table`, the Compare page and a batch's report all show."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product

from separation.audio.names import distinct, spreadsheet_text
from separation.display.reports.text_table import TextTable
from separation.evaluation.comparison.dataset import MOST_SYSTEMS_IN_ALL_PAIRS, DatasetRanking
from separation.evaluation.comparison.sweeps import Sweep
from separation.evaluation.comparison.uncertainty import SIGNIFICANCE, Interval, PairedTest
from separation.evaluation.measures import Measure
from separation.evaluation.scores import USES_REFERENCES
from separation.references.sums import listed

# Slakh has about a hundred kinds of source. A table shows the commonest, and the CSV holds all.
MOST_SOURCES = 12
# A percentile bootstrap of fewer tracks than this covers the true value clearly less often than 95% of the time.
_FEW_TRACKS = 15
_METRIC_NAMES = {"sources": "bss_eval over the whole signal", "museval": "museval's medians over 1 s windows"}
_CSV_COLUMNS = (
    *("subset", "metric", "measure", "statistic", "method", "source", "tracks", "value", "low", "high"),
    *("uses_references", "against", "wins", "p", "p_holm"),
)


def write_tables(format: str, rankings: Sequence[tuple[str, DatasetRanking]], sweeps: Sequence[Sweep] = ()) -> str:
    """Return the tables of some rankings, each with the label of its subset, as text, markdown, latex or csv."""
    if format == "csv":
        return _results_csv(rankings, sweeps)
    tables = [make(ranking, subset) for subset, ranking in rankings for make in (results_table, tests_table)]
    tables += map(sweep_table, sweeps)
    write = {"text": TextTable.as_text, "markdown": TextTable.as_markdown, "latex": TextTable.as_latex}[format]
    return "\n\n".join(write(table) for table in tables if table) + "\n"


def results_table(ranking: DatasetRanking, subset: str = "") -> TextTable:
    """Return the methods by sources and overall, each figure with its interval."""
    sources, measure = ranking.sources[:MOST_SOURCES], _with_enough_digits(ranking)
    rows, counts = [], []
    for standing in ranking.standings:
        tracks = max(interval.count for interval in standing.by_source.values())
        cells = []
        for interval in (*map(standing.by_source.get, sources), standing.overall):
            cells.append(with_interval(measure, interval))
            if interval and interval.count != tracks:
                cells[-1] += f" (n={interval.count})"
            counts += [interval.count] if interval else []
        rows.append([standing.label, str(tracks), *cells])
    caption = [ranking.description, _describe_intervals(min(counts))]
    if measure.unit == "dB":
        caption.append(f"The scores are {_METRIC_NAMES[ranking.metric]}.")
    if measure.name == "quality":
        caption.append(measure.meaning)
    if len(ranking.sources) > len(sources):
        caption.append(f"These are the {len(sources)} commonest of {len(ranking.sources)} sources.")
    if any(standing.uses_references for standing in ranking.standings):
        caption.append(f"* {USES_REFERENCES.capitalize()}, on at least one track.")
    title = f"{ranking.statistic.capitalize()} {measure.label} over the tracks{_of_subset(subset)}"
    return TextTable(distinct(["Method", "Tracks", *sources, "Overall"]), rows, title, caption)


def tests_table(ranking: DatasetRanking, subset: str = "") -> TextTable | None:
    """Return the paired tests, each with the system that is ahead named first. None if there is no pair to test."""
    if not ranking.tests:
        return None
    labels = {standing.name: standing.label for standing in ranking.standings}
    lead = replace(_with_enough_digits(ranking), signed=True)
    rows = [
        [
            labels[test.ahead],
            labels[test.behind],
            listed(test.sources, quoted=False, most=4),
            f"{test.wins} of {test.tracks}",
            lead.format(test.mean_lead),
            lead.format(test.median_lead),
            _p_value(test.p_value),
            _p_value(test.corrected_p_value),
        ]
        for test in ranking.tests
    ]
    unit = f" ({lead.unit})" if lead.unit else ""
    headings = ["Ahead", "Behind", "On the sources", "Tracks won", f"Mean lead{unit}", f"Median lead{unit}"]
    caption = [
        "Wilcoxon's two-sided signed-rank test. A track counts once, by its mean over the sources that both have.",
        f"Holm's p is corrected for making {len(rows)} test{'s' if len(rows) > 1 else ''}. Below {SIGNIFICANCE}, the "
        "lead is unlikely to be chance, and that takes six tracks at least.",
    ]
    if len(ranking.standings) > MOST_SYSTEMS_IN_ALL_PAIRS:
        caption.append("With this many methods, only the first is tested against each of the others.")
    title = f"Paired tests of {lead.title}{_of_subset(subset)}"
    return TextTable([*headings, "p", "p (Holm)"], rows, title, caption, words=3)


def describe_test(test: PairedTest, ranking: DatasetRanking) -> str:
    """Return the outcome of one paired test in two sentences."""
    measure = replace(_with_enough_digits(ranking), signed=False)
    amount = " ".join(filter(None, [measure.format(test.mean_lead), measure.unit]))
    verdict = "unlikely to be chance" if test.corrected_p_value < SIGNIFICANCE else "no more than chance could give"
    return (
        f"On average {test.ahead} is ahead of {test.behind} by {amount} in {measure.title}, and it is the better one "
        f"on {test.wins} of {test.tracks} tracks. That is {verdict} (Holm's p: {_p_value(test.corrected_p_value)})."
    )


def sweep_table(sweep: Sweep) -> TextTable:
    """Return the overall figure of each setting on each subset, and say which setting was chosen."""
    rows = []
    for setting in product(*map(sweep.values_of, range(len(sweep.parameters)))):
        intervals = [figures.get(setting) for figures in sweep.figures.values()]
        if any(intervals):
            cells = [with_interval(sweep.measure, interval) for interval in intervals]
            rows.append([*setting, *cells, "chosen" if setting == sweep.chosen else ""])
    headings = distinct([*sweep.parameters, *(label or "All tracks" for label in sweep.figures), "Choice"])
    title = f"Sweep of {sweep.method}: {sweep.statistic} {sweep.measure.label} on the sources that all settings have"
    return TextTable(headings, rows, title, [describe_choice(sweep)], words=len(sweep.parameters), notes=1)


def describe_choice(sweep: Sweep) -> str:
    """Return the sentences that name the chosen setting, and what it scores on tracks that did not choose it."""
    setting, measure = sweep.describe(sweep.chosen), sweep.measure
    reported = sweep.figures[sweep.reported_on].get(sweep.chosen)
    figure = " ".join(filter(None, [with_interval(measure, reported), measure.unit]))
    if sweep.chosen_on == sweep.reported_on:
        return (
            f"The best setting is {setting}, with {figure}. It was chosen on these same tracks, so that figure is "
            "optimistic. With subsets such as train/ and test/, it is chosen on one and reported on the other."
        )
    if reported is None:
        return f"Chosen on {sweep.chosen_on}: {setting}. It has no scores on {sweep.reported_on}."
    return f"Chosen on {sweep.chosen_on}: {setting}. On {sweep.reported_on}, its {measure.title} is {figure}."


def with_interval(measure: Measure, interval: Interval | None) -> str:
    """Return a figure with its interval, such as "4.50 [3.90, 5.10]", or a dash if there is no figure."""
    if interval is None or interval.low is None:
        return measure.format(interval.value if interval else None)
    return f"{measure.format(interval.value)} [{measure.format(interval.low)}, {measure.format(interval.high)}]"


def _results_csv(rankings: Iterable[tuple[str, DatasetRanking]], sweeps: Iterable[Sweep]) -> str:
    """Return the rankings of some subsets as one CSV table, with a line for each figure, test and sweep's choice."""
    lines: list[Mapping[str, object]] = []
    for subset, ranking in rankings:
        common = {"subset": subset, "metric": ranking.metric, "measure": ranking.measure.name}
        for standing in ranking.standings:
            own = {"statistic": ranking.statistic, "method": standing.name, "uses_references": standing.uses_references}
            for source, interval in [*standing.by_source.items(), ("overall", standing.overall)]:
                if interval:
                    lines.append({**common, **own, "source": source, **_interval_cells(interval)})
        for test in ranking.tests:
            pair = {"statistic": "mean lead", "method": test.ahead, "against": test.behind, "source": "shared"}
            counts = {"tracks": test.tracks, "wins": test.wins, "value": test.mean_lead}
            lines.append({**common, **pair, **counts, "p": test.p_value, "p_holm": test.corrected_p_value})
    for sweep in sweeps:
        if sweep.chosen_on != sweep.reported_on and sweep.chosen in sweep.figures[sweep.reported_on]:
            lines.append(
                {
                    "subset": sweep.reported_on,
                    "measure": sweep.measure.name,
                    "statistic": f"{sweep.statistic} of the setting chosen on {sweep.chosen_on}",
                    "method": f"{sweep.method} ({sweep.describe(sweep.chosen)})",
                    "source": "overall",
                    **_interval_cells(sweep.figures[sweep.reported_on][sweep.chosen]),
                }
            )
    return write_csv(_CSV_COLUMNS, lines)


def write_csv(columns: Sequence[str], lines: Iterable[Mapping[str, object]]) -> str:
    """Return a CSV table in which no name is one that a spreadsheet would take for a formula."""

    def cell(value: object) -> object:
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, float):
            return f"{value:z.6g}"
        return spreadsheet_text(value) if isinstance(value, str) else value

    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: cell(value) for name, value in line.items()} for line in lines)
    return text.getvalue()


def _interval_cells(interval: Interval) -> dict[str, object]:
    return {"tracks": interval.count, "value": interval.value, "low": interval.low, "high": interval.high}


def _with_enough_digits(ranking: DatasetRanking) -> Measure:
    """Return the ranking's measure, with so many decimals that a unitless figure has three significant digits."""
    measure = ranking.measure
    largest = max(abs(interval.value) for standing in ranking.standings for interval in standing.by_source.values())
    if measure.unit or not largest:
        return measure
    return replace(measure, digits=max(measure.digits, min(2 - math.floor(math.log10(largest)), 12)))


def _describe_intervals(fewest_tracks: int) -> str:
    sentence = "Brackets hold 95% bootstrap intervals over the tracks"
    if fewest_tracks < _FEW_TRACKS:
        return f"{sentence}, which tend to be too narrow with fewer than {_FEW_TRACKS} tracks."
    return f"{sentence}."


def _of_subset(subset: str) -> str:
    return f" ({subset})" if subset else ""


def _p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{value:.3f}"
