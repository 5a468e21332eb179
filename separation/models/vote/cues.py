"""The features of the first pass, which need no estimate of the voice. `__init__.py` explains the constants."""

import numpy as np

from separation.models.hpss import median_filter
from separation.models.repet_sim import repeating_frames, repeating_spectrogram, similarity_matrix
from separation.models.rpca import fit_rpca
from separation.models.two_stage_hpss import two_stage_hpss
from separation.models.vote.feature_maps import FLOOR, by_frame, log_ratio, shifted, smooth, squashed, weighted
from separation.models.vote.passage import Passage
from separation.models.vote.perceptron import Features


def first_features(passage: Passage) -> Features:
    """Return the features of every cue that needs no estimate of the voice."""
    features: Features = {}
    for cue in (
        _spectrum,
        _neighbours,
        _envelope,
        _persistence,
        _modulation,
        _slopes,
        _repetition,
        _low_rank,
        _two_stages,
        _centre,
    ):
        features |= cue(passage)
    return features


def _in_context(name: str, values: np.ndarray, passage: Passage) -> Features:
    """Return a cue as three features: at the point, around it, and in the whole frame."""
    return {
        name: values,
        f"{name} nearby": weighted(values, passage.V, 5, 9),
        f"{name} in the frame": 2 * by_frame(values, passage.V * passage.voice_range, 5),
    }


def _spectrum(passage: Passage) -> Features:
    """Return each point's frequency and level, and how it stands out from its surroundings in time and frequency."""
    V = passage.V
    octaves = np.log2((np.minimum(passage.bands.hertz[:, None], 14_000) + 15) / 500).astype(np.float32)
    return {
        "spectrum: octave": octaves / 2,
        "spectrum: depth": np.clip(-octaves - 1, 0, 2),
        "spectrum: level": np.log(V + FLOOR) / 2 + 2,
        "spectrum: over the band's mean": log_ratio(V, V.mean(axis=1, keepdims=True)),
        "spectrum: over the band's quiet": log_ratio(V, np.quantile(V[:, ::3], 0.25, axis=1, keepdims=True)) - 1,
        "spectrum: over 0.2 s": log_ratio(V, median_filter(V, 13, axis=1)),
        "spectrum: over 1 s": log_ratio(V, _slow_median(V, 21, 3)),
        "spectrum: over 250 Hz": log_ratio(V, median_filter(V, 17, axis=0)),
        "spectrum: peak": 2 * log_ratio(V, smooth(V, 5)),
        "spectrum: over the past": log_ratio(V, shifted(smooth(V, 1, 5), frames=-4)),
        "spectrum: over the future": log_ratio(V, shifted(smooth(V, 1, 5), frames=4)),
        "spectrum: frame level": log_ratio(np.linalg.norm(V * passage.voice_range, axis=0)[None], 0.6),
    }


def _neighbours(passage: Passage) -> Features:
    """Return the shape of the spectrogram right around each point, and where in its window the energy lies."""
    steps = {"band above": (1, 0), "band below": (-1, 0), "second above": (2, 0), "second below": (-2, 0)}
    steps |= {"frame after": (0, 2), "frame before": (0, -2)}
    logs = np.log(passage.V + FLOOR)
    features = {f"neighbours: {name}": np.clip(logs - shifted(logs, *step), -4, 4) for name, step in steps.items()}
    return features | {
        "delay: at the point": 2 * passage.delay,
        "delay: size nearby": 3 * weighted(np.abs(passage.delay), passage.V**2, 3, 3) - 1,
        "delay: along frequency": 3 * smooth(passage.delay, 15),
    }


def _envelope(passage: Passage) -> Features:
    """Return how the spectral envelope moves. A scream has no partials, but it still has formants and syllables."""
    V, hertz = passage.V, passage.bands.hertz[:, None]
    envelope = np.sqrt(smooth(V * V, 13, 5))
    quiet, usual, loud = np.quantile(envelope[:, ::3], [0.15, 0.5, 0.9], axis=1, keepdims=True).astype(np.float32)
    over_usual = log_ratio(envelope, usual)
    formants = over_usual - smooth(over_usual, 61)
    movement = np.abs(shifted(formants, frames=3) - shifted(formants, frames=-3))
    features = {
        "envelope: over the usual": 2 * over_usual,
        "envelope: over the quiet": 1.5 * log_ratio(envelope, quiet) - 1,
        "envelope: over 1.5 s": 2 * log_ratio(envelope, _slow_median(envelope, 17, 6)),
        "envelope: formant": 3 * formants,
        "envelope: formants' movement": 2 * log_ratio(smooth(movement, 21, 31), 0.15),
        "envelope: dynamic range": log_ratio(loud, quiet) - 1.5,
        "envelope: point over it": log_ratio(V, envelope) + 0.5,
    }
    for name, low, high in (("bass", 30, 150), ("middle", 500, 2500), ("treble", 4000, 8000)):
        in_range = ((low < hertz) & (hertz < high)) * np.ones_like(V)
        features[f"envelope: {name} of the frame"] = 2 * by_frame(over_usual, in_range)
    middle = features["envelope: middle of the frame"]
    features["envelope: syllables"] = log_ratio(smooth(np.abs(middle - smooth(middle, 1, 41)), 1, 61), 0.3)
    return features


def _slow_median(values: np.ndarray, size: int, every: int) -> np.ndarray:
    """Return the running median along time of `size` frames that lie `every` frames apart."""
    medians = median_filter(values[:, ::every], size, axis=1)
    return np.repeat(medians, every, axis=1)[:, : values.shape[1]]


def _persistence(passage: Passage) -> Features:
    """Return for how long the spectral peaks stay where they are. An instrument's notes come back at the same bins."""
    logs = np.log(passage.V + FLOOR)
    peaks = logs - smooth(logs, 9)
    agreement = peaks * shifted(peaks, frames=4)
    return {
        "persistence: for a window": 5 * smooth(agreement + shifted(agreement, frames=-4), 9, 3) - 1,
        "persistence: for 0.4 s": 3 * smooth(peaks, 1, 25),
        "persistence: for 4 s": 3 * smooth(peaks, 1, 251),
    }


def _modulation(passage: Passage) -> Features:
    """Return how the instantaneous frequency moves. A voice's partials glide, and most instruments' stand still."""
    V, advance, glide = passage.V, passage.advance, passage.glide
    speed = np.log(np.abs(glide) + np.float32(0.02)) + 1.5
    power = V * V
    overtones = passage.bands.overtones
    speed_of_overtones = overtones(smooth(speed * power, 1, 5)) / (overtones(smooth(power, 1, 5)) + FLOOR**2)
    # The phase advances of a steady partial all point the same way, so their mean is as long as they are.
    mean_advance = np.sqrt(smooth(advance.real, 1, 11) ** 2 + smooth(advance.imag, 1, 11) ** 2)
    steadiness = mean_advance / (smooth(np.abs(advance), 1, 11) + FLOOR**2)
    return {
        **_in_context("modulation: speed", speed, passage),
        "modulation: speed of the overtones": speed_of_overtones,
        "modulation: speed in 0.5 s": weighted(speed, power, 3, 33),
        "modulation: offset": np.abs(passage.offset) * np.float32(np.pi / 2) - 1,
        "modulation: steadiness": log_ratio(1.002 - steadiness, 0.1) / 2,
        "modulation: shared glide": 4 * np.sin(glide) * by_frame(np.sin(glide), V * passage.voice_range),
    }


def _slopes(passage: Passage) -> Features:
    """Return how the lines of the spectrogram slant. Unlike noise, a glide has a direction that all partials share."""
    root = np.sqrt(passage.V)
    d_time = shifted(root, frames=1) - shifted(root, frames=-1)
    d_frequency = shifted(root, bands=1) - shifted(root, bands=-1)
    # These are the three entries of the structure tensor of the spectrogram, seen as a picture.
    tt, ff, tf = smooth(d_time**2, 5, 3), smooth(d_frequency**2, 5, 3), smooth(d_time * d_frequency, 5, 3)
    wide_slant = np.abs(smooth(tf, 41)) / (smooth(np.sqrt(tt * ff), 41) + FLOOR**2)
    glide, power = np.sin(passage.glide), passage.V**2
    smoothness = weighted(glide * shifted(glide, frames=2), power, 3, 13)
    return {
        "modulation: slant": 4 * np.abs(tf) / (np.sqrt(tt * ff) + FLOOR**2) - 1,
        "modulation: slant along frequency": 6 * wide_slant - 1,
        "modulation: slant in 0.5 s": 10 * weighted(wide_slant, power, 5, 31) - 2,
        "modulation: change": log_ratio(tt, ff) / 1.5 + 0.7,
        "modulation: contrast": log_ratio(ff, smooth(passage.V, 5, 3)) + 1.5,
        "modulation: smooth glide": squashed(60 * smoothness),
    }


def _repetition(passage: Passage) -> Features:
    """Return by how much each point exceeds REPET-SIM's model: the median of 12 similar frames, 0.3 s or more apart."""
    V = passage.V
    similar = repeating_frames(similarity_matrix(np.sqrt(V)), 12, 20)
    return _in_context("repet-sim: excess", log_ratio(V, repeating_spectrogram(V, *similar)), passage)


def _low_rank(passage: Passage) -> Features:
    """Return each point's share in the sparse part of robust PCA."""
    # Fitting the lower and the upper bands apart, in few iterations, costs a quarter as much and votes as well.
    halves = [fit_rpca(half, iterations=7, growth=2.2) for half in np.array_split(passage.V**0.7, 2)]
    L, S = map(np.vstack, zip(*halves, strict=True))
    return _in_context("rpca: sparse share", 2 * S / (np.abs(S) + np.abs(L) + FLOOR), passage)


def _two_stages(passage: Passage) -> Features:
    """Return the shares of each point that two-stage HPSS gives to the voice and to the drums."""
    stft = passage.low_stft
    voice, percussive = two_stage_hpss(passage.low, stft.rate)
    parts = np.abs(stft.forward(np.vstack([voice, percussive, passage.low - voice - percussive])))
    shares = [passage.low_to_bands(3 * part / (parts.sum(axis=0) + FLOOR) - 1) for part in parts[:2]]
    return {**_in_context("two-stage-hpss: voice", shares[0], passage), "two-stage-hpss: percussive": shares[1]}


def _centre(passage: Passage) -> Features:
    """Return how far from the centre of the stereo image each point lies. A mono recording has no such features."""
    if passage.stereo is None:
        return {}
    side, power = np.maximum(1 - passage.stereo[1], 0) / 2, passage.V**2
    usual = float((side * power * passage.voice_range).sum() / ((power * passage.voice_range).sum() + FLOOR))
    return {
        "centre: stereo": np.ones((1, 1), np.float32),
        "centre: width": np.full((1, 1), np.log(usual + 1e-3) / 2 + 1.5, np.float32),
        "centre: side": log_ratio(side + 1e-3, usual + 1e-3) / 2,
        "centre: side nearby": log_ratio(weighted(side, power, 3, 7) + 1e-3, usual + 1e-3) / 2,
    }
