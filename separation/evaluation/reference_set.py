"""References that hold each sound once, with the factors and baselines that every estimate of them shares."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from itertools import islice
from operator import add

import numpy as np

from separation.audio import Audio
from separation.evaluation.alignment import Lack
from separation.evaluation.bss_v4 import PreparedReferences, median_of_windows
from separation.evaluation.correlation import energy
from separation.evaluation.ideal_mask import ideal_stems
from separation.evaluation.projection import Energies, Projector

# Less of the mixture than this (−30 dB) outside the references is codec noise or rounding, not another source.
_SMALLEST_REST = 1e-3
_BATCH_BYTES = 64 * 2**20


class ReferenceSet:
    """Everything is computed when it is first needed, and kept.

    Parameters
    ----------
    mixture : ndarray of shape (channels, frames)
    sources : sequence of ndarray, each of that shape
    lacks : sequence of Lack
        One for each source.
    rate : int
    part_of : tuple of ReferenceSet and index, optional
        A set of the same sounds, which knows the `rest`, and where in its samples this one lies.
    """

    def __init__(
        self,
        mixture: np.ndarray,
        sources: Sequence[np.ndarray],
        lacks: Sequence[Lack],
        rate: int,
        part_of: "tuple[ReferenceSet, tuple[slice, slice]] | None" = None,
    ) -> None:
        self.mixture, self.sources, self.lacks, self.rate = mixture, list(sources), list(lacks), rate
        self._part_of = part_of
        self._of_sources: list[Projector] = []
        self._oracle: dict[int, float] = {}
        self.dry: list[int] = []  # the sources that are in the mixture only through a filter, as `widened` finds

    @cached_property
    def rest(self) -> np.ndarray | None:
        """What the mixture holds besides the references, which counts as interference."""
        if self._part_of:
            whole, inside = self._part_of
            return None if whole.rest is None else whole.rest[inside]
        least = _SMALLEST_REST * energy(self.mixture)
        if energy(reduce(np.subtract, self.sources, self.mixture)) <= least:
            return None
        rest, projectors = self.mixture.copy(), _projectors(self.sources)
        for channel, projector in zip(rest, projectors, strict=True):
            channel -= projector.project(channel)[: len(channel)]
        if energy(rest) > least:
            return rest
        self._of_sources = projectors
        return None

    @property
    def sounds(self) -> list[np.ndarray]:
        """The sources, and then the rest if there is one."""
        return self.sources if self.rest is None else [*self.sources, self.rest]

    @property
    def is_the_mixture(self) -> bool:
        """Whether there is one source and nothing else, so that there was nothing to separate."""
        return len(self.sources) == 1 and self.rest is None

    @cached_property
    def projectors(self) -> list[Projector]:
        """One for each channel."""
        sounds = self.sounds
        return self._of_sources or _projectors(sounds)

    @cached_property
    def images(self) -> PreparedReferences:
        """For BSS Eval v4, which knows only the references, as museval does."""
        return PreparedReferences(self.sources)

    @cached_property
    def of_mixture(self) -> Energies:
        """The parts of the untouched mixture, of shape (sources,), for its SDR."""
        kinds = list(dict.fromkeys(self.lacks))
        measured = self.measure((lack.remove(self.mixture, self.rate) for lack in kinds), split=False)
        own = [kinds.index(lack) for lack in self.lacks], range(len(self.lacks))
        return Energies(*(part[own] for part in vars(measured).values()))

    def oracle(self, places: Sequence[int]) -> list[float]:
        """The SDR of the ideal ratio mask for some of the sources."""
        if missing := [place for place in places if place not in self._oracle]:
            sdr = self.measure(self._ideal_stems(missing), split=False).sdr
            self._oracle |= {place: sdr[row, place] for row, place in enumerate(missing)}
        return [self._oracle[place] for place in places]

    @cached_property
    def framewise_baseline(self) -> list[float]:
        return self._median_sdrs([lack.remove(self.mixture, self.rate) for lack in self.lacks])

    @cached_property
    def framewise_oracle(self) -> list[float]:
        return self._median_sdrs(list(self._ideal_stems(range(len(self.sources)))))

    def measure(self, estimates: Iterable[np.ndarray], *, split: bool = True) -> Energies:
        """Channels are measured one by one and their energies added. Only a few estimates are held at a time."""
        pending, measured = iter(estimates), []
        while batch := list(islice(pending, max(_BATCH_BYTES // self.mixture.nbytes, 1))):
            channels = (
                each.measure([stem[place] for stem in batch], split=split) for place, each in enumerate(self.projectors)
            )
            measured.append(vars(reduce(add, channels)).values())
        return Energies(*map(np.concatenate, zip(*measured, strict=True)))

    def widened(self, *, added_up: bool) -> "ReferenceSet":
        """The set with the width given back to mono references that are plain downmixes of wide sources.

        What the mixture has of differences between the channels, beyond the other sources, is shared by ideal masks.
        """
        if added_up or not any(lack.width for lack in self.lacks):
            return self
        middle = self.mixture.mean(axis=0)
        mono = [n for n, lack in enumerate(self.lacks) if lack.width]
        self.dry = [n for n in mono if not 0.8 < middle @ self.sources[n][0] / energy(self.sources[n][0]) < 1.25]
        # A dry source has its level in the mixture only once the room's filter is known.
        in_mixture = self.measure([self.mixture]).target[0] if self.dry else []
        self.sources = [
            each * np.float32(np.sqrt(in_mixture[n] / energy(each))) if n in self.dry else each
            for n, each in enumerate(self.sources)
        ]
        # If a mono reference explains every channel, its source is a point, and nothing of it is missing.
        sides = 0 if self.rest is None else energy(self.rest - self.rest.mean(axis=0))
        narrow = [n for n in mono if sides > 0.01 * energy(self.sources[n])]
        plain = [n for n in narrow if n not in self.dry]
        lacks = [replace(lack, width=n in narrow and n not in plain) for n, lack in enumerate(self.lacks)]
        if not plain:
            self.lacks = lacks
            return self
        rest = reduce(np.subtract, self.sources, self.mixture)
        claims = [self.sources[n][:1] for n in plain] + [rest.mean(axis=0, keepdims=True)]
        shares = dict(zip(plain, ideal_stems(Audio(rest - rest.mean(axis=0), self.rate), claims), strict=False))
        sources = [each + shares[n] if n in shares else each for n, each in enumerate(self.sources)]
        return ReferenceSet(self.mixture, sources, lacks, self.rate)

    def _ideal_stems(self, places: Sequence[int]) -> Iterator[np.ndarray]:
        stems = ideal_stems(Audio(self.mixture, self.rate), self.sounds, wanted=places)
        return (self.lacks[place].remove(stem, self.rate) for place, stem in zip(places, stems, strict=True))

    def _median_sdrs(self, estimates: list[np.ndarray]) -> list[float]:
        return list(map(median_of_windows, self.images.sdr(estimates, window=self.rate, hop=self.rate)))


def _projectors(sounds: Sequence[np.ndarray]) -> list[Projector]:
    return [Projector([sound[channel] for sound in sounds]) for channel in range(len(sounds[0]))]
