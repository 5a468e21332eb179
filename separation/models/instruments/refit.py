"""Kullback-Leibler NMF in which every component belongs to one instrument from the start.

V (F, T) ≈ Σ_j W_j (F, K_j) @ H_j (K_j, T)
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from separation.models.instruments.analysis import TINY
from separation.models.kl_nmf import fit_kl_nmf

# These were tuned by hand, on the chorales and the songs. Longer fits drift away from what the design found.
_NOTE_ITERATIONS, _FIXED_ITERATIONS = 12, 2
_PRIOR_FRAMES = 0.2  # An initial template weighs as much as this many frames of the mixture.
_MASKED_COMPONENTS, _MASKED_ITERATIONS = 12, 10


class Instrument(NamedTuple):
    """One instrument in one passage: templates W (bins, components) and activations H (components, frames)."""

    W: np.ndarray
    H: np.ndarray


def joined(parts: Sequence[Instrument]) -> Instrument:
    """Return the sum of several instruments as one."""
    return Instrument(np.hstack([part.W for part in parts]), np.vstack([part.H for part in parts]))


def merged(passages: list[list[Instrument]], sets: Sequence[Sequence[int]]) -> list[list[Instrument]]:
    """Return each passage's instruments, with the members of each of `sets` joined into one."""
    result = []
    for instruments in passages:
        result.append([joined([instruments[index] for index in members]) for members in sets])
    return result


def by_passage(
    W: np.ndarray, H: np.ndarray, sets: Sequence[Sequence[int]], passages: Sequence[range]
) -> list[list[Instrument]]:
    """Return each passage's instruments, from factors of the whole recording and each instrument's components."""
    instruments = []
    for passage in passages:
        instruments.append([Instrument(W[:, list(members)], H[list(members)][:, passage]) for members in sets])
    return instruments


def soft_masks(magnitudes: np.ndarray, power: float) -> np.ndarray:
    """Return masks (instruments, bins, frames) that add up to 1, in proportion to a power of the magnitudes."""
    masks = magnitudes / (magnitudes.max(axis=0) + np.float32(1e-12))
    masks += np.float32(1e-6)
    if power == 2:
        masks *= masks
    else:  # NumPy's logarithm and exponential are vectorised, and its power is not.
        np.log(masks, out=masks)
        masks *= np.float32(power)
        np.exp(masks, out=masks)
    masks /= masks.sum(axis=0)
    return masks


def refit_notes(V: np.ndarray, initial: Sequence[Instrument]) -> list[Instrument]:
    """Fit all instruments to V together, and return them.

    The zeros of each H stay zero, and a Dirichlet prior holds each template near its initial shape.
    """
    W, H = joined(initial)
    if not len(H):
        return list(initial)
    W = W / (W.sum(axis=0) + TINY)
    prior = W * np.float32(_PRIOR_FRAMES * V.sum(axis=0).mean())

    def with_prior(W: np.ndarray, H: np.ndarray, _: int) -> np.ndarray:
        W = W * H.sum(axis=1) + prior
        return W / (W.sum(axis=0) + TINY)

    fit = fit_kl_nmf(V, W, H * V.sum(axis=0), _NOTE_ITERATIONS, learn_W_from=_FIXED_ITERATIONS, constrain_W=with_prior)
    ends = np.cumsum([len(instrument.H) for instrument in initial])[:-1]
    return [Instrument(W, H) for W, H in zip(np.split(fit.W, ends, axis=1), np.split(fit.H, ends), strict=True)]


def refit_masked(V: np.ndarray, masks: np.ndarray) -> list[Instrument]:
    """Fit each instrument to its part of V under `masks` (instruments, F, T), and return them.

    The low rank keeps what recurs, and drops the masks' passing errors.
    """
    rng, instruments = np.random.default_rng(0), []
    for mask in masks:
        part = V * mask + TINY
        W = rng.uniform(0.5, 1.5, (len(V), _MASKED_COMPONENTS)) * part.mean(axis=1, keepdims=True)
        H = rng.uniform(0.1, 1.9, (_MASKED_COMPONENTS, V.shape[1]))
        sizes = W.sum(axis=0)
        fit = fit_kl_nmf(part, W / sizes, H * sizes[:, None], _MASKED_ITERATIONS)
        instruments.append(Instrument(fit.W, fit.H))
    return instruments
