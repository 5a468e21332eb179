"""Which stems stand for which references by their names, which come before their sound."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from separation.references.stem_names import (
    DRUMS,
    INSTRUMENTS,
    OTHER,
    Label,
    is_drum_part,
    is_mixture_name,
    numbered_names,
    reference_labels,
    stem_labels,
    words_of,
)

Names = tuple[str, ...]


class Evidence(Protocol):
    """What the sound says. It is asked only where the names leave a question open."""

    def sdr(self, stems: Sequence[str]) -> np.ndarray:
        """Of each stem against each source, of shape (stems, sources). NaN for a silent stem."""

    def shares(self, stems: Sequence[str]) -> np.ndarray:
        """How much of each source's amplitude in the mixture each stem holds, of shape (stems, sources)."""

    def owners(self, stems: Sequence[str]) -> list[int]:
        """The source that explains most of each stem. One past the last is sound that no reference covers."""

    def likeness(self, first: str, second: str) -> float:
        """The correlation of two stems."""

    def completes(self, used: Collection[str], stem: str) -> bool:
        """Whether this stem is a part of the mixture that the used ones lack."""

    def add_up(self) -> bool:
        """Whether the stems add up to the mixture, so that every source is in them somewhere."""


@dataclass(frozen=True)
class Sum:
    """Stems that stand for several sources. `name` is that of a reference, if one is that sum."""

    name: str
    parts: Names
    stems: Names
    counted: bool = True


@dataclass
class Matching:
    stems: dict[str, Names] = field(default_factory=dict)  # by source; a source that has none is missing
    sums: list[Sum] = field(default_factory=list)
    named: set[str] = field(default_factory=set)  # the sources whose stems bear their name
    chosen: set[str] = field(default_factory=set)  # those whose stems were put together by their sound
    notices: list[str] = field(default_factory=list)

    @property
    def used(self) -> Names:
        groups = (*self.stems.values(), *(each.stems for each in self.sums))
        return tuple(dict.fromkeys(stem for stems in groups for stem in stems))


def sum_name(parts: Sequence[str]) -> str:
    """The same whatever the order of the files, so that a dataset's tracks share it."""
    return " + ".join(sorted(parts))


@dataclass
class NameMatcher:
    """What the names settle, and the stems that they leave free.

    Attributes
    ----------
    stems, sources : sequence of str
    parts : mapping of str to tuple of str
        The references that are sums or copies of sources.
    unscored : sequence of str
        Silent references and the like, whose stems stand for no other.
    evidence : Evidence
    whole : bool
        Whether the sources are all that the mixture holds.
    numbers_are_names : bool
        Whether `source 2` stands for `source 2`, as it does where the references named the stems.
    strangers : collection of str
        The stems that are not in the mixture, as those of another song in the same folder are. Any other goes first.
    """

    stems: Sequence[str]
    sources: Sequence[str]
    parts: Mapping[str, Names]
    unscored: Sequence[str]
    evidence: Evidence
    whole: bool
    numbers_are_names: bool = False
    strangers: Collection[str] = ()

    def __post_init__(self) -> None:
        self._references = [*self.sources, *self.parts, *self.unscored]
        self._theirs = reference_labels(name for name in self._references if not is_mixture_name(name))
        mixes = [name for name in self.stems if is_mixture_name(name) and name not in self.sources]
        self._free = [name for name in self.stems if name not in mixes] or list(self.stems)
        self._ours = stem_labels(self._free, [each.words for each in self._theirs.values()])
        self._found = Matching()
        self._open: list[str] = []  # the sources that further stems may join

    def _by_equal_names(self) -> None:
        numbered = set() if self.numbers_are_names else numbered_names(self._references)
        tests: tuple[Callable[[str, str], bool], ...] = (
            lambda stem, name: stem == name and name not in numbered,
            lambda stem, name: words_of(stem) == words_of(name) != () and name not in numbered,
            lambda stem, name: name in self._theirs.keys() - numbered and self._ours.get(stem) == self._theirs[name],
        )
        claimed: dict[str, Names] = {}
        for test in tests:
            for name in self._references:
                if name not in claimed and (stems := [stem for stem in self._free if test(stem, name)]):
                    claimed[name] = self._take(self._without_versions(stems))
        # A second version of a stem is spare: it must not pass for another source.
        self._take([stem for stem in self._free if any(test(stem, name) for name in claimed for test in tests)])
        for name in self._references:
            parts = self.parts.get(name, (name,))
            if name in claimed and len(parts) > 1:
                self._found.sums.append(Sum(name, parts, claimed[name]))
            elif name in claimed and parts[0] in self.sources and parts[0] not in self._found.stems:
                self._found.stems[parts[0]] = claimed[name]
                self._found.named.add(parts[0])
        self._open += [name for name in self._found.named if self._theirs.get(name) == Label(OTHER)]

    def _by_wider_names(self) -> None:
        """An accompaniment is all but the vocals, and the drums are all the drums, on either side."""
        found = self._found
        for name in self._unclaimed():
            label = self._theirs.get(name)
            if label == Label(DRUMS):
                stems = [stem for stem in self._free if is_drum_part(stem)]
            elif label and label.negated:
                stems = [stem for stem in self._free if stem in self._ours and not self._ours[stem].negated]
                stems = [stem for stem in stems if self._ours[stem].words != label.words]
                self._open += [name] * bool(stems)
            else:
                continue
            if stems:
                found.stems[name] = self._take(self._without_versions(stems))
        for stem in self._by_preference(self._free):
            if parts := self._covered_by(stem):
                self._take([stem])
                if len(parts) > 1:
                    found.sums += [self._sum(parts, (stem,))] * all(each.parts != parts for each in found.sums)
                elif parts[0] not in found.stems:
                    found.stems[parts[0]] = (stem,)
                    found.notices.append(f"The stem “{stem}” was taken to stand for “{parts[0]}”.")
            elif stem in self._ours and self._ours[stem].negated and self._is_named(self._ours[stem]):
                self._take([stem])
        sums, found.sums = sorted(found.sums, key=lambda each: len(each.parts)), []
        for each in sums:
            counted = not any(part in found.stems for part in each.parts)
            found.sums.append(Sum(each.name, each.parts, each.stems, counted))
            found.stems |= dict.fromkeys(each.parts if counted else (), each.stems)

    def _covered_by(self, stem: str) -> Names:
        """The sources that a stem stands for by its name, though none bears it."""
        label = self._ours.get(stem)
        if label == Label(DRUMS):
            kit = tuple(name for name in self._unclaimed() if is_drum_part(name))
            return kit if len(kit) < len(self.sources) else ()
        if not label or not label.negated:
            return ()
        labels = [self._theirs.get(name) for name in self.sources]
        if any(each and each.negated for each in labels):
            return ()
        if self._is_named(label):
            return tuple(name for name in self.sources if not self._holds(name, label)) if self.whole else ()
        return tuple(self.sources) if Label(OTHER) in labels and self._all_are_instruments() else ()

    def _sum(self, parts: Names, stems: Names) -> Sum:
        return Sum(next((name for name, each in self.parts.items() if each == parts), sum_name(parts)), parts, stems)

    def _without_versions(self, stems: Sequence[str]) -> list[str]:
        """Of stems that are one sound twice, as two models' vocals are, the one with the shortest name."""
        kept: list[str] = []
        for stem in self._by_preference([each for each in stems if each not in self.strangers] or stems):
            if all(self.evidence.likeness(stem, each) < 0.8 for each in kept):
                kept.append(stem)
        return [stem for stem in stems if stem in kept]

    def _by_preference(self, stems: Sequence[str]) -> list[str]:
        return sorted(stems, key=lambda name: (name in self.strangers, len(name), name))

    def _take(self, stems: Sequence[str]) -> Names:
        self._free = [stem for stem in self._free if stem not in stems]
        return tuple(stems)

    def _unclaimed(self) -> list[str]:
        return [name for name in self.sources if name not in self._found.stems]

    def _holds(self, name: str, label: Label) -> bool:
        """Whether a reference is of the kind that the label speaks of, as "lead vocals" is of the vocals."""
        theirs = self._theirs.get(name)
        return bool(theirs and not theirs.negated and set(label.words) <= set(theirs.words))

    def _is_named(self, label: Label) -> bool:
        return any(self._holds(name, label) for name in self._references)

    def _all_are_instruments(self) -> bool:
        return all(name in self._theirs and self._theirs[name].words in (*INSTRUMENTS, OTHER) for name in self.sources)
