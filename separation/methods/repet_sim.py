"""REPET-SIM: the voice is what does not repeat."""

import numpy as np

from separation.core import parameters
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.methods._shared.voice import LOWEST_HZ, Excerpt, VoiceFit, fit_cue
from separation.models.repet_sim import repet_sim_mask
from separation.models.vote.bands import Bands

_REPEATS = Parameter(
    "repeats",
    int,
    100,
    "The most similar frames, k, whose median models each frame of the accompaniment.",
    label="Repeating frames",
    low=2,
    high=200,
    basic=True,
)
_APART_MS = Parameter(
    "apart_ms",
    float,
    200.0,
    "The least time, d, between two repeating frames. Without it they would all lie within one note.",
    label="Least distance",
    low=50,
    high=3000,
    step=50,
    unit="ms",
    basic=True,
)


def _fit(task: Task, *, repeats: int, apart_ms: float, lowest_hz: float, frame_ms: float) -> VoiceFit:
    bands = Bands(task.stft(frame_ms))
    distance = max(round(apart_ms / 1000 * bands.stft.rate / bands.stft.hop), 1)

    def cue(V: np.ndarray, _: Excerpt) -> np.ndarray:
        return repet_sim_mask(V, repeats, distance)

    return fit_cue(task, bands, cue, lowest_hz=lowest_hz, work=8e3 + 50 * repeats, stage="Finding repetitions")


METHOD = Method(
    name="repet-sim",
    title="REPET-SIM",
    summary="Models each frame of the accompaniment by the median of the frames most like it. The voice is the rest.",
    parameters=(_REPEATS, _APART_MS, LOWEST_HZ, parameters.frame_ms(64)),
    fit=_fit,
    example="song",
    keeps_pauses=True,
    page="song",
    order=12,
    figures=("song", "repetition"),
    seldom_best=True,
    equation=r"B_{ft} = \operatorname{median}_{u \in \text{similar}(t)} V_{fu}",
    explanation=(
        "An accompaniment repeats, so the median of the frames that resemble frame t estimates the accompaniment B. "
        "What the spectrogram V holds beyond B is taken for the voice."
    ),
    lesson=12,
    manual="methods/song",
)
