"""AuxIVA, independent vector analysis: each source's frequencies rise and fall together.

Ono, "Stable and fast update rules for independent vector analysis based on auxiliary function technique" (WASPAA 2011),
for the Laplace model; Ono, "Auxiliary-function-based independent vector analysis with power of vector-norm type
weighting functions" (APSIPA 2012), for the time-varying Gaussian.

Departures from the papers, besides those in `demixing`:

- r is the root mean square over the frequencies, not the norm. That changes the outputs' scale alone.
- `fit_auxiva` aligns the permutations half way.
"""

import numpy as np

from separation.models.demixing import Demixer, iterative_projection
from separation.models.permutation_alignment import align_permutations
from separation.progress import Progress, Report, unwatched, within

PRIORS = ("laplace", "gauss")


def iterate(demixer: Demixer, prior: str) -> float:
    """Run one iteration in place, and return the mean negative log-likelihood before it, up to a constant."""
    # Each output's loudness in each frame, (N, 1, T).
    r = np.sqrt(demixer.power().mean(axis=1, keepdims=True))

    # The contrast function G(r), and the weight G′(r) / 2r of each frame.
    if prior == "laplace":
        G, weights = 2 * r, 1 / r
    else:
        G, weights = 2 * np.log(r), 1 / r**2
    loss = G.mean(axis=2, dtype=np.float64).sum() - 2 * demixer.log_determinants().mean()

    # The weighted covariances V (F, N, N, N) are the auxiliary variables, from which the unmixing matrices follow.
    iterative_projection(demixer.W, demixer.covariances(weights))
    return float(loss)


def descend_auxiva(demixer: Demixer, prior: str, iterations: int, progress: Report = unwatched) -> np.ndarray:
    """Run the papers' algorithm in place, and return the loss at each iteration, which never rises."""
    loss = np.zeros(iterations)
    for iteration in range(iterations):
        loss[iteration] = iterate(demixer, prior)
        progress(Progress((iteration + 1) / iterations, "Unmixing", {"loss": loss[iteration]}))
    return loss


def fit_auxiva(
    demixer: Demixer, *, prior: str = "laplace", iterations: int = 30, progress: Report = unwatched
) -> np.ndarray:
    """Fit the unmixing matrices by AuxIVA, with a permutation alignment half way.

    Parameters
    ----------
    demixer : Demixer
        It holds the spectra (F, M, T). Its unmixing matrices (F, N, N) are improved in place.
    prior : {"laplace", "gauss"}
        The source model.
    iterations : int
    progress : callable

    Returns
    -------
    ndarray of shape (iterations − iterations // 2,)
        The loss at each iteration after the alignment.
    """
    descend_auxiva(demixer, prior, iterations // 2, within(progress, 0, 0.5))
    align_permutations(demixer)
    return descend_auxiva(demixer, prior, iterations - iterations // 2, within(progress, 0.5, 1))
