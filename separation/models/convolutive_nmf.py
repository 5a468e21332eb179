"""NMF whose templates span several frames, under the Kullback-Leibler divergence.

Smaragdis, "Non-negative matrix factor deconvolution" (ICA 2004). The update of H, which cannot raise the loss, is from
Fagot, Wendt, Févotte and Smaragdis, "Majorization-minimization algorithms for convolutive NMF" (ICASSP 2019).

    V[:, t] ≈ Σ_τ W[:, :, τ] @ H[:, t − τ]        V (F, T), W (F, K, L), H (K, T)

With each delay of each activation as a row of its own, this is a plain NMF of K·L components whose rows are tied:
V ≈ W.reshape(F, K·L) @ delayed(H). Departures from Smaragdis, besides those in `nmf`:

- H is updated once, from the sums over all delays. He averages one update for each delay.
- The templates are initialised from stretches of V.
"""

import numpy as np

from separation.models.arrays import mean_level, multiplicative_update
from separation.models.nmf import EPSILON, Factors
from separation.models.nmf_updates import Gradient, Updates
from separation.progress import Progress, Report, unwatched

# The initial templates are chosen among this many random stretches of V. The number was set by hand.
_CANDIDATES = 256


def fit_convolutive_nmf(
    V: np.ndarray,
    components: int,
    length: int,
    *,
    iterations: int = 100,
    seed: int = 0,
    progress: Report = unwatched,
) -> Factors:
    """Factor a spectrogram into templates that are short spectrograms, and the times at which they start.

    Parameters
    ----------
    V : ndarray of shape (F, T)
        Magnitudes.
    components, length : int
        K, the number of templates, and L, the frames in each.
    iterations, seed, progress
        As for `fit_nmf`.

    Returns
    -------
    Factors
        ``W`` (F, K, L), in which each template sums to 1, ``H`` (K, T), and the ``loss`` after each iteration.
    """
    level, rng = mean_level(V), np.random.default_rng(seed)
    W = _initial_templates(V, components, length, level, rng).reshape(components * length, -1).T  # (F, K·L)
    H = rng.uniform(0.5, 1.5, (components, V.shape[1])).astype(np.float32) / (components * length)
    updates = Updates(V, level, EPSILON, 1)
    gradient, loss = updates.gradient_H(W, delayed(H, length)), []
    for iteration in range(1, iterations + 1):
        H = update_tied_H(H, gradient, length)
        delayed_H = delayed(H, length)  # (K·L, T)
        W = updates.next_W(W, delayed_H)  # W_τ ← W_τ · (V / model) H_τᵀ / 1 H_τᵀ, where H_τ is H delayed by τ
        gradient = updates.gradient_H(W, delayed_H)
        loss.append(level * gradient.loss)
        progress(Progress(iteration / iterations, "Factorising", {"loss": loss[-1]}))
    templates = W.reshape(len(V), components, length)
    sums = templates.sum(axis=(0, 2))[:, None]
    return Factors(templates / sums, H * (sums * np.float32(level)), np.array(loss))


def update_tied_H(H: np.ndarray, gradient: Gradient, length: int) -> np.ndarray:
    """Return H (K, T) after one multiplicative update, given the gradient (K·L, T) with respect to `delayed(H)`.

    H ← H · Σ_τ W_τᵀ (V / model) / Σ_τ W_τᵀ 1, where each term of both sums is moved τ frames earlier.
    """
    denominator = np.broadcast_to(gradient.denominator, gradient.numerator.shape)
    return multiplicative_update(H, advanced(gradient.numerator, length), advanced(denominator, length))


def delayed(H: np.ndarray, length: int, frames: slice = slice(None)) -> np.ndarray:
    """Return the matrix (K·L, frames) whose row k·L + τ is row k of H, delayed by τ frames."""
    first, last, _ = frames.indices(H.shape[1])
    with_history = np.pad(H[:, max(first - length + 1, 0) : last], ((0, 0), (max(length - 1 - first, 0), 0)))
    windows = np.lib.stride_tricks.sliding_window_view(with_history, last - first, axis=1)
    return windows[:, ::-1].reshape(len(H) * length, last - first)


def advanced(rows: np.ndarray, length: int) -> np.ndarray:
    """Apply the transpose of `delayed`: move each row back by its delay, and add up each component's rows."""
    total = np.array(rows[::length])
    for delay in range(1, min(length, rows.shape[1])):
        total[:, :-delay] += rows[delay::length, delay:]
    return total


def convolve(W: np.ndarray, H: np.ndarray, frames: slice = slice(None)) -> np.ndarray:
    """Return the modelled magnitudes (F, frames) for templates W (F, K, L) and activations H (K, T)."""
    return (delayed(H, W.shape[2], frames).T @ W.reshape(len(W), -1).T).T


def _initial_templates(V: np.ndarray, K: int, L: int, level: float, rng: np.random.Generator) -> np.ndarray:
    """Return K loud stretches of V that are unlike each other, as (K, L, F), drawn as in k-means++.

    From a random initialisation, one gesture is often cut into several components.
    """
    starts = rng.integers(max(V.shape[1] - L + 1, 1), size=_CANDIDATES)
    spectra = np.array([V[:, start : start + L].mean(axis=1) for start in starts]) / level
    shapes = spectra / (np.linalg.norm(spectra, axis=1, keepdims=True) + 1e-20)
    novelty = spectra.sum(axis=1, dtype=np.float64) + 1e-12
    templates = np.zeros((K, L, len(V)), np.float32)
    for template in templates:
        chosen = rng.choice(_CANDIDATES, p=novelty**2 / np.sum(novelty**2))
        stretch = V[:, starts[chosen] : starts[chosen] + L].T / level
        template[: len(stretch)] = stretch
        novelty = np.minimum(novelty, spectra.sum(axis=1) * np.abs(1 - shapes @ shapes[chosen])) + 1e-12
    # A multiplicative update cannot raise a zero, so every entry gets some of the mean spectrum.
    floor = 0.3 * spectra.mean(axis=0) + 1e-3
    return templates + (floor * rng.uniform(0.5, 1.5, templates.shape)).astype(np.float32)
