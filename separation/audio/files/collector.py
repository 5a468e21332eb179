"""Gathering decoded blocks into one array, which holds only the excerpt and never more than the limits allow."""

import numpy as np

from separation.limits import check_size, most_frames

# A start or a duration beyond any file's is cut to this, so that it can be rounded to a number of frames.
_LONGEST_SECONDS = 1e9


class Collector:
    """Collects the excerpt of a file from `start` for `duration` seconds.

    `expected` is how many frames the whole file is thought to hold. The limits are checked against it at once.
    `position` is how many of the file's frames have been passed.
    """

    def __init__(
        self, label: str, channels: int, rate: int, expected: int, start: float, duration: float | None
    ) -> None:
        self.label, self.channels, self.rate = label, channels, rate
        self.first = round(min(start, _LONGEST_SECONDS) * rate)
        self._last = float("inf")
        if duration is not None:
            self._last = self.first + max(round(min(duration, _LONGEST_SECONDS) * rate), 1)
        self.position = 0
        self._count = 0
        wanted = int(max(min(expected, self._last) - self.first, 0))
        check_size(label, channels, rate, wanted)
        self._buffer = np.empty((channels, wanted), np.float32)

    @property
    def finished(self) -> bool:
        return self.position >= self._last

    def add(self, block: np.ndarray) -> None:
        """Take the file's next frames, of shape (frames, channels)."""
        part = block[max(self.first - self.position, 0) : int(np.clip(self._last - self.position, 0, len(block)))]
        self.position += len(block)
        needed = self._count + len(part)
        if needed > self._buffer.shape[1]:
            check_size(self.label, self.channels, self.rate, needed)
            capacity = int(min(needed * 1.25 + self.rate, most_frames(self.channels, self.rate)))
            self._buffer, old = np.empty((self.channels, capacity), np.float32), self._buffer
            self._buffer[:, : self._count] = old[:, : self._count]
        self._buffer[:, self._count : needed] = part.T
        self._count = needed

    def end_at(self, frames: int) -> None:
        """Drop what lies beyond this place in the file."""
        self._count = max(min(self._count, frames - self.first), 0)

    def samples(self) -> np.ndarray:
        """Return the samples (channels, frames). They are moved together in place, so as never to be held twice."""
        flat, count = self._buffer.reshape(-1), self._count
        if count < self._buffer.shape[1]:
            for channel in range(1, self.channels):
                flat[channel * count : (channel + 1) * count] = self._buffer[channel, :count]
        return flat[: self.channels * count].reshape(self.channels, count)
