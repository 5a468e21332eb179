"""Speech enhancement by a Wiener filter, with the noise tracked where speech is absent. Nothing is trained.

    P (F, T) is the power of speech plus noise, and N (F, T) the expected power of the noise

1. The noise starts from the minima of the smoothed power: Martin, "Noise power spectral density estimation based on
   optimal smoothing and minimum statistics" (IEEE Trans. Speech and Audio Processing, 2001).
2. It is refined as a running mean of the power, in which each point counts by the probability that speech is absent:
   after Gerkmann and Hendriks, "Unbiased MMSE-based noise power estimation with low complexity and low tracking delay"
   (IEEE TASLP, 2012).
3. The ratio ξ of speech to noise comes from the decision-directed rule of Ephraim and Malah, "Speech enhancement using
   a minimum mean-square error short-time spectral amplitude estimator" (IEEE Trans. ASSP, 1984). The gain is the Wiener
   filter ξ / (1 + ξ).

Departures from the papers, which were written for telephones and see only the past:

- Every average looks ahead as well as back, and the decision-directed rule runs in both directions.
- The presence of speech is judged from a small neighbourhood of each point, with a logistic curve that was tuned.
- ξ is lowered where a whole band around a point is no louder than the noise, which removes isolated tones.
- Rumble, which changes too quickly to be tracked, is removed by its frequency.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from separation.models.arrays import nearest_odd, runs

# These constants were tuned by hand, on the clips that the benchmark `speech` marks and on read speech in added noise.
# The noise is estimated once in each block, from minima over the first span and means over the second.
_BLOCK_SECONDS, _MINIMUM_SECONDS, _MEAN_SECONDS = 0.128, 2.2, 1.5
_MINIMUM_BIAS = 1.5  # the mean of noise over the minimum of its blocks
_REFINEMENTS = 3
# Speech is as likely present as absent where the power around a point is this many times the noise's.
_PRESENCE_THRESHOLD = 2.1
# The α of the decision-directed rule. The usual 0.98 blurs the onsets of syllables, which lowers intelligibility.
_PREVIOUS_FRAME_WEIGHT = 0.5
_BAND_HERTZ, _BAND_SECONDS = 1000, 0.05
_LEAST_GAIN = 0.05  # −26 dB
# Voices have no fundamental much below this frequency.
_RUMBLE_HERTZ = 60
# Rumble this many decibels below the recording is left alone, and from the second level on it is removed entirely.
# Studio recordings of speech hold about as much as the first, and it cannot be heard.
_FAINT_RUMBLE, _LOUD_RUMBLE = -20, -17.5

_BINS_AT_ONCE = 64
# How far the estimate at one moment depends on the sound before and after it.
REACH_SECONDS = _MINIMUM_SECONDS + _REFINEMENTS * _MEAN_SECONDS


@dataclass(frozen=True)
class Denoising:
    """The `gain` (F, T) that keeps the speech, from 0 to 1, and the power (F, T) of the `noise` that was tracked."""

    gain: np.ndarray
    noise: np.ndarray


def fit_denoiser(P: np.ndarray, hertz: np.ndarray, hop_seconds: float) -> Denoising:
    """Estimate the noise in a recording of speech, and the gain that removes it.

    Parameters
    ----------
    P : ndarray of shape (F, T)
        A power spectrogram, at any level.
    hertz : ndarray of shape (F,)
        The frequency of each bin.
    hop_seconds : float
        The time from one frame to the next.

    Returns
    -------
    Denoising
        ``gain`` (F, T) and ``noise`` (F, T).

    Examples
    --------
    >>> P = np.random.default_rng(0).exponential(size=(65, 400)).astype(np.float32)
    >>> P[20, 200:220] += 1000
    >>> fit = fit_denoiser(P, np.linspace(0, 4000, 65), 0.016)
    >>> round(float(np.median(fit.noise))), round(float(fit.gain[20, 210])), round(float(np.median(fit.gain)))
    (1, 1, 0)
    """
    level = np.float32(P.mean(dtype=np.float64)) or np.float32(1)
    P = P / level + np.float32(1e-12)
    N = track_noise(P, hop_seconds)
    posterior_snr = P / N
    snr = np.sqrt(_decision_directed(posterior_snr) * _decision_directed(posterior_snr[:, ::-1])[:, ::-1])
    band = nearest_odd(_BAND_HERTZ / hertz[1]), nearest_odd(_BAND_SECONDS / hop_seconds)
    snr *= np.clip((scipy.ndimage.uniform_filter(np.minimum(posterior_snr, 20), band) - 1) / 2, 0.05, 1)
    gain = snr / (1 + snr) * _rumble_gain(P, hertz, hop_seconds)[:, None]
    return Denoising(np.maximum(gain, _LEAST_GAIN), N * level)


def track_noise(P: np.ndarray, hop_seconds: float) -> np.ndarray:
    """Return the expected power N (F, T) of the noise in a positive power spectrogram P (F, T)."""
    N = np.empty_like(P)
    # Bands that stay in the cache are quicker. Each refinement reads one more bin to either side of a band.
    for band in runs(len(P), _BINS_AT_ONCE):
        first = max(band.start - _REFINEMENTS, 0)
        N[band] = _track_band(P[first : band.stop + _REFINEMENTS], hop_seconds)[band.start - first : band.stop - first]
    return N


def _track_band(P: np.ndarray, hop_seconds: float) -> np.ndarray:
    T, block = P.shape[1], max(round(_BLOCK_SECONDS / hop_seconds), 1)
    block_seconds, starts = block * hop_seconds, np.arange(0, T, block)
    lengths = np.diff(starts, append=T)

    def block_means(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts, axis=1) / lengths.astype(np.float32)

    def running_mean(values: np.ndarray) -> np.ndarray:
        deviation = _MEAN_SECONDS / block_seconds / 4
        return scipy.ndimage.gaussian_filter1d(block_means(values), deviation, axis=1, truncate=2.5)

    # An opening is a running minimum and then a running maximum. Unlike the minimum alone, it keeps a step in the noise
    # where it is, so that silence before the recording does not hide the noise at its start.
    N = _MINIMUM_BIAS * scipy.ndimage.grey_opening(block_means(P), (1, nearest_odd(_MINIMUM_SECONDS / block_seconds)))
    for _ in range(_REFINEMENTS):
        N_by_frame = np.repeat(N, lengths, axis=1)
        local_snr = scipy.ndimage.uniform_filter(np.minimum(P / N_by_frame, 30), 3)
        absence = 0.5 + 0.5 * np.tanh(2 * (_PRESENCE_THRESHOLD - local_snr))
        # Where speech never pauses, the weights vanish and the previous estimate stays.
        N = (running_mean(absence * np.minimum(P, 10 * N_by_frame)) + 0.01 * N) / (running_mean(absence) + 0.01)
    return np.repeat(N, lengths, axis=1)


def _decision_directed(posterior_snr: np.ndarray) -> np.ndarray:
    """Return the a priori ratio ξ (F, T) of speech to noise, given the a posteriori ratio γ = P / N.

    ξ[t] = α G[t − 1]² γ[t − 1] + (1 − α) max(γ[t] − 1, 0), where G = ξ / (1 + ξ) is the gain.
    """
    gamma = np.ascontiguousarray(posterior_snr.T)
    # The small floor keeps the recursion from decaying into denormal numbers, which are slow.
    xi = (1 - _PREVIOUS_FRAME_WEIGHT) * np.maximum(gamma - 1, 1e-4)
    previous_speech = np.maximum(gamma[0] - 1, 0)
    for t in range(len(xi)):
        xi[t] += _PREVIOUS_FRAME_WEIGHT * previous_speech
        previous_speech = np.square(xi[t] / (1 + xi[t])) * gamma[t]
    return xi.T


def _rumble_gain(P: np.ndarray, hertz: np.ndarray, hop_seconds: float) -> np.ndarray:
    """Return a gain (F,) that removes the lowest frequencies, as far as they go on while the speech pauses."""
    in_speech_band = P[(hertz > 150) & (hertz < 4000)].sum(axis=0)
    speech_power = scipy.ndimage.uniform_filter1d(in_speech_band, nearest_odd(0.1 / hop_seconds))
    sounding = speech_power > 1e-6 * speech_power.mean()
    if not sounding.any():
        return np.ones(len(P), np.float32)
    pauses = sounding & (speech_power <= np.quantile(speech_power[sounding], 0.25))
    spectrum, in_pauses = P[:, sounding].mean(axis=1), P[:, pauses].mean(axis=1)
    # A very deep voice, unlike rumble, is much quieter in the pauses than on average.
    is_voice = np.clip(1 - 3 * in_pauses / spectrum, 0, 1) ** 2
    rumble = (1 - is_voice) / (1 + (hertz / _RUMBLE_HERTZ) ** 12)
    decibels = 10 * np.log10(rumble @ np.minimum(in_pauses, spectrum) / spectrum.sum() + 1e-12)
    return (1 - rumble * np.interp(decibels, [_FAINT_RUMBLE, _LOUD_RUMBLE], [0, 1])).astype(np.float32)
