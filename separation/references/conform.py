"""Bringing recordings into line with a mixture: rate, channels and offset."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from separation.audio.signal import Audio
from separation.references.offsets import find_offsets


@dataclass(frozen=True)
class Conformed:
    """A recording at the mixture's rate, channel count and timing."""

    audio: Audio
    lag: int  # by how many samples it was moved later; those before it are silence that the recording never held
    found: bool | None  # whether the mixture holds its sound; None if it is too faint to tell
    notices: tuple[str, ...]
    cause: str | None = None  # why the mixture does not hold it, if that is known


def conform_all(recordings: Mapping[str, Audio], like: Audio, *, move: bool = True) -> dict[str, Conformed]:
    """Some sources of the mixture `like`, or estimates of them. Together they give surer offsets than one by one."""
    resampled = [each.resample(like.rate) for each in recordings.values()]
    dry = [each.channels == 1 < like.channels for each in resampled]
    timings = find_offsets([each.samples for each in resampled], like.samples, like.rate, dry=dry) if move else None
    conformed = {}
    for place, ((name, given), audio) in enumerate(zip(recordings.items(), resampled, strict=True)):
        lag, found = (timings[place].lag, timings[place].found) if timings else (0, True)
        notices = []
        if given.rate != like.rate:
            notices.append(f"{audio.label} was resampled from {given.rate} to {like.rate} Hz.")
        if audio.channels != like.channels:
            notices.append(f"{audio.label} was changed from {audio.channels} to {like.channels} channels.")
            audio = replace(audio, samples=np.repeat(audio.mono().samples, like.channels, axis=0))
        if lag and audio.peak:
            notices.append(moved_notice(audio, lag / like.rate))
        conformed[name] = Conformed(shifted(audio, lag), lag, found, tuple(notices))
    return conformed


def moved_notice(audio: Audio, seconds: float) -> str:
    milliseconds = abs(seconds) * 1000
    amount = f"{milliseconds:.{1 if milliseconds >= 0.1 else 2}f} ms"
    return f"{audio.label} was moved {amount} {'later' if seconds > 0 else 'earlier'}."


def shifted(audio: Audio, lag: int) -> Audio:
    """Later by `lag` samples, or earlier if that is negative."""
    if not lag:
        return audio
    return replace(audio, samples=np.pad(audio.samples, ((0, 0), (lag, 0))) if lag > 0 else audio.samples[:, -lag:])


def fit_length(audio: Audio, frames: int) -> Audio:
    """Cut to `frames`, or lengthened with silence."""
    if audio.frames == frames:
        return audio
    return replace(audio, samples=np.pad(audio.samples[:, :frames], ((0, 0), (0, max(frames - audio.frames, 0)))))
