"""One separation's stems beside the references. Each sum of stems is measured once, for matching and for the rows.

The thresholds in this file were set by hand, on the cases in tests/evaluation/test_matching.py.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from operator import add

import numpy as np

from separation.audio import Audio
from separation.audio.dc import dc_offset, without_dc
from separation.core.stems import Stems
from separation.evaluation.alignment import Aligned, Lack
from separation.evaluation.projection import Energies
from separation.evaluation.reference_set import ReferenceSet
from separation.progress import Progress, Report
from separation.references.conform import fit_length
from separation.references.sums import inner_products

Names = tuple[str, ...]

# Two stems that correlate by more than this are versions of one sound.
_SAME_SOUND = 0.8


def shaped_estimate(stems: Mapping[str, Audio], names: Sequence[str], aligned: Aligned) -> np.ndarray:
    """Return the sum of some stems, in the shape of the aligned mixture."""
    mixture = aligned.mixture
    if isinstance(stems, Stems):
        total = stems.sum(names) if len(names) > 1 else stems[names[0]]
        parts = [without_dc(total) if aligned.centred or dc_offset(total) else total]
    else:
        parts = [stems[name] for name in names]
    shaped = (fit_length(part if part.channels == mixture.channels else part.mono(), mixture.frames) for part in parts)
    return np.broadcast_to(reduce(add, (part.samples for part in shaped)), mixture.samples.shape)


class Estimates:
    """What the sound of some stems says. Nothing is computed until it is asked for."""

    def __init__(
        self, stems: Mapping[str, Audio], aligned: Aligned, references: ReferenceSet, progress: Report
    ) -> None:
        self.names = list(stems)
        self._stems, self._aligned, self._references, self._progress = stems, aligned, references, progress
        # A result's own stems add up to the mixture and hold no sound twice, so that need not be measured.
        self._are_ours = isinstance(stems, Stems)
        self._measured: dict[tuple[ReferenceSet, Names, Lack], Energies] = {}

    def samples(self, names: Names, span: slice, lack: Lack) -> np.ndarray:
        """Return the sum of some stems over a span, without what its reference cannot hold."""
        return lack.remove(shaped_estimate(self._stems, names, self._aligned)[:, span], self._references.rate)

    def measure(self, references: ReferenceSet, span: slice, wanted: Sequence[tuple[Names, Lack]]) -> list[Energies]:
        """Return the parts of each sum of stems in `wanted`, against every source of a set."""
        missing = [request for request in dict.fromkeys(wanted) if (references, *request) not in self._measured]

        def signals() -> Iterator[np.ndarray]:
            for done, (names, lack) in enumerate(missing, start=len(self._measured)):
                self._progress(Progress(done / (max(len(self.names), done) + 2), "Scoring"))
                yield self.samples(names, span, lack)

        for request, energies in zip(missing, references.measure(signals()), strict=True):
            self._measured[references, *request] = energies
        return [self._measured[references, *request] for request in wanted]

    def sdr(self, stems: Sequence[str]) -> np.ndarray:
        """Return the SDR of each stem against each source, of shape (stems, sources). It is NaN for a silent stem."""
        return np.array([energies.sdr[: len(self._references.sources)] for energies in self._singly(stems)])

    def shares(self, stems: Sequence[str]) -> np.ndarray:
        """Return how much of each source's amplitude in the mixture each stem holds, of shape (stems, sources)."""
        mixed = np.maximum([energies.target for energies in self._references.of_mixture], np.finfo(float).tiny)
        return np.sqrt([energies.target[: len(mixed)] / mixed for energies in self._singly(stems)])

    def owners(self, stems: Sequence[str]) -> list[int]:
        """Return the source that explains most of each stem. One past the last means sound with no reference."""
        return [int(energies.target.argmax()) for energies in self._singly(stems)]

    def are_versions(self, first: str, second: str) -> bool:
        """Return whether two stems are one sound twice, as the vocals of two models are."""
        return not self._are_ours and abs(self._correlation([first], [second])) >= _SAME_SOUND

    def completes(self, used: Collection[str], stem: str) -> bool:
        """Return whether a stem is a part of the mixture that the used ones lack."""
        if self.add_up():
            return True
        if any(self.are_versions(stem, name) for name in used) or abs(self._correlation([stem], used)) >= _SAME_SOUND:
            return False
        return 1 - self._correlation([*used, stem]) ** 2 < 0.99 * (1 - self._correlation(used) ** 2)

    def add_up(self) -> bool:
        """Return whether the stems add up to the mixture, so that every source is in them somewhere."""

        def is_mixture(names: Collection[str]) -> bool:
            return self._correlation(names) ** 2 > 1 - 1e-4

        if self._are_ours:
            return True
        # With the mixture itself among them, they would add up to twice the mixture.
        return is_mixture(self.names) and (len(self.names) == 1 or not any(is_mixture([name]) for name in self.names))

    def level(self) -> float:
        """Return the level of all the stems together against the mixture's, in dB."""
        return 0.0 if self._are_ours else 10 * np.log10(self._gram[:-1, :-1].sum() / self._gram[-1, -1])

    def exceed_references(self, used: Collection[str]) -> bool:
        """Return whether a stem that is not used is loud, and is mostly of sound that no reference holds."""
        spare = [self.samples((name,), self._aligned.span, Lack()) for name in self.names if name not in used]
        if not spare:
            return False
        gram, count = inner_products([*self._references.sources, *spare]), len(self._references.sources)
        cross, energies = gram[:count, count:], np.diagonal(gram)
        explained = (cross * np.linalg.lstsq(gram[:count, :count], cross)[0]).sum(axis=0)
        return bool(((explained < energies[count:] / 2) & (energies[count:] > 0.01 * energies[:count].sum())).any())

    def _singly(self, stems: Sequence[str]) -> list[Energies]:
        return self.measure(self._references, self._aligned.span, [((stem,), Lack()) for stem in stems])

    @cached_property
    def _gram(self) -> np.ndarray:
        """The inner products of the stems and, last, the mixture."""
        stems = [shaped_estimate(self._stems, [name], self._aligned) for name in self.names]
        return inner_products([*stems, self._aligned.mixture.samples])

    def _correlation(self, first: Collection[str], second: Collection[str] | None = None) -> float:
        """Return the correlation of one sum of stems with another, or with the mixture if there is no other."""
        a = np.array([*(name in first for name in self.names), False], float)
        b = np.array([*(name in (second or ()) for name in self.names), second is None], float)
        return float(a @ self._gram @ b / (np.sqrt(abs(a @ self._gram @ a) * abs(b @ self._gram @ b)) or 1))
