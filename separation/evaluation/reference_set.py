"""References that hold each sound once, with the factors and the baselines that every estimate of them shares."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from itertools import islice
from operator import add, or_

import numpy as np

from separation.audio import Audio
from separation.evaluation.alignment import Aligned, Lack
from separation.evaluation.bss_v4 import PreparedReferences, is_silent, median_of_windows, sounding_windows, windows_of
from separation.evaluation.correlation import energy
from separation.evaluation.ideal_mask import IdealMask
from separation.evaluation.projection import Energies, Projector
from separation.evaluation.unfiltered import Products, products_of
from separation.models._kernels.cores import on_all_cores
from separation.references.stem_names import ACCOMPANIMENT_NAME, is_vocals, sum_name

# Less of the mixture than this (−30 dB) outside the references is codec noise or rounding, and not another source.
_SMALLEST_REST = 1e-3
# About this many bytes of estimates are measured at a time.
_BATCH_BYTES = 64 * 2**20
# The oracle of the metric "museval" is made this many windows at a time, so that no whole stem is held.
_WINDOWS_AT_ONCE = 10
# Beside the references' own set, this many are kept: those of a few sums, or of estimates that are shorter.
_MOST_SETS = 4


class ReferenceSet:
    """Sources and their mixture, all of shape (channels, frames). All else is computed once, when it is needed.

    `part_of` gives a set of the same sounds, which knows the `rest`, and where in that set's samples this one lies.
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
        self.has_dry_sources = False  # Whether some are in the mixture only through a room, as `widened` finds out.
        self._part_of = part_of
        self._of_sources = _projectors(self.sources)
        self._oracle: dict[int, float] = {}

    @cached_property
    def rest(self) -> np.ndarray | None:
        """What the mixture holds besides the references. It counts as interference."""
        if self._part_of:
            whole, inside = self._part_of
            return None if whole.rest is None else whole.rest[inside]
        least = _SMALLEST_REST * energy(self.mixture)
        seconds = (np.s_[:, start : start + self.rate] for start in range(0, self.mixture.shape[1], self.rate))
        if sum(energy(self.mixture[at] - sum(source[at] for source in self.sources)) for at in seconds) <= least:
            return None
        rest = self.mixture.copy()
        for channel, projector in zip(rest, self._of_sources, strict=True):
            channel -= projector.project(channel)[: len(channel)]
        return rest if energy(rest) > least else None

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
        """A projector onto the `sounds` for each channel."""
        return self._of_sources if self.rest is None else _projectors(self.sounds)

    def measure(self, estimates: Iterable[np.ndarray], *, split: bool = True) -> list[Energies]:
        """Return each estimate's parts against every sound, added over the channels. Few are held at a time."""
        pending, measured = iter(estimates), []
        for first in pending:
            batch = [first, *islice(pending, max(_BATCH_BYTES // self.mixture.nbytes - 1, 0))]
            by_channel = [
                projector.measure([estimate[channel] for estimate in batch], split=split)
                for channel, projector in enumerate(self.projectors)
            ]
            energies = reduce(add, by_channel)
            measured += [energies[place] for place in range(len(batch))]
        return measured

    def untouched(self, place: int) -> np.ndarray:
        """Return the mixture as an estimate of one source: without what that source's file cannot hold."""
        return self.lacks[place].remove(self.mixture, self.rate)

    @cached_property
    def of_mixture(self) -> list[Energies]:
        """For each source, the parts of the untouched mixture against it. They give the mixture baseline."""
        kinds = list(dict.fromkeys(self.lacks))
        measured = self.measure((lack.remove(self.mixture, self.rate) for lack in kinds), split=False)
        return [measured[kinds.index(lack)][place] for place, lack in enumerate(self.lacks)]

    def oracle(self, places: Sequence[int]) -> list[float]:
        """Return the SDR of the ideal ratio mask for some of the sources."""
        missing = [place for place in places if place not in self._oracle]
        stems = zip(missing, self._ideal_mask.stems(missing), strict=True)
        measured = self.measure((self.lacks[place].remove(stem, self.rate) for place, stem in stems), split=False)
        self._oracle |= {place: parts.sdr[place] for place, parts in zip(missing, measured, strict=True)}
        return [self._oracle[place] for place in places]

    @cached_property
    def images(self) -> PreparedReferences:
        """The sources for BSS Eval v4, which knows nothing of the rest, as in museval."""
        return PreparedReferences(self.sources)

    @cached_property
    def windows(self) -> list[slice]:
        """The windows of 1 s in which museval scores."""
        return windows_of(self.mixture.shape[1], self.rate, self.rate)

    @cached_property
    def mixture_products(self) -> list[Products]:
        """For each source, its inner products with the untouched mixture in each window."""
        places = range(len(self.sources))
        return on_all_cores(lambda place: products_of(self.sources[place], self.untouched(place), self.rate), places)

    @cached_property
    def framewise_oracle(self) -> list[float]:
        """For each source, museval's SDR of the ideal ratio mask."""
        places, mask = range(len(self.sources)), self._ideal_mask

        def window_sdrs(first: int) -> list[np.ndarray]:
            windows = self.windows[first : first + _WINDOWS_AT_ONCE]
            span = slice(windows[0].start, windows[-1].stop)
            return [
                products_of(source[:, span], lack.remove(stem, self.rate), self.rate).window_sdrs
                for source, lack, stem in zip(self.sources, self.lacks, mask.stretch(places, span), strict=True)
            ]

        runs = on_all_cores(window_sdrs, range(0, len(self.windows), _WINDOWS_AT_ONCE))
        return [self.median_sdr(sdrs) for sdrs in np.concatenate(runs, axis=1)]

    def median_sdr(self, window_sdrs: np.ndarray) -> float:
        """Return the median over the windows in which every source sounds, as museval takes it."""
        return median_of_windows(window_sdrs[self._sounding])

    @cached_property
    def _sounding(self) -> np.ndarray:
        return sounding_windows([source for source in self.sources if not is_silent(source)], self.windows)

    @cached_property
    def _ideal_mask(self) -> IdealMask:
        return IdealMask(Audio(self.mixture, self.rate), self.sounds)


def _projectors(sounds: Sequence[np.ndarray]) -> list[Projector]:
    return [Projector([sound[channel] for sound in sounds]) for channel in range(len(sounds[0]))]


def widened(references: ReferenceSet) -> ReferenceSet:
    """Return a set in which the mono references of a wider mixture are as near as can be to what the mixture holds.

    A dry source, which reached the microphones through a room, gets its level in the mixture. A plain downmix of a wide
    source gets its width back: ideal masks share out the differences between the channels that no source explains.
    """
    mixture, rate, sources = references.mixture, references.rate, list(references.sources)
    middle = mixture.mean(axis=0)
    mono = [place for place, lack in enumerate(references.lacks) if lack.width]
    # A downmix is in the mean of the channels at a gain near 1. The margin of 2 dB was chosen by hand.
    dry = [place for place in mono if not 0.8 < middle @ sources[place][0] / energy(sources[place][0]) < 1.25]
    if dry:
        in_mixture = references.measure([mixture])[0].target
        for place in dry:
            sources[place] = sources[place] * np.float32(np.sqrt(in_mixture[place] / energy(sources[place])))
        references = ReferenceSet(mixture, sources, references.lacks, rate)
    # If a mono reference explains every channel, its source is a point, and nothing of it is missing.
    sides = 0 if references.rest is None else energy(references.rest - references.rest.mean(axis=0))
    narrow = [place for place in mono if sides > 0.01 * energy(sources[place])]
    downmixed = [place for place in narrow if place not in dry]
    lacks = [replace(lack, width=place in narrow and place in dry) for place, lack in enumerate(references.lacks)]
    if not downmixed:
        references.lacks, references.has_dry_sources = lacks, bool(dry)
        return references
    unexplained = reduce(np.subtract, sources, mixture)
    centre = unexplained.mean(axis=0, keepdims=True)
    mask = IdealMask(Audio(unexplained - centre, rate), [*(sources[place][:1] for place in downmixed), centre])
    for place, share in zip(downmixed, mask.stems(range(len(downmixed))), strict=True):
        sources[place] = sources[place] + share
    return ReferenceSet(mixture, sources, lacks, rate)


class ReferenceSets:
    """The aligned references' own set, and the sets in which sums replace their parts or the span is shorter."""

    def __init__(self, aligned: Aligned) -> None:
        self._aligned = aligned
        self._latest: dict[tuple[tuple[str, ...], int, int], ReferenceSet] = {}

    @cached_property
    def own(self) -> ReferenceSet:
        """The set of the single references, over all that they share with the mixture."""
        aligned = self._aligned
        sources = [reference.samples[:, aligned.span] for reference in aligned.references.values()]
        lacks = [aligned.lacks[name] for name in aligned.references]
        own = ReferenceSet(aligned.mixture.samples[:, aligned.span], sources, lacks, aligned.mixture.rate)
        return widened(own) if not aligned.added_up and any(lack.width for lack in lacks) else own

    def with_sums(self, sums: Iterable[str], span: slice) -> tuple[tuple[str, ...], ReferenceSet]:
        """Return the names and the set in which some sums replace their parts, over a span of the mixture."""
        within = {part: name for name in sums for part in self.parts_of(name)}
        names = tuple(dict.fromkeys(within.get(name, name) for name in self._aligned.references))
        if not within and span == self._aligned.span:
            return names, self.own
        key = names, span.start, span.stop
        references = self._latest.pop(key, None) or self._build(names, span)
        self._latest = dict([*self._latest.items(), (key, references)][-_MOST_SETS:])
        return names, references

    def parts_of(self, source: str) -> tuple[str, ...]:
        """Return the single references that a row's source is the sum of. KeyError if there is no such source."""
        singles = self._aligned.references
        if source in singles or source in self._aligned.parts:
            return self._aligned.parts.get(source, (source,))
        if source == ACCOMPANIMENT_NAME:
            return tuple(name for name in singles if not is_vocals(name, singles))
        # A reference's own name may hold a plus sign, so the name of a sum cannot simply be split.
        parts: list[str] = []
        for name in sorted(singles):
            if f"{source} + ".startswith(f"{sum_name([*parts, name])} + "):
                parts.append(name)
        if sum_name(parts) != source:
            raise KeyError(source)
        return tuple(parts)

    def _build(self, names: tuple[str, ...], span: slice) -> ReferenceSet:
        aligned, own, singles = self._aligned, self.own, list(self._aligned.references)
        inside = np.s_[:, span.start - aligned.start : span.stop - aligned.start]
        sources, lacks = [], []
        for name in names:
            places = [singles.index(part) for part in self.parts_of(name)]
            lack = reduce(or_, (own.lacks[place] for place in places))
            if name in aligned.sums and not (lack or aligned.lacks[name]):
                sources.append(aligned.sums[name].samples[:, span])
            elif len(places) > 1:
                sources.append(lack.remove(reduce(add, (own.sources[place][inside] for place in places)), own.rate))
            else:
                sources.append(own.sources[places[0]][inside])
            lacks.append(lack)
        return ReferenceSet(own.mixture[inside], sources, lacks, own.rate, part_of=(own, inside))
