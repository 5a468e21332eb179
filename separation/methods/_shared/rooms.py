"""What AuxIVA and ILRMA share: unmixing at each frequency, for microphones that hear delays and echoes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from separation.audio.stft import Stft
from separation.core.fits import Fit, Members
from separation.core.method import Task
from separation.core.parameters import Parameter
from separation.methods._shared.channels import count_sources
from separation.models.demixing import Demixer
from separation.models.source_models import SourceModels

# The filters do not change with time, so a long recording is represented by this many frames from all over it.
_MOST_FRAMES = 480
# With fewer frames than this for each source, the user is warned. It is a rule of thumb, set by hand.
_FEW_FRAMES = 12


def clean_up_parameter(default: float) -> Parameter:
    """Return the parameter of the post-filter."""
    help = (
        "A soft mask that removes from each stem what is left in it of a louder source. "
        "0 keeps the linear filters' output."
    )
    return Parameter("clean_up", float, default, help, label="Post-filter", high=1, step=0.01)


@dataclass(kw_only=True, eq=False)
class RoomFit(Fit):
    """An unmixing matrix for each frequency. Stems are its outputs, projected back to the microphones."""

    stft: Stft
    unmixing: np.ndarray = field(repr=False)  # (bins, sources, channels)
    mixing: np.ndarray = field(repr=False)  # (bins, channels, sources)
    strengths: np.ndarray = field(repr=False)  # each source's energy at the microphones
    seen: np.ndarray = field(repr=False)  # the indices of the frames that were fitted
    loss: np.ndarray = field(repr=False)
    models: SourceModels | None = field(repr=False)
    clean_up: float
    component_noun: str = "source"

    @property
    def count(self) -> int:
        return self.unmixing.shape[1]

    def energies(self) -> np.ndarray:
        return self.strengths

    def render(self, wanted: Sequence[Members], others: Sequence[Members]) -> np.ndarray:
        is_wanted = np.isin(np.arange(self.count), [index for group in wanted for index in group]).astype(np.float32)
        image_gains = np.square(np.abs(self.mixing)).sum(axis=1)[:, :, None]
        # The post-filter shares each output among the sources by their power. Its own source has the weight 1, and the
        # others have the weight `clean_up`. A last row of ones shares whatever the outputs leave of the recording.
        weights = self.clean_up + (1 - self.clean_up) * np.eye(self.count, dtype=np.float32)
        weights = np.vstack([weights, np.ones_like(is_wanted)])

        def unmix(spectra: np.ndarray, frames: slice) -> np.ndarray:
            X = np.ascontiguousarray(spectra.swapaxes(0, 1))  # (bins, channels, frames)
            Y = self.unmixing @ X  # (bins, sources, frames)
            power = image_gains * np.square(np.abs(Y)) + np.float32(1e-30)
            shares = ((weights * is_wanted) @ power) / (weights @ power)
            share_of_rest = shares[:, -1:] if self.complete else np.float32(0)
            Y *= shares[:, :-1] - share_of_rest
            return (self.mixing @ Y + X * share_of_rest).swapaxes(0, 1)

        return self.stft.filter(self.mixture.samples, unmix)


class RoomProblem:
    """The steps before and after the iterations of AuxIVA or ILRMA. `title` is what messages call the method."""

    def __init__(self, task: Task, title: str, sources: int | None, frame_ms: float, iterations: int) -> None:
        self._task = task
        count, _, self._notices = count_sources(task.audio, sources, title)
        self._stft = stft = task.stft(frame_ms)
        frames = stft.frame_count(task.audio.frames)
        self._seen = np.linspace(0, frames - 1, min(frames, _MOST_FRAMES)).round().astype(int)
        points = stft.bins * len(self._seen)
        task.afford(
            memory=points * (24 * task.audio.channels + 20 * count**2),
            operations=500 * points * count**2 * iterations,
            fewer="sources or iterations",
        )
        if frames < _FEW_FRAMES * count:
            self._notices += (
                f"{title} has only {frames} frames to learn from: use a longer clip or a shorter window length.",
            )
        runs = [slice(None)] if frames <= _MOST_FRAMES else [slice(frame, frame + 1) for frame in self._seen]
        X = np.concatenate([stft.forward(task.audio.samples, run).swapaxes(0, 1) for run in runs], axis=2)
        self.demixer = Demixer(X, count)

    def finish(self, loss: np.ndarray, clean_up: float, models: SourceModels | None = None) -> RoomFit:
        """Return the fit of the demixer as it now is, with the loudest source first."""
        unmixing, mixing, gains = self.demixer.unmixing(), self.demixer.mixing(), self.demixer.image_gains()
        strengths = (gains[:, :, 0] * self.demixer.power().sum(axis=2)).sum(axis=1, dtype=np.float64)
        order = np.argsort(-strengths)
        if models:
            models = SourceModels((models.W * gains)[order], models.H[order])
        return RoomFit(
            mixture=self._task.audio,
            stft=self._stft,
            unmixing=unmixing[:, order].astype(np.complex64),
            mixing=mixing[:, :, order].astype(np.complex64),
            strengths=strengths[order],
            seen=self._seen,
            loss=loss,
            models=models,
            clean_up=clean_up,
            notices=self._notices,
        )
