"""Random music from the project's own synthesiser, which has what the songs lack: long notes, and more instruments."""

from functools import partial

import numpy as np

from separation.examples.synth import percussion, strings, sustained
from separation.examples.synth.notation import Part, Piece, Written, strokes
from separation.examples.synth.singing import singer
from separation.examples.synth.studio import record
from separation.examples.synth.synthesis import RATE
from training.songs import NO_FOLD, Song

_BEATS, _SCALE = 16, np.array([0, 2, 4, 5, 7, 9, 11])
_LEADS = (sustained.flute, sustained.clarinet, sustained.violin, strings.piano, strings.guitar)
_CHORDS = (strings.piano, strings.guitar, sustained.bassoon)


def synthetic_songs(count: int, rng: np.random.Generator) -> list[Song]:
    """Return songs that belong to no fold, since none is scored. The built-in examples are not among them."""
    return [Song("synthetic", f"synthetic {index}", NO_FOLD, RATE, _stems(index, rng)) for index in range(count)]


def _stems(index: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Return the four stems of one song in a random major key, on four random chords."""
    key, roots = int(rng.integers(-4, 5)), rng.integers(7, size=4)

    def pitch(degree: int, base: int) -> int:
        return int(base + key + 12 * (degree // 7) + _SCALE[degree % 7])

    def tune(base: int, lengths: tuple[float, ...]) -> tuple[Written, ...]:
        notes, beat, degree = [], 0.0, 3
        while beat < _BEATS - 1:
            beats, degree = min(rng.choice(lengths), _BEATS - beat), int(np.clip(degree + rng.integers(-2, 3), 0, 9))
            notes.append(Written(pitch(degree, base), beat, beats))
            beat += beats + rng.choice([0, 0, 0, 0.5, 1])
        return tuple(notes)

    def comping(base: int, degrees: tuple[int, ...], beats: float) -> tuple[Written, ...]:
        times = np.arange(0, _BEATS, beats)
        return tuple(
            Written(pitch(roots[int(at) // 2 % 4] + step, base), at, beats) for at in times for step in degrees
        )

    def groove(drum: int, odds: list[float]) -> tuple[Written, ...]:
        return strokes(drum, "".join(np.where(rng.random(16) < np.resize(odds, 16), "X", ".")) * (_BEATS // 4))

    drums = groove(percussion.KICK, [1, 0, 0.2, 0.1, 0.1, 0, 0.4, 0]) + groove(percussion.HIHAT, [0.9, 0.2])
    voice = partial(singer, vibrato=rng.choice([0.05, 0.15, 0.5]))
    parts = {
        "vocals": Part(voice, tune(int(rng.integers(46, 63)), (0.5, 0.5, 1, 2, 4))),
        "drums": Part(percussion.drum_kit, drums + groove(percussion.SNARE, [0, 0, 0, 0.1, 1, 0, 0, 0.1])),
        "bass": Part(strings.bass, comping(33, (0,), rng.choice([0.5, 1, 2]))),
        "chords": Part(_CHORDS[index % len(_CHORDS)], comping(50, (0, 2, 4), rng.choice([1, 2])), level=-1),
        "lead": Part(
            _LEADS[index % len(_LEADS)], tune(int(rng.integers(57, 72)), (0.5, 1, 2)), level=rng.uniform(-8, 0)
        ),
    }
    stems = record(Piece(parts, tempo=rng.uniform(80, 125)))
    stems["other"] = stems.pop("chords") + stems.pop("lead")
    return {name: stem.astype(np.float32) for name, stem in stems.items()}
