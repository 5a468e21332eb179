"""A blind model of whole instruments, by the design that suits the recording."""

from dataclasses import replace

import numpy as np

from separation.core import parameters
from separation.core.fits import FactorFit
from separation.core.grouping.blind import clusters_by_timbre_and_position
from separation.core.method import Method, Task
from separation.core.parameters import AUTOMATIC, Parameter
from separation.methods._shared.instruments_fit import InstrumentsFit, rendering_stft
from separation.models.instruments.analysis import TINY, WINDOW_MS, Analysis
from separation.models.instruments.designs import Design, energies
from separation.models.instruments.model import CUES, InstrumentModel, fit_instruments, placed
from separation.models.instruments.refit import Instrument, by_passage
from separation.models.nmf import fit_nmf
from separation.progress import Progress

# The size of the NMF behind the design `clusters`, set by hand. More components do not cluster better.
_CLUSTERED_COMPONENTS, _CLUSTERED_ITERATIONS = 24, 60
_STEMS = Parameter(
    "stems",
    int,
    None,
    "How many instruments to find. `auto` estimates it from the recording.",
    label="Stems",
    low=1,
    high=16,
    basic=True,
)
_DESIGN = Parameter(
    "design",
    str,
    AUTOMATIC,
    "What an instrument is taken to be: a line of one note at a time (`voices`), a role in a band (`roles`), a drum "
    "(`kit`), a place between the channels (`positions`), or components that sound alike (`clusters`). `auto` chooses "
    "by the recording's texture.",
    label="Design",
    choices=(AUTOMATIC, *CUES),
    basic=True,
)


def _fit(task: Task, *, stems: int | None, design: str, mask_power: float) -> InstrumentsFit:
    task.stft(WINDOW_MS, overlap=2)  # This refuses a recording that is too short or too long for the analysis.
    analysis = Analysis(task.audio.samples, task.audio.rate)
    task.afford(memory=analysis.working_bytes)
    model = None
    if design != "clusters":
        model = fit_instruments(analysis, stems, design, lambda step: task.progress(Progress(0.5, step.stage)))
    if model is None:
        V = np.hstack([analysis.magnitude(passage) for passage in analysis.passages])
        reason = "no other design suits the recording" if design == AUTOMATIC else ""
        model = placed(analysis, Design("clusters", _clustered(task, analysis, V, stems), reason=reason))
    elif stems and model.count < stems:
        model = _with_loudest_split(task, analysis, model, stems)
    return InstrumentsFit(
        mixture=task.audio,
        stft=rendering_stft(model),
        power=mask_power,
        model=model,
        notices=_notices(model, stems, design),
    )


def _clustered(task: Task, analysis: Analysis, V: np.ndarray, count: int | None) -> list[list[Instrument]]:
    """Factorise the magnitudes V (bins, frames), and return `count` clusters of the components as instruments."""
    factors = fit_nmf(
        V,
        _CLUSTERED_COMPONENTS,
        iterations=_CLUSTERED_ITERATIONS,
        seed=task.seed,
        progress=lambda step: task.progress(Progress(0.5 + step.fraction / 2, step.stage)),
    )
    fit = FactorFit(mixture=task.audio, stft=analysis.stft, W=factors.W, H=factors.H, loss=factors.loss)
    return by_passage(fit.W, fit.H, clusters_by_timbre_and_position(fit, count), analysis.passages)


def _with_loudest_split(task: Task, analysis: Analysis, model: InstrumentModel, count: int) -> InstrumentModel:
    """Return the model with its loudest instrument split by timbre, so that there are `count` instruments."""
    design = model.design
    loudest = int(energies(design.instruments).argmax())
    V = np.hstack([passage[loudest].W @ passage[loudest].H for passage in design.instruments]) + TINY
    parts = _clustered(task, analysis, V, count - model.count + 1)
    pairs = zip(design.instruments, parts, strict=True)
    instruments = [[*old[:loudest], *new, *old[loudest + 1 :]] for old, new in pairs]
    labels = (
        design.labels[:loudest] + design.labels[loudest : loudest + 1] * len(parts[0]) + design.labels[loudest + 1 :]
    )
    return placed(analysis, Design(design.name, instruments, labels, reason=design.reason))


def _notices(model: InstrumentModel, stems: int | None, design: str) -> tuple[str, ...]:
    cues, notices = CUES[model.design.name], []
    if design not in (AUTOMATIC, model.design.name):
        notices.append(f"The channels cannot be unmixed into so many sources, so the stems come from {cues} instead.")
    if model.design.reason:
        notices.append(f"The design “{model.design.name}” was chosen because {model.design.reason}.")
    if stems is None:
        notices.append(f"The number of stems was estimated as {model.count}, from {cues}: if you know it, set stems.")
    elif model.count < stems:
        notices.append(f"Only {model.count} of the {stems} instruments could be told apart.")
    return tuple(notices)


METHOD = Method(
    name="instruments",
    title="Instruments",
    summary="Models each player of an ensemble as a whole: by melodic line, by role in a band, or by position.",
    parameters=(_STEMS, _DESIGN, replace(parameters.mask_power(1.5), basic=True)),
    fit=_fit,
    example="trio",
    page="ensemble",
    order=20,
    figures=("instruments",),
    suits=("ensemble",),
    equation=r"V \approx \sum_{j} W_j H_j",
    explanation=(
        "Each instrument j has its own templates W and activations H, and together they make the spectrogram V. "
        "A design that suits the recording, such as one melodic line for each player, decides what belongs to whom."
    ),
    manual="methods/instruments",
)
