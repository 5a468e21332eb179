"""Scores as the player shows them: each source's SDR, and the four measures of BSS Eval v4 window by window."""

from collections.abc import Mapping
from typing import Any

from separation.audio import Audio
from separation.display.multitrack.tracks import PlayerTrack
from separation.display.palette import NEUTRAL
from separation.evaluation.scores import Row, Scores, Windows


def describe_scores(scores: Mapping[str, Scores], colours: Mapping[str, str], *, start: float = 0) -> dict[str, Any]:
    """Return each take's scores as data for the browser. The player begins `start` seconds into what was scored."""
    takes = []
    for name, take in scores.items():
        if take.mean() is None:
            continue
        windows = next((row.windows for row in take.leading if row.windows), None)
        takes.append(
            {
                "name": name,
                "informed": take.uses_references,
                "start": (windows.start if windows else 0) - start,
                "hop": windows.seconds if windows else 1,
                "rows": [_describe_row(row, colours) for row in take.leading],
            }
        )
    return {"metric": next((take.metric for take in scores.values()), None), "takes": takes}


def stands_for(scores: Scores | None) -> dict[str, str]:
    """Return the reference that each stem was scored against, for `source_colours`.

    No reference is given twice. A stem that holds several references stands for the one that it matches best.
    """
    best_first = sorted((row for row in scores or () if row.sdr is not None), key=lambda row: -(row.sdr or 0))
    references: dict[str, str] = {}
    for row in best_first:
        if row.stems:
            references.setdefault(row.stems[0], row.source)
    return references


def row_colour(row: Row, colours: Mapping[str, str]) -> str:
    """Return the colour of a row of scores: that of its stem if the two stand for each other, else its reference's."""
    stem = row.stems if len(row.stems) == 1 and row.counted else ()
    names = (*stem, row.source, *row.stems, *row.sum_of)
    return next((colours[name] for name in names if name in colours), NEUTRAL)


def reference_tracks(
    references: Mapping[str, Audio], scores: Scores | None, colours: Mapping[str, str]
) -> list[PlayerTrack]:
    """Return the references as tracks. Each shares the faders of its stem, so that a solo outlasts a flip."""
    rows = {row.source: row for row in scores or () if row.stems}
    tracks = []
    for name, audio in references.items():
        row = rows.get(name, Row(name, (name,)))
        tracks.append(PlayerTrack(name, audio, row_colour(row, colours), row.stems[0], (name, *row.stems)))
    return tracks


def _describe_row(row: Row, colours: Mapping[str, str]) -> dict[str, Any]:
    has_another_name = len(row.stems) == 1 and row.stems[0].casefold() != row.source.casefold()
    return {
        "source": row.source,
        "colour": row_colour(row, colours),
        "sdr": row.sdr,
        "stem": row.stems[0] if has_another_name else None,
        "tracks": [row.source, *row.stems],
        "windows": row.windows and _describe_windows(row.windows),
    }


def _describe_windows(windows: Windows) -> dict[str, list[float | None]]:
    measures = {"sdr": windows.sdr, "isr": windows.isr, "sir": windows.sir, "sar": windows.sar}
    return {name: [value and round(value, 2) for value in values] for name, values in measures.items()}
