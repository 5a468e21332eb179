"""Harmonic-percussive separation by two median filters."""

import math
from dataclasses import dataclass, field

import numpy as np

from separation.core import parameters
from separation.core.fits import Members
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.methods._shared.medians import kernel_parameters, odd_bins, odd_frames
from separation.methods._shared.shares import ShareFit, magnitude_of, stretches
from separation.models.hpss import median_filter

_MARGIN = Parameter(
    "margin",
    float,
    1.0,
    "By what factor one part must lead the other. Above 1, sound that is neither goes to the residual.",
    label="Margin",
    low=1,
    high=10,
    step=0.25,
    basic=True,
)

# The filters work on this many points of the spectrogram at a time, which bounds their memory to some 50 MB.
_STRETCH_POINTS = 2**22


@dataclass(kw_only=True, eq=False)
class HpssFit(ShareFit):
    """A fit that keeps only the ratio of the two filtered spectrograms, since both masks follow from it."""

    log_ratio: np.ndarray = field(repr=False)  # float16 (frames, bins): ln(H / P), NaN where both are 0
    margin: float

    @property
    def masks(self) -> tuple[np.ndarray, np.ndarray]:
        """The harmonic and the percussive mask, each of shape (bins, frames)."""
        return self.share((0,)), self.share((1,))

    def share(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        # H^p / (H^p + (margin · P)^p) is ½ + ½ tanh(p (ln(H / P) − ln margin) / 2), and likewise for P.
        log_ratio = self.log_ratio[frames].astype(np.float32).T
        leads = [log_ratio if index == 0 else -log_ratio for index in members]
        mask = sum(0.5 + 0.5 * np.tanh(self.power / 2 * (lead - math.log(self.margin))) for lead in leads)
        in_silence = len(members) / 2 if self.margin == 1 else 0
        return np.where(np.isnan(log_ratio), np.float32(in_silence), mask)


def _fit(
    task: Task, *, harmonic_ms: float, percussive_hz: float, margin: float, mask_power: float, frame_ms: float
) -> HpssFit:
    stft = task.stft(frame_ms)
    frames, bins = odd_frames(stft, harmonic_ms), odd_bins(stft, percussive_hz)
    shape = stft.frame_count(task.audio.frames), stft.bins
    task.afford(operations=20 * math.prod(shape) * (frames + bins), fewer="milliseconds and hertz in the kernels")
    log_ratio = np.empty(shape, np.float16)
    for stretch in stretches(task, stft, max(_STRETCH_POINTS // stft.bins, 4 * frames), frames // 2, "Filtering"):
        V = magnitude_of(task.audio, stft, stretch.analysed)
        with np.errstate(all="ignore"):
            ratio = median_filter(V, frames, axis=1) / median_filter(V, bins, axis=0)
            log_ratio[stretch.frames] = np.log(ratio[:, stretch.kept]).T
    return HpssFit(
        mixture=task.audio,
        stft=stft,
        power=mask_power,
        names=("harmonic", "percussive"),
        log_ratio=log_ratio,
        margin=margin,
        complete=margin == 1,
    )


METHOD = Method(
    name="hpss",
    title="HPSS",
    summary="Two median filters split lasting, harmonic sound from brief, broad, percussive sound.",
    parameters=(*kernel_parameters(400, 400, basic=True), _MARGIN, parameters.mask_power(), parameters.frame_ms()),
    fit=_fit,
    example="band",
    keeps_pauses=True,
    page="hpss_nmf",
    order=51,
    equation=r"H = \operatorname{median}_{\text{time}} V, \qquad P = \operatorname{median}_{\text{frequency}} V",
    explanation=(
        "A median along time keeps what lasts, the harmonic part H, and a median along frequency keeps what is broad, "
        "the percussive part P. Each point of the spectrogram V is shared between the two by their strengths."
    ),
    lesson=7,
    manual="methods/hpss",
)
