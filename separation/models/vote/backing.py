"""The features that tell the drums, the bass and the other instruments apart, once the voice is out.

R (bands, frames) is the magnitude that the voice leaves. `__init__.py` says where the constants come from.
"""

import numpy as np

from separation.audio.stft import Stft
from separation.models.hpss import median_filter
from separation.models.pitch_nmf import fit_weighted_nmf
from separation.models.predominant_pitch import best_path, harmonic_combs
from separation.models.vote.feature_maps import FLOOR, by_frame, log_ratio, logistic, shifted, smooth
from separation.models.vote.passage import Passage
from separation.models.vote.perceptron import Features

STEMS = ("drums", "bass", "other")
# The features that describe the voice alone, which the third perceptron does better without.
_OF_THE_VOICE = ("pitch-nmf", "estimate", "centre: from", "centre: nearer")
# Three octaves from 32 Hz, in the steps of the pitch tracker.
_BASS_PITCHES = 32 * 2 ** np.arange(0, 3, 1 / 72)
_LONG = 3  # the bass is analysed through a window this many times as long as the vote's
_PARTIALS = 12  # of the bass, whose strengths are modelled
_LOW_BANDS = 64  # the bass is sought in these, which reach about 1 kHz


def backing_features(passage: Passage, known: Features, log_odds: np.ndarray, seed: int = 0) -> Features:
    """Return the accompaniment's features and some `known` ones, given the voice's log-odds (bands, frames)."""
    clear = logistic(-log_odds)
    R = clear * passage.V
    sustained = median_filter(R, 21, axis=1)
    return {
        **{name: values for name, values in known.items() if not name.startswith(_OF_THE_VOICE)},
        "backing: voice": np.clip(log_odds, -6, 6) / 3,
        "backing: over 0.3 s": log_ratio(R, sustained),
        **_onsets(passage, R, sustained),
        **_bass_line(passage, clear),
        **_components(passage, R, sustained, seed),
    }


def _onsets(passage: Passage, R: np.ndarray, sustained: np.ndarray) -> Features:
    """Return how sharply the sound rises, since a drum sounds over a wide range of frequencies and fades soon."""
    hertz, rise = passage.bands.hertz[:, None], log_ratio(R, sustained)
    features = {"onset: along frequency": 2 * smooth(rise, 25)}
    for name, low, high in (("kick", 30, 130), ("snare", 150, 3000), ("cymbal", 4000, 8000)):
        weights = ((low < hertz) & (hertz < high)) * np.ones_like(R)
        features[f"onset: {name}"] = 2 * by_frame(rise, weights)
    features["onset: just before"] = shifted(smooth(features["onset: snare"] + features["onset: cymbal"], 1, 3), 0, -3)
    excess = np.maximum(R - 1.5 * sustained, 0).sum(axis=1, keepdims=True)
    features["onset: in the band"] = log_ratio(excess, 0.15 * R.sum(axis=1, keepdims=True))
    return features


def _bass_line(passage: Passage, clear: np.ndarray) -> Features:
    """Return how each point lies to the bass line, which is tracked through a window that parts its partials."""
    stft, frames = passage.low_stft, clear.shape[1]
    rows = min(_LOW_BANDS, len(clear))
    # The long window moves on by two frames of the vote at a time.
    fine = Stft(stft.rate, _LONG * stft.size, _LONG * 2).forward(passage.low)[0, : _LONG * rows, : (frames + 1) // 2]
    X = np.repeat(clear[:rows, ::2], _LONG, axis=0) * np.abs(fine) / _LONG
    hertz = np.arange(len(X)) * passage.bands.hertz[1] / _LONG
    harmonic = median_filter(X, 7, axis=1)
    peaks = np.maximum(harmonic - median_filter(harmonic, 11, axis=0), 0)
    combs, partial = harmonic_combs(_BASS_PITCHES, hertz), hertz[:, None] / _BASS_PITCHES
    sieves = (combs - 0.2) * (partial > 0.6) * 0.72**partial / (1 + (_BASS_PITCHES / 130) ** 2) ** 0.5
    salience = sieves.T.astype(np.float32) @ peaks**0.7
    salience /= max(float(np.quantile(salience.max(axis=0), 0.75)), 1e-4)
    path = best_path(0.6 * salience)
    comb = combs.take(path, axis=1)

    def coarse(values: np.ndarray) -> np.ndarray:
        """Return values of the long window on the vote's bands and frames."""
        pooled = smooth(values, 2 * _LONG - 1)[::_LONG]
        return np.pad(np.repeat(pooled, 2, axis=1)[:, :frames], ((0, len(clear) - rows), (0, 0)))

    def share(part: np.ndarray) -> np.ndarray:
        return 2 * coarse(np.minimum(part, X) ** 2) / (power + FLOOR**2)

    power, long_frame = coarse(X * X), np.arange(frames) // 2
    pitch = _BASS_PITCHES[path][long_frame].astype(np.float32)[None]
    fundamental = (X * comb * (partial[:, path] < 2.5)).max(axis=0)[long_frame][None]
    return {
        "bass: by its timbre": share(_bass_model(X, _BASS_PITCHES[path] / hertz[1]) * comb),
        "bass: on the partials": share(X * comb),
        "bass: harmonic": share(harmonic),
        "bass: peak": share(peaks),
        "bass: comb": 2 * harmonic_combs(_BASS_PITCHES, passage.bands.hertz).take(path[long_frame], axis=1) - 1,
        "bass: partial": np.clip(np.log2((passage.bands.hertz[:, None].astype(np.float32) + 8) / pitch), -1, 4) - 1,
        "bass: height": np.log2(pitch / 75),
        "bass: salience": 2 * np.clip(salience[path, np.arange(len(path))], 0, 2)[long_frame][None] - 1.5,
        "bass: against the fundamental": log_ratio(clear * passage.V, fundamental) / 2 + 0.5,
        "bass: level": log_ratio(np.quantile(fundamental, 0.7, keepdims=True), 0.3),
    }


def _bass_model(X: np.ndarray, pitch: np.ndarray) -> np.ndarray:
    """Return the level of the nearest partial of the bass note, whose `pitch` is in rows of X.

    A bass keeps its timbre from note to note, and other instruments only add to it. So each partial's ratio to the
    first two is taken from the lower third of the ratios that are heard.
    """
    frames, rows = np.arange(X.shape[1]), np.rint(np.arange(1, _PARTIALS + 1)[:, None] * pitch).astype(int)
    partials = X[np.minimum(rows, len(X) - 1), frames]
    level = partials[:2].sum(axis=0) + FLOOR
    timbre = np.quantile((partials / level)[:, level >= np.median(level)], 0.35, axis=1).astype(np.float32)
    nearest = np.rint(np.arange(len(X), dtype=np.float32)[:, None] / pitch.astype(np.float32)).astype(np.intp)
    return np.pad(timbre, 1).take(nearest, mode="clip") * level


def _components(passage: Passage, R: np.ndarray, sustained: np.ndarray, seed: int) -> Features:
    """Return the traits of the NMF components at each point. So a high partial learns how deep its note is."""
    hertz = passage.bands.hertz[:, None]
    W, H = fit_weighted_nmf(R**0.7, None, 32, iterations=16, seed=seed)
    energy = W**2 / ((W**2).sum(axis=0) + FLOOR**4)
    change = np.diff(H)
    traits = {
        "depth": 3 * (energy / (1 + (hertz / 160) ** 4)).sum(axis=0) - 1,
        "noisiness": 4 * np.minimum(median_filter(W, 9, axis=0), W).sum(axis=0) / (W.sum(axis=0) + FLOOR) - 3,
        "brevity": 4 * np.maximum(H - median_filter(H, 21, axis=1), 0).sum(axis=1) / (H.sum(axis=1) + FLOOR) - 1.5,
        "attack": log_ratio(np.square(np.maximum(change, 0)).sum(axis=1), np.square(np.minimum(change, 0)).sum(axis=1)),
    }
    whole = W @ H + FLOOR**2
    return {f"components: {name}": (W * trait.astype(np.float32)) @ H / whole for name, trait in traits.items()}
