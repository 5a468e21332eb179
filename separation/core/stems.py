"""The stems of a result, which are rendered from the fit when they are asked for."""

import math
import threading
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from separation.audio import Audio
from separation.audio.parked import ParkedSounds
from separation.core.fits import Fit, Groups, Members
from separation.core.grouping import RESIDUAL
from separation.core.preparation import Preparation

# This holds the four stems of 30 s of stereo at 48 kHz, which is what a page shows.
_KEPT_BYTES = 48 * 2**20
# Whoever asks for one of a few stems mostly wants the others next, and rendering them together takes half as long.
_MOST_TOGETHER = 8


class Stems(Mapping[str, Audio]):
    """A result's stems by name. Each is rendered when it is asked for, and only the latest few are kept.

    The stems add up to `mixture`, which is the recording as the user gave it, and have its tags and its channel layout.
    `preparation` says how `fit.mixture` was made from it.
    """

    def __init__(self, mixture: Audio, fit: Fit, groups: Groups, preparation: Preparation | None = None) -> None:
        self._mixture, self._fit, self._groups = mixture, fit, groups
        self._preparation = preparation or Preparation()
        grouped = {index for members in groups.values() for index in members}
        self._ungrouped = tuple(index for index in range(fit.count) if index not in grouped)
        self._names = list(groups)
        if (self._ungrouped or not fit.complete) and RESIDUAL not in groups:
            self._names.append(RESIDUAL)
        self._kept: OrderedDict[str, Audio] = OrderedDict()
        self._most_bytes: float = _KEPT_BYTES
        self._parked: ParkedSounds | None = None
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
                self._kept.update(self._render_together())
            if name not in self._kept:
                self._kept[name] = self._parked[name] if self._parked and name in self._parked else self.sum([name])
            stem = self._kept[name]
            self._kept.move_to_end(name)
            while self._kept and len(self._kept) * stem.samples.nbytes > self._most_bytes:
                oldest, sound = self._kept.popitem(last=False)
                if self._parked is not None and oldest not in self._parked:
                    with suppress(OSError):  # If the disk is full, the stem is rendered again when it is needed.
                        self._parked.add(oldest, sound)
            return stem

    def __reduce__(self) -> tuple[type["Stems"], tuple[Audio, Fit, Groups, Preparation]]:
        return Stems, (self._mixture, self._fit, self._groups, self._preparation)

    @property
    def remainder(self) -> str | None:
        """The stem that is the mixture minus all the others, and so holds whatever the fit did not explain or see.

        This is the residual. Without one, it is the last stem if the fit did not see a DC offset or the pauses.
        """
        if RESIDUAL in self._names:
            return RESIDUAL
        sounding = [name for name in self._names if self._groups[name]]
        return sounding[-1] if sounding and self._preparation.leaves_sound_out else None

    @property
    def dc_carrier(self) -> str | None:
        """The stem that holds the mixture's DC offset, if the fit left that out."""
        return self.remainder if self._preparation.removed_dc else None

    def keep_all(self, most_bytes: float = math.inf, *, on_disk: bool = False) -> None:
        """Keep up to `most_bytes` of stems from now on, so that scoring and saving render each only once.

        With `on_disk`, the stems that do not fit in that memory wait in a temporary file.
        """
        with self._lock, suppress(OSError):
            self._most_bytes = max(most_bytes, self._most_bytes)
            if on_disk and self._parked is None:
                self._parked = ParkedSounds()

    def sum(self, names: Iterable[str]) -> Audio:
        """Return the sum of some stems, at the cost of rendering one."""
        names = list(names)
        for name in names:
            if name not in self._names:
                raise KeyError(name)
        inside = [members for name, members in self._groups.items() if name in names]
        outside = [members for name, members in self._groups.items() if name not in names]
        if self.remainder in names:
            samples = self._render(outside, [*inside, self._ungrouped])
            np.subtract(self._mixture.samples, samples, out=samples)
        else:
            samples = self._render(inside, [*outside, self._ungrouped])
        return self._as_audio(samples, " + ".join(names))

    def _render_together(self) -> dict[str, Audio]:
        """Return every stem that has components, but for the remainder. Return none if they cannot all be kept."""
        if len(self) > _MOST_TOGETHER or len(self) * self._mixture.samples.nbytes > _KEPT_BYTES:
            return {}
        wanted = {name: members for name, members in self._groups.items() if members and name != self.remainder}
        if not wanted:
            return {}
        others = [members for name, members in self._groups.items() if members and name not in wanted]
        if self._ungrouped:
            others.append(self._ungrouped)
        rendered = self._fit.render_each(list(wanted.values()), others)
        return {
            name: self._as_audio(self._restored(samples), name) for name, samples in zip(wanted, rendered, strict=True)
        }

    def _render(self, wanted: list[Members], others: list[Members]) -> np.ndarray:
        if not any(wanted):
            return np.zeros_like(self._mixture.samples)
        return self._restored(self._fit.render(list(filter(None, wanted)), list(filter(None, others))))

    def _restored(self, samples: np.ndarray) -> np.ndarray:
        """Return what the fit rendered at the mixture's level and length, in an array that may be changed."""
        if not samples.flags.writeable or np.may_share_memory(samples, self._fit.mixture.samples):
            samples = samples.copy()
        return self._preparation.undo(samples)

    def _as_audio(self, samples: np.ndarray, name: str) -> Audio:
        return replace(self._mixture, samples=samples, name=name, notices=())
