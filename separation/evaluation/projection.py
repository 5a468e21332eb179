"""Projecting estimates onto filtered references, which is the arithmetic of every version of bss_eval.

An estimate is split into the target (its reference through the best 512-tap filter), the interference (what filtering
all references adds to that) and the artefacts (the remainder). The three are orthogonal, so their energies are
differences between the energies of two projections, and one factor of the references' Gram matrix serves every
estimate. See Vincent, Gribonval and Févotte, "Performance measurement in blind audio source separation" (IEEE TASLP,
2006), from which the number of taps also comes.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from separation.evaluation.correlation import Signals, convolve_and_add, correlate, energy
from separation.evaluation.normal_equations import NormalEquations

TAPS = 512
# A difference of energies below this share of the whole has lost too many digits, and is measured on the waveforms.
CANCELLED = 1e-7


@dataclass(frozen=True)
class Energies:
    """The energies of estimates' parts, each of shape (estimates, sources). Those of several channels can be added."""

    target: np.ndarray
    interference: np.ndarray
    artefacts: np.ndarray
    scaled: np.ndarray  # This is the target when only a gain is allowed, for SI-SDR.

    def __add__(self, other: "Energies") -> "Energies":
        return Energies(*map(np.add, vars(self).values(), vars(other).values()))

    def __getitem__(self, index: Any) -> "Energies":
        return Energies(*(part[index] for part in vars(self).values()))

    @property
    def sdr(self) -> np.ndarray:
        return decibels(self.target, self.interference + self.artefacts)

    @property
    def sir(self) -> np.ndarray:
        return decibels(self.target, self.interference)

    @property
    def sar(self) -> np.ndarray:
        return decibels(self.target + self.interference, self.artefacts)

    @property
    def si_sdr(self) -> np.ndarray:
        return decibels(self.scaled, np.maximum(self.target - self.scaled, 0) + self.interference + self.artefacts)


def decibels(wanted: np.ndarray, unwanted: np.ndarray) -> np.ndarray:
    """Return the ratio of two energies in dB. It is infinite where nothing is unwanted, and NaN where both are 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(wanted / unwanted)


class _Factored(NamedTuple):
    together: NormalEquations
    alone: list[NormalEquations]
    energies: np.ndarray


class Projector:
    """References that are ready to measure any number of estimates. A silent reference explains nothing.

    `references` holds the `channels` of the first source, then those of the second, and so on, and is not copied. The
    distortion filters are `taps` long, and may mix the channels of a source.
    """

    def __init__(self, references: Signals, taps: int = TAPS, channels: int = 1) -> None:
        self._references, self._taps, self._channels = list(references), taps, channels
        self._factored: _Factored | None = None

    def measure(self, estimates: Signals, *, split: bool = True) -> Energies:
        """Return the parts of every estimate, each of one channel, against every source.

        Unless `split` is true, only the sum of interference and artefacts is sure to be exact, which is enough for SDR.
        """
        cross, factored = self._correlate(estimates)
        total = np.array([energy(estimate) for estimate in estimates])
        explained = factored.together.explained_energy(cross)
        target = np.column_stack([equations.explained_energy(cross) for equations in factored.alone])
        interference = np.maximum(explained[:, None] - target, 0)
        artefacts = np.maximum(total - explained, 0)
        cancelled = (interference < CANCELLED * total[:, None]) & (len(factored.alone) > 1)
        if split:
            doubtful = cancelled.any(axis=1) | (artefacts < CANCELLED * total)
        else:
            doubtful = interference.min(axis=1) + artefacts < CANCELLED * total
        for place in np.flatnonzero(doubtful).tolist():
            [whole] = convolve_and_add(self._references, factored.together.solve(cross[[place]]))
            artefacts[place] = energy(np.pad(estimates[place], (0, self._taps - 1)) - whole)
            for source in np.flatnonzero(cancelled[place]).tolist():
                interference[place, source] = energy(whole - self._target(cross[[place]], factored, source))
        by_channel = np.square(cross[:, :, 0]) / np.where(factored.energies > 0, factored.energies, 1)
        scaled = by_channel.reshape(len(cross), -1, self._channels).sum(axis=2)
        return Energies(target, interference, np.repeat(artefacts[:, None], target.shape[1], axis=1), scaled)

    def project(self, estimate: np.ndarray, reference: int | None = None) -> np.ndarray:
        """Return the part of an estimate that one filtered source explains, or all of them. It is `taps` − 1 longer."""
        cross, factored = self._correlate([estimate])
        if reference is None:
            return convolve_and_add(self._references, factored.together.solve(cross))[0]
        return self._target(cross, factored, reference)

    def filters(self, estimates: Signals, sources: list[int]) -> tuple[np.ndarray, np.ndarray]:
        """Return the filters from each estimate's own source, and those from all sources.

        `estimates` holds the channels of one estimate for each of `sources`. Both results have the shape (estimates,
        channels, reference channels, taps).
        """
        cross, factored = self._correlate(estimates)
        by_source = cross.reshape(len(sources), self._channels, *cross.shape[1:])
        own = np.array([factored.alone[source].solve(part) for source, part in zip(sources, by_source, strict=True)])
        return own, own if len(factored.alone) == 1 else factored.together.solve(cross).reshape(own.shape)

    def _target(self, cross: np.ndarray, factored: _Factored, source: int) -> np.ndarray:
        own = slice(source * self._channels, (source + 1) * self._channels)
        return convolve_and_add(self._references[own], factored.alone[source].solve(cross)[:, own])[0]

    def _correlate(self, estimates: Signals) -> tuple[np.ndarray, _Factored]:
        """Return the estimates' correlations with the references, and the references' factored equations."""
        if self._factored:
            return correlate(self._references, estimates, self._taps), self._factored
        # The first call also correlates the references with each other, in the same pass over their spectra.
        count = len(self._references)
        own, cross = np.split(correlate(self._references, [*self._references, *estimates], self._taps), [count])
        alone = [
            NormalEquations(own, range(first, first + self._channels)) for first in range(0, count, self._channels)
        ]
        together = NormalEquations(own, range(count)) if len(alone) > 1 else alone[0]
        self._factored = _Factored(together, alone, np.diagonal(own[:, :, 0]))
        return cross, self._factored
