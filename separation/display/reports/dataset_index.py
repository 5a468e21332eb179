"""The report of a batch: its tables, box plots and sweeps, and players for three of its tracks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from separation.display.figures.comparisons import boxes, sweep_figure
from separation.display.reports.blocks import (
    Block,
    details,
    facts,
    figure,
    joined,
    notices,
    paragraph,
    section,
    subheading,
    table,
)
from separation.display.reports.dataset_tables import results_table, sweep_table, tests_table
from separation.display.reports.document import Document, document, room_for_sound
from separation.display.reports.listening import player_block
from separation.display.reports.provenance import versions_block
from separation.display.reports.summary_table import summary_table
from separation.display.reports.text_table import TextTable
from separation.display.text import decibels
from separation.errors import InputError
from separation.evaluation.comparison import Comparison
from separation.evaluation.comparison.dataset import figures_of, rank_dataset, shared_figures
from separation.evaluation.comparison.pooling import pool
from separation.evaluation.comparison.sweeps import find_sweeps, is_test_subset
from separation.evaluation.score_table import ScoreRecord, measures_in

# The three players share this size, which is what e-mail commonly carries.
_MEGABYTES, _PLAYERS = 24, 3
# Longer tables and lists of notices make a page slow, and scores.csv holds every line.
_MOST_LINES = 500


def dataset_index(
    title: str,
    records: Sequence[ScoreRecord],
    comparison_of: Callable[[str], Comparison] | None,
    *,
    settings: Mapping[str, Mapping[str, object]],
    warnings: Sequence[str] = (),
    remarks: Sequence[str] = (),
    credit: str = "",
) -> Document:
    """Return the report of a batch, from the lines of its scores.csv and each system's `settings`.

    `comparison_of` reads the sound of a track, given its name, for three tracks at most. Without it, nothing plays. The
    `warnings` stand above the scores, and the `remarks` about single tracks are folded away.
    """
    pooled = pool(records)
    scores = joined(
        section("Sweep", figure(sweep_figure(sweep)), table(sweep_table(sweep))) for sweep in find_sweeps(pooled)
    )
    scores += joined(_subset(label, group) for label, group in pooled.subsets.items())
    if not scores.markup:
        scores = paragraph("There are no scores: those need the true sources, as references.")
    if remarks:
        scores += details(f"Notices about single tracks ({len(remarks)})", notices(_first_lines(remarks)))
    provenance = section("Settings", *(subheading(name) + facts(entries) for name, entries in settings.items()))
    provenance += section("Versions", versions_block())
    players = Block()
    if comparison_of and records:
        room = room_for_sound(_MEGABYTES, scores, provenance) / _PLAYERS
        for track, heading in tracks_to_play(records).items():
            players += subheading(heading) + _player(comparison_of, track, room)
        players = section("Listen", players)
    tracks = len({record.track for record in records})
    subtitle = f"{tracks} {'track' if tracks == 1 else 'tracks'} · {', '.join(settings)}"
    above = notices(_first_lines([*warnings, *pooled.notices]))
    return document(title, above, scores, players, provenance, subtitle=subtitle, credit=credit)


def tracks_to_play(records: Sequence[ScoreRecord]) -> dict[str, str]:
    """Return the best, the median and the worst track by their SDR over all systems, each with a heading.

    They are chosen among the tracks that the most systems share, and in the test subset if there is one.

    >>> list(tracks_to_play([ScoreRecord(track, "nmf", "bass", {"sdr": len(track)}) for track in ("bb", "a", "ccc")]))
    ['ccc', 'bb', 'a']
    """
    subsets = pool(record for record in records if "sdr" in record.values).subsets
    labels = list(filter(is_test_subset, subsets)) or list(subsets)
    levels: dict[str, list[float]] = {}
    for by_track in figures_of((record for label in labels for record in subsets[label]), "sdr").values():
        for track, by_source in by_track.items():
            levels.setdefault(track, []).append(fmean(by_source.values()))
    if not levels:
        return {record.track: record.track for record in records[:1]}
    most_systems = max(map(len, levels.values()))
    means = {track: fmean(own) for track, own in levels.items() if len(own) == most_systems}
    ranked = sorted(means, key=means.__getitem__, reverse=True)
    roles = {0: "Best", len(ranked) // 2: "Median", len(ranked) - 1: "Worst"} if len(ranked) > 1 else {0: "The only"}
    return {
        ranked[n]: f"{role} track: {ranked[n]} (mean SDR {decibels(means[ranked[n]])} dB)" for n, role in roles.items()
    }


def _player(comparison_of: Callable[[str], Comparison], track: str, room: float) -> Block:
    try:
        return player_block(comparison_of(track), room)
    except InputError as error:
        return notices([f"It cannot be played here. {error}"])


def _subset(label: str, records: Sequence[ScoreRecord]) -> Block:
    ranking = rank_dataset(records)
    if ranking is None:
        return Block()
    tests = tests_table(ranking)
    others = [
        figure(boxes(figures_of(records, measure.name), ranking, measure), f"{measure.title} over the tracks")
        for measure in measures_in(records)
        if measure.name not in ("sdr", "seconds") and figures_of(records, measure.name)
    ]
    return section(
        f"Scores: {label}" if label else "Scores",
        notices(ranking.notices),
        table(results_table(ranking)),
        table(tests) if tests else Block(),
        figure(boxes(figures_of(records, "sdr"), ranking, ranking.measure), "SDR over the tracks"),
        _long_table(replace(summary_table(records), title="More measures")),
        details("Box plots of the other measures", *others),
        details("Every track", _long_table(_track_table(records))),
    )


def _track_table(records: Sequence[ScoreRecord]) -> TextTable:
    figures, _ = shared_figures(records, "sdr")
    basis = "the sources that all methods have"
    if not figures:
        figures, basis = dict(figures_of(records, "sdr")), "each method's own sources"
    rows = [
        [track, *(decibels(fmean(own[track].values()) if track in own else None) for own in figures.values())]
        for track in dict.fromkeys(record.track for record in records)
    ]
    return TextTable(["Track", *figures], rows, caption=[f"The mean SDR in dB over {basis}."])


def _long_table(content: TextTable) -> Block:
    if len(content.rows) <= _MOST_LINES:
        return table(content)
    cut = f"These are the first {_MOST_LINES} of {len(content.rows)} lines; scores.csv has all."
    return table(replace(content, rows=content.rows[:_MOST_LINES], caption=[*content.caption, cut]))


def _first_lines(lines: Sequence[str]) -> Sequence[str]:
    return lines if len(lines) <= _MOST_LINES else [*lines[:_MOST_LINES], f"There are {len(lines) - _MOST_LINES} more."]
