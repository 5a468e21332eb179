"""Playing a score's measures: from notes that are timed within their measures to one list that is timed in seconds."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from separation.errors import InputError
from separation.music.notes import MOST_NOTES, Note, Score, timed_score
from separation.music.repeats import MOST_PASSES, Performance, Signs

MOST_MEASURES = 50_000
# MIDI and MusicXML both assume this tempo, in quarter notes a minute, where none is given.
_USUAL_TEMPO = 120.0
# Durations of tuplets are rounded, so times that are closer than this, in quarter notes, count as equal.
_SAME_TIME = 0.01


class Voice(NamedTuple):
    """What becomes a stem: a part, counted in the file's order, or that part's unpitched notes."""

    part: int
    is_drums: bool


class WrittenNote(NamedTuple):
    """A note, timed in quarter notes. `times` are the visits to its measure at which it is played, if not all."""

    start: float
    end: float
    voice: Voice
    pitch: int
    is_tied: bool = False
    times: tuple[int, ...] = ()


class PedalMark(NamedTuple):
    """A press or a release of the "damper" or the "sostenuto" pedal."""

    time: float
    is_pressed: bool
    part: int
    pedal: str


@dataclass
class Measure:
    """One measure of all parts. Times are in quarter notes from its start."""

    number: str  # as it is printed
    notes: list[WrittenNote] = field(default_factory=list)
    pedal_marks: list[PedalMark] = field(default_factory=list)
    tempos: dict[float, float] = field(default_factory=dict)  # quarter notes a minute, from each time on
    signs: Signs = field(default_factory=Signs)
    length: float = 0
    metre: float = 4  # the length of a measure that holds nothing


def perform(measures: Sequence[Measure], names: Sequence[str], label: str) -> Score:
    """Return the score as it is played, and in it the same without repeats. `names` are those of the parts."""
    signs = [measure.signs for measure in measures]
    performance = Performance(signs)
    order = _order_within_limits(performance, measures, label)
    score = _timed([measures[place] for place in order], names, label)
    score = replace(score, notices=tuple(_notices(performance, order, measures, label)))

    short_order = _order_within_limits(Performance(signs, repeats=False), measures, label)
    if short_order != order and any(measures[place].notes for place in short_order):
        return replace(score, without_repeats=_timed([measures[place] for place in short_order], names, label))
    return score


def _order_within_limits(performance: Performance, measures: Sequence[Measure], label: str) -> list[int]:
    """Return the order of playing, or refuse it as soon as it passes a limit and before any note is written out."""
    order, events = [], 0
    for place in performance:
        order.append(place)
        events += len(measures[place].notes) + len(measures[place].pedal_marks) + len(measures[place].tempos)
        if len(order) > MOST_MEASURES or events > MOST_NOTES:
            limit = f"{MOST_NOTES:,} notes and marks" if events > MOST_NOTES else f"{MOST_MEASURES:,} measures"
            raise InputError(f"{label} has over {limit} with its repeats, which is the limit: export one movement.")
    return order


def _notices(performance: Performance, order: list[int], measures: Sequence[Measure], label: str) -> list[str]:
    notices = [
        f"{label} asks for more than {MOST_PASSES} passes of the repeat at measure {measures[place].number}. "
        f"It is played {MOST_PASSES} times, which is the limit."
        for place in performance.capped
    ]
    for place, mark in performance.lost_jumps:
        instead = "goes back to the beginning" if mark == "segno" else "is ignored"
        notices.append(
            f"{label} has no {mark} for the jump in measure {measures[place].number}, so the jump {instead}."
        )

    played, unplayed = set(order), []
    for is_played, run in groupby(range(len(measures)), key=played.__contains__):
        numbers = [measures[place].number for place in run]
        if not is_played:
            unplayed.append(numbers[0] if len(numbers) == 1 else f"{numbers[0]} to {numbers[-1]}")
    if unplayed:
        listed = ", ".join(unplayed[:8]) + (" and more" if len(unplayed) > 8 else "")
        which = f"measure {listed} is" if len(measures) - len(played) == 1 else f"measures {listed} are"
        notices.append(f"{label} has repeat signs or jumps by which {which} never played: check those signs.")
    return notices


def _timed(measures: Sequence[Measure], names: Sequence[str], label: str) -> Score:
    """Return the score of these measures one after another, with tied notes joined and pedals applied."""
    now, tempo = 0.0, _USUAL_TEMPO
    seconds_per_quarter: dict[float, float] = {}
    first_tempos: dict[int, float] = {}
    visits: Counter[int] = Counter()
    notes: list[WrittenNote] = []
    open_ties: dict[tuple[Voice, int], int] = {}
    pedals: dict[tuple[int, str], list[tuple[float, bool]]] = defaultdict(list)
    for measure in measures:
        visits[id(measure)] += 1
        # A measure that is played again has the tempo that it had the first time.
        tempos = {0.0: first_tempos.setdefault(id(measure), tempo), **measure.tempos}
        for time, new_tempo in sorted(tempos.items()):
            if new_tempo != tempo or not seconds_per_quarter:
                tempo = new_tempo
                seconds_per_quarter[now + time] = 60 / tempo
        for mark in measure.pedal_marks:
            pedals[mark.part, mark.pedal].append((now + mark.time, mark.is_pressed))

        # A tablature staff repeats every note of its part, and the set drops those.
        for note in sorted(set(measure.notes)):
            if note.times and visits[id(measure)] not in note.times:
                continue
            key = note.voice, note.pitch
            place = open_ties.get(key)
            if place is not None and abs(notes[place].end - now - note.start) < _SAME_TIME:
                notes[place] = notes[place]._replace(end=now + note.end)
                del open_ties[key]
            else:
                place = len(notes)
                notes.append(WrittenNote(now + note.start, now + note.end, note.voice, note.pitch))
            if note.is_tied:
                open_ties[key] = place
        now += measure.length or measure.metre

    voices = sorted({note.voice for note in notes})
    places = {voice: place for place, voice in enumerate(voices)}
    presses = {key: _presses(marks) for key, marks in pedals.items()}
    rows: list[Note] = [(places[note.voice], note.pitch, note.start, _release(note, presses)) for note in notes]
    titles = []
    for voice in voices:
        has_pitched_notes_too = voice.is_drums and Voice(voice.part, False) in places
        titles.append(names[voice.part] + (" drums" if has_pitched_notes_too else ""))
    drums = [places[voice] for voice in voices if voice.is_drums]
    return timed_score(titles, drums, rows, seconds_per_quarter, label)


def _presses(marks: list[tuple[float, bool]]) -> list[tuple[float, float]]:
    """Return when a pedal goes down and when it comes up. A new press implies a release, as "Ped." alone does."""
    marks = sorted(set(marks))
    return [(time, marks[place + 1][0]) for place, (time, is_pressed) in enumerate(marks[:-1]) if is_pressed]


def _release(note: WrittenNote, presses: dict[tuple[int, str], list[tuple[float, float]]]) -> float:
    """Return when a note stops. The damper pedal holds every note, and the sostenuto those that sound at its press."""
    end = note.end
    for pedal in ("sostenuto", "damper"):
        spans = presses.get((note.voice.part, pedal), [])
        earlier = bisect_left(spans, (end - _SAME_TIME,))
        if earlier:
            pressed, released = spans[earlier - 1]
            if pedal == "damper" or note.start <= pressed + _SAME_TIME:
                end = max(end, released)
    return end
