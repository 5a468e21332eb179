"""`quality` and `similarity`: two measures that compare the envelopes of sounds, band by band, as an ear does.

The power in each mel band is compressed, and its slow changes are removed. What is left is the fine rise and fall of
each band, which masks, musical noise and smeared attacks disturb. A measure is the mean over the bands of the
correlation between two such envelopes, in the manner of STOI (Taal, Hendriks, Heusdens and Jensen, IEEE TASLP, 2011).

`similarity` compares the estimate with its reference. `quality` compares it with a stand-in that has the estimate's
leakage but no artefacts: the reference plus the other sources, at the gains that the estimate has of each. Each
channel is fitted from the same channel of the sources, so a stem that mixes the channels, as ICA's can, scores low.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from separation.audio.stft import Stft
from separation.models._kernels.cores import on_all_cores

# The window, the number of bands and the exponent lie in the middle of a broad optimum, on the 40 rated vocals of
# `python -m benchmarks listeners`, which also shows how little their exact values matter.
WINDOW_MS = 46.0
BANDS = 24
EXPONENT = 0.15
# This is half of 22.05 kHz. Going up to 16 kHz made no difference on those ratings.
_TOP_HERTZ = 11025.0
# These were chosen by hand as inaudible: 80 dB below the loudest moment, and a band 60 dB below the whole sound.
_POWER_FLOOR = 1e-8
_FAINT_BAND = 1e-6
# These two numbers are fitted. They give a logistic curve from the correlation's Fisher transform to the ratings of
# sound quality in the study by Ward, Wierstorf, Mason, Grais and Plumbley (ICASSP 2018).
QUALITY_INTERCEPT, QUALITY_SLOPE = -3.40, 3.06
# Products in float32 are good to about this share, so sources that are more alike count as one.
_RIDGE = 1e-6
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
    sources: Sequence[np.ndarray],
    estimates: Mapping[int, np.ndarray],
    rate: int,
    *,
    window_ms: float = WINDOW_MS,
    bands: int = BANDS,
    exponent: float = EXPONENT,
) -> dict[int, EnvelopeCorrelations]:
    """Compare each estimate with the source at its key. Both correlations are NaN where either is silent.

    The `sources` are all that the mixture holds. Every signal has the shape (channels, frames), and its level does not
    matter. `quality` is calibrated only for the default window, bands and exponent.

    >>> voice, band = np.random.default_rng(0).standard_normal((2, 1, 16000))
    >>> untouched = correlate_envelopes([voice, band], {0: voice + band}, 16000)[0]
    >>> round(untouched.quality), untouched.similarity < 80
    (100, True)
    """
    stft = Stft.lasting(window_ms, rate, overlap=2)
    filters = _mel_filters(stft.frequencies, bands)
    signals, count = [*sources, *estimates.values()], len(sources)
    # Dividing by the peaks keeps the squares of very faint or very loud recordings within float32.
    scales = np.array([1 / (max(signal.max(), -signal.min()) or 1) for signal in signals], np.float32)
    # For each estimate, these are the powers of itself, its stand-in and its reference, added over the channels.
    powers = np.zeros((len(estimates), 3, bands, stft.frame_count(sources[0].shape[1])), np.float32)
    for channel in range(len(sources[0])):
        products = _band_products([signal[channel] for signal in signals], scales, count, stft, filters)
        for row, place in enumerate(estimates):
            gains = _stand_in_gains(products.totals[:, :count, :count], products.totals[:, count + row, :count], place)
            pairs = (gains[:, :, None] * gains[:, None]).reshape(bands, -1, 1).astype(np.float32)
            stand_in = np.maximum(products.of_sources.reshape(bands, -1, count**2) @ pairs, 0)[:, :, 0]
            powers[row] += products.of_estimates[:, :, row], stand_in, products.of_sources[:, :, place, place]
    correlations = {}
    for place, three in zip(estimates, powers, strict=True):
        with_stand_in, with_reference = (_correlation(three[0], other, exponent) for other in three[1:])
        correlations[place] = EnvelopeCorrelations(with_stand_in, with_reference)
    return correlations


def _mel_filters(frequencies: np.ndarray, bands: int) -> np.ndarray:
    """Return triangular filters on Slaney's mel scale, of shape (bands, bins), for the bins up to the top band.

    They equal `librosa.filters.mel(norm=None)`, which takes seconds to import and would delay every page's scores.
    """
    top = min(_TOP_HERTZ, frequencies[-1])
    frequencies = frequencies[frequencies <= top]
    # The scale is linear up to 1 kHz, which is 15 mel, and then gains 27 mel for each factor of 6.4.
    top_mel = 15 + 27 * np.log(top / 1000) / np.log(6.4) if top > 1000 else 15 * top / 1000
    mels = np.linspace(0, top_mel, bands + 2)
    edges = np.where(mels > 15, 1000 * 6.4 ** ((mels - 15) / 27), 1000 * mels / 15)
    triangles = [np.interp(frequencies, edges[band : band + 3], [0, 1, 0]) for band in range(bands)]
    return np.array(triangles, np.float32)


class _BandProducts(NamedTuple):
    """The real inner products of spectra within each band."""

    of_sources: np.ndarray  # This is (bands, frames, sources, sources).
    of_estimates: np.ndarray  # This is (bands, frames, estimates), of each with itself.
    totals: np.ndarray  # This is (bands, signals, signals), added over the frames.


def _band_products(
    signals: Sequence[np.ndarray], scales: np.ndarray, sources: int, stft: Stft, filters: np.ndarray
) -> _BandProducts:
    """Return the products of signals of one channel, of which the first few are the `sources`."""
    shape = len(filters), stft.frame_count(len(signals[0]))
    of_sources = np.zeros((*shape, sources, sources), np.float32)
    of_estimates = np.zeros((*shape, len(signals) - sources), np.float32)
    # Real and imaginary parts lie side by side, so that a real matrix product gives the sum of Re(a b*) over a band.
    roots = np.repeat(np.sqrt(filters), 2, axis=1)
    supports = [np.flatnonzero(root) for root in roots]

    def fill(frames: slice) -> np.ndarray:
        spectra = np.empty((frames.stop - frames.start, len(signals), filters.shape[1]), np.complex64)
        for row, signal in enumerate(signals):
            np.multiply(stft.forward(signal[None], frames)[0, : filters.shape[1]].T, scales[row], out=spectra[:, row])
        totals = np.zeros((len(filters), len(signals), len(signals)))
        for band, support in enumerate(supports):
            if len(support):
                inside = slice(support[0], support[-1] + 1)
                weighted = spectra.view(np.float32)[:, :, inside] * roots[band, inside]
                gram = weighted @ weighted.swapaxes(1, 2)
                of_sources[band, frames] = gram[:, :sources, :sources]
                of_estimates[band, frames] = np.diagonal(gram, axis1=1, axis2=2)[:, sources:]
                totals[band] = gram.sum(axis=0, dtype=np.float64)
        return totals

    totals = np.sum(on_all_cores(fill, list(stft.blocks(len(signals[0])))), axis=0)
    return _BandProducts(of_sources, of_estimates, totals)


def _stand_in_gains(gram: np.ndarray, cross: np.ndarray, own: int) -> np.ndarray:
    """Return the gains, of shape (bands, sources), with which the sources fit an estimate by least squares.

    The other sources have a gain for each band. The estimate's `own` source has one for all bands, so that a stem
    which has lost a part of its spectrum is not forgiven.
    """
    others = [source for source in range(gram.shape[1]) if source != own]
    among_others = gram[:, others][:, :, others]
    among_others += np.eye(len(others)) * (_RIDGE * among_others + _TINY)
    overlap = gram[:, others, own]
    of_estimate, of_own = np.linalg.solve(among_others, np.stack([cross[:, others], overlap], axis=2)).transpose(
        2, 0, 1
    )
    left_of_estimate = cross[:, own].sum() - np.vdot(overlap, of_estimate)
    left_of_own = gram[:, own, own].sum() - np.vdot(overlap, of_own)
    gains = np.full(cross.shape, left_of_estimate / max(left_of_own, _TINY))
    gains[:, others] = of_estimate - gains[0, own] * of_own
    return gains


def _correlation(first: np.ndarray, second: np.ndarray, exponent: float) -> float:
    """Return the mean over the audible bands of the correlation of two powers' envelopes, each (bands, frames)."""
    if not (first.any() and second.any()) or first.shape[1] < 3:
        return np.nan
    a, b = _envelopes(first, exponent), _envelopes(second, exponent)
    in_each_band = np.vecdot(a, b) / (np.sqrt(np.vecdot(a, a) * np.vecdot(b, b)) + _TINY)
    share = np.maximum(first.sum(axis=1) / first.sum(), second.sum(axis=1) / second.sum())
    return float(np.average(in_each_band, weights=share / (share + _FAINT_BAND)))


def _envelopes(power: np.ndarray, exponent: float) -> np.ndarray:
    """Return the compressed power less its running mean over three frames, which is a second difference in time."""
    compressed = (power / power.max() + _POWER_FLOOR) ** exponent
    return np.diff(compressed, n=2, axis=1).astype(np.float64)
