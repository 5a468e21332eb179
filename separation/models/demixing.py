"""What AuxIVA, ILRMA and FastMNMF2 share: one unmixing matrix for each frequency, improved by iterative projection.

Ono, "Stable and fast update rules for independent vector analysis based on auxiliary function technique" (WASPAA 2011).

X (F, M, T) complex; outputs Y[f] = W[f] @ X[f], with W (F, N, M). Row n of W[f] is the paper's w_nᴴ.

Departures from the paper:

- Each frequency is whitened first, and reduced to its N strongest directions.
- A trace of noise is added in every direction, so that no dead channel, empty band or silent frame makes V singular.

The methods need only the outputs' power and weighted covariances, and each is linear in the products x xᴴ. Those are
kept as N² real numbers a point, which turns both into real matrix products.
"""

import math

import numpy as np

from separation.models.arrays import runs
from separation.models.small_matrices import adjoint, determinant, inverse, inverse_column, product

# The trace of noise, as a share of a point's power and as an absolute floor. Both lie just above float32's rounding.
_RELATIVE_NOISE, _NOISE_FLOOR = 2e-6, 1e-7


def iterative_projection(W: np.ndarray, V: np.ndarray) -> None:
    """Update each row of the unmixing matrices W (F, N, N) in place, to lower Σ_n w_nᴴ V_n w_n − 2 log |det W|.

    V (F, N, N, N) holds the weighted covariance matrix V_n of each row n.
    """
    for n in range(W.shape[1]):
        w = inverse_column(product(W, V[:, n]), n)[:, :, None]  # w_n ← (W V_n)⁻¹ e_n
        scale = product(adjoint(w), product(V[:, n], w)).real[:, 0]
        W[:, n] = w[:, :, 0].conj() / np.sqrt(np.maximum(scale, 1e-300))  # w_n ← w_n / √(w_nᴴ V_n w_n)


class Demixer:
    """A recording's spectra X (F, M, T), whitened, and the matrices that unmix them into N ≤ M `sources`.

    Attributes
    ----------
    W : ndarray of complex, shape (F, N, N)
        The unmixing matrices of the whitened spectra.
    products : ndarray of shape (F, N², T)
        The outer product x xᴴ of each whitened point, as real numbers.
    """

    def __init__(self, X: np.ndarray, sources: int) -> None:
        F, M, T = X.shape
        X = X / np.float32(np.abs(X).max() or 1)
        bands = (X[band].astype(np.complex128) for band in runs(F, 256))
        variances, axes = np.linalg.eigh(np.concatenate([band @ adjoint(band) for band in bands]) / T)
        variances, axes = variances[:, ::-1][:, :sources], axes[:, :, ::-1][:, :, :sources]
        least = 1e-9 * variances[:, :1] + 1e-12 * variances.mean() + 1e-30
        # Whitening keeps float32 accurate where the microphones hear nearly the same, as they do at low frequencies.
        deviations = np.sqrt(np.maximum(variances, least))
        self._whitening, self._dewhitening = adjoint(axes) / deviations[:, :, None], axes * deviations[:, None]
        self.products = _products(self._whitening.astype(np.complex64) @ X)
        self.W: np.ndarray = np.tile(np.eye(sources, dtype=np.complex128), (F, 1, 1))
        if sources == M:
            # Output n begins as microphone n: unlike the principal axes, that is the same choice at every frequency.
            rows = axes * np.sqrt(np.maximum(variances, 1e-6 * variances[:, :1] + least))[:, None]
            self.W[:] = rows / np.linalg.norm(rows, axis=2, keepdims=True)

    def power(self) -> np.ndarray:
        """Return the power |Y|² of the outputs, of shape (N, F, T)."""
        W = self.W
        i, j = np.triu_indices(W.shape[1], 1)
        cross = 2 * W[:, :, i] * W[:, :, j].conj()
        weights = np.concatenate([np.abs(W) ** 2, cross.real, -cross.imag], axis=2, dtype=np.float32)
        power = np.empty((W.shape[1], len(W), self.products.shape[2]), np.float32)
        np.matmul(weights, self.products, out=power.swapaxes(0, 1))
        return power

    def covariances(self, weights: np.ndarray) -> np.ndarray:
        """Return V[f, n] = Σ_t weights[n, f, t] x xᴴ / T, for `weights` of shape (N, F, T) or (N, 1, T)."""
        F, J, T = self.products.shape
        if weights.shape[1] == 1:  # one large product is quicker than many small ones
            sums = (self.products.reshape(F * J, T) @ weights[:, 0].T).reshape(F, J, -1).mT
        else:
            sums = weights.swapaxes(0, 1) @ self.products.mT
        return hermitian(sums.astype(np.float64) / T)

    def assign(self, unmixing: np.ndarray) -> None:
        """Set the unmixing matrices from ones that apply to the microphones: (F, N, M), or one (N, M) for all."""
        self.W = np.ascontiguousarray(unmixing @ self._dewhitening)

    def reorder(self, order: np.ndarray) -> None:
        """Permute the outputs, so that at frequency f output n becomes what output order[f, n] was."""
        self.W = np.take_along_axis(self.W, order[:, :, None], axis=1)

    def log_determinants(self) -> np.ndarray:
        """Return log |det W[f]|, of shape (F,)."""
        return np.log(np.abs(determinant(self.W)))

    def unmixing(self) -> np.ndarray:
        """Return the matrices (F, N, M) that lead from the microphones to the outputs."""
        return product(self.W, self._whitening)

    def mixing(self) -> np.ndarray:
        """Return the matrices (F, M, N) that project each output back to the microphones, which undoes its scale."""
        return product(self._dewhitening, inverse(self.W))

    def image_gains(self) -> np.ndarray:
        """Return the gains (N, F, 1) from an output's power to that of its image, summed over the microphones."""
        return np.square(np.abs(self.mixing())).sum(axis=1).T[:, :, None].astype(np.float32)


def hermitian(numbers: np.ndarray) -> np.ndarray:
    """Build Hermitian matrices (..., N, N) from N² real numbers each, in the order of `Demixer.products`."""
    N = math.isqrt(numbers.shape[-1])
    i, j = np.triu_indices(N, 1)
    matrices = np.empty((*numbers.shape[:-1], N, N), np.complex128)
    matrices[..., range(N), range(N)] = numbers[..., :N]
    upper = numbers[..., N : N + len(i)] + 1j * numbers[..., N + len(i) :]
    matrices[..., i, j], matrices[..., j, i] = upper, upper.conj()
    return matrices


def quadratic_form(matrices: np.ndarray, products: np.ndarray) -> np.ndarray:
    """Return xᴴ A x, of shape (F, J, T), for Hermitian matrices A (F, J, N, N)."""
    i, j = np.triu_indices(matrices.shape[-1], 1)
    upper = 2 * matrices[..., i, j]
    diagonal = np.diagonal(matrices, axis1=2, axis2=3).real
    return np.concatenate([diagonal, upper.real, upper.imag], axis=2, dtype=np.float32) @ products


def _products(Z: np.ndarray) -> np.ndarray:
    """Return z zᴴ as real numbers: its diagonal, then the real and the imaginary parts of its upper triangle."""
    F, N, T = Z.shape
    pairs = list(zip(*np.triu_indices(N, 1), strict=True))
    products = np.empty((F, N * N, T), np.float32)
    power = np.add(np.square(Z.real), np.square(Z.imag), out=products[:, :N])
    power += _RELATIVE_NOISE * power.sum(axis=1, keepdims=True) + _NOISE_FLOOR
    for place, (i, j) in enumerate(pairs, N):
        cross = Z[:, i] * Z[:, j].conj()
        products[:, place], products[:, place + len(pairs)] = cross.real, cross.imag
    return products
