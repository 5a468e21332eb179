"""The mix that the faders make, as one file. It is made from the tracks, never from the browser's copy."""

import io
import math
from collections.abc import Sequence

import numpy as np
import soundfile

from separation.audio import Audio
from separation.display.multitrack.tracks import PlayerTrack, conform

# A remix that has to be turned up or down gets this peak, just under full scale.
CEILING = 0.99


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
    return Audio(total, like.rate)


def to_wav(audio: Audio, *, gain: float = 1.0, subtype: str = "PCM_24", comment: str = "") -> bytes:
    """Return a WAV file. A `comment` goes into its header."""
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", audio.rate, audio.channels, subtype, format="WAV") as sound:
        if comment:
            sound.comment = comment
        sound.write(audio.samples.T * np.float32(gain))
    return file.getvalue()


def remix_file(remix: Audio) -> tuple[bytes, str]:
    """Return a 24-bit WAV file, and a sentence on what was done to its level, if anything."""
    peak = remix.peak
    if peak == 0:
        return to_wav(remix), "It is silent."
    # Below −60 dB, 24 bits would hold less detail than a compact disc does.
    if 1e-3 <= peak <= 1:
        return to_wav(remix), ""
    change = abs(20 * math.log10(CEILING / peak))
    note = f"down {change:.1f} dB so that it does not clip" if peak > 1 else f"up {change:.1f} dB because it was faint"
    return to_wav(remix, gain=CEILING / peak), f"It was turned {note}."
