"""KL-NMF in which every component belongs to one instrument from the start.

V (F, T) ≈ Σ_j W_j (F, K_j) @ H_j (K_j, T)
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from separation.models.instruments.analysis import TINY

_NOTE_ITERATIONS = 12
_PRIOR_FRAMES = 0.2  # a starting template weighs as much as so many frames of the mixture
_COMPONENTS, _ITERATIONS = 12, 10


class Instrument(NamedTuple):
    """One instrument in one passage: templates W (bins, components) and activations H (components, frames)."""

    W: np.ndarray
    H: np.ndarray


def joined(parts: Sequence[Instrument]) -> Instrument:
    """The sum of several instruments as one."""
    return Instrument(np.hstack([each.W for each in parts]), np.vstack([each.H for each in parts]))


def soft_masks(magnitudes: np.ndarray, power: float) -> np.ndarray:
    """Masks (instruments, bins, frames) that add up to 1."""
    masks = magnitudes / (magnitudes.max(axis=0) + np.float32(1e-12))
    masks += np.float32(1e-6)
    if power == 2:
        masks *= masks
    else:  # NumPy's logarithm and exponential are vectorised, and its power is not
        np.log(masks, out=masks)
        masks *= np.float32(power)
        np.exp(masks, out=masks)
    masks /= masks.sum(axis=0)
    return masks


def refit_notes(V: np.ndarray, starts: Sequence[Instrument], iterations: int = _NOTE_ITERATIONS) -> list[Instrument]:
    """Fit all instruments together. Zeros of H stay, and a Dirichlet prior holds each template near its start."""
    W, H = joined(starts)
    W = W / (W.sum(axis=0) + TINY)
    H, prior = H * V.sum(axis=0), W * np.float32(_PRIOR_FRAMES * V.sum(axis=0).mean())
    for iteration in range(iterations):
        H *= W.T @ _ratio(V, W, H)
        if iteration >= 2:
            W = W * (_ratio(V, W, H) @ H.T) + prior
            W /= W.sum(axis=0) + TINY
    ends = np.cumsum([len(each.H) for each in starts])[:-1]
    return [Instrument(*each) for each in zip(np.split(W, ends, axis=1), np.split(H, ends), strict=True)]


def refit_masked(V: np.ndarray, masks: np.ndarray) -> list[Instrument]:
    """Fit each instrument to its masked part of V. The low rank keeps what recurs, and drops the masks' slips.

    `masks` is (instruments, F, T).
    """
    rng, fitted = np.random.default_rng(0), []
    for mask in masks:
        part = V * mask + TINY
        W = rng.uniform(0.5, 1.5, (len(V), _COMPONENTS)).astype(np.float32) * part.mean(axis=1, keepdims=True)
        H = rng.uniform(0.1, 1.9, (_COMPONENTS, V.shape[1])).astype(np.float32)
        for _ in range(_ITERATIONS):
            H *= W.T @ _ratio(part, W, H) / W.sum(axis=0)[:, None]
            W *= _ratio(part, W, H) @ H.T / H.sum(axis=1)
        fitted.append(Instrument(W, H))
    return fitted


def _ratio(V: np.ndarray, W: np.ndarray, H: np.ndarray) -> np.ndarray:
    model = W @ H
    model += TINY
    return np.divide(V, model, out=model)
