"""NMF with L1 penalties on its factors."""

import numpy as np

from separation.core import parameters
from separation.core.fits import FactorFit
from separation.core.grouping import grouping_parameters
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.methods._shared.factors import COMMON_PARAMETERS, loudest_first
from separation.models.sparse_nmf import fit_sparse_nmf

_WEIGHTS = (
    Parameter(
        "sparsity_h",
        float,
        0.02,
        "The L1 weight on the activations: more of it leaves fewer components sounding at once.",
        label="Sparsity of H",
        high=1,
        step=0.01,
        basic=True,
    ),
    Parameter(
        "sparsity_w",
        float,
        0.0,
        "The L1 weight on the templates: more of it leaves fewer partials in each.",
        label="Sparsity of W",
        high=1,
        step=0.01,
        basic=True,
    ),
)


def _fit(
    task: Task,
    *,
    components: int,
    sparsity_h: float,
    sparsity_w: float,
    iterations: int,
    frame_ms: float,
    mask_power: float,
) -> FactorFit:
    stft, V = task.spectrogram(frame_ms, work=components * iterations)
    factors = fit_sparse_nmf(
        V,
        components,
        template_weight=sparsity_w,
        activation_weight=sparsity_h,
        iterations=iterations,
        seed=task.seed,
        progress=task.progress,
    )
    fit = loudest_first(task, stft, factors, mask_power, "KL divergence with penalties")
    # The penalties shrink the whole model. One gain undoes that for the figures, and changes no mask.
    fit.H *= V.sum(dtype=np.float64) / (fit.W.sum(axis=0) @ fit.H.sum(axis=1, dtype=np.float64))
    return fit


METHOD = Method(
    name="sparse-nmf",
    title="Sparse NMF",
    summary="NMF with a penalty on every active component, so that each tends to stand for one whole note.",
    parameters=(parameters.components(), *_WEIGHTS, *grouping_parameters(basic=False), *COMMON_PARAMETERS),
    fit=_fit,
    example="duet",
    page="nmf",
    order=41,
    figures=("sparsity",),
    seldom_best=True,
    equation=r"\min_{W, H \ge 0} D(V \mid WH) + \lambda \lVert H \rVert_1",
    explanation=(
        "The spectrogram V is built from templates W and activations H, and activations are penalised by λ. The fit "
        "therefore uses few components at a time, and each tends to hold a whole note."
    ),
    lesson=6,
    manual="methods/nmf",
)
