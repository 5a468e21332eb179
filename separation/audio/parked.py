"""Sounds that wait in a temporary file, so that only the one in use takes memory."""

import math
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from separation.audio.signal import Audio


class ParkedSounds(Mapping[str, Audio]):
    """Sounds by name, in a file that goes when this object does. By default it lies in the temporary folder."""

    def __init__(self, folder: Path | None = None) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 (`close` closes it)
        self._places: dict[str, tuple[int, tuple[int, ...], Audio]] = {}
        self.close = weakref.finalize(self, self._file.close)

    def add(self, name: str, sound: Audio) -> None:
        """Write a sound to the file. If the disk is full, this raises `OSError` and the others stay readable."""
        offset = self._file.seek(0, 2)
        self._file.write(sound.samples.data)
        self._file.flush()
        self._places[name] = offset, sound.samples.shape, replace(sound, samples=np.empty((sound.channels, 0)))

    def __getitem__(self, name: str) -> Audio:
        offset, shape, without_samples = self._places[name]
        self._file.seek(offset)
        return replace(without_samples, samples=np.fromfile(self._file, np.float32, math.prod(shape)).reshape(shape))

    def __contains__(self, name: object) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)
