"""The music of the examples, written for this project."""

from dataclasses import replace

import numpy as np

from separation.examples.synth.notation import Part, Piece, line, strokes
from separation.examples.synth.percussion import HIHAT, KICK, OPEN_HIHAT, SNARE, drum_kit
from separation.examples.synth.singing import singer
from separation.examples.synth.strings import bass, guitar, piano
from separation.examples.synth.sustained import bassoon, clarinet, flute, violin
from separation.examples.synth.synthesis import fade


def song() -> Piece:
    """Return a song whose band repeats and whose tune does not. One pitch track cannot follow its second voice."""
    groove = (
        strokes(KICK, "X.....x.X....... X.....x.X.x..... " * 2 + "X")
        + strokes(SNARE, "....X.......X... " * 4)
        + strokes(HIHAT, "X.x.X.x.X.x.X.x. " * 4)
    )
    bass_line = line("D2:1.5 D2:.5 B1:1.5 B1:.5 | G1:1.5 G2:.5 A1:1 E2:.5 A1 |" * 2 + "D2:1.5")
    chords = ("D3+A3+D4+F#4", "D3+B3+D4+F#4", "D3+G3+B3+G4", "E3+A3+C#4+E4")
    strumming = line("".join(f"{chord}:1 {chord}:.5 {chord} " for chord in chords * 2) + f"{chords[0]}:1.5")
    tune = line(
        "r:1.5 A3:.5 D4 E4 F#4:1 | G4:.5 F#4 D4:1 E4:1.5 r:.5 | r F#4 A4:1 B4:.5 A4 F#4:1 |"
        "G4:.75 B3:.75 D4:.5 E4:1 C#4 | D4:1.5"
    )
    harmony = line("r:4 | B4:.5 A4 F#4:1 G4:1.5 r:.5 | r:4 | B4:.75 D4:.75 F#4:.5 G4:1 E4 | F#4:1.5")
    tune += tuple(replace(note, velocity=0.6) for note in harmony)
    parts = {
        "vocals": Part(singer, tune, program=53, level=2, reverb=0.15),
        "drums": Part(drum_kit, groove, level=-2, reverb=0.18),
        "bass": Part(bass, bass_line, program=33, level=-1, reverb=0.04),
        "other": Part(guitar, strumming, program=25, level=-1, pan=-0.45, reverb=0.3, strum=0.009),
    }
    return Piece(parts, tempo=98, looseness=0.004, channels=2)


def band() -> Piece:
    """Return four bars for drums, bass, guitar chords and a flute."""
    groove = (
        strokes(KICK, "X.....x.X....... X.....x.X.x..... X.....x.X....... X.....x.X....... X")
        + strokes(SNARE, "....X.......X... ....X.......X... ....X.......X... ....X.......X.xX")
        + strokes(HIHAT, "X.x.X.x.X.x.X.x. X.x.X.x.X.x.X... X.x.X.x.X.x.X.x. X.x.X.x.X.x.....")
        + strokes(OPEN_HIHAT, "................ ..............x. ................ ................ X")
    )
    bass_line = line(
        "A1:1.5 A1:.5 E2:1 A2:.5 G2 | F2:1.5 F2:.5 C2:1 A1:.5 B1 | C2:1.5 C2:.5 G2:1 E2:.5 C2 |"
        "G1:1.5 G1:.5 D2:1 E2:.5 B1 | A1:1.5"
    )
    a_minor, f_major, c_major, g_major = "A3+C4+E4+A4", "A3+C4+F4+A4", "G3+C4+E4+G4", "G3+B3+D4+G4"
    strumming = line(
        "".join(f"{chord}:1.5 {chord}:1 {chord}:.5 {chord}:1 |" for chord in (a_minor, f_major, c_major, g_major))
        + f"{a_minor}:1.5"
    )
    tune = line(
        "r:.5 E5 A5 B5 C6:1 B5:.5 G5 | A5:1.5 F5:.5 C5:1 r:.5 D5 | E5 G5:1 E5:.5 C6:1 G5:.5 E5 |"
        "D5:1 G5:.5 A5 B5:1 G5 | A5:1.5"
    )
    parts = {
        "drums": Part(drum_kit, groove, level=-1, reverb=0.18),
        "bass": Part(bass, bass_line, program=33, pan=0.05, reverb=0.04),
        "chords": Part(guitar, strumming, program=25, level=-2, pan=-0.5, reverb=0.25, strum=0.009),
        "melody": Part(flute, tune, program=73, level=-1, pan=0.4, reverb=0.3),
    }
    return Piece(parts, tempo=104, looseness=0.004, channels=2)


def panned() -> Piece:
    """Return the band with a place of its own for each part, and hardly any room."""
    piece, pans = band(), {"drums": 0.25, "bass": -0.25, "chords": -0.75, "melody": 0.75}
    return replace(
        piece, parts={name: replace(part, pan=pans[name], reverb=0.03) for name, part in piece.parts.items()}
    )


def duet() -> Piece:
    """Return a duet that the piano opens alone, so that supervised methods can learn it from the mixture."""
    left_hand = line("F2:2 C3 | F2 C3 | D3 A2 | Bb2 C3 | F2:4")
    right_hand = line(
        "r:.5 A3 C4 F4 A4 G4 E4 C4 | r A3 C4 F4 r A3 C4 E4 | r A3 D4 F4 r F4 E4 A3 |"
        "r Bb3 D4 F4 r Bb3 C4 E4 | r A3+C4 r Bb3+C4 A3+C4+F4:2"
    )
    tune = line("r:4 | A4:1 C5:.5 D5 C5:1 G4 | A4:.5 Bb4 A4 D5 A4:1.5 r:.5 | F4 G4 D5:1 C5:.5 E5 D5 Bb4 | A4:1 G4 F4:2")
    parts = {"piano": Part(piano, left_hand + right_hand), "clarinet": Part(clarinet, tune, program=71)}
    return Piece(parts, tempo=116, rubato=0.22)


def notes() -> Piece:
    """Return ten notes in pairs. Each meets four of the other instrument's five, so no two share an activation."""
    low, high = ("A3", "C4", "D4", "F4", "G4"), ("A4", "B4", "D5", "E5", "G5")
    pairs = [(step * shift % 5, (step + 1) * shift % 5) for shift in range(1, 5) for step in range(5)]
    parts = {
        "piano": Part(piano, line(" ".join(low[i] for i, _ in pairs)), reverb=0.08),
        "clarinet": Part(clarinet, line(" ".join(high[j] for _, j in pairs)), program=71, reverb=0.08),
    }
    return Piece(parts, tempo=112)


def drums() -> Piece:
    """Return one bar for kick, snare and hi-hat, played four times."""
    parts = {
        "kick": Part(drum_kit, strokes(KICK, "X......xX.x....." * 4), reverb=0.08),
        "snare": Part(drum_kit, strokes(SNARE, "....X.......X..x" * 4), level=-3),
        "hihat": Part(drum_kit, strokes(HIHAT, "X.x.X.x.X.x.X.x." * 4), level=-10),
    }
    return Piece(parts, tempo=100, looseness=0.003)


def trio() -> Piece:
    """Return four bars for violin, clarinet and bassoon."""
    top = line("B4:1 D5 G5:1.5 F#5:.5 | E5:1 C5:.5 E5 D5:2 | C5:.5 B4 A4:1 B4:.5 D5 E5 C5 | B4:1 A4 G4:2")
    middle = line("G4:1 F#4 E4 B4 | G4:1.5 A4:.5 B4:1 G4 | E4 F#4 G4:1.5 E4:.5 | D4:1.5 C4:.5 B3:2")
    bottom = line("G3:1 D3 E3 B2 | C3 E3 G3 B2 | A2 D3 G3 C3 | D3:2 G2")
    parts = {
        "violin": Part(violin, top, program=40, reverb=0.3),
        "clarinet": Part(clarinet, middle, program=71, reverb=0.3),
        "bassoon": Part(bassoon, bottom, program=70, reverb=0.3),
    }
    return Piece(parts, tempo=92, rubato=0.2, looseness=0.012)


def _slide_up_a_fifth(time: np.ndarray) -> np.ndarray:
    return 7 * fade(time, 0.03, 0.4)


def _warble_downwards(time: np.ndarray) -> np.ndarray:
    return 1.2 * np.sin(2 * np.pi * 6 * time) - 5 * fade(time, 0, 0.5)


def glides() -> Piece:
    """Return two repeated gestures that cross the same pitches, so that only their order in time tells them apart."""
    rising = line("D4:1 r:1.5 D4:1 r:1 D4 r:.5 D4:1 r:1.5 D4:1 r:.5 D4:1 r:1.5 D4:1 r:.5 D4:1 r:1 D4")
    falling = line(
        "r:1.25 A4:1 r:1.25 A4:1 r:.5 A4:1 r:1.25 A4:1 r:.25 A4:1 r:1.25 A4:1 r:.75 A4:1 r:.75 A4:1 r:.25 A4:1"
    )
    parts = {
        "slide": Part(replace(violin, vibrato=0, attack=0.04, bend=_slide_up_a_fifth), rising, program=40, reverb=0.1),
        "warble": Part(replace(flute, vibrato=0, slope=1, bend=_warble_downwards), falling, program=73, reverb=0.1),
    }
    return Piece(parts, tempo=116)


def unison() -> Piece:
    """Return three notes that two instruments play apart and then together, so that their partials beat."""
    together = "G4:2 E4:1 D4 | E4:2 G4 | D4:1 E4 G4:2"
    parts = {
        "clarinet": Part(clarinet, line(f"D4:1 E4 G4 | r:3 | {together}"), program=71, reverb=0.1),
        "violin": Part(replace(violin, vibrato=0.03), line(f"r:3 | G4:1 E4 D4 | {together}"), program=40, reverb=0.1),
    }
    return Piece(parts, tempo=112)
