"""The use of the channels: unmixing sources outright, and a multichannel Wiener filter for stereo.

The filter is that of the local Gaussian model (Duong, Vincent and Gribonval, IEEE TASLP 2010): instrument j has the
covariance v_j(f, t) R_j(f) between the channels, and its image is v_j R_j (Σ_k v_k R_k)⁻¹ x. Departure: R is real
and smooth along frequency, as it is for panned sources, and is kept as its three entries (left, right, cross).
"""

from collections.abc import Iterable, Iterator

import numpy as np

from separation.models.auxiva import fit_auxiva
from separation.models.demixing import Demixer
from separation.models.instruments.analysis import TINY, Analysis, broad_bands

# These were tuned by hand, on the benchmark's stereo songs and rooms. The diffuse share keeps every R invertible.
_BANDS, _ITERATIONS, _DIFFUSE_SHARE = 6, 4, 0.005
# Unmixing is tried first on the bins below this frequency, where a failure costs little.
_TRIAL_HERTZ, _UNMIXING_ITERATIONS = 3000, 16
_LEAST_SHARE = 0.05  # Each unmixed source must hold this share of the energy.


def fit_covariances(X: np.ndarray, masks: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """Estimate each instrument's covariance between two channels.

    Parameters
    ----------
    X : ndarray of complex, shape (2, F, T)
        The mixture's spectra.
    masks : ndarray of shape (instruments, F, T)
        Each instrument's share of each point.
    hertz : ndarray of shape (F,)
        The frequency of each bin.

    Returns
    -------
    ndarray of shape (instruments, 3, F, 1)
        R, as its entries for the left channel, the right channel and their product.
    """
    X = np.ascontiguousarray(X)
    bands, images = broad_bands(hertz, _BANDS), masks[:, None] * X
    weights = masks / (np.abs(X).sum(axis=0) + np.float32(1e-3))
    for iteration in range(_ITERATIONS):
        left, right = images.swapaxes(0, 1)
        pairs = ((left, left), (right, right), (left, right))
        R = np.stack([np.vecdot(a * weights, b).real for a, b in pairs], axis=1)
        R = (R @ bands @ bands.T)[..., None]
        R /= R[:, :1] + R[:, 1:2] + np.float32(1e-20)
        R[:, :2] += np.float32(_DIFFUSE_SHARE)
        if iteration < _ITERATIONS - 1:
            whitened = _whitened(X, masks, R)
            images = np.array([_times(own, whitened) * mask for own, mask in zip(R, masks, strict=True)])
    return R


def wiener_filters(
    X: np.ndarray, masks: np.ndarray, parts: Iterable[np.ndarray], R: np.ndarray
) -> Iterator[np.ndarray]:
    """Yield the stereo spectra of each of `parts`, which is a part (instruments, F, T) of the instruments' masks."""
    whitened = _whitened(np.ascontiguousarray(X), masks, R)
    for part in parts:
        heard = np.flatnonzero(part.any(axis=(1, 2)))
        yield _times(_mixed(part[heard], R[heard]), whitened)


def _mixed(masks: np.ndarray, R: np.ndarray) -> np.ndarray:
    """Return the sum over the instruments j of masks[j] R[j], as (3, F, T)."""
    return (R[..., 0].transpose(2, 1, 0) @ masks.swapaxes(0, 1)).swapaxes(0, 1)


def _whitened(X: np.ndarray, masks: np.ndarray, R: np.ndarray) -> np.ndarray:
    """Return the spectra X multiplied by the inverse of the mixture's covariance."""
    left, right, cross = _mixed(masks, R)
    return _times(np.array([right, left, -cross]) / (left * right - cross * cross), X)


def _times(R: np.ndarray, X: np.ndarray) -> np.ndarray:
    """Return the product of symmetric matrices, given by their three entries R, and stereo spectra X."""
    product = R[:2] * X
    product += R[2] * X[::-1]
    return product


def find_unmixing(analysis: Analysis, count: int, most_correlation: float) -> tuple[np.ndarray, np.ndarray] | None:
    """Return AuxIVA's unmixing and mixing matrices, or None if it does not find `count` independent sources.

    Sources count as independent if the loudness of no two correlates by more than `most_correlation`.
    """
    if not 2 <= count <= len(analysis.samples):
        return None
    X = analysis.spectra(analysis.passages[len(analysis.passages) // 2]).swapaxes(0, 1)
    for bins in (int(np.sum(analysis.hertz < _TRIAL_HERTZ)), len(X)):
        demixer = Demixer(X[:bins], count)
        fit_auxiva(demixer, iterations=_UNMIXING_ITERATIONS)
        matrices = demixer.unmixing(), demixer.mixing()
        loudness = np.sqrt(np.square(unmixed_magnitudes(X[:bins], *matrices)).sum(axis=1))
        energies = np.square(loudness).sum(axis=1)
        if energies.min() <= _LEAST_SHARE * energies.sum() or not np.ptp(loudness, axis=1).all():
            return None
        if np.triu(np.corrcoef(loudness), 1).max() > most_correlation:
            return None
    return matrices


def unmixed_magnitudes(X: np.ndarray, unmixing: np.ndarray, mixing: np.ndarray) -> np.ndarray:
    """Return each source's magnitude (sources, F, T) at all microphones together, for spectra X (F, channels, T)."""
    sources = np.abs(unmixing.astype(np.complex64) @ X) * np.linalg.norm(mixing, axis=1)[..., None].astype(np.float32)
    return sources.swapaxes(0, 1) + TINY
