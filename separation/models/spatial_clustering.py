"""Sharing the points of a multichannel spectrogram among sources by their direction. Shares are (N, F, T)."""

import numpy as np

from separation.models.demixing import Demixer, hermitian, quadratic_form
from separation.models.small_matrices import determinant, inverse


def distances(X: np.ndarray, steering: np.ndarray) -> np.ndarray:
    """Return the squared sine (N, F, T) of the angle between each point and each steering vector.

    X has the shape (F, M, T), and `steering` the shape (N, M) or (F, N, M).
    """
    along = np.square(np.abs(steering.conj().astype(np.complex64) @ X)).swapaxes(0, 1)
    return np.maximum(1 - along / (np.square(np.abs(X)).sum(axis=1) + np.float32(1e-30)), 0)


def refined_shares(demixer: Demixer, shares: np.ndarray, iterations: int = 6) -> np.ndarray:
    """Refine the shares (N, F, T) by the EM algorithm, with a mixture of complex angular central Gaussians.

    Ito, Araki and Nakatani, "Complex angular central Gaussian mixture model for directional statistics in mask-based
    microphone array signal processing" (EUSIPCO 2016). The mixture weights vary with time and hold for all frequencies,
    which keeps the sources in one order. A point x has the likelihood 1 / (det B · (xᴴ B⁻¹ x)^M), up to a factor.
    """
    products, M = demixer.products, demixer.W.shape[1]
    posterior, form = shares.swapaxes(0, 1), products[:, :M].sum(axis=1, keepdims=True)
    for _ in range(iterations):
        # The M step: each source's spatial covariance B (F, N, M, M), and its inverse with a determinant of 1.
        sums = ((posterior / form) @ products.mT).astype(np.float64)
        B = hermitian(sums / (sums[:, :, :M].sum(axis=2, keepdims=True) + 1e-300)) + 1e-4 * np.eye(M)
        precision = inverse(B) * (determinant(B).real ** (1 / M))[:, :, None, None]
        # The E step: each source's posterior probability (F, N, T) at each point.
        form = np.maximum(quadratic_form(precision, products), np.float32(1e-12))
        posterior = (posterior.mean(axis=0) + np.float32(1e-6)) * (form.min(axis=1, keepdims=True) / form) ** M
        posterior /= posterior.sum(axis=1, keepdims=True)
    return posterior.swapaxes(0, 1)
