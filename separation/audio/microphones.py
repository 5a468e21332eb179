"""Joining the files of several microphones into one recording, and telling whether they belong together."""

from collections.abc import Iterable

import numpy as np
from scipy import fft

from separation.audio.signal import Audio
from separation.audio.stft import Stft
from separation.errors import InputError
from separation.limits import check_size

# Windows of two seconds at this rate find delays of up to about half a second.
_COMPARISON = Stft(rate=8000, size=2**14, overlap=2)
# The peak of the whitened cross-correlation, over its RMS. On 5 s and on 20 s of 276 pairs of unrelated songs, stems
# and talks the largest was 11. Between the microphones of six real room recordings the smallest was 51.
_SHARED_PEAK = 18


def join_microphones(recordings: Iterable[Audio]) -> Audio:
    """Return one recording with the channels of all the given ones, in order, at the highest of their rates.

    It ends with the shortest, since a microphone padded with silence would hear a different mixture from then on.

    Parameters
    ----------
    recordings : iterable of Audio
        One for each microphone, all started at the same moment.

    Returns
    -------
    Audio
        Its ``notices`` say what was resampled or cut.

    Examples
    --------
    >>> join_microphones([Audio(np.zeros(8000), 8000), Audio(np.zeros(32000), 16000)])
    <Audio: 1.00 s, 2 channels, 16000 Hz>
    """
    microphones = list(recordings)
    if not microphones:
        raise InputError("There are no recordings to join: give one file for each microphone.")
    if len(microphones) == 1:
        return microphones[0]
    name = " + ".join(microphone.name for microphone in microphones if microphone.name)
    rate = max(microphone.rate for microphone in microphones)
    channels = sum(microphone.channels for microphone in microphones)
    shortest = min(microphones, key=lambda microphone: microphone.seconds)
    frames = round(shortest.seconds * rate)
    check_size(f"“{name}”" if name else "The joined recording", channels, rate, frames)
    samples = np.zeros((channels, frames), np.float32)
    notices = [notice for microphone in microphones for notice in microphone.notices]
    row = 0
    for microphone in microphones:
        label, excess = microphone.label, microphone.seconds - shortest.seconds
        if microphone.channels > 1:
            notices.append(f"{label} has {microphone.channels} channels, and each counts as a microphone.")
        if microphone.rate != rate:
            notices.append(f"{label} was resampled from {microphone.rate} to {rate} Hz.")
        if excess * shortest.rate >= 0.99:  # Less than one sample is only rounding.
            notices.append(f"{label} was cut by {excess:.3g} s to the length of the shortest recording.")
        needed = microphone.samples[:, : frames * microphone.rate // rate + 2]
        resampled = Audio(needed, microphone.rate).resample(rate).samples[:, :frames]
        samples[row : row + microphone.channels, : resampled.shape[1]] = resampled
        row += microphone.channels
    return Audio(samples, rate, name=name, notices=tuple(notices))


def share_sound(first: Audio, second: Audio) -> bool:
    """Return whether two recordings hear the same sound, at any gain and with a short delay.

    This is the generalised cross-correlation with phase transform (GCC-PHAT) of their loudest channels.

    >>> noise, other = np.random.default_rng(0).normal(size=(2, 16000))
    >>> [share_sound(Audio(noise, 8000), Audio(samples, 8000)) for samples in (other - np.roll(noise, 40), other)]
    [True, False]
    """
    signals = []
    for audio in (first, second):
        loudest = audio.samples[np.argmax(audio.samples.std(axis=1))]
        signals.append(Audio(loudest / (audio.peak or 1), audio.rate).resample(_COMPARISON.rate).samples[0])
    length = min(map(len, signals))
    # Without a fade, the abrupt start and end that both excerpts have would pass for shared sound.
    X, Y = _COMPARISON.forward(np.stack([signal[:length] for signal in signals]) * np.hanning(length))
    cross_spectrum = np.sum(X * Y.conj(), axis=1, dtype=np.complex128)
    magnitude = np.abs(cross_spectrum)
    if not magnitude.any():
        return False
    # The floor keeps bands that hold no sound from counting as much as the others.
    correlation = fft.irfft(cross_spectrum / (magnitude + 1e-6 * magnitude.mean()))
    return bool(np.abs(correlation).max() > _SHARED_PEAK * np.sqrt(np.mean(correlation**2)))
