"""GaP-NMF, in which a gamma process chooses the number of components."""

from dataclasses import replace

from separation.core import parameters
from separation.core.grouping import grouping_parameters
from separation.core.method import Method, Task
from separation.methods._shared.counting import COMMON_PARAMETERS, MAX_COMPONENTS, CountingFit
from separation.models.gap_nmf import fit_gap_nmf


def _fit(task: Task, *, max_components: int, iterations: int, frame_ms: float, mask_power: float) -> CountingFit:
    stft, V = task.spectrogram(frame_ms, overlap=2, work=5 * max_components * iterations, rows=4 * max_components)
    factors = fit_gap_nmf(V, max_components, iterations=iterations, seed=task.seed, progress=task.progress)
    return CountingFit(
        mixture=task.audio,
        stft=stft,
        power=mask_power,
        W=factors.W,
        H=factors.H,
        loss=factors.loss,
        loss_name="Itakura-Saito divergence",
        weights=factors.theta,
        counts=factors.counts,
    )


METHOD = Method(
    name="gap-nmf",
    title="GaP-NMF",
    summary="The gamma-process model: it also finds the number of components, but has no on-and-off mask.",
    parameters=(
        replace(MAX_COMPONENTS, default=48),
        *grouping_parameters(),
        parameters.iterations(60),
        *COMMON_PARAMETERS,
    ),
    fit=_fit,
    example="notes",
    page="bp_nmf",
    order=61,
    figures=("count",),
    seldom_best=True,
    equation=r"V_{ft} \approx \sum_k \theta_k\, W_{fk}\, H_{kt}",
    explanation=(
        "Each component k has an overall gain θ. A gamma-process prior drives most gains to zero, so the fit finds "
        "its own number of components."
    ),
    lesson=8,
    manual="methods/bp-nmf",
)
