"""ILRMA, independent low-rank matrix analysis: ICA at each frequency, with an NMF of each source's power to join them.

Kitamura, Ono, Sawada, Kameoka and Saruwatari, "Determined blind source separation unifying independent vector analysis
and nonnegative matrix factorization" (IEEE/ACM TASLP, 2016), in the form without a partitioning function.

The power P[n] (F, T) of output n is exponential with mean R[n] = W[n] (F, K) @ H[n] (K, T). The paper's T and V are
W and H here, as in every NMF of this package, and its W is the demixer's.

Departures from the paper, besides those in `demixing`:

- All source models are updated before all rows of the unmixing matrix. No update reads another source's model.
- The outputs' scale is not normalised after each iteration: it does not drift far, and projection back removes it.
- The factors are initialised near each output's mean spectrum and loudness, not uniformly.
- `fit_ilrma` begins with AuxIVA, and aligns the permutations.
"""

import numpy as np

from separation.models.arrays import TILE, multiplicative_update, runs
from separation.models.auxiva import descend_auxiva
from separation.models.demixing import Demixer, iterative_projection
from separation.models.permutation_alignment import align_permutations
from separation.models.source_models import SourceModels, descend
from separation.progress import Report, unwatched, within


def iterate(demixer: Demixer, models: SourceModels, emphasis: np.ndarray) -> float:
    """Run one iteration in place, and return the mean negative log-likelihood, up to a constant.

    `emphasis` (F,) weights the frequencies, and is all ones in the paper. The likelihood is taken after the update of
    the source models, and before that of the unmixing matrices.
    """
    power = demixer.power()  # (N, F, T)
    _, F, T = power.shape
    bands = runs(F, TILE // T + 1)
    weights, loss = np.empty_like(power), -2 * demixer.log_determinants()
    for n, (P, W, H) in enumerate(zip(power, models.W, models.H, strict=True)):
        numerator, denominator = np.zeros_like(H), np.zeros_like(H)
        for band in bands:
            # Update the templates: W ← W √((P / R²) Hᵀ / (1 / R) Hᵀ).
            inverse_R = 1 / (W[band] @ H)
            W[band] = multiplicative_update(W[band], (P[band] * inverse_R**2) @ H.T, inverse_R @ H.T, 0.5)
            inverse_R = 1 / (W[band] @ H)
            numerator += (emphasis[band] * W[band].T) @ (P[band] * inverse_R**2)
            denominator += (emphasis[band] * W[band].T) @ inverse_R
        # Update the activations: H ← H √(Wᵀ (P / R²) / Wᵀ (1 / R)).
        H[:] = multiplicative_update(H, numerator, denominator, 0.5)
        for band in bands:
            inverse_R = np.reciprocal(W[band] @ H, out=weights[n, band])
            loss[band] += (P[band] * inverse_R - np.log(inverse_R)) @ np.full(T, 1 / T, np.float32)

    # Update the unmixing matrices from the covariances V_n = Σ_t x xᴴ / R[n] / T.
    iterative_projection(demixer.W, demixer.covariances(weights))
    return float(np.mean(emphasis * loss))


def descend_ilrma(
    demixer: Demixer, components: int, iterations: int, seed: int, progress: Report = unwatched
) -> tuple[SourceModels, np.ndarray]:
    """Run the paper's algorithm from new source models, and return them with the loss at each iteration."""
    rng = np.random.default_rng(seed)
    power = demixer.power()
    N, F, T = power.shape
    W = power.mean(axis=2, keepdims=True) * rng.uniform(0.5, 1.5, (N, F, components)).astype(np.float32)
    H = (power / W.sum(axis=2, keepdims=True)).mean(axis=1, keepdims=True)
    models = SourceModels(W, H * rng.uniform(0.5, 1.5, (N, components, T)).astype(np.float32))
    return models, descend(iterate, demixer, models, np.ones(F, np.float32), iterations, progress)


def fit_ilrma(
    demixer: Demixer, *, components: int = 6, iterations: int = 40, seed: int = 0, progress: Report = unwatched
) -> tuple[SourceModels, np.ndarray]:
    """Fit the unmixing matrices and an NMF of each source.

    From a random initialisation, ILRMA often ends with the sources swapped over a band of frequencies. So the first
    quarter of the iterations is AuxIVA, and half way the permutations are aligned and the source models are reset.

    Parameters
    ----------
    demixer : Demixer
        It holds the spectra (F, M, T). Its unmixing matrices (F, N, N) are improved in place.
    components : int
        K, the number of templates of each source.
    iterations, seed : int
    progress : callable

    Returns
    -------
    models : SourceModels
        With ``W`` (N, F, K) and ``H`` (N, K, T).
    loss : ndarray
        The loss at each iteration after the alignment.
    """
    by_auxiva, before_alignment = iterations // 4, iterations * 3 // 10
    done = by_auxiva + before_alignment
    descend_auxiva(demixer, "laplace", by_auxiva, within(progress, 0, by_auxiva / iterations))
    report = within(progress, by_auxiva / iterations, done / iterations)
    descend_ilrma(demixer, components, before_alignment, seed, report)
    align_permutations(demixer)
    return descend_ilrma(demixer, components, iterations - done, seed, within(progress, done / iterations, 1))
