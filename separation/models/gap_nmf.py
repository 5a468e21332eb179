"""Gamma-process NMF: every component has an overall gain, and the prior drives most gains to zero.

Hoffman, Blei and Cook, "Bayesian Nonparametric Matrix Factorization for Recorded Music" (ICML 2010).

    X[f, t] ~ Exponential with mean Σ_k θ[k] W[f, k] H[k, t]
    W ~ Gamma(a, a),  H ~ Gamma(b, b),  θ ~ Gamma(α / L, α c),  with c = 1 / mean X

Each variable's posterior is a generalised inverse Gaussian (GIG), with density ∝ x^(γ−1) exp(−ρx − τ/x). The updates
need only each variable's mean E[x] and its harmonic mean 1 / E[1/x].

Departures from the paper: X is a magnitude, not a power; a floor is added to it and to the model; the fit is
initialised by a short NMF, not at random; and a component is dropped by its whole size, not by θ alone.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from separation.models.arrays import mean_level
from separation.models.nmf import fit_nmf
from separation.models.nmf_updates import Updates
from separation.progress import Progress, Report, unwatched, within

# The paper's a = b, and its α.
SHAPE, CONCENTRATION = 0.1, 1.0
# The likelihood weighs every level alike, so without a floor the components would describe hiss. It lies 30 dB below
# X's mean, which was chosen by hand, on recordings that were not noted.
FLOOR = 0.03
# A component is dropped once it is 60 dB below the largest, where it cannot be heard.
_FAINTEST = 1e-3
# The table of Bessel functions covers these values of log z.
_LOG_Z = np.linspace(-30, 12, 2048)


class Moments(NamedTuple):
    """The posterior mean E[x] and harmonic mean 1 / E[1/x] of each entry of an array."""

    mean: np.ndarray
    harmonic: np.ndarray


@dataclass(frozen=True)
class GapFactors:
    """The surviving components of GaP-NMF, by descending gain.

    Attributes
    ----------
    W : ndarray of shape (F, K)
        The templates.
    H : ndarray of shape (K, T)
        The activations, multiplied by the gains.
    theta : ndarray of shape (K,)
        The gains.
    counts, loss : ndarray
        The number of components and the Itakura-Saito divergence, by iteration.
    """

    W: np.ndarray
    H: np.ndarray
    theta: np.ndarray
    counts: np.ndarray
    loss: np.ndarray


def fit_gap_nmf(
    X: np.ndarray, max_components: int = 48, *, iterations: int = 60, seed: int = 0, progress: Report = unwatched
) -> GapFactors:
    """Start from a short NMF with all components, and drop those whose gains die away.

    Parameters
    ----------
    X : ndarray of shape (F, T)
        Magnitudes, at any level.
    max_components : int
        The truncation L, and the number of components that the fit starts with.
    iterations, seed, progress
        As for `fit_nmf`.

    Returns
    -------
    GapFactors
        With ``W`` (F, K) and ``H`` (K, T) for the K components that are left.

    Examples
    --------
    >>> fit_gap_nmf(np.ones((6, 9), np.float32), 1).H.shape
    (1, 9)
    """
    level = mean_level(X)
    start = fit_nmf(X, max_components, iterations=10, seed=seed, progress=within(progress, 0, 0.05), measure_loss=False)
    # The priors of W and H have a mean of 1, so their sizes move into θ.
    size_W, size_H = start.W.mean(axis=0) + 1e-12, start.H.mean(axis=1) + 1e-12 * level
    W, H = _certain(start.W / size_W + 1e-2), _certain(start.H / size_H[:, None] + 1e-2)
    theta = _certain(size_W * size_H / level)

    updates, counts, loss = Updates(X, level, FLOOR, 0), [max_components], []
    for iteration in range(1, iterations + 1):
        W, H, theta, divergence = iterate(updates, W, H, theta, max_components)
        sizes = theta.mean * W.mean.mean(axis=0) * H.mean.mean(axis=1)
        kept = sizes >= _FAINTEST * sizes.max()
        W = Moments(W.mean[:, kept], W.harmonic[:, kept])
        H = Moments(H.mean[kept], H.harmonic[kept])
        theta = Moments(theta.mean[kept], theta.harmonic[kept])
        counts.append(len(theta.mean))
        loss.append(divergence)
        readings = {"components": counts[-1], "loss": divergence}
        progress(Progress(0.05 + 0.95 * iteration / iterations, "Inferring", readings))

    order = np.argsort(-theta.mean)
    activations = (theta.mean[:, None] * H.mean)[order] * np.float32(level)
    return GapFactors(W.mean[:, order], activations, theta.mean[order], np.array(counts), np.array(loss))


def iterate(
    updates: Updates, W: Moments, H: Moments, theta: Moments, L: int
) -> tuple[Moments, Moments, Moments, float]:
    """Update q(H) (K, T), q(W) (F, K) and q(θ) (K,) in turn, and return them with the Itakura-Saito divergence.

    The paper's auxiliary variables ω and φ are never formed. Each ρ is the prior's rate plus the denominator of an
    Itakura-Saito update of the means, and each τ follows from the numerator of such an update of the harmonic means.
    """
    H = _update_H(updates, W, H, theta)

    rho = SHAPE + updates.gradient_W(W.mean, H.mean * theta.mean[:, None]).denominator
    tau = np.square(W.harmonic) * updates.gradient_W(W.harmonic, H.harmonic * theta.harmonic[:, None]).numerator
    W = gig_moments(SHAPE, rho, tau)

    of_means = updates.gradient_H(W.mean * theta.mean, H.mean)
    of_harmonic_means = updates.gradient_H(W.harmonic * theta.harmonic, H.harmonic, measure=False)
    rho = CONCENTRATION + (H.mean * of_means.denominator).sum(axis=1) / theta.mean
    tau = (H.harmonic * of_harmonic_means.numerator).sum(axis=1) * theta.harmonic
    return W, H, gig_moments(CONCENTRATION / L, rho, tau), of_means.loss


def _update_H(updates: Updates, W: Moments, H: Moments, theta: Moments) -> Moments:
    rho = SHAPE + updates.gradient_H(W.mean * theta.mean, H.mean, measure=False).denominator
    tau = np.square(H.harmonic) * updates.gradient_H(W.harmonic * theta.harmonic, H.harmonic, measure=False).numerator
    return gig_moments(SHAPE, rho, tau)


def encode(X: np.ndarray, fitted: GapFactors, rows: slice, *, iterations: int = 30) -> np.ndarray:
    """Return the activations (K, T) of new frames X, of which only some `rows` are seen. W and θ stay as fitted."""
    level = float(fitted.W.mean(axis=0) @ fitted.H.mean(axis=1))
    updates = Updates(X, level, FLOOR, 0, fixed_W=True)
    W, theta, H = _certain(fitted.W[rows]), _certain(fitted.theta), _certain(np.ones((len(fitted.H), X.shape[1])))
    for _ in range(iterations):
        H = _update_H(updates, W, H, theta)
    return fitted.theta[:, None] * H.mean * level


def gig_moments(shape: float, rho: np.ndarray, tau: np.ndarray) -> Moments:
    """Return the moments of GIG distributions.

    Both follow from τ E[1/x], which is a ratio of Bessel functions of z = 2 √(ρτ) and is interpolated from a table.
    """
    tau = np.maximum(tau, 1e-24)
    log_z = np.log(2 * np.sqrt(rho * tau))
    position = np.clip((log_z - np.float32(_LOG_Z[0])) / np.float32(_LOG_Z[1] - _LOG_Z[0]), 0, len(_LOG_Z) - 1.01)
    index, table = position.astype(np.intp), _log_bessel_ratios(shape)
    lower = table[index]
    tau_over_x = np.exp(log_z + lower + (table[index + 1] - lower) * (position - np.floor(position)))
    return Moments((shape + tau_over_x) / rho, np.maximum(tau / tau_over_x, 1e-12))


@cache
def _log_bessel_ratios(shape: float) -> np.ndarray:
    z = np.exp(_LOG_Z)
    return np.log(scipy.special.kve(shape - 1, z) / scipy.special.kve(shape, z) / 2).astype(np.float32)


def _certain(values: np.ndarray) -> Moments:
    """Return the moments of variables that are known exactly."""
    values = values.astype(np.float32)
    return Moments(values, values)
