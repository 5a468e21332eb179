"""The network of Deep NMF, which says for each frame of a mixture which of each source's templates sounds.

It is trained on remixes of the solo examples. A remix adds one frame of each source at a random level. The frames also
come a little out of tune, and a semitone up and down, so that the network meets notes that the examples lack.

Each source has K templates, and `templates` (F, sources · K) holds them source by source.
"""

from collections.abc import Sequence

import numpy as np

from separation.models.network import Network, log_softmax, train_network
from separation.models.supervised_nmf import fit_supervised_nmf, smoothed
from separation.progress import Report, unwatched

# All of these were tuned by hand on the Bach10 chorales.
_TRAINING_SHIFTS = (-1, 1, -0.25, 0.25)  # semitones
_HIDDEN, _BATCH = (384,), 256
_LEVEL_SPREAD = 0.4  # the standard deviation of the natural logarithm of a source's gain
_SILENT_SHARE = 0.05  # of the remixes, in which a given source does not play
_TARGET_SHARPNESS = 25  # how fast a template's share of the target falls with its distance from the frame
_PRIOR_FLOOR = 1e-3  # so that the fit can still use a template that the network rules out
_ODDS_PER_SEMITONE = 0.4  # of a transposed template against the one that the example played
_TRIAL_FRAMES, _TRIAL_ITERATIONS, _TRIAL_TRUST = 400, 8, 0.15  # of the short fit that picks transposed templates


def train_on_remixes(
    solos: Sequence[np.ndarray],
    templates: np.ndarray,
    bins: int,
    *,
    steps: int,
    seed: int = 0,
    progress: Report = unwatched,
) -> Network:
    """Train a network that reads the lowest `bins` bins. `solos` has magnitudes (F, frames) for each source."""
    banks = []
    for V, W in zip(solos, np.split(templates, len(solos), axis=1), strict=True):
        # Each shift takes a different third of the frames, so that the notes as played stay the most common.
        shifted = [transposed(V[:, place % 3 :: 3], shift) for place, shift in enumerate(_TRAINING_SHIFTS)]
        frames = np.hstack([V, *shifted])
        likeness = np.sqrt(frames / (frames.sum(axis=0) + 1e-20)).T @ np.sqrt(W)
        targets = np.exp(_TARGET_SHARPNESS * (likeness - likeness.max(axis=1, keepdims=True)))
        spectra = np.ascontiguousarray(frames[:bins].T / np.median(V.sum(axis=0)))
        banks.append((spectra, targets / targets.sum(axis=1, keepdims=True)))

    def batch(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        remix, wanted = np.zeros((_BATCH, bins), np.float32), []
        for spectra, targets in banks:
            drawn = rng.integers(len(spectra), size=_BATCH)
            playing = rng.random((_BATCH, 1)) > _SILENT_SHARE
            remix += spectra[drawn] * (playing * rng.lognormal(0, _LEVEL_SPREAD, (_BATCH, 1))).astype(np.float32)
            wanted.append(targets[drawn] * playing)
        return _features(remix), np.stack(wanted, axis=1)

    return train_network(batch, _HIDDEN, steps=steps, seed=seed, progress=progress)


def template_probabilities(network: Network, V: np.ndarray, sources: int) -> np.ndarray:
    """Return, as (sources · K, T), the probability that each template is the one of its source that sounds."""
    bins, blocks = len(network.weights[0]), []
    for first in range(0, V.shape[1], 2048):
        logits = network.layers(_features(V[:bins, first : first + 2048].T))[-1]
        blocks.append(np.exp(log_softmax(logits.reshape(len(logits), sources, -1))).reshape(logits.shape))
    return smoothed(np.ascontiguousarray(np.vstack(blocks).T), 5) + np.float32(_PRIOR_FLOOR)


def transposed_templates(
    network: Network, V: np.ndarray, templates: np.ndarray, sources: int, semitones: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return templates (F, sources · K) for the notes that V holds, and their probabilities (sources · K, T).

    The examples need not have played those notes: every template is tried up to `semitones` higher and lower. The
    network knows only the templates that it was trained on, so it hears V transposed the other way. A short fit then
    picks K for each source, and each of the others hands its probability to the nearest that stays.
    """
    count = templates.shape[1] // sources
    shifts = np.array(sorted(range(-semitones, semitones + 1), key=abs))
    odds = _ODDS_PER_SEMITONE ** np.abs(shifts)
    heard = V[: int(len(network.weights[0]) * 2 ** (semitones / 12)) + 2]

    shifted_templates, shifted_probabilities = [], []
    for shift, share in zip(shifts, odds / odds.sum(), strict=True):
        shifted_templates.append(transposed(templates, shift).T.reshape(sources, count, -1))
        probabilities = template_probabilities(network, transposed(heard, -shift), sources) * float(share)
        shifted_probabilities.append(probabilities.reshape(sources, count, -1))
    candidates = np.concatenate(shifted_templates, axis=1, dtype=np.float32)  # (sources, shifts · K, F)
    candidates /= candidates.sum(axis=2, keepdims=True)
    priors = np.concatenate(shifted_probabilities, axis=1, dtype=np.float32)  # (sources, shifts · K, T)

    trial_frames = slice(None, None, V.shape[1] // _TRIAL_FRAMES + 1)
    trial = fit_supervised_nmf(
        heard[:, trial_frames],
        np.vstack(list(candidates))[:, : len(heard)].T,
        sources,
        prior=np.vstack(list(priors[..., trial_frames])),
        trust=_TRIAL_TRUST,
        iterations=_TRIAL_ITERATIONS,
    )
    kept_templates, kept_priors = [], []
    for spectra, prior, H in zip(candidates, priors, np.split(trial.H, sources), strict=True):
        kept = spectra[np.argsort(-np.square(H).sum(axis=1), kind="stable")[:count]]
        nearest_kept = np.eye(count, dtype=np.float32)[(np.sqrt(spectra) @ np.sqrt(kept).T).argmax(axis=1)]
        kept_templates.append(kept.T)
        kept_priors.append(np.maximum(nearest_kept.T @ prior, np.float32(_PRIOR_FLOOR)))
    return np.hstack(kept_templates), np.vstack(kept_priors)


def _features(spectra: np.ndarray) -> np.ndarray:
    """Return the network's inputs: log-spectra (frames, bins) at no particular level, less most of their envelope."""
    logs = np.log(spectra / (spectra.mean(axis=1, keepdims=True) + 1e-30) + np.float32(0.1)) + np.float32(2.5)
    return logs - np.float32(0.7) * smoothed(logs, 101) - np.float32(0.75)


def transposed(V: np.ndarray, semitones: float) -> np.ndarray:
    """Return spectra (F, any) stretched along frequency, as if they were played so many semitones higher."""
    places = np.minimum(np.arange(len(V)) / 2 ** (semitones / 12), len(V) - 1.001)
    lower, weight = places.astype(int), (places % 1).astype(np.float32)[:, None]
    return V[lower] * (1 - weight) + V[lower + 1] * weight
