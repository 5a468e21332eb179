"""The JSON file that museval writes for each track, in the folders where its tools look."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from separation import __version__
from separation.audio.names import file_names
from separation.datasets import Track
from separation.references.stem_names import VOCALS, words_of

_MEASURES = ("sdr", "sir", "sar", "isr")


def museval_path(out: Path, system: str, track: Track, *, has_subsets: bool) -> Path:
    """`museval/SYSTEM/SUBSET/TRACK.json`. museval reads only `test`, so a dataset with no subsets goes there."""
    parts = track.place.split("/")
    if not has_subsets or (track.subset and not track.name.startswith(f"{track.subset}/")):
        parts = [track.subset or "test", *parts]
    if len(parts) > 1 and parts[0] == "Test":  # DSD100's spelling
        parts[0] = "test"
    return out.joinpath("museval", file_names([system])[0], *parts[:-1], f"{parts[-1]}.json")


def museval_json(rows: Sequence[Mapping[str, Any]]) -> bytes | None:
    """What `museval.TrackStore.json` would hold.

    Parameters
    ----------
    rows : sequence of mapping
        `Row.as_dict()` of each of `Scores.all_rows`.

    Returns
    -------
    bytes or None
        None if no row has windows. As in museval, a window with no score is NaN, which strict JSON lacks.
    """
    counted = [row for row in rows if row["counted"]]
    used = {stem for row in counted for stem in row["stems"]}
    # The parts of a sum are left out, but not an accompaniment that has a stem of its own.
    kept = [row for row in rows if row["windows"] and (row["counted"] or used.isdisjoint(row["stems"]))]
    targets = [{"name": _target(row, counted, kept), "frames": _frames(row["windows"])} for row in kept]
    content = {"targets": targets, "separation_lab_version": __version__}
    return json.dumps(content, indent=2).encode() if targets else None


def is_our_museval_file(path: Path) -> bool:
    """Return whether `museval_json` wrote this file, in any release."""
    try:
        return b'"separation_lab_version"' in path.read_bytes()[-100:]
    except OSError:
        return False


def _target(row: Mapping[str, Any], counted: Sequence[Mapping[str, Any]], kept: Sequence[Mapping[str, Any]]) -> str:
    """MUSDB18 calls the sum of all but the vocals the accompaniment."""
    others = [words_of(each["source"]) for each in counted if each is not row]
    free = all(each["source"] != "accompaniment" for each in kept)
    return "accompaniment" if row["sum_of"] and others == [VOCALS] and free else row["source"]


def _frames(windows: Mapping[str, Any]) -> list[dict[str, object]]:
    return [
        {
            "time": windows["start"] + place * windows["seconds"],
            "duration": windows["seconds"],
            "metrics": {
                name.upper(): math.nan if value is None else round(value, 5)
                for name, value in zip(_MEASURES, values, strict=True)
            },
        }
        for place, values in enumerate(zip(*(windows[name] for name in _MEASURES), strict=True))
    ]
