"""Supervised NMF whose activations a small network guides.

The model is one layer of NMF. "Deep" refers to the network beside it, which says which template sounds when. It is
not the deep NMF of Le Roux, Hershey and Weninger (ICASSP 2015), who unfold the updates into layers and train them, nor
a factorisation in several layers.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from separation.core.fits import FactorFit
from separation.core.method import Task
from separation.core.parameters import Parameter, Value
from separation.methods._shared.supervision import Supervision
from separation.methods.supervised_nmf import METHOD as SUPERVISED
from separation.models.remixes import template_probabilities, transposed_templates
from separation.progress import within

# How strongly the network weighs on the fit, tuned by hand on the Bach10 chorales. It is less sure of transposed
# templates.
_TRUST, _TRANSPOSED_TRUST = 0.15, 0.08
# With the network to say which template sounds, fewer iterations do, and the templates can safely adapt.
_DEFAULTS: dict[str, Value] = {"adapt": 0.6, "iterations": 24}
_STEPS = Parameter(
    "steps",
    int,
    700,
    "How many batches of remixes the network learns from.",
    label="Training steps",
    low=20,
    high=10000,
    step=20,
)
_TRANSPOSE = Parameter(
    "transpose",
    int,
    2,
    "How far the templates may be transposed, to play notes that the examples lack. 0 keeps them as they were learnt.",
    label="Transpose by up to",
    high=6,
    unit="semitones",
)


@dataclass(kw_only=True, eq=False)
class DeepFit(FactorFit):
    """The guided fit, and beside it `without_network`, which is supervised NMF at the same settings."""

    training_loss: np.ndarray = field(repr=False)
    without_network: FactorFit = field(repr=False)


def _fit(
    task: Task,
    *,
    components: int,
    free: int | None,
    adapt: float,
    steps: int,
    transpose: int,
    iterations: int,
    frame_ms: float,
    mask_power: float,
) -> DeepFit:
    supervision = Supervision(task, components, free, iterations, frame_ms, mask_power)
    network = supervision.network(steps, within(task.progress, 0.1, 0.8))
    plain = supervision.fit(supervision.templates, iterations, within(task.progress, 0.8, 0.9), adapt=adapt)

    V, sources = supervision.V, len(task.examples)
    if transpose:
        task.afford(memory=12 * (2 * transpose + 1) * plain.H.size, fewer="templates")
        templates, prior = transposed_templates(network, V, supervision.templates, sources, transpose)
    else:
        templates, prior = supervision.templates, template_probabilities(network, V, sources)
    trust = _TRANSPOSED_TRUST if transpose else _TRUST
    progress = within(task.progress, 0.9, 1)
    guided = supervision.fit(templates, (iterations + 1) // 2, progress, adapt=adapt, prior=prior, trust=trust)
    return DeepFit(**vars(guided), training_loss=network.loss, without_network=plain)


METHOD = replace(
    SUPERVISED,
    name="deep-nmf",
    title="Deep NMF",
    summary="Supervised NMF guided by a small network that is trained on remixes of your examples; not deep unfolding.",
    parameters=(
        *(replace(shared, default=_DEFAULTS.get(shared.name, shared.default)) for shared in SUPERVISED.parameters),
        _STEPS,
        _TRANSPOSE,
    ),
    fit=_fit,
    page="nmf",
    order=46,
    figures=("network",),
    equation=r"V \approx [\,W_1 \;\cdots\; W_n\,]\, H, \qquad H \text{ guided by } f(V)",
    explanation=(
        "Each instrument's templates W are learnt from a recording of it alone. A small network f, trained on remixes "
        "of those recordings, guides the activations H."
    ),
    lesson=9,
    manual="methods/informed",
)
