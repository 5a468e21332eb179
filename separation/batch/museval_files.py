"""The JSON file that museval writes for each track, in the folders where its tools look."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from separation import __version__
from separation.audio.names import file_names
from separation.datasets import Track
from separation.references.stem_names import ACCOMPANIMENT_NAME, VOCALS, words_of

_MEASURES = ("sdr", "sir", "sar", "isr")


def museval_path(out: Path, system: str, track: Track, *, has_subsets: bool) -> Path:
    """Return `museval/SYSTEM/SUBSET/TRACK.json`. A dataset with no subsets goes in `test`, which museval reads."""
    parts = track.place.split("/")
    if not has_subsets or (track.subset and not track.name.startswith(f"{track.subset}/")):
        parts = [track.subset or "test", *parts]
    # DSD100 spells its subset with a capital.
    if len(parts) > 1 and parts[0] == "Test":
        parts[0] = "test"
    return out.joinpath("museval", file_names([system])[0], *parts[:-1], f"{parts[-1]}.json")


def museval_json(rows: Sequence[Mapping[str, Any]]) -> bytes | None:
    """Return what `museval.TrackStore.json` would hold for some rows of scores, or None if no row has windows.

    As in museval, a window with no score is NaN, which strict JSON lacks.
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
    """Return a row's name as a target: its source's, or MUSDB18's name for the sum of all but the vocals."""
    others = [words_of(other["source"]) for other in counted if other is not row]
    name_is_free = all(other["source"] != ACCOMPANIMENT_NAME for other in kept)
    return ACCOMPANIMENT_NAME if row["sum_of"] and others == [VOCALS] and name_is_free else row["source"]


def _frames(windows: Mapping[str, Any]) -> list[dict[str, object]]:
    frames: list[dict[str, object]] = []
    for place in range(len(windows["sdr"])):
        figures = {name.upper(): windows[name][place] for name in _MEASURES}
        metrics = {name: math.nan if figure is None else round(figure, 5) for name, figure in figures.items()}
        seconds = windows["seconds"]
        frames.append({"time": windows["start"] + place * seconds, "duration": seconds, "metrics": metrics})
    return frames
