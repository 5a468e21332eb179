"""The features that need a first estimate of the voice: its pitch, and models of the accompaniment around it.

The constants were tuned by hand on held-out songs, or only scale a feature, as `__init__.py` explains.
"""

import numpy as np

from separation.models.pitch_nmf import fit_weighted_nmf
from separation.models.predominant_pitch import PitchTrack, harmonic_combs, track_pitch
from separation.models.vote.feature_maps import (
    FLOOR,
    by_frame,
    log_ratio,
    logistic,
    shifted,
    smooth,
    squashed,
    weighted,
)
from separation.models.vote.passage import Passage
from separation.models.vote.perceptron import Features

# Up to here a band is narrow enough to tell partials apart. The combs fade out a little lower.
_HIGHEST_PARTIAL_HZ, _COMB_FADES_HZ = 5000, 4500
# The NMF of the accompaniment is small and short, since it runs in every pass.
_NMF_COMPONENTS, _NMF_ITERATIONS = 24, 12
# Between the frames on either side of a frame, a pitch glides by up to 0.7 semitones and leaps from 2 on.
_FASTEST_GLIDE, _SMALLEST_LEAP = 0.7, 2
# A new note begins where the pitch moves by more than this many of the tracker's steps, which are sixths of a semitone.
_STEPS_TO_A_NEW_NOTE = 8


def second_features(
    passage: Passage, known: Features, log_odds: np.ndarray, seed: int = 0
) -> tuple[Features, PitchTrack]:
    """Return the `known` features with those that follow from the log-odds (bands, frames), and the pitch track."""
    mask = logistic(log_odds)
    pitched = passage.bands.hertz < _HIGHEST_PARTIAL_HZ
    track = track_pitch((mask * passage.V)[pitched], passage.bands.hertz[pitched])
    comb = _combs(passage, track).take(track.path, axis=1)
    features = _estimate(passage, mask, log_odds) | _direction(passage, mask) | _pitch(passage, mask, track, comb, seed)
    features |= _notes(passage, mask, track, comb) | _common_fate(passage, mask, track, comb)
    # Each pass builds on the one before, so the first pass's view is kept: it checks an error that would grow.
    return {"estimate: first log-odds": features["estimate: log-odds"]} | known | features, track


def _combs(passage: Passage, track: PitchTrack, width: float = 1.0) -> np.ndarray:
    """Return a harmonic comb for each candidate pitch, as (bands, pitches)."""
    hertz = passage.bands.hertz
    fade = (1 + (hertz[:, None] / _COMB_FADES_HZ) ** 8).astype(np.float32)
    return harmonic_combs(track.candidates, hertz, width) / fade


def _estimate(passage: Passage, mask: np.ndarray, log_odds: np.ndarray) -> Features:
    """Return the estimate around each point, and whether anyone sings at this time, or at all."""
    V = passage.V
    voice, power = mask * V, V * V * passage.voice_range
    loudness = np.linalg.norm(voice, axis=0)[None]
    bands, voice_power, total_power = passage.bands, smooth(voice * V, 3, 7), smooth(V * V, 3, 7)
    nearby, lasting = voice_power / (total_power + FLOOR**2), weighted(mask, V * V, 3, 41)
    return {
        "estimate: log-odds": np.clip(log_odds, -8, 8) / 2,
        "estimate: before": 3 * shifted(nearby, frames=-5) - 1,
        "estimate: after": 3 * shifted(nearby, frames=5) - 1,
        "estimate: along frequency": 3 * weighted(mask, V, 41, 3) - 1,
        "estimate: along time": 3 * weighted(mask, V, 3, 63) - 1,
        "estimate: overtones": 3 * bands.overtones(voice_power) / (bands.overtones(total_power) + FLOOR**2) - 1,
        "estimate: octave below": 3 * bands.at_multiple(nearby, 0.5) - 1,
        "estimate: earlier": 3 * shifted(lasting, frames=-20) - 1,
        "estimate: later": 3 * shifted(lasting, frames=20) - 1,
        "estimate: in the band": 3 * (voice.sum(axis=1) / (V.sum(axis=1) + FLOOR))[:, None] - 1,
        "estimate: in the frame": 3 * by_frame(mask, power) - 1,
        "estimate: in 0.5 s": 3 * by_frame(mask, power, 31) - 1,
        "estimate: in 4 s": 3 * by_frame(mask, power, 251) - 1,
        "estimate: loudness": log_ratio(loudness, float(np.quantile(loudness, 0.85))) + 0.5,
        "estimate: certainty": log_ratio(np.quantile(by_frame(mask * mask * mask, power, 9), 0.85, keepdims=True), 0.2),
    }


def _pitch(passage: Passage, mask: np.ndarray, track: PitchTrack, comb: np.ndarray, seed: int) -> Features:
    """Return how each point lies to the partials of the tracked pitch, and how that pitch moves."""
    V, combs = passage.V, _combs(passage, track)
    wide_comb = _combs(passage, track, 2).take(track.path, axis=1)
    # A softmax of the salience hedges against a wrong path.
    likely = np.exp(8 * np.maximum(track.salience / np.maximum(track.salience.max(axis=0), 0.1) - 1, -3))

    # NMF learns the accompaniment from the points that neither the estimate nor the partials cover.
    uncovered = (1 - mask) * (1 - wide_comb * np.clip(2 * track.strength, 0, 1)) + 0.01
    W, H = fit_weighted_nmf(V, uncovered, _NMF_COMPONENTS, iterations=_NMF_ITERATIONS, seed=seed)
    excess = log_ratio(V, W @ H)
    # A source-filter model of the voice is the comb under the estimate's own smooth envelope.
    envelope = smooth(mask * V * comb, 41, 3) / (np.abs(smooth(comb * comb, 41, 3)) + 0.01)

    semitones = 12 * np.log2(track.hertz / 220).astype(np.float32)[None]
    octaves_above_pitch = np.log2((passage.bands.hertz[:, None] + 1) / 220).astype(np.float32) - semitones / 12
    strength = np.maximum(track.strength, 0)[None] + np.float32(1e-3)
    step = np.abs(shifted(semitones, frames=1) - shifted(semitones, frames=-1))
    gliding = np.where(step < _SMALLEST_LEAP, np.minimum(step, _FASTEST_GLIDE), 0)
    return {
        "pitch-nmf: comb": 2 * comb - 0.5,
        "pitch-nmf: wide comb": 2 * wide_comb - 1,
        "pitch-nmf: likely combs": 3 * combs @ (likely / likely.sum(axis=0)) - 0.7,
        "pitch-nmf: partial": np.clip(octaves_above_pitch, -1, 2) - 1,
        "pitch-nmf: excess": excess,
        "pitch-nmf: excess nearby": weighted(excess, V, 3, 7),
        "pitch-nmf: excess on the comb": by_frame(excess, comb * V * passage.voice_range, 3),
        "pitch-nmf: estimate on the comb": 3 * by_frame(mask, comb * np.sqrt(V), 3) - 1,
        "pitch-nmf: source-filter": log_ratio(envelope * (comb + 0.05), V) / 2 + 0.5,
        "pitch-nmf: salience": 2 * strength - 1,
        "pitch-nmf: height": semitones / 8,
        "pitch-nmf: from the usual height": np.abs(semitones - np.average(semitones, weights=strength**3)) / 6 - 1,
        "pitch-nmf: glide": 5 * weighted(gliding, strength, 1, 15) - 1,
        "pitch-nmf: glide in 2 s": 8 * weighted(gliding, strength**2, 1, 125) - 1.5,
        "pitch-nmf: leaps": 4 * smooth((step >= _SMALLEST_LEAP).astype(np.float32), 1, 15) - 0.5,
    }


def _notes(passage: Passage, mask: np.ndarray, track: PitchTrack, comb: np.ndarray) -> Features:
    """Return features of the whole note, since the middle of a long sung note stands as still as an instrument's."""
    starts = np.flatnonzero(np.abs(np.diff(track.path, prepend=-99)) > _STEPS_TO_A_NEW_NOTE)
    lengths, heard = np.diff(starts, append=len(track.path)), comb * passage.V * passage.voice_range
    loudness = np.einsum("ft,ft->t", heard, mask) + FLOOR

    def note_mean(values: np.ndarray) -> np.ndarray:
        means = np.add.reduceat(values * loudness, starts) / np.add.reduceat(loudness, starts)
        return np.repeat(means, lengths).astype(np.float32)

    share, semitones = by_frame(mask, heard, 9)[0], 12 * np.log2(track.hertz)
    return {
        "pitch-nmf: note's estimate": 4 * note_mean(share)[None] - 2,
        "pitch-nmf: note's best estimate": 4 * np.repeat(np.maximum.reduceat(share, starts), lengths)[None] - 2,
        "pitch-nmf: note's spread": np.log(note_mean(np.abs(semitones - note_mean(semitones))) + 0.05)[None] + 1,
    }


def _common_fate(passage: Passage, mask: np.ndarray, track: PitchTrack, comb: np.ndarray) -> Features:
    """Return whether a point is tuned, glides and swells exactly with the voice, or only lies near a partial."""
    V, bins = passage.V, passage.bands.centres[:, None].astype(np.float32)
    rough_pitch = (track.hertz / passage.bands.hertz[1]).astype(np.float32)  # in bins
    partial = np.maximum(np.rint(bins / rough_pitch), 1)
    surely_voice = comb * mask * mask * V

    def of_fundamental(values: np.ndarray) -> np.ndarray:
        """Return the least-squares estimate, in each frame, of a value that grows with the partial's number."""
        return by_frame(values * partial, surely_voice) / (by_frame(partial * partial, surely_voice) + 1e-3)

    frequency = bins + passage.offset
    pitch = rough_pitch + of_fundamental(frequency - partial * rough_pitch)
    same_glide = np.cos(passage.glide - partial * of_fundamental(passage.glide)) - np.cos(passage.glide)

    voice_swell = np.sqrt(np.linalg.norm(mask * V * passage.voice_range, axis=0))[None]
    own_swell = np.sqrt(smooth(V, 3))
    voice_swell, own_swell = voice_swell - smooth(voice_swell, 1, 41), own_swell - smooth(own_swell, 1, 41)
    spreads = np.sqrt(smooth(voice_swell**2, 1, 41) * smooth(own_swell**2, 1, 41))
    return {
        "pitch-nmf: distance": np.minimum(np.abs(bins - partial * pitch), 4) - 2,
        "pitch-nmf: mistuning": np.log(np.minimum(np.abs(frequency - partial * pitch), 4) + 0.05) + 0.5,
        "pitch-nmf: same glide": squashed(40 * weighted(same_glide, V * V, 3, 9)),
        "pitch-nmf: same swell": 2.5 * smooth(voice_swell * own_swell, 1, 41) / (spreads + FLOOR) - 1,
    }


def _direction(passage: Passage, mask: np.ndarray) -> Features:
    """Return how far each point lies from the voice's place in the stereo image, and from the accompaniment's."""
    if passage.stereo is None:
        return {}
    distances = []
    for share in (mask, 1 - mask):
        weights = share * np.square(share * passage.V)
        sums = np.einsum("sft,ft->fs", passage.stereo, weights)
        usual = smooth(sums, 15) / (np.abs(smooth(weights.sum(axis=1, keepdims=True), 15)) + FLOOR**2)
        usual *= 0.995 / np.maximum(np.linalg.norm(usual, axis=1, keepdims=True), 1)
        spread = np.sqrt(1 - np.square(usual).sum(axis=1, keepdims=True))
        distances.append(log_ratio(np.abs(1 - np.einsum("sft,fs->ft", passage.stereo, usual)), spread))
    return {"centre: from the voice": distances[0] / 2, "centre: nearer the voice": distances[1] - distances[0]}
