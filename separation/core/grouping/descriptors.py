"""Six descriptors of what a component sounds like, computed from its spectrum and its activation."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from separation.core.fits import FactorFit, MaskedFit

# Higher frequencies are ignored, so that the descriptors do not depend on the sample rate.
_HIGHEST_HERTZ = 11025.0
# The fundamentals of nearly all instruments lie in this range.
_PITCH_RANGE_HERTZ = (30.0, 2000.0)
# A partial is four bins wide at any window length, so a median over this many bins finds the floor beneath it.
_FLOOR_BINS = 11
# This is longer than a drum stroke stays loud, and shorter than most notes.
_SMOOTHNESS_SECONDS = 0.1
_TINY = 1e-30


@dataclass(frozen=True)
class Descriptors:
    """The descriptors of a fit. Each is an array with one value for each component.

    Attributes
    ----------
    entropy : ndarray
        0 for a single frequency, and 1 for a flat spectrum.
    centroid : ndarray
        The spectrum's centre of mass, in hertz.
    harmonicity : ndarray
        The share of the spectrum that lies in peaks at multiples of one pitch.
    sparsity : ndarray
        0 for an activation that never changes, and 1 for a single frame.
    smoothness : ndarray
        The share of the activation that is still there a tenth of a second later.
    attack : ndarray
        1 if the activation jumps up and fades away, 0 if it rises as it falls, and −1 if it swells and stops.
    share : ndarray
        The component's share of the energy of all components.
    """

    entropy: np.ndarray
    centroid: np.ndarray
    harmonicity: np.ndarray
    sparsity: np.ndarray
    smoothness: np.ndarray
    attack: np.ndarray
    share: np.ndarray


def describe_components(fit: MaskedFit) -> Descriptors:
    """Return the descriptors of every component of a fit."""
    spectra, activations = profiles(fit)
    heard = fit.stft.frequencies <= _HIGHEST_HERTZ
    hertz, spectra = fit.stft.frequencies[heard], _as_shares(spectra[:, heard])
    activations = _as_shares(activations)
    lag = max(round(_SMOOTHNESS_SECONDS * fit.stft.rate / fit.stft.hop), 1)
    return Descriptors(
        entropy=-(spectra * np.log(spectra + _TINY)).sum(axis=1) / np.log(max(len(hertz), 2)),
        centroid=spectra @ hertz,
        harmonicity=_harmonicity(spectra, hertz),
        sparsity=hoyer_sparsity(activations),
        smoothness=_smoothness(activations, lag),
        attack=_attack(activations),
        share=_as_shares(fit.energies()),
    )


def plain_factors(fit: MaskedFit) -> tuple[np.ndarray, np.ndarray] | None:
    """Return W and H if each component is just their outer product, so that it need never be computed in full."""
    return (fit.W, fit.H) if isinstance(fit, FactorFit) and type(fit).magnitude is FactorFit.magnitude else None


def component_magnitude(fit: MaskedFit, index: int, frames: slice) -> np.ndarray:
    """Return one component's magnitude (bins, frames), averaged over the channels if the fit models each."""
    magnitude = fit.magnitude((index,), frames)
    return magnitude if magnitude.ndim == 2 else magnitude.mean(axis=0)


def profiles(fit: MaskedFit) -> tuple[np.ndarray, np.ndarray]:
    """Return each component's spectrum (components, bins) and activation (components, frames), at any scale."""
    if factors := plain_factors(fit):
        W, H = factors
        return W.T, H
    spectra = np.zeros((fit.count, fit.stft.bins))
    activations = np.zeros((fit.count, fit.stft.frame_count(fit.mixture.frames)))
    for frames in fit.stft.blocks(fit.mixture.frames):
        for index in range(fit.count):
            part = component_magnitude(fit, index, frames)
            spectra[index] += part.sum(axis=1)
            activations[index, frames] = part.sum(axis=0)
    return spectra, activations


def hoyer_sparsity(rows: np.ndarray) -> np.ndarray:
    """Return Hoyer's sparsity (JMLR, 2004) of each row: 0 if all entries are equal, 1 if at most one is not zero."""
    rows, root = _as_shares(rows), np.sqrt(rows.shape[-1])
    spread = rows.sum(axis=-1) / (np.linalg.norm(rows, axis=-1) + _TINY)
    return np.clip((root - spread) / max(root - 1, _TINY), 0, 1)


def sounding_components(W: np.ndarray, H: np.ndarray) -> np.ndarray:
    """Return the effective number of components that sound in each frame: one over the sum of their squared shares."""
    shares = _as_shares(H.T * W.sum(axis=0))
    return shares.sum(axis=1) / (np.square(shares).sum(axis=1) + _TINY)


def _as_shares(rows: np.ndarray) -> np.ndarray:
    rows = np.asarray(rows, np.float64)
    return rows / (rows.sum(axis=-1, keepdims=True) + _TINY)


def _harmonicity(spectra: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """Return the best correlation of each spectrum's peaks with a cosine comb. One FFT tries every pitch at once."""
    padded = np.pad(spectra, ((0, 0), (_FLOOR_BINS // 2,) * 2), mode="reflect")
    floor = np.sort(sliding_window_view(padded, _FLOOR_BINS, axis=1))[..., _FLOOR_BINS // 2]
    size = 16 * len(hertz)
    combs = np.fft.rfft(np.maximum(spectra - floor, 0), size).real
    periods = np.fft.rfftfreq(size, hertz[1])
    pitched = (periods >= 1 / _PITCH_RANGE_HERTZ[1]) & (periods <= 1 / _PITCH_RANGE_HERTZ[0])
    return combs[:, pitched].max(axis=1, initial=0)


def _smoothness(activations: np.ndarray, lag: int) -> np.ndarray:
    """Return each activation's autocorrelation at `lag`, after removing its steady background."""
    lifted = np.maximum(activations - np.quantile(activations, 0.25, axis=1, keepdims=True) / 2, 0)
    return (lifted[:, lag:] * lifted[:, :-lag]).sum(axis=1) / (np.square(lifted).sum(axis=1) + _TINY)


def _attack(activations: np.ndarray) -> np.ndarray:
    """Return the skew of each activation's changes from frame to frame."""
    cubes = np.diff(activations, axis=1) ** 3
    return cubes.sum(axis=1) / (np.abs(cubes).sum(axis=1) + _TINY)
