"""Turn a piece into sound: play every note, balance the parts and put them in a room."""

from collections import defaultdict
from collections.abc import Callable
from operator import attrgetter

import numpy as np

from separation.examples.synth.notation import Note, Part, Piece, perform
from separation.examples.synth.synthesis import RATE, clock, convolve, fade, noise

TAIL = 0.6  # seconds for the last note and the room to die away


def record(piece: Piece, track_of: Callable[[Note], str] = attrgetter("part")) -> dict[str, np.ndarray]:
    """Return the piece's tracks by name, each of shape (channels, frames).

    `track_of` names the track of each note. The sum of the tracks does not depend on it.
    """
    notes = perform(piece)
    frames = round((max(note.end for note in notes) + TAIL) * RATE)
    ending = 1 - fade(clock(frames / RATE), frames / RATE - 0.1, 0.1)
    tracks = {}
    for index, (name, part) in enumerate(piece.parts.items()):
        rng = np.random.default_rng([index, len(part.notes)])
        dry: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(frames, np.float32))
        for note in sorted((note for note in notes if note.part == name), key=attrgetter("pitch")):
            first = round(note.start * RATE)
            wave = part.instrument(note.pitch, note.end - note.start, note.velocity, rng)[: frames - first]
            dry[track_of(note)][first : first + len(wave)] += wave
        responses = _room(part, piece.channels, np.random.default_rng(index))
        heard = {track: convolve(wave, responses) * ending for track, wave in dry.items()}
        gain = 10 ** (part.level / 20) / float(np.std(sum(heard.values())))
        tracks.update({track: gain * wave for track, wave in heard.items()})
    return tracks


def pan_gains(pan: float | np.ndarray) -> np.ndarray:
    """Return left and right gains of constant power, for positions from -1 to 1."""
    angle = (pan + 1) * np.pi / 4
    return np.array([np.cos(angle), np.sin(angle)], np.float32)


def _room(part: Part, channels: int, rng: np.random.Generator) -> np.ndarray:
    """Return impulse responses (channels, taps): the direct sound, then a diffuse tail whose treble dies first."""
    time = clock(0.6)
    bands = ((150, 1500, 0.1), (1500, 7000, 0.055))
    responses = np.zeros((channels, len(time)), np.float32)
    for response in responses:
        for low, high, lifetime in bands:
            response += noise(len(time), low, high, rng) * np.exp(-time / lifetime) * fade(time, 0.008, 0.012)
        # The tail's energy lies in about a quarter of the spectrum, where it is twice its mean amplitude.
        response *= part.reverb / 2 / np.linalg.norm(response)
    responses[:, 0] += pan_gains(part.pan) if channels == 2 else 1
    return responses
