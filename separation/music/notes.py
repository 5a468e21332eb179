"""A score as a list of timed notes, whichever kind of file it came from."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from separation.audio.names import distinct
from separation.errors import InputError

# These limits bound the memory that a score takes, and lie far beyond any one movement. The manual lists them.
LARGEST_SCORE_MIB = 64
MOST_NOTES = 500_000
_LONGEST_SECONDS = 4 * 3600
# In seconds. A drum hit may be written with no length, and a note whose end was lost would never stop.
_SHORTEST_NOTE, _LONGEST_NOTE = 0.05, 60

Note = tuple[int, int, float, float]  # part, MIDI pitch, and start and end in the file's own unit of time


@dataclass(frozen=True)
class Score:
    """The notes of a piece. Each array has one entry for each note.

    Attributes
    ----------
    parts : tuple of str
        The names of the parts.
    drums : frozenset of int
        The parts whose notes name a drum and not a pitch.
    part, pitch : ndarray of int, shape (notes,)
        Each note's place in `parts`, and its MIDI number.
    start, end : ndarray of shape (notes,)
        In seconds.
    notices : tuple of str
        What was skipped or guessed while the file was read.
    without_repeats : Score, optional
        The same piece with no repeat taken, if it has repeat signs.
    """

    parts: tuple[str, ...]
    drums: frozenset[int]
    part: np.ndarray
    pitch: np.ndarray
    start: np.ndarray
    end: np.ndarray
    notices: tuple[str, ...] = ()
    without_repeats: "Score | None" = None

    @property
    def pitched(self) -> np.ndarray:
        """Whether each note has a pitch."""
        return ~np.isin(self.part, list(self.drums))


def timed_score(
    names: Sequence[str], drums: Collection[int], notes: Sequence[Note], tempo_map: Mapping[float, float], label: str
) -> Score:
    """Return a score in seconds. `tempo_map` has the seconds that a unit of time lasts, from each place on from 0."""
    if not notes:
        raise InputError(f"{label} has no notes: export the score with its parts.")
    part, pitch, *times = np.array(notes, float).T
    places, lengths = np.array(sorted(tempo_map.items()), float).T
    begins = np.r_[0, np.cumsum(np.diff(places) * lengths[:-1])]
    in_force = np.searchsorted(places, times, side="right") - 1
    start, end = begins[in_force] + (times - places[in_force]) * lengths[in_force]
    if not start.max() <= _LONGEST_SECONDS:
        raise InputError(
            f"{label} lasts over {_LONGEST_SECONDS // 3600} hours, which is the limit: "
            "check its tempo, or export one piece."
        )
    end = np.clip(end, start + _SHORTEST_NOTE, start + _LONGEST_NOTE)
    return Score(tuple(distinct(names)), frozenset(drums), part.astype(int), pitch.astype(int), start, end)
