"""Deciding which stems stand for which references: by their names first, and otherwise by their sound."""

import numpy as np

from separation.core.grouping import RESIDUAL
from separation.evaluation.matching_by_name import Matching, NameMatcher
from separation.references.stem_names import DRUMS, INSTRUMENTS, OTHER, VOCALS, Label
from separation.references.sums import listed

# Beyond this many decibels either way, differences are rounding noise and must not steer the assignment.
_DECISIVE = 300.0
# These are the four stems of a song. A stem that is named for another instrument never stands for one of them.
_SONG = (VOCALS, DRUMS, ("bass",), OTHER)
# These stems hold whatever the others do not, even where one reference bears their name.
_CATCH_ALLS = (OTHER, ("melody",), ("harmonic",), ("rest",), (RESIDUAL,))


def assign(decibels: np.ndarray) -> np.ndarray:
    """Return for each column (a reference) the row (a stem) that serves it, for the highest total of decibels.

    No stem is used twice unless there are too few. The references left over then share the stem that suits them best.
    """
    bounded = np.clip(np.nan_to_num(decibels, nan=-_DECISIVE), -_DECISIVE, _DECISIVE)
    best = bounded.argmax(axis=0)
    # Usually each reference has its own best stem, which spares the tenth of a second that importing the solver takes.
    if len(set(best)) < len(best):
        from scipy.optimize import linear_sum_assignment

        stems, references = linear_sum_assignment(bounded, maximize=True)
        best[references] = stems
    return best


class Matcher(NameMatcher):
    """Matches by name, and goes on by sound where the names leave off. An instance matches once."""

    def match(self) -> Matching:
        """Return which stems stand for which sources, with notices of whatever was inferred."""
        self._match_equal_names()
        self._match_wide_references()
        self._match_wide_stems()
        self._match_by_sound()
        self._join_left_over()
        self._sum_shared()
        self._explain()
        return self._matching

    def _match_by_sound(self) -> None:
        """Give the references that are left the free stems, or a share in a named stem that may hold them."""
        matching, wanting = self._matching, self._unclaimed()
        free = [stem for stem in self._free if stem not in self._strangers]
        free = [stem for stem in free if stem != RESIDUAL or len(free) <= len(wanting)]
        shareable = [stem for name in self._sources if name in matching.named for stem in matching.stems[name]]
        candidates = [*free, *shareable]
        # All tables below have one row for each candidate and one column for each wanting reference.
        allowed = np.array([[self._may_serve(stem, name) for name in wanting] for stem in candidates], bool)
        if not allowed.any():
            return
        rows, columns = np.flatnonzero(allowed.any(axis=1)), [self._sources.index(name) for name in wanting]
        asked = [candidates[row] for row in rows]
        sdr, shares = np.full((2, *allowed.shape), np.nan)
        sdr[rows], shares[rows] = self._estimates.sdr(asked)[:, columns], self._estimates.shares(asked)[:, columns]
        allowed &= ~np.isnan(sdr)
        sdr, shares = np.where(allowed, sdr, np.nan), np.where(allowed, shares, 0)
        usable = np.flatnonzero(allowed[: len(free)].any(axis=1))
        assigned = usable[assign(sdr[usable])] if len(usable) else shares.argmax(axis=0)
        for column, name in enumerate(wanting):
            row, fullest = assigned[column], shares[:, column].argmax()
            # Where names count, references need not have a stem each: the stem "drums" may hold a conga and a cowbell.
            if not allowed[row, column] or (matching.named and shares[fullest, column] > 2 * shares[row, column]):
                row = fullest
            stem = candidates[row]
            serves_it_best = sdr[row, column] == np.nanmax(sdr[row, assigned == row], initial=-np.inf)
            is_its_own = row < len(free) and serves_it_best and stem not in self._stem_labels
            if allowed[row, column] and (is_its_own or self._is_in_the_stems(name)):
                matching.stems[name] = (stem,)
                self._joinable.append(name)
        self._take([stem for stem in free if stem in matching.used])

    def _may_serve(self, stem: str, name: str) -> bool:
        """Return whether the names allow a stem to stand for a reference."""
        of_stem, of_reference = self._stem_labels.get(stem), self._reference_labels.get(name)
        if stem not in self._free:
            if not of_stem or of_stem.negated:
                return False
            return of_stem.words in _CATCH_ALLS or self._is_of_kind(name, of_stem)
        if not of_stem or not of_reference or of_stem == Label(OTHER):
            return True
        if of_stem.negated or of_reference.negated:
            return of_stem.words != of_reference.words and not self._all_are_instruments()
        strict = of_reference.words in _SONG or bool(self._matching.named) or len(self._estimates.names) == 1
        return not (strict and of_stem.words in INSTRUMENTS and of_reference.words in (*INSTRUMENTS, OTHER))

    def _is_in_the_stems(self, name: str) -> bool:
        """Return whether the stems hold a source at all, since its own stem may simply be missing."""
        if self._estimates.add_up():
            return True
        totals = self._estimates.shares(list(dict.fromkeys([*self._matching.used, *self._free]))).sum(axis=0)
        usual = np.median(totals[totals >= np.median(totals)])
        return bool(totals[self._sources.index(name)] > usual / 2)

    def _join_left_over(self) -> None:
        """Add each stem that is left over to the source that explains most of it, unless names have settled it."""
        matching = self._matching
        stems = [stem for stem in self._free if stem != RESIDUAL]
        if not stems or not self._joinable:
            return
        silent = np.isnan(self._estimates.sdr(stems)[:, 0])
        for stem, owner, is_silent in zip(stems, self._estimates.owners(stems), silent, strict=True):
            if is_silent or owner >= len(self._sources) or self._sources[owner] not in self._joinable:
                continue
            name = self._sources[owner]
            may_join = self._may_serve(stem, name) or self._reference_labels.get(name) == Label(OTHER)
            if may_join and self._estimates.completes(matching.used, stem):
                before = matching.stems[name]
                after = tuple(other for other in self._estimates.names if other in (*before, stem))
                sharing = [source for source in matching.stems if matching.stems[source] == before]
                matching.stems |= dict.fromkeys(sharing, after)
                matching.chosen.update(sharing)
                if name in matching.named:
                    matching.notices.append(f"The stem “{stem}” has no reference, and was added to that of “{name}”.")

    def _sum_shared(self) -> None:
        """Make a sum of the references that share their stems."""
        matching = self._matching
        # HPSS parts the drums from the rest, whichever stem suits a voice better. So all songs get the same sum.
        drums = [name for name in self._sources if self._reference_labels.get(name) == Label(DRUMS)][:1]
        is_hpss = set(matching.used) == {"harmonic", "percussive"}
        if is_hpss and drums and matching.stems.get(drums[0]) == ("percussive",):
            parts = tuple(name for name in self._sources if name in matching.stems and name not in drums)
            if len(parts) > 1:
                matching.sums.append(self._sum(parts, ("harmonic",)))
        summed = {part for total in matching.sums if total.counted for part in total.parts}
        for stems in dict.fromkeys(matching.stems.values()):
            parts = tuple(name for name in self._sources if matching.stems.get(name) == stems and name not in summed)
            # One stem for everything has separated nothing, and would match the sum perfectly.
            if 1 < len(parts) < len(self._sources):
                matching.sums.append(self._sum(parts, stems))

    def _explain(self) -> None:
        """Add the notices of sums, of numbers that were crossed, and of whatever is left without a partner."""
        matching, names, notices = self._matching, self._estimates.names, self._matching.notices
        for total in matching.sums:
            stems = listed(total.stems)
            if not total.counted:
                notices.append(f"The stem {stems} holds sources that have stems of their own, so it is not counted.")
            elif total.name not in self._aligned.parts:
                subject = f"The stem {stems} stands" if len(total.stems) == 1 else f"The stems {stems} stand"
                notices.append(f"{subject} for {listed(total.parts)}, whose sum is the reference.")
        crossed = [name for name in self._sources if name in names and name not in matching.stems.get(name, [name])]
        if self._numbered.intersection(crossed):
            notices.append(f"The stems of {listed(crossed)} were matched by their sound, not by their numbers.")
        missing = self._unclaimed()
        if missing:
            consequence = "it has" if len(missing) == 1 else "they have"
            notices.append(f"No stem stands for {listed(missing)}, so {consequence} no score.")
        spare = [name for name in names if name not in matching.used and name != RESIDUAL]
        if len(spare) == 1:
            notices.append(f"No reference is left for the stem {listed(spare)}, so it has no score.")
        elif spare:
            notices.append(f"No reference is left for the stems {listed(spare, most=5)}, so they have no score.")
