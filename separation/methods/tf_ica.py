"""Independent subspace analysis: ICA over the frames of one magnitude spectrogram.

Casey and Westner, "Separation of mixed audio sources by independent subspace analysis" (ICMC 2000).
"""

from dataclasses import replace

import numpy as np

from separation.core import parameters
from separation.core.fits import FactorFit
from separation.core.method import Method, Task
from separation.errors import InputError
from separation.methods._shared.channels import SOURCES
from separation.methods.ica import CONTRAST, convergence_notices
from separation.models.fastica import fit_fastica
from separation.models.nmf_initialisation import leading_svd

# ICA's factors have both signs, and a mask needs magnitudes. Where all are negative, this floor keeps shares even.
_FLOOR = 1e-3


def _fit(task: Task, *, sources: int, contrast: str, iterations: int, frame_ms: float, mask_power: float) -> FactorFit:
    stft, V = task.spectrogram(frame_ms, work=10 * sources)

    # Reduce the centred frames to their coordinates (sources, frames) on the leading singular vectors.
    mean = V.mean(axis=1, keepdims=True)
    V -= mean
    axes, singular_values, _ = leading_svd(V, sources, np.random.default_rng(task.seed))
    if len(singular_values) < sources or not singular_values[-1] > 1e-6 * singular_values[0]:
        raise InputError(
            f"{task.audio.label} does not change enough for {sources} sources: use a longer clip, or ask for fewer."
        )
    coordinates = axes.T @ V

    model = fit_fastica(
        coordinates, sources, contrast=contrast, iterations=iterations, seed=task.seed, progress=task.progress
    )
    W, H = axes @ model.mixing, model.unmixing @ coordinates

    # ICA leaves each component's sign open. Choose the one that makes its spectrum mostly positive.
    signs = np.where((W * np.abs(W)).sum(axis=0) < 0, -1, 1)
    W, H = W * signs, H * signs[:, None]
    # Centring moved each source's silence below zero, so its quietest frames are brought back to zero.
    H -= np.quantile(H, 0.05, axis=1, keepdims=True)
    return FactorFit(
        mixture=task.audio,
        stft=stft,
        power=mask_power,
        W=(np.maximum(W, 0) + _FLOOR * mean + 1e-12).astype(np.float32),
        H=(np.maximum(H, 0) + _FLOOR).astype(np.float32),
        loss=model.angles,
        loss_name="Largest rotation (degrees)",
        component_noun="source",
        notices=convergence_notices(model, iterations),
    )


METHOD = Method(
    name="tf-ica",
    title="Spectrogram ICA",
    summary="ICA for a single channel: finds spectra that come and go independently, and masks with them.",
    parameters=(
        replace(SOURCES, default=2, high=32, help="How many independent spectra to find."),
        CONTRAST,
        parameters.iterations(200),
        parameters.frame_ms(46),
        parameters.mask_power(),
    ),
    fit=_fit,
    example="drums",
    page="ica",
    order=31,
    suits=("one channel for ica",),
    seldom_best=True,
    equation=r"V \approx A S",
    explanation=(
        "ICA treats the frequency bins of the spectrogram V as its channels. It finds spectra A whose activations S "
        "are independent, and each pair becomes a mask."
    ),
    lesson=4,
    manual="methods/ica",
)
