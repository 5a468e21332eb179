"""The first half of matching: which stems stand for which references by their names."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace

from separation.evaluation.alignment import Aligned
from separation.evaluation.estimates import Estimates, Names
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
    sum_name,
    words_of,
)

# A mixture of which the references leave more than this share holds a further source. This was set by hand.
_ANOTHER_SOURCE = 0.15


@dataclass(frozen=True)
class Sum:
    """Stems that stand for several sources together. `name` is that of a reference, if one is that sum."""

    name: str
    parts: Names
    stems: Names
    counted: bool = True


@dataclass
class Matching:
    """Which stems stand for which sources."""

    stems: dict[str, Names] = field(default_factory=dict)  # These are the stems of each source that has any.
    sums: list[Sum] = field(default_factory=list)
    named: set[str] = field(default_factory=set)  # The stems of these sources bear their name.
    chosen: set[str] = field(default_factory=set)  # The references decided which stems to add up for these sources.
    notices: list[str] = field(default_factory=list)

    @property
    def used(self) -> Names:
        """The stems that stand for anything."""
        groups = (*self.stems.values(), *(total.stems for total in self.sums))
        return tuple(dict.fromkeys(stem for stems in groups for stem in stems))


class NameMatcher:
    """Settles what the names can, and leaves the other stems free.

    With `numbers_are_names`, "source 2" stands for "source 2", as it does where the references named the stems. The
    `strangers` are the stems that are not in the mixture, and any other stem is preferred to them.
    """

    def __init__(
        self, estimates: Estimates, aligned: Aligned, *, numbers_are_names: bool, strangers: Collection[str]
    ) -> None:
        self._estimates, self._aligned, self._strangers = estimates, aligned, strangers
        self._sources, self._matching = list(aligned.references), Matching()
        # References that get no score, such as silent ones, still claim their stems, which then stand for no other.
        self._references = list(dict.fromkeys([*self._sources, *aligned.parts, *aligned.names]))
        self._numbered = set() if numbers_are_names else numbered_names(self._references)
        mixes = [name for name in estimates.names if is_mixture_name(name) and name not in self._sources]
        self._free = [name for name in estimates.names if name not in mixes] or list(estimates.names)
        self._reference_labels = reference_labels(name for name in self._references if not is_mixture_name(name))
        self._stem_labels = stem_labels(self._free, [label.words for label in self._reference_labels.values()])
        self._joinable: list[str] = []  # These are the sources that further stems may join.

    def _match_equal_names(self) -> None:
        """Give each reference the stems that bear its name: exactly, then in any spelling, then among other words."""
        labels = self._reference_labels
        tests: tuple[Callable[[str, str], bool], ...] = (
            lambda stem, name: stem == name,
            lambda stem, name: words_of(stem) == words_of(name) != (),
            lambda stem, name: name in labels and self._stem_labels.get(stem) == labels[name],
        )
        claimed: dict[str, Names] = {}
        for test in tests:
            for name in self._references:
                stems = [stem for stem in self._free if test(stem, name)]
                if stems and name not in claimed and name not in self._numbered:
                    claimed[name] = self._take(self._without_versions(stems))
        # A second version of a stem is spare, and must not pass for another source.
        for name in claimed:
            self._take([stem for stem in self._free if any(test(stem, name) for test in tests)])
        for name in filter(claimed.__contains__, self._references):
            parts = self._aligned.parts.get(name, (name,))
            if len(parts) > 1:
                self._matching.sums.append(Sum(name, parts, claimed[name]))
            elif parts[0] in self._unclaimed():
                self._matching.stems[parts[0]] = claimed[name]
                self._matching.named.add(parts[0])
        self._joinable += [name for name in self._matching.named if labels.get(name) == Label(OTHER)]

    def _match_wide_references(self) -> None:
        """Give a reference "drums" the stems of a kit's pieces, and an accompaniment all stems but the vocals."""
        for name in self._unclaimed():
            label = self._reference_labels.get(name)
            if label == Label(DRUMS):
                stems = [stem for stem in self._free if is_drum_part(stem)]
            elif label and label.negated:
                labelled = {stem: self._stem_labels[stem] for stem in self._free if stem in self._stem_labels}
                stems = [stem for stem, own in labelled.items() if not own.negated and own.words != label.words]
                if stems:
                    self._joinable.append(name)
            else:
                continue
            if stems:
                self._matching.stems[name] = self._take(self._without_versions(stems))

    def _match_wide_stems(self) -> None:
        """Score a stem "drums" against a kit's pieces, and an accompaniment against all references but the vocals."""
        matching = self._matching
        for stem in self._by_preference(self._free):
            parts, label = self._covered_by(stem), self._stem_labels.get(stem)
            if parts or (label and label.negated and self._has_reference(label)):
                self._take([stem])
            if len(parts) > 1 and all(total.parts != parts for total in matching.sums):
                matching.sums.append(self._sum(parts, (stem,)))
            elif len(parts) == 1 and parts[0] not in matching.stems:
                matching.stems[parts[0]] = (stem,)
                matching.notices.append(f"The stem “{stem}” was taken to stand for “{parts[0]}”.")
        # A sum counts only if none of its parts has a stem of its own, or is in a smaller sum.
        matching.sums.sort(key=lambda total: len(total.parts))
        for place, total in enumerate(matching.sums):
            if any(part in matching.stems for part in total.parts):
                matching.sums[place] = replace(total, counted=False)
            else:
                matching.stems |= dict.fromkeys(total.parts, total.stems)

    def _covered_by(self, stem: str) -> Names:
        """Return the sources that a stem stands for by its name, although none of them bears that name."""
        label = self._stem_labels.get(stem)
        if label == Label(DRUMS):
            kit = tuple(name for name in self._unclaimed() if is_drum_part(name))
            return kit if len(kit) < len(self._sources) else ()
        labels = [self._reference_labels.get(name) for name in self._sources]
        if not label or not label.negated or any(other and other.negated for other in labels):
            return ()
        if not self._has_reference(label):
            return tuple(self._sources) if Label(OTHER) in labels and self._all_are_instruments() else ()
        if self._aligned.unexplained >= _ANOTHER_SOURCE:
            return ()
        return tuple(name for name in self._sources if not self._is_of_kind(name, label))

    def _sum(self, parts: Names, stems: Names) -> Sum:
        """Return the sum of some sources, under the name of the reference that is that sum if there is one."""
        given = (name for name, members in self._aligned.parts.items() if members == parts)
        return Sum(next(given, sum_name(parts)), parts, stems)

    def _without_versions(self, stems: Sequence[str]) -> list[str]:
        """Return the stems with each sound once. Of two versions of a sound, the one with the shorter name stays."""
        kept: list[str] = []
        for stem in self._by_preference([stem for stem in stems if stem not in self._strangers] or stems):
            if not any(self._estimates.are_versions(stem, other) for other in kept):
                kept.append(stem)
        return [stem for stem in stems if stem in kept]

    def _by_preference(self, stems: Sequence[str]) -> list[str]:
        return sorted(stems, key=lambda name: (name in self._strangers, len(name), name))

    def _take(self, stems: Sequence[str]) -> Names:
        """Return the stems, which are no longer free afterwards."""
        self._free = [stem for stem in self._free if stem not in stems]
        return tuple(stems)

    def _unclaimed(self) -> list[str]:
        return [name for name in self._sources if name not in self._matching.stems]

    def _is_of_kind(self, name: str, label: Label) -> bool:
        """Return whether a reference is of the kind that a label speaks of, as "lead vocals" is of the vocals."""
        own = self._reference_labels.get(name)
        return bool(own and not own.negated and set(label.words) <= set(own.words))

    def _has_reference(self, label: Label) -> bool:
        return any(self._is_of_kind(name, label) for name in self._references)

    def _all_are_instruments(self) -> bool:
        labels = map(self._reference_labels.get, self._sources)
        return all(label and label.words in (*INSTRUMENTS, OTHER) for label in labels)
