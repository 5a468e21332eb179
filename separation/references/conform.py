"""Bringing recordings to a mixture's sample rate, channel count and timing."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from separation.audio.signal import Audio
from separation.references.offsets import Timing, find_offsets
from separation.references.sums import has_sound


@dataclass(frozen=True)
class Conformed:
    """A recording at the mixture's rate, channel count and timing."""

    audio: Audio
    lag: int  # It was moved later by so many samples, which are silence that it never held.
    present: bool | None  # This says whether the mixture holds its sound. It is None if that is too faint to tell.
    notices: tuple[str, ...]
    cause: str | None = None  # This says why the mixture does not hold it, if that is known.


def conform_all(recordings: Mapping[str, Audio], like: Audio, *, move: bool = True) -> dict[str, Conformed]:
    """Conform some sources of the mixture `like`, or estimates of them. Together they give surer offsets."""
    resampled = [recording.resample(like.rate) for recording in recordings.values()]
    timings = [Timing(present=True)] * len(resampled)
    if move:
        dry = [audio.channels == 1 and like.channels > 1 for audio in resampled]
        timings = find_offsets([audio.samples for audio in resampled], like.samples, like.rate, dry=dry)
    conformed = {}
    for (name, given), audio, timing in zip(recordings.items(), resampled, timings, strict=True):
        notices = []
        if given.rate != like.rate:
            notices.append(f"{audio.label} was resampled from {given.rate} to {like.rate} Hz.")
        if audio.channels != like.channels:
            notices.append(f"{audio.label} was changed from {audio.channels} to {like.channels} channels.")
            audio = replace(audio, samples=np.repeat(audio.mono().samples, like.channels, axis=0))
        if timing.lag and has_sound(audio):
            notices.append(moved_notice(audio, timing.lag / like.rate))
        conformed[name] = Conformed(shifted(audio, timing.lag), timing.lag, timing.present, tuple(notices))
    return conformed


def moved_notice(audio: Audio, seconds: float) -> str:
    """Return the notice that a recording was moved later by so many seconds, or earlier if they are negative."""
    milliseconds = abs(seconds) * 1000
    amount = f"{milliseconds:.1f}" if milliseconds >= 0.1 else f"{milliseconds:.2f}"
    return f"{audio.label} was moved {amount} ms {'later' if seconds > 0 else 'earlier'}."


def shifted(audio: Audio, lag: int) -> Audio:
    """Return the recording later by `lag` samples, or earlier if that is negative."""
    if not lag:
        return audio
    return replace(audio, samples=np.pad(audio.samples, ((0, 0), (lag, 0))) if lag > 0 else audio.samples[:, -lag:])


def fit_length(audio: Audio, frames: int) -> Audio:
    """Return the recording cut to `frames`, or lengthened with silence."""
    if audio.frames == frames:
        return audio
    return replace(audio, samples=np.pad(audio.samples[:, :frames], ((0, 0), (0, max(frames - audio.frames, 0)))))
