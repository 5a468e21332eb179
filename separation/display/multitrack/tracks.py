"""The player's tracks, and bringing their samples to one rate and shape."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from separation.audio import Audio
from separation.core.result import Result

# The palette has sixteen colours. A long recording gets fewer stems, which together stay within half a gibibyte.
_MOST_STEMS, _STEMS_BYTES = 16, 2**29


@dataclass(frozen=True)
class PlayerTrack:
    """One row of the player.

    Attributes
    ----------
    name : str
    audio : Audio
    colour : str
        A CSS colour.
    strip : str
        The channel strip: tracks that have the same one share solo, mute, gain and pan. By default it is the name.
    sources : tuple of str
        The sources that the track holds. When the listener flips to another take, a solo goes to the tracks that hold
        any of the same sources. By default the track holds the source that its strip names.

    Examples
    --------
    >>> PlayerTrack("bass", Audio(np.zeros(8000), 8000), "#56B4E9").name
    'bass'
    """

    name: str
    audio: Audio
    colour: str
    strip: str = ""
    sources: tuple[str, ...] = ()


# A take is a set of tracks that sound together, such as one system's stems. The listener flips between takes.
Takes = Mapping[str, Sequence[PlayerTrack]]


def audible_stems(result: Result) -> dict[str, Audio]:
    """Return the stems as sound. If there are too many to listen to, the last one is the sum of the rest."""
    stems, names = result.stems, list(result.stems)
    most = min(_MOST_STEMS, max(_STEMS_BYTES // result.mixture.samples.nbytes, 4))
    alone, others = (names, []) if len(names) <= most else (names[: most - 1], names[most - 1 :])
    rest = {f"{len(others)} other stems": stems.sum(others)} if others else {}
    return {**{name: stems[name] for name in alone}, **rest}


def fold(samples: np.ndarray, channels: int) -> np.ndarray:
    """Return `samples` in at most `channels` channels. In stereo, channels after the first two go to both sides."""
    count = len(samples)
    if count <= channels:
        return samples
    if channels == 1:
        return samples.mean(axis=0, keepdims=True)
    return (samples[:2] + samples[2:].sum(axis=0) / 2) / (count / 2)


def conform(audio: Audio, *, rate: int, frames: int, channels: int) -> np.ndarray:
    """Return finite samples at `rate`, `frames` long, in one channel or in `channels`. It may not be a copy."""
    # The margin lets the resampler's filter see past the cut.
    samples = audio.samples[:, : frames * audio.rate // rate + 1024]
    if not np.isfinite(samples).all():
        samples = np.nan_to_num(samples, posinf=0, neginf=0)
    if len(samples) != channels:
        samples = fold(samples, 2 if channels == 2 else 1)
    samples = Audio(samples, audio.rate).resample(rate).samples[:, :frames]
    missing = frames - samples.shape[1]
    return np.pad(samples, ((0, 0), (0, missing))) if missing else samples
