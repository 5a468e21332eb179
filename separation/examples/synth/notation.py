"""Music as written and as performed."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from separation.examples.synth.percussion import drum_kit
from separation.examples.synth.synthesis import Instrument

PITCH_CLASSES = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
LEAD_IN = 0.1  # seconds before the first beat


@dataclass(frozen=True)
class Note:
    """One performed note.

    Attributes
    ----------
    part : str
        The name of the part that plays it.
    pitch : int
        Its MIDI number: 60 is middle C.
    start, end : float
        In seconds.
    velocity : float
        How hard it is played, from 0 to 1.

    Examples
    --------
    >>> Note("piano", 60, start=0.0, end=0.5, velocity=0.8).name
    'piano C4'
    """

    part: str
    pitch: int
    start: float
    end: float
    velocity: float

    @property
    def name(self) -> str:
        """The part and the pitch, such as "piano C4"."""
        return f"{self.part} {PITCH_CLASSES[self.pitch % 12]}{self.pitch // 12 - 1}"


@dataclass(frozen=True)
class Written:
    """A written note, timed in beats. `rank` is its place in a chord, counted upwards from 0."""

    pitch: int
    beat: float
    beats: float
    velocity: float = 0.75
    rank: int = 0


@dataclass(frozen=True)
class Part:
    """One player's notes, and how they are mixed.

    Attributes
    ----------
    program : int
        General MIDI's number for the instrument, from 0.
    level : float
        The part's mean power against the other parts, in decibels.
    pan : float
        From -1 (left) to 1 (right).
    reverb : float
        The amplitude of the room against that of the direct sound.
    strum : float
        The seconds between the notes of a chord.
    """

    instrument: Instrument
    notes: tuple[Written, ...]
    program: int = 0
    level: float = 0.0
    pan: float = 0.0
    reverb: float = 0.2
    strum: float = 0.0


@dataclass(frozen=True)
class Piece:
    """Parts that play together, and how freely they keep time."""

    parts: Mapping[str, Part]
    tempo: float  # beats a minute
    rubato: float = 0.0  # how far a beat's length strays, as a fraction
    looseness: float = 0.006  # seconds by which a note misses its beat
    channels: int = 1


def pitch_number(name: str) -> int:
    """Return the MIDI number of a pitch such as "C4"."""
    return PITCH_CLASSES.index(name[:-1]) + 12 * (int(name[-1]) + 1)


def line(text: str) -> tuple[Written, ...]:
    """Return the notes of a text such as "C4:1 E4+G4:.5 r |", which is a note, a chord, a rest and a bar line.

    The number after a colon is a length in beats, and holds until another is given.
    """
    notes: list[Written] = []
    beat, beats = 0.0, 1.0
    for word in text.replace("|", " ").split():
        chord, _, length = word.partition(":")
        beats = float(length or beats)
        if chord != "r":
            accent = 0.82 if beat % 2 == 0 else 0.75 if beat % 1 == 0 else 0.68
            notes += [Written(pitch_number(name), beat, beats, accent, i) for i, name in enumerate(chord.split("+"))]
        beat += beats
    return tuple(notes)


def strokes(pitch: int, grid: str) -> tuple[Written, ...]:
    """Return a drum's notes from a grid of sixteenths, where "X" is a hard stroke, "x" a softer one and "." none."""
    steps = enumerate(grid.replace(" ", ""))
    return tuple(Written(pitch, i / 4, 0.25, 0.9 if step == "X" else 0.62) for i, step in steps if step != ".")


def perform(piece: Piece) -> tuple[Note, ...]:
    """Return the performed notes in order of time, with rubato and with small errors of timing and velocity."""
    rng = np.random.default_rng(0)
    last = max(note.beat + note.beats for part in piece.parts.values() for note in part.notes)

    def seconds(beat: float) -> float:
        ahead = piece.rubato * last / (1.6 * np.pi) * np.sin(1.6 * np.pi * beat / last)
        return float(LEAD_IN + (beat - ahead) * 60 / piece.tempo)

    notes = []
    for name, part in piece.parts.items():
        for note in part.notes:
            miss = piece.looseness * float(np.clip(rng.normal(), -2, 2))
            velocity = float(np.clip(note.velocity + rng.normal(0, 0.04), 0.2, 1))
            start = seconds(note.beat) + miss + note.rank * part.strum
            notes.append(Note(name, note.pitch, start, seconds(note.beat + note.beats) - 0.03, velocity))
    return tuple(sorted(notes, key=lambda note: note.start))


def study(part: Part, seconds: float = 14.3) -> Piece:
    """Return a solo for `part`: arpeggios that touch every semitone of its range, and then a falling scale."""
    low = min(note.pitch for note in part.notes) - 1
    high = max(note.pitch for note in part.notes) + 1
    first, second, third = (list(range(low + offset, high + 1, 3)) for offset in range(3))
    scale = [pitch for pitch in range(high, low - 1, -1) if (pitch - low) % 12 in (0, 2, 4, 5, 7, 9, 11)]
    pitches = first + second[::-1] + third + scale
    notes = [Written(pitch, beat, 1, 0.74 + 0.1 * np.sin(beat / 2)) for beat, pitch in enumerate(pitches)]
    notes[-1] = replace(notes[-1], beats=3)
    return Piece({"solo": replace(part, notes=tuple(notes))}, tempo=60 * (len(notes) + 2) / seconds)


def midi_file(piece: Piece) -> bytes:
    """Return the piece as a MIDI file in strict time, with a named track for each part."""
    import mido

    midi = mido.MidiFile(type=1)
    for index, (name, part) in enumerate(piece.parts.items()):
        channel = 9 if part.instrument is drum_kit else index
        track = midi.add_track(name)
        if index == 0:
            track.append(mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(piece.tempo)))
        track.append(mido.Message("program_change", channel=channel, program=part.program))
        # At one tick "note_off" sorts before "note_on", which keeps a repeated note from being cut short.
        events = []
        for note in part.notes:
            for beat, kind in ((note.beat, "note_on"), (note.beat + note.beats, "note_off")):
                events.append((round(beat * midi.ticks_per_beat), kind, note.pitch, round(127 * note.velocity)))
        now = 0
        for tick, kind, pitch, velocity in sorted(events):
            track.append(mido.Message(kind, channel=channel, note=pitch, velocity=velocity, time=tick - now))
            now = tick
    file = io.BytesIO()
    midi.save(file=file)
    return file.getvalue()
