"""Stems that become sound on demand."""

import math
import tempfile
import threading
import weakref
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import IO

import numpy as np

from separation.audio import Audio
from separation.core.fits import Fit, Groups, Members
from separation.core.grouping import RESIDUAL

_KEPT_BYTES = 48 * 2**20
# Whoever asks for one of so few stems mostly wants the others next, and together they take half as long.
_MOST_TOGETHER = 8


class Stems(Mapping[str, Audio]):
    """A result's stems by name. Each is rendered when asked for, and only the latest few are kept.

    `gain` leads from the level at which the model was fitted back to the mixture's. If the fit did not see the
    mixture's DC offset, `centred` is what it saw, and the residual or else the last stem carries the offset.
    """

    def __init__(self, mixture: Audio, fit: Fit, groups: Groups, gain: float, centred: Audio | None = None) -> None:
        self._mixture, self._fit, self._groups, self._gain, self._centred = mixture, fit, groups, gain, centred
        grouped = {index for members in groups.values() for index in members}
        self._left_over = tuple(index for index in range(fit.count) if index not in grouped)
        self._names = list(dict.fromkeys([*groups, RESIDUAL] if self._left_over or not fit.complete else groups))
        self._kept: OrderedDict[str, Audio] = OrderedDict()
        self._most_bytes: float = _KEPT_BYTES
        self._file: IO[bytes] | None = None
        self._parked: dict[str, int] = {}
        self._lock = threading.Lock()

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __repr__(self) -> str:
        return f"Stems({self._names})"

    def __getitem__(self, name: str) -> Audio:
        with self._lock:
            if not self._kept and name in self._names:
                self._kept.update(self._together())
            if name not in self._kept:
                self._kept[name] = self._unpark(name) or self.sum([name])
            stem = self._kept[name]
            self._kept.move_to_end(name)
            while self._kept and len(self._kept) * stem.samples.nbytes > self._most_bytes:
                self._park(*self._kept.popitem(last=False))
            return stem

    def __reduce__(self) -> tuple[type["Stems"], tuple[Audio, Fit, Groups, float, Audio | None]]:
        return Stems, (self._mixture, self._fit, self._groups, self._gain, self._centred)

    @property
    def dc_carrier(self) -> str | None:
        """The stem that holds the mixture's DC offset, if the fit left that out."""
        sounding = [name for name in self._names if name == RESIDUAL or self._groups[name]]
        return sounding[-1] if self._centred and sounding else None

    def keep_all(self, most_bytes: float = math.inf, *, on_disk: bool = False) -> None:
        """From now on keep the stems, so that scoring and saving render each only once.

        Parameters
        ----------
        most_bytes : float
            Of memory.
        on_disk : bool
            Whether those beyond that wait in a temporary file.
        """
        with self._lock, suppress(OSError):
            self._most_bytes = max(most_bytes, self._most_bytes)
            if on_disk and not self._file:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the stems)
                weakref.finalize(self, self._file.close)

    def sum(self, names: Iterable[str]) -> Audio:
        """Some stems added together, at the cost of rendering one."""
        names = list(names)
        for name in names:
            if name not in self._names:
                raise KeyError(name)
        inside = [members for name, members in self._groups.items() if name in names]
        outside = [members for name, members in self._groups.items() if name not in names]
        if RESIDUAL not in names:
            return self._stem(names, self._render(inside, [*outside, self._left_over]))
        samples = self._render(outside, [*inside, self._left_over])
        np.subtract(self._mixture.samples, samples, out=samples)
        return Audio(samples, self._mixture.rate, name=" + ".join(names))

    def _together(self) -> dict[str, Audio]:
        """The stems that have components of their own, if all can be kept. Otherwise none."""
        if len(self) > _MOST_TOGETHER or len(self) * self._mixture.samples.nbytes > _KEPT_BYTES:
            return {}
        wanted = {name: members for name, members in self._groups.items() if members and name != RESIDUAL}
        others = [members for members in (self._groups.get(RESIDUAL), self._left_over) if members]
        rendered = self._fit.render_each(list(wanted.values()), others) if wanted else []
        return {name: self._stem([name], self._own(each)) for name, each in zip(wanted, rendered, strict=True)}

    def _stem(self, names: list[str], samples: np.ndarray) -> Audio:
        if self._centred and self.dc_carrier in names:
            for channel, whole, centred in zip(samples, self._mixture.samples, self._centred.samples, strict=True):
                channel += whole - centred * np.float32(self._gain)
        return Audio(samples, self._mixture.rate, name=" + ".join(names))

    def _render(self, wanted: list[Members], others: list[Members]) -> np.ndarray:
        if not any(wanted):
            return np.zeros_like(self._mixture.samples)
        return self._own(self._fit.render([each for each in wanted if each], [each for each in others if each]))

    def _own(self, samples: np.ndarray) -> np.ndarray:
        """What the fit rendered, at the mixture's level, in an array that may be changed."""
        if not samples.flags.writeable or np.may_share_memory(samples, self._fit.mixture.samples):
            samples = samples.copy()
        if self._gain != 1:
            samples *= np.float32(self._gain)
        return samples

    def _park(self, name: str, stem: Audio) -> None:
        # With the disk full, the stem is only rendered again.
        with suppress(OSError):
            if self._file and name not in self._parked:
                place = self._file.seek(len(self._parked) * stem.samples.nbytes)
                self._file.write(stem.samples.data)
                self._file.flush()
                self._parked[name] = place

    def _unpark(self, name: str) -> Audio | None:
        if not self._file or name not in self._parked:
            return None
        self._file.seek(self._parked[name])
        shape = self._mixture.samples.shape
        return Audio(
            np.fromfile(self._file, np.float32, math.prod(shape)).reshape(shape), self._mixture.rate, name=name
        )
