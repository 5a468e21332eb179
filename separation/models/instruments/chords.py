"""Tell the notes of melody instruments from those of a piano or guitar that plays chords beside them.

A melody's note is usually stronger and higher than a chord's, and it holds its level where a struck note dies away.
"""

import numpy as np

from separation.models.instruments.analysis import Analysis
from separation.models.instruments.lines import PITCHES, REST, STEPS_PER_SEMITONE
from separation.models.instruments.partials import measure_partials, usual_heights

# The log-odds that a note is a melody's, for each unit by which it exceeds the recording's mean note. A logistic
# regression on ten mixtures of a piano or guitar with bowed, blown or sung lines gave these, which are rounded.
_PER_LOG_SALIENCE, _PER_OCTAVE, _PER_HELD_SHARE, _OFFSET = 3.4, 1.6, 3.6, -0.5
# A note holds its level in a frame if its compressed magnitude falls by less than this, in nepers. Set by hand.
_SMALLEST_DECAY = 0.012
_LOW_PARTIALS = 8


def split_melody(
    analysis: Analysis, paths: np.ndarray, salience: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the lines (count, T) of the melody instruments, and the lines (L, T) that are left for the chords.

    `paths` (L, T) holds all the lines, and `salience` (pitches, T) is what they were drawn through.
    """
    notes = _notes(paths)
    log_odds = np.full(paths.shape, -np.inf)
    if notes:
        partials = measure_partials(analysis, paths, usual_heights(len(paths)))
        levels = np.log(partials.measured[..., :_LOW_PARTIALS].sum(axis=2) * partials.gain + 1e-6)
        evidence, weights = np.zeros((2, len(notes)))
        for index, (lines, frames) in enumerate(notes):
            pitches = paths[lines, frames]
            along = salience[pitches, frames]
            # The first change of level is the attack, which rises for every instrument.
            changes = np.diff(levels[lines, frames])[1:]
            held = np.mean(changes > -_SMALLEST_DECAY) if len(changes) else 0.5
            evidence[index] = (
                _PER_LOG_SALIENCE * np.log(along.mean() + 1e-3)
                + _PER_OCTAVE * PITCHES[pitches].mean() / 12
                + _PER_HELD_SHARE * held
            )
            weights[index] = along.sum() + 1e-9
        evidence += _OFFSET - np.average(evidence, weights=weights)
        for (lines, frames), value in zip(notes, evidence, strict=True):
            log_odds[lines, frames] = value

    likeliest = np.argsort(-log_odds, axis=0)
    paths = np.take_along_axis(paths, likeliest, axis=0)
    is_melody = np.take_along_axis(log_odds, likeliest, axis=0) > 0
    is_melody[count:] = False
    return np.where(is_melody, paths, REST)[:count], np.where(is_melody, REST, paths)


def _notes(paths: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return each note as the lines and frames that it lies on. A note may pass from one line to another."""
    notes: list[list[tuple[int, int]]] = []
    sounding: dict[int, list[tuple[int, int]]] = {}
    # From one frame to the next, a note may move by a quarter of a semitone.
    drift = STEPS_PER_SEMITONE // 4
    for frame, pitches in enumerate(paths.T.tolist()):
        before, sounding = sounding, {}
        for line, pitch in enumerate(pitches):
            if pitch == REST:
                continue
            continued = [note for last, note in before.items() if abs(last - pitch) <= drift]
            if not continued:
                notes.append([])
            sounding[pitch] = continued[0] if continued else notes[-1]
            sounding[pitch].append((line, frame))
    return [(np.array(note)[:, 0], np.array(note)[:, 1]) for note in notes]
