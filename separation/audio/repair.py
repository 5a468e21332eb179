"""Checking a recording's samples, and repairing a few that are NaN or infinite."""

import math
from dataclasses import replace

import numpy as np

from separation.audio.signal import Audio
from separation.errors import InputError
from separation.limits import check_channels

# At most this share of the samples is repaired, or this many in a very short clip. Both were set by hand.
_LARGEST_SHARE = 0.01
_ALWAYS_REPAIRED = 16


def repaired(audio: Audio, *, in_place: bool = False) -> Audio:
    """Return the recording itself if all its samples are finite, and otherwise a repaired copy with a notice."""
    check_channels(audio.label, audio.channels)
    if math.isfinite(audio.peak):
        return audio
    total = audio.samples.size
    count = total - sum(np.count_nonzero(np.isfinite(channel)) for channel in audio.samples)
    if count > max(_LARGEST_SHARE * total, min(_ALWAYS_REPAIRED, total // 2)):
        raise InputError(
            f"{audio.label} has {count:,} NaN or infinite samples among {total:,}, too many to repair: "
            "export or compute it again."
        )
    samples = audio.samples if in_place else audio.samples.copy()
    for channel in samples:
        _interpolate(channel)
    were = "sample was" if count == 1 else "samples were"
    notice = f"{audio.label}: {count:,} NaN or infinite {were} repaired from the neighbouring samples."
    return replace(audio, samples=samples, notices=(*audio.notices, notice))


def _interpolate(channel: np.ndarray) -> None:
    """Draw a straight line across each gap, since zeros would click wherever the wave is far from zero."""
    gaps = np.flatnonzero(~np.isfinite(channel))
    edges = np.setdiff1d(np.clip(np.concatenate([gaps - 1, gaps + 1]), 0, len(channel) - 1), gaps)
    channel[gaps] = np.interp(gaps, edges, channel[edges]) if len(edges) else 0
