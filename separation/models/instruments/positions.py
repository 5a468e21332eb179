"""What the channels say: sources that can be unmixed outright, and the Wiener filter for stereo.

The filter is that of the local Gaussian model (Duong, Vincent and Gribonval, IEEE TASLP 2010): instrument j has the
covariance v_j(f, t) R_j(f) between the channels, and its image is v_j R_j (Σ_k v_k R_k)⁻¹ x. Departure: R is real
and smooth along frequency, as it is for panned sources, and is kept as its three entries (left, right, cross).
"""

from collections.abc import Iterable, Iterator

import numpy as np

from separation.models.auxiva import fit_auxiva
from separation.models.demixing import Demixer
from separation.models.instruments.analysis import TINY, Analysis, broad_bands

_BANDS, _ITERATIONS, _DIFFUSE = 6, 4, 0.005
_TRIAL_HERTZ = 3000
_LEAST_SHARE = 0.05  # of the energy, for each unmixed source


def fit_covariances(X: np.ndarray, masks: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """R (instruments, 3, F, 1) for stereo spectra X (2, F, T), given masks (instruments, F, T) that add up to 1."""
    X = np.ascontiguousarray(X)
    bands, images = broad_bands(hertz, _BANDS), masks[:, None] * X
    weights = masks / (np.abs(X).sum(axis=0) + np.float32(1e-3))
    for iteration in range(_ITERATIONS):
        left, right = images.swapaxes(0, 1)
        pairs = ((left, left), (right, right), (left, right))
        R = np.stack([np.vecdot(a * weights, b).real for a, b in pairs], axis=1)
        R = (R @ bands @ bands.T)[..., None]
        R /= R[:, :1] + R[:, 1:2] + np.float32(1e-20)
        R[:, :2] += np.float32(_DIFFUSE)
        if iteration < _ITERATIONS - 1:
            whitened = _whitened(X, masks, R)
            images = np.array([_times(each, whitened) * mask for each, mask in zip(R, masks, strict=True)])
    return R


def wiener_filters(
    X: np.ndarray, masks: np.ndarray, parts: Iterable[np.ndarray], R: np.ndarray
) -> Iterator[np.ndarray]:
    """For each of some `parts` (instruments, F, T) of the instruments' masks, its stereo spectra."""
    whitened = _whitened(np.ascontiguousarray(X), masks, R)
    for part in parts:
        heard = np.flatnonzero(part.any(axis=(1, 2)))
        yield _times(_mixed(part[heard], R[heard]), whitened)


def _mixed(masks: np.ndarray, R: np.ndarray) -> np.ndarray:
    """Σ_j masks[j] R[j], as (3, F, T)."""
    return (R[..., 0].transpose(2, 1, 0) @ masks.swapaxes(0, 1)).swapaxes(0, 1)


def _whitened(X: np.ndarray, masks: np.ndarray, R: np.ndarray) -> np.ndarray:
    left, right, cross = _mixed(masks, R)
    return _times(np.array([right, left, -cross]) / (left * right - cross * cross), X)


def _times(R: np.ndarray, X: np.ndarray) -> np.ndarray:
    product = R[:2] * X
    product += R[2] * X[::-1]
    return product


def find_unmixing(analysis: Analysis, count: int, most_correlation: float) -> tuple[np.ndarray, np.ndarray] | None:
    """AuxIVA's unmixing and mixing matrices, if it finds `count` sources whose loudness correlates by no more."""
    if not 2 <= count <= len(analysis.samples):
        return None
    X = analysis.spectra(analysis.passages[len(analysis.passages) // 2]).swapaxes(0, 1)
    for bins in (int(np.sum(analysis.hertz < _TRIAL_HERTZ)), len(X)):
        demixer = Demixer(X[:bins], count)
        fit_auxiva(demixer, iterations=16)
        matrices = demixer.unmixing(), demixer.mixing()
        loudness = np.sqrt(np.square(unmixed_magnitudes(X[:bins], *matrices)).sum(axis=1))
        energies = np.square(loudness).sum(axis=1)
        if energies.min() <= _LEAST_SHARE * energies.sum() or not np.ptp(loudness, axis=1).all():
            return None
        if np.triu(np.corrcoef(loudness), 1).max() > most_correlation:
            return None
    return matrices


def unmixed_magnitudes(X: np.ndarray, unmixing: np.ndarray, mixing: np.ndarray) -> np.ndarray:
    """Each source's magnitude (sources, F, T) as all microphones hear it, for spectra X (F, channels, T)."""
    sources = np.abs(unmixing.astype(np.complex64) @ X) * np.linalg.norm(mixing, axis=1)[..., None].astype(np.float32)
    return sources.swapaxes(0, 1) + TINY
