"""Where BP-NMF's posterior starts, and with how many components. Inference only ever removes them."""

import numpy as np

from separation.models.bp_nmf.posterior import Posterior
from separation.models.nmf import fit_nmf
from separation.models.nmf_initialisation import Initialisation
from separation.progress import Progress, Report, within

# The size and the iterations of the NMF that initialises the fit. All were tuned by hand, on data that
# were not noted.
_FIRST_COMPONENTS, _ITERATIONS = 48, 40
_LEAST_SQUARES_ITERATIONS = 40


def first_size(X: np.ndarray, templates: np.ndarray | None) -> int:
    """Return how many components the first initialisation has, if the truncation allows that many."""
    return min(_FIRST_COMPONENTS, 2 * min(X.shape)) if templates is None else templates.shape[1]


def initialise_from_nmf(
    X: np.ndarray, truncation: int, templates: np.ndarray | None, seed: int, progress: Report
) -> Posterior:
    """Return the posterior at a short KL-NMF, which starts from the `templates` or from random ones."""
    K = first_size(X, templates) if templates is not None else min(first_size(X, None), truncation)
    init: Initialisation = "random" if templates is None else (templates, None)
    start = fit_nmf(X, K, iterations=_ITERATIONS, init=init, seed=seed, progress=progress, measure_loss=False)
    if truncation < K:
        kept = np.argsort(-start.W.sum(axis=0) * start.H.sum(axis=1))[:truncation]
        init = start.W[:, kept], start.H[kept]
        start = fit_nmf(X, truncation, iterations=_ITERATIONS, init=init, measure_loss=False)
    return _posterior_at(X, start.W, start.H, truncation)


def initialise_larger(
    X: np.ndarray, K: int, truncation: int, templates: np.ndarray | None, seed: int, progress: Report
) -> Posterior:
    """Return the posterior at an NMF of K components: the `templates`, and random ones beyond them.

    With hundreds of components the multiplicative updates stall on a plateau, and inference would take all that they
    leave for noise. Hierarchical alternating least squares (Cichocki and Phan, 2009) leaves it.
    This is plain HALS, without the extrapolation of `hals`, because stored groups depend on its exact steps.
    """
    W = np.random.default_rng(seed).gamma(1, size=(len(X), K)).astype(np.float32)
    if templates is not None:
        W *= X.mean(axis=1, keepdims=True) + 1e-6
        W[:, : templates.shape[1]] = templates
    W /= W.sum(axis=0) + 1e-30
    report = within(progress, 0, 0.3)
    start = fit_nmf(X, K, iterations=_ITERATIONS // 2, init=(W, None), seed=seed, progress=report, measure_loss=False)
    D, H = np.ascontiguousarray(start.W.T), start.H
    for iteration in range(_LEAST_SQUARES_ITERATIONS):
        for rows, other, target in ((H, D, X), (D, H, X.T)):
            products, gram = other @ target, other @ other.T
            for k in range(K):
                rows[k] = np.maximum(rows[k] + (products[k] - gram[k] @ rows) / (gram[k, k] + 1e-12), 1e-9)
        progress(Progress(0.3 + 0.7 * (iteration + 1) / _LEAST_SQUARES_ITERATIONS, "Factorising"))
    return _posterior_at(X, D.T, H, truncation)


def significant_rank(X: np.ndarray, most: int, least_variance: float) -> tuple[int, bool]:
    """Count the singular values of X, up to `most`, that stand above its noise and would pay a component's price.

    Also return whether that rank is clear, which it is if the next singular value is much smaller. Those of real music
    only dwindle. The values come from a randomised range finder (Halko, Martinsson and Tropp, 2011). The largest value
    that noise would give is the edge of the Marchenko-Pastur distribution, for the energy that is left over.
    """
    (F, T), most = X.shape, min(most, *X.shape)
    basis = X @ np.random.default_rng(0).standard_normal((T, most), np.float32)
    for _ in range(2):
        basis = np.linalg.qr(X @ (X.T @ np.linalg.qr(basis)[0]))[0]
    projected = (basis.T @ X).astype(np.float64)
    energies = np.linalg.eigvalsh(projected @ projected.T)
    left_over = np.einsum("ft,ft->", X, X, dtype=np.float64) - energies.sum()
    edge = max(left_over, 0) / max((F - most) * (T - most), F + T) * (F**0.5 + T**0.5) ** 2
    threshold = max(1.2 * edge, least_variance * F * np.log(F * T), 1e-6 * energies[-1])
    rank = int(np.sum(energies > threshold))
    return rank, 0 < rank < most and bool(energies[-rank] > 3 * energies[-rank - 1])


def initialise_at_random(X: np.ndarray, K: int, rng: np.random.Generator) -> Posterior:
    """Return the paper's random initialisation."""
    D, S = (rng.lognormal(0, 1, shape).astype(np.float32) for shape in ((K, len(X)), (K, X.shape[1])))
    Z = rng.random(S.shape, np.float32)
    # At the priors' own scale, K components together would be K times too loud.
    D *= np.float32(X.mean() / (D.mean() * (S * Z).mean() * K))
    return Posterior(D, D * D, S, S * S, Z, 1 / float(X.var() + 1e-9), K)


def _posterior_at(X: np.ndarray, W: np.ndarray, H: np.ndarray, truncation: int) -> Posterior:
    """Return a posterior whose means are the factors W (F, K) and H (K, T)."""
    # Where a component is on, its weight should be about 1, the prior's mean.
    typical = np.square(H).sum(axis=1, keepdims=True) / (H.sum(axis=1, keepdims=True) + 1e-30) + 1e-12
    D, S = np.maximum(W.T * typical, 1e-4), np.maximum(H / typical, 1e-3)
    q = Posterior(D, D * D, S, S * S, (S > 0.02).astype(np.float32), 1.0, truncation)
    q.update_noise(X)
    return q
