"""The mix that the faders make, as one file. It is made from the tracks, never from the browser's copy."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from separation.audio import Audio
from separation.audio.files.encoding import encode_one_by_one
from separation.display.multitrack.tracks import PlayerTrack, conform


def mix(tracks: Sequence[PlayerTrack], gains: Sequence[Sequence[float]], *, like: Audio) -> Audio:
    """Add `tracks` up by their (left, right) `gains`, at the rate and length of `like`.

    The sum has the channels of `like`, unless something is panned: then it is stereo.
    """
    panned = any(not math.isclose(left, right) for left, right in gains)
    channels = 2 if panned else like.channels
    total = np.zeros((channels, like.frames), np.float32)
    for track, sides in zip(tracks, gains, strict=True):
        if any(sides):
            weights = np.array(sides if panned else sides[:1], np.float32)[:, None]
            total += weights * conform(track.audio, rate=like.rate, frames=like.frames, channels=channels)
    remix = Audio(total, like.rate)
    return replace(remix, tags=like.tags) if panned else replace(remix, tags=like.tags, layout=like.layout)


def remix_file(remix: Audio, format: str, bits: int | None) -> tuple[bytes, str]:
    """Return the remix as a file, and a sentence on what had to be done to it, if anything."""
    files, notices = encode_one_by_one({"remix": remix}, format, bits, subject="It was")
    return dict(files).popitem()[1], " ".join(notices) if remix.peak else "It is silent."
