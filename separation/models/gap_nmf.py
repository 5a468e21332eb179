"""Gamma-process NMF: every component has a global gain, and the prior wants most gains near zero.

Hoffman, Blei and Cook, "Bayesian Nonparametric Matrix Factorization for Recorded Music" (ICML 2010).

    X[m, n] ~ Exponential with mean Σ_l θ[l] W[m, l] H[l, n]
    W ~ Gamma(a, a),  H ~ Gamma(b, b),  θ ~ Gamma(α / L, α c),  with c = 1 / mean X

Each variable's posterior is a generalised inverse Gaussian (GIG), with density ∝ x^(γ−1) exp(−ρx − τ/x). The updates
need only each variable's mean E[x] and its harmonic mean 1 / E[1/x]. `iterate` shows them in the paper's letters;
`iterate_fast` is what runs, and a test holds the two equal.

Departures: X is a magnitude, not a power; a floor is added to it and to the model; the fit is initialised by a short
NMF, not at random; and a component goes by its whole size, not by θ alone.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from separation.models.nmf import fit_without_loss
from separation.models.nmf_updates import Updates
from separation.progress import Progress, Report, unwatched, within

SHAPE, CONCENTRATION = 0.1, 1.0
# The likelihood weighs every level alike, so without a floor (−30 dB) the components would go to describing hiss.
_FLOOR = 0.03
_FAINTEST = 1e-3  # a component goes once it holds this small a part of what the largest does (−60 dB)
_LOG_Z = np.linspace(-30, 12, 2048)

Moments = tuple[np.ndarray, np.ndarray]  # the mean and the harmonic mean


@dataclass(frozen=True)
class GapFactors:
    """The surviving components of GaP-NMF, by descending gain.

    Attributes
    ----------
    W : ndarray of shape (F, K)
    H : ndarray of shape (K, T)
        Includes the gains.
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


def iterate(X: np.ndarray, W: Moments, H: Moments, theta: Moments, L: int) -> tuple[Moments, Moments, Moments]:
    """Update q(H), q(W) and q(θ) in turn, for X (M, N) of mean 1, W (M, l), H (l, N) and θ (l,)."""
    a = b = SHAPE
    X = X + _FLOOR

    def tighten_bound() -> tuple[np.ndarray, np.ndarray]:
        """ω (M, N) = Σ_l E[θ W H], and φ (M, l, N) ∝ 1 / E[1 / (θ W H)]."""
        omega = (W[0] * theta[0]) @ H[0] + _FLOOR
        phi = (W[1] * theta[1])[:, :, None] * H[1]
        return omega, phi / (phi.sum(axis=1, keepdims=True) + _FLOOR)

    omega, phi = tighten_bound()
    rho = b + np.einsum("l,ml,mn->ln", theta[0], W[0], 1 / omega)
    tau = np.einsum("l,mn,mln,ml->ln", 1 / theta[1], X, phi**2, 1 / W[1])
    H = gig_moments(b, rho, tau)

    omega, phi = tighten_bound()
    rho = a + np.einsum("l,ln,mn->ml", theta[0], H[0], 1 / omega)
    tau = np.einsum("l,mn,mln,ln->ml", 1 / theta[1], X, phi**2, 1 / H[1])
    W = gig_moments(a, rho, tau)

    omega, phi = tighten_bound()
    rho = CONCENTRATION + np.einsum("ml,ln,mn->l", W[0], H[0], 1 / omega)
    tau = np.einsum("mn,mln,ml,ln->l", X, phi**2, 1 / W[1], 1 / H[1])
    return W, H, gig_moments(CONCENTRATION / L, rho, tau)


def gig_moments(shape: float, rho: np.ndarray, tau: np.ndarray) -> Moments:
    """A GIG's moments follow from g = τ E[1/x], a ratio of Bessel functions of z = 2 √(ρτ), read from a table."""
    tau = np.maximum(tau, 1e-24)
    log_z = np.log(2 * np.sqrt(rho * tau))
    place = np.clip((log_z - np.float32(_LOG_Z[0])) / np.float32(_LOG_Z[1] - _LOG_Z[0]), 0, len(_LOG_Z) - 1.01)
    below, table = place.astype(np.intp), _log_ratio(shape)
    low = table[below]
    g = np.exp(log_z + low + (table[below + 1] - low) * (place - np.floor(place)))
    return (shape + g) / rho, np.maximum(tau / g, 1e-12)


@cache
def _log_ratio(shape: float) -> np.ndarray:
    from scipy.special import kve

    return np.log(kve(shape - 1, np.exp(_LOG_Z)) / kve(shape, np.exp(_LOG_Z)) / 2).astype(np.float32)


def fit_gap_nmf(
    X: np.ndarray, max_components: int = 48, *, iterations: int = 60, seed: int = 0, progress: Report = unwatched
) -> GapFactors:
    """Start from a short NMF with every component, and let the gains of those not needed die away.

    Parameters
    ----------
    X : ndarray of shape (F, T)
        Magnitudes, at any level.
    max_components : int
        The truncation L, and the number that the fit starts with.
    iterations, seed : int
    progress : callable

    Returns
    -------
    GapFactors

    Examples
    --------
    >>> fit_gap_nmf(np.ones((6, 9), np.float32), 1).H.shape
    (1, 9)
    """
    level = float(X.mean(dtype=np.float64)) or 1.0
    start = fit_without_loss(X, max_components, iterations=10, seed=seed, progress=within(progress, 0, 0.05))
    across, along = start.W.mean(axis=0)[:, None] + 1e-12, start.H.mean(axis=1, keepdims=True) + 1e-12 * level
    A, B, theta = (
        (each.astype(np.float32),) * 2
        for each in (start.W.T / across + 1e-2, start.H / along + 1e-2, across * along / level)
    )
    updates, counts, loss = Updates(X, level, _FLOOR, 0), [max_components], []
    for iteration in range(1, iterations + 1):
        A, B, theta, divergence = iterate_fast(updates, A, B, theta, max_components)
        sizes = theta[0][:, 0] * A[0].mean(axis=1) * B[0].mean(axis=1)
        kept = sizes >= _FAINTEST * sizes.max()
        A, B, theta = ((pair[0][kept], pair[1][kept]) for pair in (A, B, theta))
        counts.append(len(theta[0]))
        loss.append(divergence)
        progress(
            Progress(0.05 + 0.95 * iteration / iterations, "Inferring", {"components": counts[-1], "loss": loss[-1]})
        )
    order = np.argsort(-theta[0][:, 0])
    H = (theta[0] * B[0])[order] * np.float32(level)
    return GapFactors(A[0][order].T, H, theta[0][order, 0], np.array(counts), np.array(loss))


def encode(X: np.ndarray, fitted: GapFactors, rows: slice, *, iterations: int = 30) -> np.ndarray:
    """Activations H for new frames X, of which only some `rows` are seen. W and θ stay as fitted."""
    level = float(fitted.W.mean(axis=0) @ fitted.H.mean(axis=1))
    A, theta = np.ascontiguousarray(fitted.W[rows].T), fitted.theta[:, None]
    updates, ones = Updates(X, level, _FLOOR, 0, fixed=True), np.ones((len(A), X.shape[1]), np.float32)
    B = ones, ones
    for _ in range(iterations):
        B = _next_activations(updates, (A, A), B, (theta, theta))
    return theta * B[0] * level


def iterate_fast(
    updates: Updates, A: Moments, B: Moments, theta: Moments, L: int
) -> tuple[Moments, Moments, Moments, float]:
    """`iterate` for A = Wᵀ, B = H and θ as a column, and the divergence.

    φ is never formed: ρ is the denominator of an Itakura-Saito update of the means, and τ follows from the numerator
    of one of the harmonic means.
    """
    B = _next_activations(updates, A, B, theta)
    scaled = [factor * gain for factor, gain in zip(B, theta, strict=True)]
    rho, tau = updates.template_sums(A[0], scaled[0]).below, updates.template_sums(A[1], scaled[1]).above
    A = gig_moments(SHAPE, SHAPE + rho, np.square(A[1]) * tau)
    mean, harmonic = (updates.activation_sums(A[i] * theta[i], B[i], measure=not i) for i in (0, 1))
    rho, tau = (
        (B[0] * mean.below).sum(axis=1) / theta[0][:, 0],
        (B[1] * harmonic.above).sum(axis=1) * theta[1][:, 0],
    )
    theta = gig_moments(CONCENTRATION / L, CONCENTRATION + rho[:, None], tau[:, None])
    return A, B, theta, mean.loss


def _next_activations(updates: Updates, A: Moments, B: Moments, theta: Moments) -> Moments:
    rho = updates.activation_sums(A[0] * theta[0], B[0], measure=False).below
    tau = updates.activation_sums(A[1] * theta[1], B[1], measure=False).above
    return gig_moments(SHAPE, SHAPE + rho, np.square(B[1]) * tau)
