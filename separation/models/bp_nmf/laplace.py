"""Laplace's approximation, (5) and (6) of the paper, for one variable of BP-NMF at a time."""

import numpy as np
from scipy.special import expit

# The paper's hyperparameters: of the weights S, of the beta process, and of the noise's precision γ.
ALPHA = BETA = 2.0
A0 = B0 = 1.0
C0 = D0 = 1e-6

# Newton's method stops once its step is below the tolerance. The error that is left is about the step's square.
_NEWTON_STEPS, _NEWTON_TOLERANCE = 40, 0.02
# Probabilities below this are zero to all purposes, and their products would be denormal floats, which are slow.
_LOWEST_LOGIT = -25.0


def beta_prior(truncation: int) -> tuple[float, float]:
    """Return the two shapes of each π's prior, for a beta process that is truncated to so many components."""
    return A0 / truncation, B0 * max(truncation - 1, 1) / truncation


def dictionary_factor(a: np.ndarray, b: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the mode and the precision of φ = log D, whose log density is a e^φ − b e^2φ / 2 − φ² / 2."""
    b = max(b, 1e-12)
    root = np.sqrt(a * a + 4 * b) + np.abs(a)
    start = np.log(np.where(a > 0, root / (2 * b), 2 / root))
    mode, precision = _climb(start, a, b)
    # Faint evidence for a huge value gives the density a second mode, near the prior's, which may be the higher.
    if b >= 1 / 32:
        return mode, precision
    bimodal = np.flatnonzero((a < 0.5) & (a > np.sqrt(8 * b)))
    if bimodal.size:
        second, second_precision = _climb(np.zeros(len(bimodal), a.dtype), a[bimodal], b)
        is_higher = _log_density(second, a[bimodal], b) > _log_density(mode[bimodal], a[bimodal], b)
        mode[bimodal[is_higher]], precision[bimodal[is_higher]] = second[is_higher], second_precision[is_higher]
    return mode, precision


def _log_density(phi: np.ndarray, a: np.ndarray, b: float) -> np.ndarray:
    return np.exp(phi) * (a - b * np.exp(phi) / 2) - phi**2 / 2


def _climb(phi: np.ndarray, a: np.ndarray, b: float) -> tuple[np.ndarray, np.ndarray]:
    """Return a mode and its precision by Newton's method, with a bounded step that always goes uphill."""
    for _ in range(_NEWTON_STEPS):
        d = np.exp(phi)
        fitted = b * d * d
        pull = a * d - fitted
        step = (pull - phi) / np.maximum(fitted - pull + 1, 0.25)
        phi += np.minimum(np.maximum(step, -2), 1)
        if np.abs(step).max() < _NEWTON_TOLERANCE:
            break
    d = np.exp(phi)
    return phi, np.maximum(d * (2 * b * d - a) + 1, 0.25)


def weight_factor(A: np.ndarray, B: float, z: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
    """Return u = e^ψ at the mode of ψ = log S, and ψ's precision.

    The log density is z (A u − B u² / 2) + α ψ − β u, so u is the positive root of a quadratic.
    """
    linear, square = A * z - BETA, B * z
    root = np.sqrt(linear * linear + 4 * ALPHA * square) + np.abs(linear)
    # Of the two forms of a quadratic's root, each sign takes the one that does not cancel.
    u = np.where(linear > 0, root / (2 * square + 1e-30), 2 * ALPHA / root)
    return u, square * u * u + ALPHA


def mask_factor(A: np.ndarray, B: float, S: np.ndarray, S2: np.ndarray, prior_logit: float) -> np.ndarray:
    """Return the probability that Z is 1."""
    logit = prior_logit + A * S - B / 2 * S2
    return expit(logit) * (logit > _LOWEST_LOGIT)


def moments(peak: np.ndarray, precision: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and the mean square of a variable whose logarithm is normal about log(peak)."""
    spread = np.exp(0.5 / precision)
    mean = peak * spread
    return mean, np.square(mean * spread)
