"""Robust PCA: the voice is the sparse part of the spectrogram."""

import numpy as np

from separation.core import parameters
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.methods._shared.voice import LOWEST_HZ, Excerpt, VoiceFit, fit_cue
from separation.models.rpca import rpca_mask
from separation.models.vote.bands import Bands

_SPARSITY = Parameter(
    "sparsity",
    float,
    1.1,
    "The price of the sparse part, k. More leaves less accompaniment in the vocals, and less of the voice.",
    label="Sparsity",
    low=0.1,
    high=5,
    step=0.1,
    basic=True,
)
_EXPONENT = Parameter(
    "exponent",
    float,
    0.8,
    "The power to which magnitudes are raised first. The paper's is 1; less lets quiet partials count.",
    label="Magnitude exponent",
    low=0.3,
    high=1,
    step=0.05,
)


def _fit(
    task: Task,
    *,
    sparsity: float,
    exponent: float,
    iterations: int,
    lowest_hz: float,
    frame_ms: float,
    mask_power: float,
) -> VoiceFit:
    bands = Bands(task.stft(frame_ms))

    def cue(V: np.ndarray, excerpt: Excerpt) -> np.ndarray:
        return rpca_mask(V**exponent, sparsity, iterations, mask_power, excerpt.progress)

    return fit_cue(task, bands, cue, lowest_hz=lowest_hz, work=8 * len(bands.hertz) * iterations, stage="Robust PCA")


METHOD = Method(
    name="rpca",
    title="Robust PCA",
    summary="Splits the spectrogram into a part of low rank, the accompaniment, and a sparse part, the voice.",
    parameters=(
        _SPARSITY,
        _EXPONENT,
        parameters.iterations(20),
        LOWEST_HZ,
        parameters.frame_ms(72),
        parameters.mask_power(1.5),
    ),
    fit=_fit,
    example="song",
    keeps_pauses=True,
    page="song",
    order=13,
    figures=("song",),
    seldom_best=True,
    equation=r"\min_{L + S = V} \lVert L \rVert_* + \lambda \lVert S \rVert_1",
    explanation=(
        "The spectrogram V is split into a part L of low rank and a sparse part S. An accompaniment repeats and lands "
        "in L, while a voice varies and lands in S."
    ),
    lesson=12,
    manual="methods/song",
)
