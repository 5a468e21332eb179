"""Deciding which stems stand for which references: by their names first, and else by their sound."""

from collections.abc import Sequence

import numpy as np

from separation.core.grouping import RESIDUAL
from separation.evaluation.matching_by_name import Matching, NameMatcher
from separation.references.stem_names import (
    DRUMS,
    INSTRUMENTS,
    OTHER,
    VOCALS,
    Label,
)
from separation.references.sums import listed

# Beyond this many decibels either way, differences are rounding noise and must not steer the assignment.
_DECISIVE = 300.0
# The four stems of a song: a stem that is named for another instrument never stands for one of these.
_SONG = (VOCALS, DRUMS, ("bass",), OTHER)
# Stems that hold whatever the others do not, even where one reference bears their name.
_CATCH_ALLS = (OTHER, ("melody",), ("harmonic",), ("rest",), (RESIDUAL,))


def assign(quality: np.ndarray) -> np.ndarray:
    """For each column (a reference), the row (a stem) that serves it, with the highest total of decibels.

    No stem is used twice unless there are too few; references left over then share the stem that suits them best.
    """
    bounded = np.clip(np.nan_to_num(quality, nan=-_DECISIVE), -_DECISIVE, _DECISIVE)
    chosen = bounded.argmax(axis=0)
    if len(set(chosen)) == len(chosen):  # as a rule, and scipy.optimize takes a tenth of a second to import
        return chosen
    from scipy.optimize import linear_sum_assignment

    stems, references = linear_sum_assignment(bounded, maximize=True)
    chosen[references] = stems
    return chosen


class Matcher(NameMatcher):
    """Goes on by the sound, where the names leave off. It matches once."""

    def match(self) -> Matching:
        found = self._found
        self._by_equal_names()
        self._by_wider_names()
        self._by_sound()
        self._join_left_over()
        self._sum_shared()
        crossed = [name for name in self.sources if name in self.stems and name not in found.stems.get(name, [name])]
        if crossed:
            found.notices.append(f"The stems {listed(crossed)} were matched by their sound, not by their numbers.")
        missing = [name for name in self.sources if name not in found.stems]
        if missing:
            found.notices.append(f"No stem stands for {listed(missing)}, so {_it_has(missing)} no score.")
        if spare := [name for name in self.stems if name not in found.used and name != RESIDUAL]:
            which = f"the {_stem(spare)} {listed(spare)}" if len(spare) < 6 else f"{len(spare)} of the stems"
            found.notices.append(f"No reference is left for {which}, so {_it_has(spare)} no score.")
        return found

    def _by_sound(self) -> None:
        found, wanting = self._found, self._unclaimed()
        free = [stem for stem in self._free if stem not in self.strangers]
        stems = [stem for stem in free if stem != RESIDUAL or len(free) <= len(wanting)]
        shareable = [stem for name in self.sources if name in found.named for stem in found.stems[name]]
        allowed = np.array([[self._may_serve(stem, name) for name in wanting] for stem in [*stems, *shareable]], bool)
        if not allowed.any():
            return
        columns, candidates = [self.sources.index(name) for name in wanting], [*stems, *shareable]
        asked = [stem for stem, row in zip(candidates, allowed, strict=True) if row.any()]
        sdr, shares = np.full((2, *allowed.shape), np.nan)
        rows = allowed.any(axis=1)
        sdr[rows], shares[rows] = (each(asked)[:, columns] for each in (self.evidence.sdr, self.evidence.shares))
        allowed &= ~np.isnan(sdr)
        sdr, shares = np.where(allowed, sdr, np.nan), np.where(allowed, shares, 0)
        own = np.flatnonzero(allowed[: len(stems)].any(axis=1))
        chosen = own[assign(sdr[own])] if len(own) else shares.argmax(axis=0)
        for column, name in enumerate(wanting):
            row, best = chosen[column], shares[:, column].argmax()
            # Where names count, one stem each is no rule: the stem "drums" may hold a conga and a cowbell.
            if not allowed[row, column] or (found.named and shares[best, column] > 2 * shares[row, column]):
                row = best
            first = row < len(stems) and sdr[row, column] == np.nanmax(np.r_[sdr[row, chosen == row], -np.inf])
            if allowed[row, column] and ((first and candidates[row] not in self._ours) or self._is_held(name)):
                found.stems[name] = (candidates[row],)
                self._open.append(name)
        self._take([stem for stem in stems if stem in found.used])

    def _may_serve(self, stem: str, name: str) -> bool:
        ours, theirs = self._ours.get(stem), self._theirs.get(name)
        if stem not in self._free:
            return bool(ours and not ours.negated and (ours.words in _CATCH_ALLS or self._holds(name, ours)))
        if not ours or not theirs or ours == Label(OTHER):
            return True
        if ours.negated or theirs.negated:
            return ours.words != theirs.words and not self._all_are_instruments()
        strict = theirs.words in _SONG or bool(self._found.named) or len(self.stems) == 1
        return not (strict and ours.words in INSTRUMENTS and theirs.words in (*INSTRUMENTS, OTHER))

    def _is_held(self, name: str) -> bool:
        """Whether the stems hold this source at all: its own stem may simply be missing."""
        if self.evidence.add_up():
            return True
        totals = self.evidence.shares(list(dict.fromkeys([*self._found.used, *self._free]))).sum(axis=0)
        return bool(totals[self.sources.index(name)] > 0.5 * np.median(totals[totals >= np.median(totals)]))

    def _join_left_over(self) -> None:
        """A stem that is left over joins the source that explains most of it, unless that one is settled by name."""
        found = self._found
        stems = [stem for stem in self._free if stem != RESIDUAL]
        if not stems or not self._open:
            return
        heard = ~np.isnan(self.evidence.sdr(stems)[:, 0])
        for stem, owner, sounds in zip(stems, self.evidence.owners(stems), heard, strict=True):
            name = self.sources[owner] if owner < len(self.sources) else ""
            if not sounds or name not in self._open:
                continue
            if not (self._may_serve(stem, name) or self._theirs.get(name) == Label(OTHER)):
                continue
            if self.evidence.completes(found.used, stem):
                before = found.stems[name]
                after = tuple(each for each in self.stems if each in (*before, stem))
                sharing = [each for each in found.stems if found.stems[each] == before]
                found.stems |= dict.fromkeys(sharing, after)
                found.chosen.update(sharing)
                if name in found.named:
                    found.notices.append(f"The stem “{stem}” has no reference, and was added to the stem of “{name}”.")

    def _sum_shared(self) -> None:
        found = self._found
        # HPSS parts the drums from the rest, whichever stem suits a voice better; so all songs get the same sum.
        drums = [name for name in self.sources if self._theirs.get(name) == Label(DRUMS)]
        if set(found.used) == {"harmonic", "percussive"} and drums and found.stems.get(drums[0]) == ("percussive",):
            parts = tuple(name for name in self.sources if name in found.stems and name != drums[0])
            found.sums += [self._sum(parts, ("harmonic",))] * (len(parts) > 1)
        summed = {part for each in found.sums if each.counted for part in each.parts}
        for stems in dict.fromkeys(found.stems.values()):
            parts = tuple(name for name in self.sources if found.stems.get(name) == stems and name not in summed)
            # One stem for everything has separated nothing, and would match the sum perfectly.
            if 1 < len(parts) < len(self.sources):
                found.sums.append(self._sum(parts, stems))
        for each in found.sums:
            if not each.counted:
                found.notices.append(
                    f"The stem {listed(each.stems)} holds sources that have stems of their own, so it is not counted."
                )
            elif each.name not in self.parts:
                stand = "stands" if len(each.stems) == 1 else "stand"
                found.notices.append(
                    f"The {_stem(each.stems)} {listed(each.stems)} {stand} for {listed(each.parts)}, "
                    "whose sum is the reference."
                )


def _it_has(names: Sequence[str]) -> str:
    return "it has" if len(names) == 1 else "they have"


def _stem(names: Sequence[str]) -> str:
    return "stem" if len(names) == 1 else "stems"
