"""One separation's stems beside a set of references: each is shaped and measured once."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from operator import add

import numpy as np

from separation.audio import Audio
from separation.audio.dc import dc_offset, without_dc
from separation.core.stems import Stems
from separation.evaluation.alignment import Aligned, Lack
from separation.evaluation.matching_by_name import Names
from separation.evaluation.projection import Energies
from separation.evaluation.reference_set import ReferenceSet
from separation.progress import Progress, Report
from separation.references.conform import fit_length
from separation.references.sums import inner_products


def shaped_estimate(stems: Mapping[str, Audio], names: Sequence[str], aligned: Aligned) -> np.ndarray:
    """The sum of some stems, in the shape of the aligned mixture."""
    mixture = aligned.mixture
    parts = [stems.sum(names)] if isinstance(stems, Stems) and len(names) > 1 else [stems[name] for name in names]
    if isinstance(stems, Stems):
        parts = [without_dc(each) if aligned.centred or dc_offset(each) else each for each in parts]
    shaped = (fit_length(each if each.channels == mixture.channels else each.mono(), mixture.frames) for each in parts)
    return np.broadcast_to(reduce(add, (each.samples for each in shaped)), mixture.samples.shape)


class Estimates:
    """The evidence for matching, and the energies for the rows."""

    def __init__(
        self, stems: Mapping[str, Audio], aligned: Aligned, references: ReferenceSet, progress: Report
    ) -> None:
        self._stems, self._aligned, self._references, self._progress = stems, aligned, references, progress
        self._names, self._span = list(stems), slice(aligned.start, aligned.mixture.frames)
        self._measured: dict[tuple[ReferenceSet, Names, Lack], Energies] = {}

    def samples(self, names: Names, span: slice, lack: Lack) -> np.ndarray:
        """The sum of some stems over a span, less what its reference cannot hold."""
        return lack.remove(shaped_estimate(self._stems, names, self._aligned)[:, span], self._references.rate)

    def measure(self, references: ReferenceSet, span: slice, wanted: Sequence[tuple[Names, Lack]]) -> list[Energies]:
        """For each sum of stems, its parts against every source of a set."""
        missing = [each for each in dict.fromkeys(wanted) if (references, *each) not in self._measured]

        def signals() -> Iterator[np.ndarray]:
            for names, lack in missing:
                done = len(self._measured) + missing.index((names, lack))
                self._progress(Progress(done / (max(len(self._names), done) + 2), "Scoring"))
                yield self.samples(names, span, lack)

        if missing:
            parts = vars(references.measure(signals())).values()
            for place, each in enumerate(missing):
                self._measured[references, *each] = Energies(*(part[place] for part in parts))
        return [self._measured[references, *each] for each in wanted]

    def sdr(self, stems: Sequence[str]) -> np.ndarray:
        return np.array([each.sdr[: len(self._references.sources)] for each in self._each(stems)])

    def shares(self, stems: Sequence[str]) -> np.ndarray:
        mixed = self._references.of_mixture.target
        return np.sqrt(
            [each.target[: len(mixed)] / np.maximum(mixed, np.finfo(float).tiny) for each in self._each(stems)]
        )

    def owners(self, stems: Sequence[str]) -> list[int]:
        return [int(each.target.argmax()) for each in self._each(stems)]

    def likeness(self, first: str, second: str) -> float:
        return 0.0 if isinstance(self._stems, Stems) else abs(self._correlation([first], [second]))

    def completes(self, used: Collection[str], stem: str) -> bool:
        if self.add_up():
            return True
        is_new = all(abs(self._correlation([stem], each)) < 0.8 for each in (used, *([name] for name in used)))
        return is_new and 1 - self._correlation([*used, stem]) ** 2 < 0.99 * (1 - self._correlation(used) ** 2)

    def add_up(self) -> bool:
        if isinstance(self._stems, Stems):
            return True
        # With the mixture itself among them, they add up to twice the mixture.
        whole = [self._correlation(names) ** 2 > 1 - 1e-4 for names in (self._names, *([each] for each in self._names))]
        return whole[0] and (len(self._names) == 1 or not any(whole[1:]))

    def level(self) -> float:
        """Of all the stems together against the mixture, in dB."""
        return 0.0 if isinstance(self._stems, Stems) else 10 * np.log10(self._gram[:-1, :-1].sum() / self._gram[-1, -1])

    def _each(self, stems: Sequence[str]) -> list[Energies]:

        return self.measure(self._references, self._span, [((stem,), Lack()) for stem in stems])

    @cached_property
    def _gram(self) -> np.ndarray:
        """Of the stems, and last the mixture."""
        stems = [shaped_estimate(self._stems, [name], self._aligned) for name in self._names]
        return inner_products([*stems, self._aligned.mixture.samples])

    def _correlation(self, first: Collection[str], second: Collection[str] | None = None) -> float:
        """Of one sum of stems with another, or with the mixture."""
        a = np.array([*(name in first for name in self._names), False], float)
        b = np.array([*(name in (second or ()) for name in self._names), second is None], float)
        return float(a @ self._gram @ b / (np.sqrt(abs(a @ self._gram @ a) * abs(b @ self._gram @ b)) or 1))

    def exceed_references(self, used: Collection[str]) -> bool:
        """Whether a stem that is not used is loud, and mostly of sound that is in no reference."""
        spare = [name for name in self._names if name not in used]
        if not spare:
            return False
        gram = inner_products(
            [*self._references.sources, *(self.samples((name,), self._span, Lack()) for name in spare)]
        )
        count = len(self._references.sources)
        cross, energies = gram[:count, count:], np.diagonal(gram)
        explained = (cross * np.linalg.lstsq(gram[:count, :count], cross)[0]).sum(axis=0)
        return bool(((explained < energies[count:] / 2) & (energies[count:] > 0.01 * energies[:count].sum())).any())
