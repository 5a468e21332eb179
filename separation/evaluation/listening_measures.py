"""`quality` and `similarity`: two measures that compare the envelopes of sounds, band by band, as an ear does.

The power in each mel band is compressed, and its slow changes are removed. What is left is the fine rise and fall of
each band, which masks, musical noise and smeared attacks disturb. A measure is the mean over the bands of the
correlation between two such envelopes, in the manner of STOI (Taal, Hendriks, Heusdens and Jensen, IEEE TASLP, 2011).

`similarity` compares the estimate with its reference. `quality` compares it with a stand-in that has the estimate's
leakage but no artefacts: the reference plus the rest of the mixture, at the gains that the estimate has of each.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from separation.audio.stft import Stft

# The window, the number of bands and the exponent lie in the middle of a broad optimum, on the 40 rated vocals of
# `python -m benchmarks listeners`, which also shows how little their exact values matter.
WINDOW_MS = 46.0
BANDS = 24
EXPONENT = 0.15
# Half of 22.05 kHz. Going up to 16 kHz made no difference on those ratings.
_TOP_HERTZ = 11025.0
# Chosen by hand as levels that nobody hears: 80 dB below the loudest moment, and a band 60 dB below the whole sound.
_POWER_FLOOR = 1e-8
_FAINT_BAND = 1e-6
# The only two fitted numbers: a logistic curve from the correlation's Fisher transform to the listeners' ratings of
# sound quality in the study by Ward, Wierstorf, Mason, Grais and Plumbley (ICASSP 2018).
QUALITY_INTERCEPT, QUALITY_SLOPE = -3.40, 3.06
_TINY = 1e-30


class EnvelopeCorrelations(NamedTuple):
    """How an estimate's envelopes correlate with those of the artefact-free stand-in, and of the reference."""

    with_stand_in: float
    with_reference: float

    @property
    def quality(self) -> float:
        """The freedom from artefacts, from 0 to 100."""
        fisher = np.arctanh(np.clip(self.with_stand_in, -1 + 1e-9, 1 - 1e-9))
        return float(100 / (1 + np.exp(-QUALITY_INTERCEPT - QUALITY_SLOPE * fisher)))

    @property
    def similarity(self) -> float:
        """The likeness to the reference, from 0 to 100. No number in it is fitted."""
        return float(100 * np.clip(self.with_reference, 0, 1))


def correlate_envelopes(
    references: Sequence[np.ndarray],
    estimates: Sequence[np.ndarray],
    mixture: np.ndarray,
    rate: int,
    *,
    window_ms: float = WINDOW_MS,
    bands: int = BANDS,
    exponent: float = EXPONENT,
) -> list[EnvelopeCorrelations]:
    """Compare each estimate with the reference in the same place.

    Parameters
    ----------
    references, estimates : sequence of ndarray, each of shape (channels, frames)
        The references are at their levels in the mixture. An estimate's level does not matter.
    mixture : ndarray of shape (channels, frames)
    rate : int
        In hertz.
    window_ms, bands, exponent
        The analysis. `quality` is calibrated for the defaults alone.

    Returns
    -------
    list of EnvelopeCorrelations
        Both correlations are NaN where a reference or an estimate is silent.

    Examples
    --------
    >>> voice, band = np.random.default_rng(0).standard_normal((2, 1, 16000))
    >>> [leaky] = correlate_envelopes([voice], [voice + band], voice + band, 16000)
    >>> round(leaky.quality), leaky.similarity < 80
    (100, True)
    """
    stft = Stft.lasting(window_ms, rate, overlap=2)
    powers = _band_powers(references, estimates, mixture, stft, _mel_filters(stft.frequencies, bands))
    correlations = []
    for products in powers:
        reference_power, estimate_power = products[0], products[-1]
        against = (_stand_in_power(products), reference_power)
        correlations.append(EnvelopeCorrelations(*(_correlation(estimate_power, power, exponent) for power in against)))
    return correlations


def _mel_filters(frequencies: np.ndarray, bands: int) -> np.ndarray:
    """Return triangular filters on Slaney's mel scale, of shape (bins, bands), for the bins up to the top band.

    They equal `librosa.filters.mel(norm=None)`, which takes seconds to import and would delay every page's scores.
    """
    top = min(_TOP_HERTZ, frequencies[-1])
    frequencies = frequencies[frequencies <= top]
    # The scale is linear up to 1 kHz, which is 15 mel, and then gains 27 mel for each factor of 6.4.
    top_mel = 15 + 27 * np.log(top / 1000) / np.log(6.4) if top > 1000 else 15 * top / 1000
    mels = np.linspace(0, top_mel, bands + 2)
    edges = np.where(mels > 15, 1000 * 6.4 ** ((mels - 15) / 27), 1000 * mels / 15)
    triangles = [np.interp(frequencies, edges[band : band + 3], [0, 1, 0]) for band in range(bands)]
    return np.array(triangles, np.float32).T


def _band_powers(
    references: Sequence[np.ndarray],
    estimates: Sequence[np.ndarray],
    mixture: np.ndarray,
    stft: Stft,
    filters: np.ndarray,
) -> np.ndarray:
    """Return the real inner products of the spectra in each band and frame, of shape (sources, 6, frames, bands).

    With S the reference, I the interference and E the estimate, the six are SS, SI, II, ES, EI and EE.
    """
    length, bins = mixture.shape[1], len(filters)
    # Real and imaginary parts lie side by side, so one real matrix product gives the sum of Re(a b*) over a band.
    weights = np.repeat(filters, 2, axis=0)

    def spectra(samples: np.ndarray, frames: slice, peak: np.float32) -> np.ndarray:
        return (stft.forward(samples, frames).swapaxes(1, 2)[:, :, :bins] * (1 / peak)).view(np.float32)

    # Dividing by the peaks keeps the squares of very faint or very loud recordings within float32.
    mixture_peak, estimate_peaks = _peak(mixture), [_peak(estimate) for estimate in estimates]
    powers = np.empty((len(references), 6, stft.frame_count(length), filters.shape[1]), np.float32)
    for frames in stft.blocks(length):
        mixed = spectra(mixture, frames, mixture_peak)
        for source, (reference, estimate) in enumerate(zip(references, estimates, strict=True)):
            S = spectra(reference, frames, mixture_peak)
            E = spectra(estimate, frames, estimate_peaks[source])
            rest = mixed - S
            for place, (a, b) in enumerate([(S, S), (S, rest), (rest, rest), (E, S), (E, rest), (E, E)]):
                powers[source, place, frames] = ((a * b) @ weights).sum(axis=0)
    return powers


def _peak(samples: np.ndarray) -> np.float32:
    return np.float32(max(samples.max(), -samples.min()) or 1)


def _stand_in_power(products: np.ndarray) -> np.ndarray:
    """Return the power of g·S + h·I, where one gain g and a gain h for each band fit the estimate by least squares."""
    SS, SI, II, ES, EI, _ = products.sum(axis=1, dtype=np.float64)
    # Where the reference is the whole mixture, the interference is only rounding noise, and must explain nothing.
    II = II + 1e-10 * SS + _TINY
    g = (ES - EI * SI / II).sum() / max((SS - SI**2 / II).sum(), _TINY)
    h = (EI - g * SI) / II
    return np.maximum(g**2 * products[0] + 2 * g * h * products[1] + h**2 * products[2], 0)


def _correlation(first: np.ndarray, second: np.ndarray, exponent: float) -> float:
    """Return the mean over the audible bands of the correlation of two powers' envelopes, each (frames, bands)."""
    if not (first.any() and second.any()):
        return np.nan
    a, b = _envelopes(first, exponent), _envelopes(second, exponent)
    in_each_band = (a * b).sum(axis=0) / (np.sqrt((a * a).sum(axis=0) * (b * b).sum(axis=0)) + _TINY)
    share = np.maximum(first.sum(axis=0) / first.sum(), second.sum(axis=0) / second.sum())
    return float(np.average(in_each_band, weights=share / (share + _FAINT_BAND)))


def _envelopes(power: np.ndarray, exponent: float) -> np.ndarray:
    """Return the compressed power less its running mean over three frames, which is a second difference in time."""
    compressed = (power / power.max() + _POWER_FLOOR) ** exponent
    return np.diff(compressed, n=2, axis=0).astype(np.float64)
