"""NMF of the magnitude spectrogram: plain, or steered by marks."""

import math

import numpy as np

from separation.audio.stft import Stft
from separation.core import parameters
from separation.core.fits import FactorFit
from separation.core.grouping import grouping_parameters
from separation.core.marks import allowed_sources, marked_sources
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.errors import InputError
from separation.methods._shared.factors import COMMON_PARAMETERS, loudest_first
from separation.models.guided_nmf import fit_guided_nmf
from separation.models.nmf import SOLVERS, fit_nmf
from separation.models.nmf_initialisation import INITIALISATIONS

_BETA = Parameter(
    "beta",
    float,
    1.0,
    "The divergence: 2 is Euclidean (loud parts count most), 1 Kullback-Leibler, 0 Itakura-Saito (all levels alike).",
    label="Divergence (β)",
    low=-1,
    high=3,
    step=0.25,
    basic=True,
)
_INIT = Parameter(
    "init",
    str,
    "random",
    "The factors before the first iteration: noise, or singular vectors with their zeros kept (`nndsvd`) or filled in.",
    label="Initialisation",
    choices=INITIALISATIONS,
)
_SOLVER = Parameter(
    "solver",
    str,
    "mu",
    "`mu` is the multiplicative updates. `hals` is hierarchical alternating least squares, which needs far fewer "
    "iterations but always uses the Euclidean distance.",
    label="Solver",
    choices=SOLVERS,
)
_LOSS_NAMES: dict[float, str] = {2: "Half the squared error", 1: "KL divergence", 0: "Itakura-Saito divergence"}


def _fit(
    task: Task,
    *,
    components: int,
    beta: float,
    init: str,
    solver: str,
    iterations: int,
    frame_ms: float,
    mask_power: float,
) -> FactorFit:
    stft, V = task.spectrogram(frame_ms, work=components * iterations)
    if task.marks:
        fit = _fit_marked(task, stft, V, components, iterations, mask_power)
        if (beta, init, solver) != (_BETA.default, _INIT.default, _SOLVER.default):
            fit.notices += (
                "With marks, the fit is initialised from them and uses multiplicative updates for the Kullback-Leibler "
                "divergence.",
            )
        return fit
    notices: tuple[str, ...] = ()
    if solver == "hals" and beta != 2:
        notices = (f"HALS works only with the Euclidean distance, so the divergence was β = 2, not {beta:g}.",)
        beta = 2
    factors = fit_nmf(
        V,
        components,
        beta=beta,
        init=init,
        solver=solver,
        iterations=iterations,
        seed=task.seed,
        progress=task.progress,
    )
    fit = loudest_first(task, stft, factors, mask_power, _LOSS_NAMES.get(beta, "β-divergence"))
    fit.notices = notices
    return fit


def _fit_marked(task: Task, stft: Stft, V: np.ndarray, components: int, iterations: int, power: float) -> FactorFit:
    """Fit an NMF in which each marked source owns an equal share of the components."""
    names = marked_sources(task.marks)
    if components < len(names):
        raise InputError(f"The marks need {len(names)} stems: ask for at least {len(names)} components.")
    allowed, missed = allowed_sources(task.marks, stft, V.shape[1])
    if missed == len(task.marks):
        raise InputError("Every mark lies outside the recording: count seconds from the start of the excerpt.")
    owners = np.arange(components) * len(names) // components
    # The longer the fit runs, the further it drifts from what the marks gave it, and the worse the stems become.
    iterations = math.ceil(iterations / 4)
    factors = fit_guided_nmf(V, owners, allowed, iterations=iterations, seed=task.seed, progress=task.progress)
    return FactorFit(
        mixture=task.audio,
        stft=stft,
        power=power,
        W=factors.W,
        H=factors.H,
        loss=factors.loss,
        loss_name=_LOSS_NAMES[1],
        groups={name: tuple(np.flatnonzero(owners == place).tolist()) for place, name in enumerate(names)},
        notices=(f"Marks outside the recording were left out: {missed}.",) if missed else (),
    )


METHOD = Method(
    name="nmf",
    title="NMF",
    summary="Builds the spectrogram from a few repeating spectra: finds notes and drum hits in a single channel.",
    parameters=(parameters.components(), _BETA, *grouping_parameters(marked=True), _INIT, _SOLVER, *COMMON_PARAMETERS),
    fit=_fit,
    example="duet",
    takes_marks=True,
    page="nmf",
    order=40,
    equation=r"V \approx WH",
    explanation=(
        "The magnitude spectrogram V is built from a few components, each a spectrum (a column of W) with a level that "
        "changes over time (a row of H). A stem is the part of the recording that its group of components "
        "explains."
    ),
    lesson=5,
    manual="methods/nmf",
)
