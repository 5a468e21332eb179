"""Regions of the spectrogram that a user gives to a source."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from separation.audio.stft import Stft
from separation.errors import InputError

# Each source takes one bit of a byte in `allowed_sources`.
MOST_SOURCES = 8
_REST = "rest"


@dataclass(frozen=True)
class Mark:
    """A region of the spectrogram in which mostly one source sounds. `separate` takes a list of them for "nmf".

    Parameters
    ----------
    source : str
        The name of the stem that the region belongs to.
    start, end : float
        In seconds, from the beginning of what is separated.
    low, high : float, optional
        In hertz. The default is every frequency.

    Examples
    --------
    >>> Mark("bass", 1, 2.5, high=150)
    Mark(source='bass', start=1.0, end=2.5, low=0.0, high=150.0)
    """

    source: str
    start: float
    end: float
    low: float = 0.0
    high: float = 1e6

    def __post_init__(self) -> None:
        if not isinstance(self.source, str) or not self.source.strip():
            raise InputError(f"A mark's source cannot be {self.source!r}: give it a name.")
        for name in ("start", "end", "low", "high"):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise InputError(f"A mark's {name} cannot be {value!r}: give a number from 0 up.")
            object.__setattr__(self, name, float(value))
        if self.end <= self.start or self.high <= self.low:
            raise InputError(f"A mark for “{self.source}” is empty: put its end after its start, and high above low.")


def checked_marks(marks: Iterable[object]) -> tuple[Mark, ...]:
    """Return the marks as `Mark`s. Each may be given as one, or as a mapping or a tuple of its fields."""
    try:
        return tuple(_as_mark(mark) for mark in marks)
    except TypeError as error:
        raise InputError(
            "marks must be a list of Mark(source, start, end, low, high), in seconds and hertz."
        ) from error


def _as_mark(given: Any) -> Mark:
    if isinstance(given, Mark):
        return given
    return Mark(**given) if isinstance(given, Mapping) else Mark(*given)


def marked_sources(marks: Sequence[Mark]) -> list[str]:
    """Return the sources in the order of their first marks. A single source gets a second one, for all the rest."""
    names = list(dict.fromkeys(mark.source for mark in marks))
    if len(names) > MOST_SOURCES:
        raise InputError(f"The marks name {len(names)} sources: use at most {MOST_SOURCES}.")
    if len(names) == 1:
        names.append("other" if names == [_REST] else _REST)
    return names


def allowed_sources(marks: Sequence[Mark], stft: Stft, frames: int) -> tuple[np.ndarray, int]:
    """Return which sources may sound at each point, and how many marks lie outside the recording.

    The array has the shape (bins, frames), and holds one bit for each source. All may sound where nothing is marked.
    """
    names = marked_sources(marks)
    hop, spacing = stft.hop / stft.rate, stft.rate / stft.size
    allowed, missed = np.zeros((stft.bins, frames), np.uint8), 0
    for mark in marks:
        region = allowed[
            round(mark.low / spacing) : round(mark.high / spacing) + 1,
            round(mark.start / hop) : round(mark.end / hop) + 1,
        ]
        region |= 1 << names.index(mark.source)
        if not region.size:
            missed += 1
    allowed[allowed == 0] = 255
    return allowed, missed
