"""Reading the notes of a MusicXML file, at sounding pitch and in playing order.

No library is light enough for this: music21 installs 100 MB and matplotlib, and partitura takes 2 s to import.
"""

import math
import re
from collections import defaultdict
from dataclasses import replace
from xml.etree.ElementTree import Element

from separation.audio.names import printable
from separation.errors import InputError
from separation.music.measures import MOST_MEASURES, Measure, PedalMark, Voice, WrittenNote, perform
from separation.music.notes import Score
from separation.music.repeats import Jump, Signs
from separation.music.xml_text import parse_xml

_SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
_QUARTERS = {"breve": 8, "whole": 4, "half": 2, "quarter": 1, "eighth": 0.5, "16th": 0.25}
_PEDAL_PRESSES = {"start": [True], "sostenuto": [True], "stop": [False], "change": [False, True]}
_JUMP_IN_WORDS = re.compile(r"\b(D\. ?[CS]\.|(?i:da capo|dal segno))")


def read_musicxml(content: bytes, label: str) -> Score:
    """Return the score, in which a part has all its staves. `label` is what messages call the file."""
    measures, names, notices = _read_measures(parse_xml(content, label), label)
    score = perform(measures, names, label)
    return replace(score, notices=(*notices, *score.notices))


def _read_measures(root: Element, label: str) -> tuple[list[Measure], list[str], list[str]]:
    """Return the measures as they are written, the names of the parts, and notices."""
    parts: dict[str | None, list[Element]] = defaultdict(list)
    if root.tag == "score-partwise":
        for part in root.findall("part"):
            parts[part.get("id")] += part.findall("measure")
        numbered = max(parts.values(), key=len, default=[])
    elif root.tag == "score-timewise":
        for part in root.findall("measure/part"):
            parts[part.get("id")].append(part)
        numbered = max([root.findall("measure"), *parts.values()], key=len)
    else:
        raise InputError(f"{label} is XML, but not a MusicXML score: export the score as .mid, .musicxml or .mxl.")
    if len(numbered) > MOST_MEASURES:
        raise InputError(
            f"{label} has {len(numbered):,} measures, and the limit is {MOST_MEASURES:,}: export one movement."
        )

    measures = [Measure(printable(element.get("number", str(place)))) for place, element in enumerate(numbered, 1)]
    headings = {heading.get("id"): heading for heading in root.iter("score-part")}
    names, readers = [], []
    for part_number, (identity, elements) in enumerate(parts.items()):
        heading = headings.get(identity, Element("score-part"))
        name = heading.findtext("part-name", "").split() or heading.findtext("*/instrument-name", "").split()
        names.append(printable(" ".join(name)) or f"part {part_number + 1}")
        readers.append(_PartReader(part_number, heading, measures))
        for place, element in enumerate(elements):
            try:
                readers[-1].read(element, place)
            except (ValueError, KeyError, ZeroDivisionError) as error:
                raise InputError(
                    f"{label} has a pitch or a duration that makes no sense ({error}) in measure "
                    f"{measures[place].number} of “{names[-1]}”: export the score again."
                ) from error

    notices = [
        f"{label} has a da capo or dal segno in measure {measures[place].number} only as text, so it is not followed."
        for place in sorted({place for reader in readers for place in reader.jumps_in_words})
        if not measures[place].signs.jumps_back
    ]
    return measures, names, notices


class _PartReader:
    """Reads the measures of one part in turn, and remembers what holds until it is changed."""

    def __init__(self, part: int, heading: Element, measures: list[Measure]) -> None:
        self._part, self._measures = part, measures
        self._divisions, self._metre = 1.0, 4.0
        # By staff, the semitones from a written note to each note that sounds. None stands for all other staves.
        self._transpositions: dict[str | None, list[float]] = {None: [0]}
        self._pedal_of_line: dict[str | None, str] = {}
        self._is_under_bracket = False
        self._drum_keys = {}
        for instrument in heading.findall("midi-instrument"):
            key = round(_first_number(instrument.findtext("midi-unpitched", "")))
            if key:
                self._drum_keys[instrument.get("id")] = key - 1
        self.jumps_in_words: set[int] = set()

    def read(self, element: Element, place: int) -> None:
        """Add this part's <measure> to the measure of all parts at `place`."""
        measure = self._measures[place]
        now = note_start = 0.0
        for child in element:
            if child.tag == "attributes":
                self._read_attributes(child)
            elif child.tag == "backup":
                now = max(now - self._duration(child), 0)
            elif child.tag == "forward":
                now += self._duration(child)
            elif child.tag == "note" and child.find("grace") is None:
                if child.find("chord") is None:
                    note_start, now = now, now + self._duration(child)
                measure.notes += self._read_note(child, note_start)
                measure.length = max(measure.length, now)
            elif child.tag in ("direction", "sound"):
                self._read_direction(child, now, place)
            elif child.tag == "barline":
                self._read_barline(child, now, place)
        measure.length, measure.metre = max(measure.length, now), self._metre

    def _duration(self, element: Element) -> float:
        return abs(_number(element, "duration")) / self._divisions

    def _read_attributes(self, attributes: Element) -> None:
        self._divisions = abs(_number(attributes, "divisions")) or self._divisions
        beat_type = _first_number(attributes.findtext("time/beat-type", ""))
        if beat_type:
            beats = sum(map(_first_number, attributes.findtext("time/beats", "").split("+")))
            self._metre = 4 * beats / beat_type
        for transpose in attributes.findall("transpose"):
            shifts = [_number(transpose, "chromatic") + 12 * _number(transpose, "octave-change")]
            double = transpose.find("double")
            if double is not None:
                shifts.append(shifts[0] + (12 if double.get("above") == "yes" else -12))
            staff = transpose.get("number")
            if staff is None:
                self._transpositions.clear()
            self._transpositions[staff] = shifts

    def _read_note(self, note: Element, start: float) -> list[WrittenNote]:
        """Return what sounds for a <note>: nothing for a rest or a cue, and two notes if the part is doubled."""
        written, drum = note.find("pitch"), note.find("unpitched")
        if note.find("cue") is not None:
            return []
        if written is not None:
            step = _SEMITONES[written.findtext("step", "").upper()]
            pitch = 12 * (_number(written, "octave") + 1) + step + _number(written, "alter")
            shifts = self._transpositions.get(note.findtext("staff", "1"), self._transpositions[None])
            pitches = [pitch + shift for shift in shifts]
        elif drum is not None:
            line = 12 * (_number(drum, "display-octave") + 1) + _SEMITONES.get(drum.findtext("display-step", ""), 0)
            instrument = note.find("instrument")
            pitches = [line if instrument is None else self._drum_keys.get(instrument.get("id"), line)]
        else:
            return []
        is_tied = any(tie.get("type") in ("start", "continue") for tie in (*note.iter("tie"), *note.iter("tied")))
        voice, end = Voice(self._part, is_drums=written is None), start + self._duration(note)
        times = tuple(sorted(_passes(note.get("time-only", ""))))
        return [WrittenNote(start, end, voice, min(max(round(pitch), 0), 127), is_tied, times) for pitch in pitches]

    def _read_direction(self, direction: Element, now: float, place: int) -> None:
        """Read a <direction>, or a <sound> that stands alone."""
        measure = self._measures[place]
        # An offset moves only the printed sign, unless it says that it moves the sound too.
        time = now
        if direction.find("offset[@sound='yes']") is not None:
            time = max(now + _number(direction, "offset") / self._divisions, 0)

        for mark in direction.iter("metronome"):
            beat = _QUARTERS.get(mark.findtext("beat-unit", ""), 0) * (2 - 0.5 ** len(mark.findall("beat-unit-dot")))
            tempo = beat * _first_number(mark.findtext("per-minute", ""))
            if tempo:
                measure.tempos.setdefault(time, tempo)
        for pedal in direction.iter("pedal"):
            kind, line = pedal.get("type", ""), pedal.get("number", "1")
            if kind in ("start", "sostenuto"):
                self._pedal_of_line[line] = "damper" if kind == "start" else "sostenuto"
            for is_pressed in _PEDAL_PRESSES.get(kind, []):
                measure.pedal_marks.append(
                    PedalMark(time, is_pressed, self._part, self._pedal_of_line.get(line, "damper"))
                )
        # A printed segno or coda serves as a target where no <sound> names one.
        _read_printed_marks(direction, measure.signs)
        if any(_JUMP_IN_WORDS.search(words.text or "") for words in direction.iter("words")):
            self.jumps_in_words.add(place)

        for sound in direction.iter("sound"):
            if sound.find("offset") is not None:
                time = max(now + _number(sound, "offset") / self._divisions, 0)
            self._read_sound(sound, time, measure)

    def _read_sound(self, sound: Element, time: float, measure: Measure) -> None:
        tempo = _first_number(sound.get("tempo", ""))
        if tempo:
            measure.tempos[time] = tempo
        for pedal in ("damper", "sostenuto"):
            # The value is "yes", "no", or how far the pedal is down in per cent. As in MIDI, half way counts.
            depth = sound.get(f"{pedal}-pedal")
            if depth is not None:
                is_pressed = depth == "yes" or _first_number(depth) >= 50
                measure.pedal_marks.append(PedalMark(time, is_pressed, self._part, pedal))
        _read_named_marks(sound, measure.signs)
        measure.signs.opens_repeat |= sound.get("forward-repeat") == "yes"
        for kind in ("dacapo", "dalsegno", "tocoda", "fine"):
            if sound.get(kind, "no") != "no":
                measure.signs.jumps[kind] = Jump(sound.get(kind, ""), _passes(sound.get("time-only", "")))

    def _read_barline(self, barline: Element, now: float, place: int) -> None:
        """Read a <barline>. What begins there goes to the measure on its right, and what ends to that on its left."""
        location = barline.get("location", "right" if now else "")
        left = self._measures[max(place - 1, 0) if location == "left" else place].signs
        right_place = place + 1 if location == "right" else place
        right = self._measures[right_place].signs if right_place < len(self._measures) else Signs()

        _read_printed_marks(barline, right)
        _read_named_marks(barline, right)
        for ending in barline.findall("ending"):
            numbers, starts = _passes(ending.get("number", "")), ending.get("type") == "start"
            if starts:
                self._measures[place].signs.ending = numbers or _passes(ending.text or "")
            else:
                left.stops_ending = True
                # Some exports leave out the start of a bracket over one measure.
                if numbers and not self._is_under_bracket and left.ending is None:
                    left.ending = numbers
            self._is_under_bracket = starts
        for repeat in barline.findall("repeat"):
            if repeat.get("direction") == "forward":
                right.opens_repeat = True
            else:
                left.passes = max(left.passes, round(_first_number(repeat.get("times") or "2")), 1)
                left.repeats_after_jump |= repeat.get("after-jump") == "yes"


def _read_printed_marks(element: Element, signs: Signs) -> None:
    for mark in ("segno", "coda"):
        if element.find(f".//{mark}") is not None:
            signs.marks.setdefault(mark, "")


def _read_named_marks(element: Element, signs: Signs) -> None:
    signs.marks |= {mark: element.attrib[mark] for mark in ("segno", "coda") if mark in element.attrib}


def _passes(text: str) -> frozenset[int]:
    """Return the numbers of a list such as "1, 2" or "1.-3."."""
    numbers: set[int] = set()
    for first, last in re.findall(r"(\d{1,3})(?:\.?\s*[-–]\s*(\d{1,3}))?", text):
        numbers.update(range(int(first), int(last or first) + 1))
    return frozenset(numbers)


def _number(element: Element, tag: str) -> float:
    """Return the number in a child element, or 0 if there is no such child."""
    number = float(element.findtext(tag, "").replace(",", ".") or 0)
    if not math.isfinite(number):
        raise ValueError(number)
    return number


def _first_number(text: str) -> float:
    """Return the first number in text such as "c. 96-104", or 0 if there is none."""
    match = re.search(r"\d{1,6}([.,]\d+)?", text)
    return float(match[0].replace(",", ".")) if match else 0
