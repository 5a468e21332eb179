"""A score as a list of timed notes, whichever kind of file it came from."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from separation.audio.names import distinct
from separation.errors import InputError

LARGEST_SCORE_MIB = 64
_LONGEST_SECONDS = 4 * 3600
_SHORTEST_NOTE, _LONGEST_NOTE = 0.05, 60

Note = tuple[int, int, float, float]  # part, MIDI pitch, and start and end in the file's own unit of time


@dataclass(frozen=True)
class Score:
    """One entry a note in each array, timed in seconds. `parts` names the values of `part`; `drums` have no pitch."""

    parts: tuple[str, ...]
    drums: frozenset[int]
    part: np.ndarray
    pitch: np.ndarray
    start: np.ndarray
    end: np.ndarray
    notices: tuple[str, ...] = ()
    without_repeats: "Score | None" = None  # if the score has repeat signs

    @property
    def pitched(self) -> np.ndarray:
        return ~np.isin(self.part, list(self.drums))


def timed_score(
    names: Sequence[str], drums: Collection[int], notes: Sequence[Note], tempo_map: Mapping[float, float], label: str
) -> Score:
    """`tempo_map` has the seconds that one unit of time lasts, from each place on. Its first place is 0."""
    if not notes:
        raise InputError(f"{label} has no notes: export the score with its parts.")
    part, pitch, *times = np.array(notes, float).T
    places, lengths = np.array(sorted(tempo_map.items()), float).T
    begins = np.r_[0, np.cumsum(np.diff(places) * lengths[:-1])]
    last = np.searchsorted(places, times, side="right") - 1
    start, end = begins[last] + (times - places[last]) * lengths[last]
    if not start.max() <= _LONGEST_SECONDS:
        raise InputError(f"{label} lasts over {_LONGEST_SECONDS // 3600} hours: check its tempo, or export one piece.")
    end = np.clip(end, start + _SHORTEST_NOTE, start + _LONGEST_NOTE)
    return Score(tuple(distinct(names)), frozenset(drums), part.astype(int), pitch.astype(int), start, end)
