"""Removing a DC offset, which is a constant in the samples that nobody hears but that counts as energy."""

from dataclasses import replace

import numpy as np

from separation.audio.signal import Audio

# Any excerpt of low notes has a small mean. Below this share of the RMS level (−30 dB, set by hand) it is left alone.
_NEGLIGIBLE = 10 ** (-30 / 20)
# This many equal samples in a row count as digital silence, whatever their value. It was set by hand.
_SILENT_RUN = 1024
_BLOCK_FRAMES = 2**16


def dc_offset(audio: Audio) -> float:
    """Return the largest of the channels' means, or 0 if none is large enough to matter.

    >>> wave = np.sin(np.arange(8000))
    >>> round(dc_offset(Audio(wave + 0.25, 8000)), 2), dc_offset(Audio(wave, 8000))
    (0.25, 0.0)
    """
    totals, energy = np.zeros(audio.channels), 0.0
    for start in range(0, audio.frames, _BLOCK_FRAMES):
        block = audio.samples[:, start : start + _BLOCK_FRAMES].astype(np.float64)
        totals += block.sum(axis=1)
        energy += float(np.vdot(block, block))
    largest = float(max(totals, key=abs, default=0)) / max(audio.frames, 1)
    return largest if largest**2 * audio.samples.size > _NEGLIGIBLE**2 * energy else 0.0


def without_dc(audio: Audio) -> Audio:
    """Return the recording with each channel's mean removed. Digital silence is no part of the mean, and becomes 0."""
    samples = audio.samples.copy()
    for channel in samples:
        runs = _silent_runs(channel)
        for start, stop in runs:
            channel[start:stop] = 0
        sounding = len(channel) - sum(stop - start for start, stop in runs)
        if sounding:
            channel -= np.float32(channel.sum(dtype=np.float64) / sounding)
        for start, stop in runs:
            channel[start:stop] = 0
    return replace(audio, samples=samples)


def _silent_runs(channel: np.ndarray) -> list[tuple[int, int]]:
    """Return the start and the stop of each long run of equal samples."""
    same = np.r_[False, channel[1:] == channel[:-1], False]
    starts, lasts = np.flatnonzero(same[1:] != same[:-1]).reshape(-1, 2).T
    is_long = lasts - starts >= _SILENT_RUN
    return list(zip(starts[is_long].tolist(), (lasts[is_long] + 1).tolist(), strict=True))
