"""The order in which a score's measures are played: repeat signs, first and second endings, da capo and dal segno.

The rules are those of MusicXML 4.0 for <repeat>, <ending> and <sound>. Where a file leaves a choice, as when a bracket
is never closed, the reading that loses no measure is taken.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

MOST_PASSES = 16


@dataclass(frozen=True)
class Jump:
    """A da capo, dal segno, to coda or fine. `times` are the visits to its measure at which it applies, if stated."""

    target: str = ""
    times: frozenset[int] = frozenset()


@dataclass
class Signs:
    """What one measure says about the order of playing."""

    opens_repeat: bool = False
    passes: int = 0  # how often the section is played, if a repeat sign closes it here
    repeats_after_jump: bool = False
    ending: frozenset[int] | None = None  # the numbers under a bracket that starts here
    stops_ending: bool = False
    marks: dict[str, str] = field(default_factory=dict)  # the name of a "segno" or a "coda" here
    jumps: dict[str, Jump] = field(default_factory=dict)  # by "dacapo", "dalsegno", "tocoda" or "fine"

    @property
    def jumps_back(self) -> bool:
        return "dacapo" in self.jumps or "dalsegno" in self.jumps


@dataclass
class _Section:
    """Measures that are played several times, with all their endings. `last` is the last measure before its exit."""

    first: int
    last: int
    passes: int
    repeats_after_jump: bool = False
    closed_at: set[int] = field(default_factory=set)  # the measures with its backward repeat signs
    only_in: dict[int, frozenset[int]] = field(default_factory=dict)  # by measure, the passes that play it
    this_pass: int = 1


class Performance:
    """An iterable of the places of the written `measures` as they are played, counted from 0.

    Without `repeats`, repeat signs are not obeyed, and only the last ending of each section is played. `capped` lists
    the measures whose signs ask for more than `MOST_PASSES`. The iteration fills `lost_jumps` with each measure that
    jumps to a "segno" or a "coda" that the score lacks.

    >>> first, second = Signs(passes=2, ending=frozenset({1})), Signs(ending=frozenset({2}))
    >>> list(Performance([Signs(), first, second]))
    [0, 1, 0, 2]
    """

    def __init__(self, measures: Sequence[Signs], *, repeats: bool = True) -> None:
        self._measures, self._repeats = measures, repeats
        self._sections = list(_find_sections(measures))
        self.capped = [section.last for section in self._sections if section.passes > MOST_PASSES]
        self.lost_jumps: list[tuple[int, str]] = []
        self._section_at: dict[int, _Section] = {}
        for section in self._sections:
            section.passes = min(section.passes, MOST_PASSES)
            self._section_at |= dict.fromkeys(range(section.first, section.last + 1), section)

    def __iter__(self) -> Iterator[int]:
        for section in self._sections:
            section.this_pass = section.passes if section.closed_at and not self._repeats else 1
        self._visits: Counter[int] = Counter()
        self._jumped_from: set[int] = set()
        self._jumped_over: set[int] = set()
        place = 0
        while place < len(self._measures):
            if self._is_skipped(place):
                place += 1
                continue
            self._visits[place] += 1
            yield place
            place = self._following(place)

    def _is_skipped(self, place: int) -> bool:
        """Return whether the measure lies under a bracket for other passes than this one."""
        section = self._section_at.get(place)
        if section is None or place not in section.only_in or section.this_pass in section.only_in[place]:
            return False
        # After a da capo, the ending that holds the fine or leads to the coda is the one to take.
        bracket = [other for other, passes in section.only_in.items() if passes is section.only_in[place]]
        has_exit = any(self._measures[other].jumps.keys() & {"fine", "tocoda"} for other in bracket)
        return not (has_exit and place in self._jumped_over and section.this_pass == section.passes)

    def _following(self, place: int) -> int:
        """Return the measure to go to after this one."""
        section, jumps = self._section_at.get(place), self._measures[place].jumps
        # A jump in a repeated section waits for the last pass that plays its measure.
        will_return = bool(section and section.closed_at and section.this_pass < section.passes)
        if section and place in section.only_in and place not in section.closed_at:
            will_return = will_return and section.this_pass < max(section.only_in[place])

        for kind in ("fine", "tocoda", "dalsegno", "dacapo"):
            if kind not in jumps or not self._is_due(place, kind, will_return):
                continue
            if kind == "fine":
                return len(self._measures)
            if kind == "tocoda":
                return self._find("coda", jumps[kind].target, place, range(place + 1, len(self._measures)), place + 1)
            target = 0 if kind == "dacapo" else self._find("segno", jumps[kind].target, place, range(place + 1), 0)
            self._jump_back(place, target)
            return target

        if section and place in section.closed_at and section.this_pass < section.passes:
            section.this_pass += 1
            return section.first
        return place + 1

    def _is_due(self, place: int, kind: str, will_return: bool) -> bool:
        times = self._measures[place].jumps[kind].times
        if times:
            return self._visits[place] in times
        if kind in ("dacapo", "dalsegno"):
            return place not in self._jumped_from and not will_return
        if place in self._jumped_over:
            return not will_return
        # With no da capo or dal segno to wait for, the coda is taken the second time through.
        no_jump_follows = not any(signs.jumps_back for signs in self._measures[place:])
        return kind == "tocoda" and self._visits[place] == 2 and no_jump_follows

    def _jump_back(self, place: int, target: int) -> None:
        """Note the jump. A section that has had its passes stays at the last, unless it is repeated after a jump."""
        self._jumped_from.add(place)
        self._jumped_over.update(range(target, place + 1))
        for section in self._sections:
            if section.last < target or section.first > place:
                continue
            if section.repeats_after_jump and self._repeats:
                section.this_pass = 1
            elif section.this_pass < section.passes:
                section.this_pass += 1

    def _find(self, mark: str, name: str, place: int, among: range, default: int) -> int:
        """Return the measure with the segno or coda of this name, or else the first with any."""
        marked = [other for other in among if mark in self._measures[other].marks]
        if not marked and (place, mark) not in self.lost_jumps:
            self.lost_jumps.append((place, mark))
        return min(marked, key=lambda other: self._measures[other].marks[mark] != name, default=default)


def _find_sections(measures: Sequence[Signs]) -> Iterator[_Section]:
    """Yield the repeated sections. One without a forward repeat sign starts where the one before it ended."""
    first = place = 0
    while place < len(measures):
        signs = measures[place]
        if signs.opens_repeat:
            first = place
        section = _section_with_endings(measures, first, place) if signs.ending is not None else None
        if section is None and signs.passes:
            section = _Section(first, place, signs.passes, signs.repeats_after_jump, {place})
        if section is None:
            place += 1
            continue
        yield section
        first = place = section.last + 1
        if place < len(measures) and measures[place].ending is not None and not measures[place].opens_repeat:
            # The last ending is simply played on from, but it is no part of the next section.
            last, is_closed = _bracket_end(measures, place)
            if not is_closed and 1 not in (measures[place].ending or ()):
                first = place = last + 1


def _section_with_endings(measures: Sequence[Signs], first: int, place: int) -> _Section | None:
    """Return the section whose first bracket starts at `place`, or None if nothing leads back from its brackets."""
    section = _Section(first, place, passes=1)
    used: frozenset[int] = frozenset()
    while place < len(measures) and measures[place].ending is not None:
        numbers = measures[place].ending or frozenset({max(used, default=0) + 1})
        continues = not numbers & used and not measures[place].opens_repeat
        if not (continues if used else 1 in numbers):
            break
        last, is_closed = _bracket_end(measures, place, is_first=not used)
        if not is_closed and not any(signs.jumps_back for signs in measures[place : last + 1]):
            break
        used |= numbers
        section.last = last
        section.passes = max(section.passes, max(numbers) + 1, measures[last].passes)
        section.only_in |= dict.fromkeys(range(place, last + 1), numbers)
        section.repeats_after_jump |= measures[last].repeats_after_jump
        if is_closed:
            section.closed_at.add(last)
        place = last + 1
    return section if used else None


def _bracket_end(measures: Sequence[Signs], start: int, *, is_first: bool = False) -> tuple[int, bool]:
    """Return the last measure of the ending that starts at `start`, and whether a repeat sign closes it.

    Engravers often draw a bracket over only the beginning of a long ending, and some files never stop one. So an
    ending reaches to the next repeat sign if it is the first, or if another ending follows that sign.
    """
    stop = None
    for place in range(start, len(measures)):
        signs = measures[place]
        if place > start and (signs.opens_repeat or signs.ending is not None):
            break
        if signs.passes:
            another_follows = place + 1 < len(measures) and measures[place + 1].ending is not None
            if is_first or another_follows or place == start or (stop is None and signs.stops_ending):
                return place, True
            break
        if stop is None and signs.stops_ending:
            stop = place
    return (start if stop is None else stop), False
