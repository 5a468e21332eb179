"""A fit that is nothing but masks, and the walk through a long recording that makes them."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from separation.audio import Audio
from separation.audio.stft import Stft
from separation.core.fits import MaskedFit, Members
from separation.core.method import Task
from separation.progress import Progress, Report, within


@dataclass(kw_only=True, eq=False)
class ShareFit(MaskedFit):
    """A fit in which each component is a share of the mixture's spectrogram, and a stem of its own."""

    names: tuple[str, ...]

    def __post_init__(self) -> None:
        self.groups = {name: (index,) for index, name in enumerate(self.names)}

    @abstractmethod
    def share(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        """Return the mask (bins, frames) of some components together."""

    @property
    def count(self) -> int:
        return len(self.names)

    def component_names(self) -> list[str]:
        return list(self.names)

    def energies(self) -> np.ndarray:
        energies = np.zeros(self.count)
        for frames in self.stft.blocks(self.mixture.frames):
            heard = self._heard(frames)
            energies += [np.square(heard * self.share((index,), frames)).sum() for index in range(self.count)]
        return energies

    def magnitude(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        return self._heard(frames) * self.share(members, frames)

    def mask(self, wanted: Sequence[Members], others: Sequence[Members], frames: slice) -> np.ndarray | float:
        members = tuple(index for group in wanted for index in group)
        return self.share(members, frames) if members else 0.0

    def _heard(self, frames: slice) -> np.ndarray:
        return np.abs(self.stft.forward(self.mixture.samples, frames)).mean(axis=0)


@dataclass(frozen=True)
class Stretch:
    """A run of `frames` to fill in. The wider run `analysed` adds context, and `kept` is where they lie in that."""

    frames: slice
    analysed: slice
    kept: slice
    progress: Report


def stretches(task: Task, stft: Stft, longest: int, context: int, stage: str) -> Iterator[Stretch]:
    """Return `split_frames` of all the frames of the task's recording."""
    return split_frames(stft.frame_count(task.audio.frames), longest, context, task.progress, stage)


def split_frames(total: int, longest: int, context: int, progress: Report, stage: str) -> Iterator[Stretch]:
    """Yield equal runs of at most `longest` frames with `context` more on either side, so that cost grows linearly."""
    count = math.ceil(total / max(longest, 1))
    for place in range(count):
        first, last = total * place // count, total * (place + 1) // count
        start = max(first - context, 0)
        report = within(progress, place / count, (place + 1) / count)
        report(Progress(0, stage))
        analysed = slice(start, min(last + context, total))
        yield Stretch(slice(first, last), analysed, slice(first - start, last - start), report)


def magnitude_of(audio: Audio, stft: Stft, frames: slice) -> np.ndarray:
    """Return a run of the frames of `stft.magnitude`, without computing the others."""
    margin = min(frames.start, stft.overlap // 2)
    samples = audio.samples[:, (frames.start - margin) * stft.hop : frames.stop * stft.hop + stft.size // 2]
    return stft.magnitude(samples)[:, margin : margin + frames.stop - frames.start]
