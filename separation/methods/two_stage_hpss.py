"""Two-stage HPSS: the voice is what is neither steady nor percussive."""

import numpy as np

from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.methods._shared.voice import LOWEST_HZ, Excerpt, VoiceFit, fit_cue
from separation.models.two_stage_hpss import two_stage_hpss
from separation.models.vote.bands import WINDOW_MS, Bands

_LONG_MS = Parameter(
    "long_ms",
    float,
    256.0,
    "The first stage's window length: long enough that a voice wavers within it, and so looks percussive.",
    label="Long window",
    low=100,
    high=750,
    step=2,
    unit="ms",
    basic=True,
)
_SHORT_MS = Parameter(
    "short_ms",
    float,
    32.0,
    "The second stage's window length: short enough that a voice is steady within it, and so looks harmonic.",
    label="Short window",
    low=8,
    high=64,
    step=2,
    unit="ms",
    basic=True,
)


def _fit(task: Task, *, long_ms: float, short_ms: float, lowest_hz: float) -> VoiceFit:
    bands = Bands(task.stft(WINDOW_MS))
    stft = bands.stft

    def cue(V: np.ndarray, excerpt: Excerpt) -> np.ndarray:
        voice, _ = two_stage_hpss(excerpt.samples, stft.rate, long_ms=long_ms, short_ms=short_ms)
        return bands.magnitude(stft.forward(voice)) / (V + np.finfo(V.dtype).tiny)

    return fit_cue(task, bands, cue, lowest_hz=lowest_hz, work=1e4, stage="Filtering")


METHOD = Method(
    name="two-stage-hpss",
    title="Two-stage HPSS",
    summary="HPSS through a long window takes out the steady instruments, and through a short one the drums.",
    parameters=(_LONG_MS, _SHORT_MS, LOWEST_HZ),
    fit=_fit,
    example="song",
    keeps_pauses=True,
    page="song",
    order=14,
    figures=("song",),
    seldom_best=True,
    equation=r"\text{voice} = \text{harmonic}_{\text{short}}\big(\text{percussive}_{\text{long}}(x)\big)",
    explanation=(
        "Through a long window a wavering voice looks percussive, which parts it from steady instruments. Through a "
        "short window it looks harmonic, which parts it from the drums."
    ),
    lesson=12,
    manual="methods/song",
)
