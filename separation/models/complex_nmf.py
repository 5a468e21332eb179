"""Complex NMF: every component has a phase of its own, so components may cancel as well as add.

Kameoka, Ono, Kashino and Sagayama, "Complex NMF: a new sparse representation for acoustic signals" (ICASSP 2009).

    X[f, t] ≈ Σ_k W[f, k] H[k, t] P[k, f, t]        X (F, T) complex, W (F, K), H (K, T), |P| = 1

The paper's H and U are W and H here. Each step shares the error among the components in proportion to their magnitude,
which bounds the squared error from above, and then minimises that bound. Departures from the paper:

- There is no sparsity penalty on H, and so no normalisation of W.
- An iteration updates the phases and one factor: H and W in turn.
- The fit refines a plain NMF, from phases that the caller gives.
"""

from dataclasses import dataclass

import numpy as np

from separation.models.arrays import TILE, runs
from separation.progress import Progress, Report, unwatched


@dataclass(frozen=True)
class ComplexFactors:
    """Templates W (F, K), activations H (K, T), phases P (K, F, T), and the squared error before each iteration."""

    W: np.ndarray
    H: np.ndarray
    P: np.ndarray
    loss: np.ndarray


def fit_complex_nmf(
    X: np.ndarray,
    W: np.ndarray,
    H: np.ndarray,
    P: np.ndarray,
    *,
    iterations: int = 20,
    fixed_templates: bool = False,
    progress: Report = unwatched,
) -> ComplexFactors:
    """Refine the factors and phases of a complex spectrogram.

    Parameters
    ----------
    X : ndarray of complex, shape (F, T)
    W, H : ndarray of shape (F, K) and (K, T)
        The initial factors.
    P : ndarray of complex, shape (K, F, T)
        The initial phases, of modulus 1, which are changed in place. Phases that equal X's stay so, and the model is
        then plain NMF.
    iterations : int
    fixed_templates : bool
        Whether W is kept as it is.
    progress : callable

    Returns
    -------
    ComplexFactors
        With the shapes of the initial factors and phases.
    """
    tiny = np.float32(1e-9 * np.abs(X).mean() + 1e-30)
    W, H, loss = W.astype(np.float32), H.astype(np.float32), np.zeros(iterations)
    for iteration in range(iterations):
        updates_W = iteration % 2 == 1 and not fixed_templates
        numerator, denominator = np.zeros((2, *H.shape), np.float32)
        for bins in runs(len(X), max(TILE // H.size, 1)):
            magnitudes = W[bins].T[:, :, None] * H[:, None, :]  # (K, bins, T)
            WH = magnitudes.sum(axis=0) + tiny
            error = X[bins] - (magnitudes * P[:, bins]).sum(axis=0)
            loss[iteration] += np.vdot(error, error).real

            # The paper's auxiliary variable is a component plus its share of the error: `magnitudes` times `target`.
            target = P[:, bins] + error / WH
            modulus = np.abs(target) + np.float32(1e-20)
            P[:, bins] = target * (1 / modulus)

            # With the new phases, the bound is a weighted least-squares problem in W or in H.
            weighted = modulus * WH
            if updates_W:
                W[bins] *= (np.einsum("kft,kt->fk", weighted, H) + tiny**2) / (WH @ H.T + tiny**2)
            else:
                numerator += np.einsum("kft,fk->kt", weighted, W[bins])
                denominator += W[bins].T @ WH
        if not updates_W:
            H *= np.divide(numerator, denominator, out=np.ones_like(H), where=denominator > 0)
        progress(Progress((iteration + 1) / iterations, "Fitting phases", {"loss": loss[iteration]}))
    return ComplexFactors(W, H, P, loss)
