"""BP-NMF, in which a beta process chooses the number of components."""

import numpy as np

from separation.audio.stft import Stft
from separation.core import parameters
from separation.core.grouping import grouping_parameters
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.methods._shared.counting import COMMON_PARAMETERS, MAX_COMPONENTS, CountingFit
from separation.models.bp_nmf.inference import PROCEDURES, fit_bp_nmf
from separation.music.pitch import hertz_of

_PROCEDURE = Parameter(
    "procedure",
    str,
    "merging",
    "`merging` starts from an NMF and drops redundant components. `paper` starts at random and prunes by π alone.",
    label="Procedure",
    choices=PROCEDURES,
    basic=True,
)
_NOISE_FLOOR = Parameter(
    "noise_floor",
    float,
    0.02,
    "The least share of the energy that `merging` treats as noise. A lower floor keeps more components.",
    label="Noise floor",
    low=0.001,
    high=0.2,
    step=0.001,
)
_GROW = Parameter(
    "grow",
    bool,
    True,
    "`merging` is initialised with 124 components. Where those prove too few it fits again from more, up to the "
    "ceiling; with this off, it never finds more than 124.",
    label="Grow",
)
_MERGE_NOTES = Parameter(
    "merge_notes",
    bool,
    True,
    "Lets `merging` join components that have the same partials and sound together, so that the count is of notes. "
    "With this off, a note whose colour changes takes two or three components.",
    label="Merge notes",
)


def _noise_level(V: np.ndarray) -> np.ndarray:
    """Return the noise's level (bins, 1). With one level for all, the components would all go to the bass."""
    return (V.mean(axis=1, keepdims=True) / V.mean() + 0.1) ** 0.25


def _initial_templates(stft: Stft, seed: int) -> np.ndarray:
    """Return a harmonic comb for each quarter tone, and six broad noises, as columns that sum to 1.

    From random templates, whole chords become components. The shapes were tuned by hand, on recordings that were not
    noted.
    """
    hertz, rng = stft.frequencies[:, None], np.random.default_rng(seed)
    pitches = hertz_of(np.arange(33, 92, 0.5))
    partial = np.maximum(np.rint(hertz / pitches), 1)
    width = np.hypot(stft.rate / stft.size, 0.008 * hertz)
    combs = (np.exp(-np.square((hertz - partial * pitches) / width) / 2) + 0.005) / partial**0.6
    noises = np.exp(-np.square(np.log2((hertz + 1) / np.geomspace(60, 12_000, 6))) / 2) + 1e-3
    tones = np.hstack([combs, noises]) * rng.uniform(0.8, 1.2, (len(hertz), len(pitches) + 6))
    return (tones / tones.sum(axis=0)).astype(np.float32)


def _fit(
    task: Task,
    *,
    max_components: int,
    procedure: str,
    noise_floor: float,
    grow: bool,
    merge_notes: bool,
    iterations: int,
    frame_ms: float,
    mask_power: float,
) -> CountingFit:
    as_in_paper = procedure == "paper"
    rows = max_components if as_in_paper else 128
    stft, V = task.spectrogram(frame_ms, overlap=2, work=rows * iterations, rows=2 * rows)
    noise_level = np.ones_like(V[:, :1]) if as_in_paper else _noise_level(V)
    V /= noise_level
    factors = fit_bp_nmf(
        V,
        max_components,
        procedure=procedure,
        noise_floor=noise_floor,
        templates=_initial_templates(stft, task.seed) / noise_level,
        grow=grow,
        merge_notes=merge_notes,
        iterations=iterations,
        seed=task.seed,
        progress=task.progress,
        warn=False,
    )
    return CountingFit(
        mixture=task.audio,
        stft=stft,
        power=mask_power,
        W=factors.W * noise_level,
        H=factors.H,
        loss=factors.loss,
        loss_name="Squared error",
        weights=factors.pi,
        counts=factors.counts,
        Z=factors.Z,
        notices=factors.notices,
    )


METHOD = Method(
    name="bp-nmf",
    title="BP-NMF",
    summary="NMF that finds the number of components itself, and switches each fully off when it is silent.",
    parameters=(
        MAX_COMPONENTS,
        _PROCEDURE,
        *grouping_parameters(),
        _NOISE_FLOOR,
        _GROW,
        _MERGE_NOTES,
        parameters.iterations(150),
        *COMMON_PARAMETERS,
    ),
    fit=_fit,
    example="notes",
    page="bp_nmf",
    order=60,
    figures=("count",),
    equation=r"V \approx W\,(S \odot Z), \qquad Z_{kt} \sim \operatorname{Bernoulli}(\pi_k)",
    explanation=(
        "A binary mask Z switches each component on or off in every frame, and π is the share of the time for which "
        "it is on. The prior drives most of π to zero, so the fit finds its own number of components."
    ),
    lesson=8,
    manual="methods/bp-nmf",
)
