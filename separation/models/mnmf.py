"""FastMNMF2: multichannel NMF whose spatial covariance matrices are diagonalised by one matrix at each frequency.

Sekiguchi, Bando, Nugraha, Yoshii and Kawahara, "Fast multichannel nonnegative matrix factorization with
directivity-aware jointly-diagonalizable spatial covariance matrices for blind source separation" (IEEE/ACM TASLP,
2020).

    x[f, t] ~ N(0, Q[f]⁻¹ diag(ỹ[:, f, t]) Q[f]⁻ᴴ),    ỹ[m] = Σ_n g̃[n, m] λ[n],    λ[n] = W[n] @ H[n]

There are N sources and M microphones. The diagonaliser Q (F, M, M) is the matrix of a `Demixer`, and x̃ = |Q x|² is its
power. In the code, x̃, ỹ and g̃ are x, y and G. With N = M and G fixed at the identity, this is ILRMA.

Departures from the paper, besides those in `demixing`:

- `emphasis` weights each frequency's term of the likelihood. With all ones it is the paper's, in which the many faint
  high frequencies outvote those that are heard.
- The scales of Q and W are normalised once, not after each iteration. They do not change the filter.
- The initialisations are those of `mnmf_initialisation`.
"""

from copy import copy

import numpy as np
import scipy

from separation.models.arrays import multiplicative_update
from separation.models.demixing import Demixer, iterative_projection
from separation.models.mnmf_initialisation import Initialiser
from separation.models.source_models import SourceModels, descend
from separation.progress import Report, unwatched, within

# These constants were tuned by hand, on the recordings that the benchmark `rooms` marks.
# The shares of the iterations that go to ILRMA, and to each of two initialisations before the likelier one is kept.
_ILRMA_SHARE, _TRIAL_SHARE = 0.3, 0.2
# A frequency is weighted by its mean power raised to this exponent.
_EMPHASIS_EXPONENT = 0.4


def iterate(demixer: Demixer, models: SourceModels, emphasis: np.ndarray) -> float:
    """Run one iteration in place, and return the mean negative log-likelihood before Q's update, up to a constant."""
    W, H, G = models.W, models.H, models.G
    assert G is not None
    x = demixer.power()  # (M, F, T)

    def gradient_parts() -> tuple[np.ndarray, np.ndarray]:
        """Return x̃ / ỹ² and 1 / ỹ for the present factors, each of shape (M, F, T)."""
        inverse_y = 1 / np.tensordot(G.T, W @ H, 1)
        return x * inverse_y * inverse_y, inverse_y

    # Update the templates (N, F, K): w ← w √(Σ_tm h g̃ x̃ / ỹ² / Σ_tm h g̃ / ỹ).
    numerator, denominator = (np.tensordot(G, part, 1) @ H.mT for part in gradient_parts())
    W[:] = multiplicative_update(W, numerator, denominator, 0.5)

    # Update the activations (N, K, T): h ← h √(Σ_fm w g̃ x̃ / ỹ² / Σ_fm w g̃ / ỹ).
    emphasised_W = emphasis[:, None] * W
    numerator, denominator = (emphasised_W.mT @ np.tensordot(G, part, 1) for part in gradient_parts())
    H[:] = multiplicative_update(H, numerator, denominator, 0.5)

    # Update the spatial weights (N, M): g̃ ← g̃ √(Σ_ft λ x̃ / ỹ² / Σ_ft λ / ỹ).
    variances = (emphasised_W @ H).reshape(len(W), -1)
    numerator, denominator = (variances @ part.reshape(len(x), -1).T for part in gradient_parts())
    G[:] = multiplicative_update(G, numerator, denominator, 0.5)

    inverse_y = 1 / np.tensordot(G.T, W @ H, 1)
    loss = (x * inverse_y - np.log(inverse_y)).mean(axis=2).sum(axis=0, dtype=np.float64)
    loss -= 2 * demixer.log_determinants()

    # Update the diagonalisers (F, M, M) from the covariances V_m = Σ_t x xᴴ / ỹ_m / T.
    iterative_projection(demixer.W, demixer.covariances(inverse_y))
    return float(np.mean(emphasis * loss))


def wiener_gains(models: SourceModels, sources: list[int], frames: slice = slice(None)) -> np.ndarray:
    """Return the share (F, M, T) of each output that belongs to some sources. Their image is Q⁻¹ (share · Q x)."""
    assert models.G is not None
    variances = (models.W @ models.H[:, :, frames] + np.float32(1e-20)).swapaxes(0, 1)
    is_wanted = np.isin(np.arange(len(models.G)), sources)
    return ((models.G.T * is_wanted) @ variances) / (models.G.T @ variances)


def fit_mnmf(
    initialiser: Initialiser, sources: int, *, iterations: int = 40, progress: Report = unwatched
) -> tuple[Demixer, SourceModels, np.ndarray]:
    """Fit FastMNMF2 from the sources' directions. If ILRMA can find all sources, start from its result too.

    Parameters
    ----------
    initialiser : Initialiser
        It holds the spectra (F, channels, T) and K, the number of templates of each source.
    sources : int
        N, which may exceed the number of independent channels, M.
    iterations : int
        All iterations count, including ILRMA's and those of the start that is not kept.
    progress : callable

    Returns
    -------
    demixer : Demixer
        With the diagonalisers (F, M, M).
    models : SourceModels
        With ``W`` (N, F, K), ``H`` (N, K, T) and ``G`` (N, M).
    loss : ndarray
        The loss at each iteration of the likelier start, which is the one that was kept.
    """
    X, M = initialiser.X, initialiser.outputs
    power = np.square(np.abs(X)).mean(axis=(1, 2), dtype=np.float64)
    level = scipy.ndimage.uniform_filter1d(power**_EMPHASIS_EXPONENT, 9)
    emphasis = np.maximum(level / level.mean(), 1e-3).astype(np.float32)
    demixer, done = Demixer(X, M), 0

    def report_next(count: int) -> Report:
        nonlocal done
        done += count
        return within(progress, (done - count) / iterations, done / iterations)

    by_ilrma, by_trial = int(_ILRMA_SHARE * iterations), int(_TRIAL_SHARE * iterations)
    if sources > M or not by_trial:
        models, loss = initialiser.from_directions(demixer, sources), np.zeros(0)
        _normalise_power(demixer, models)
    else:
        separated = initialiser.run_ilrma(sources, by_ilrma, report_next(by_ilrma))
        second = copy(demixer)
        second.W = demixer.W.copy()
        starts = [
            (demixer, initialiser.from_ilrma(demixer, separated)),
            (second, initialiser.from_directions(second, sources, separated)),
        ]
        losses = []
        for demixer, models in starts:
            _normalise_power(demixer, models)
            losses.append(descend(iterate, demixer, models, emphasis, by_trial, report_next(by_trial)))
        likelier = int(losses[1][-1] < losses[0][-1])
        (demixer, models), loss = starts[likelier], losses[likelier]
    rest = iterations - done
    return demixer, models, np.append(loss, descend(iterate, demixer, models, emphasis, rest, report_next(rest)))


def _normalise_power(demixer: Demixer, models: SourceModels) -> None:
    """Bring each frequency's power to 1, in place. In a band that a codec has emptied, 1 / ỹ² would overflow."""
    power = demixer.power().mean(axis=(0, 2), dtype=np.float64)
    demixer.W /= np.sqrt(power)[:, None, None]
    models.W[:] /= power[:, None]
