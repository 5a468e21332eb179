"""ILRMA: independent vector analysis with an NMF of each source."""

from separation.core import parameters
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.methods._shared.channels import SOURCES
from separation.methods._shared.rooms import RoomFit, RoomProblem, clean_up_parameter
from separation.models.ilrma import fit_ilrma

_COMPONENTS = Parameter(
    "components", int, 6, "How many templates describe each source.", label="Components", low=1, high=32, basic=True
)


def _fit(
    task: Task, *, sources: int | None, components: int, iterations: int, frame_ms: float, clean_up: float
) -> RoomFit:
    room = RoomProblem(task, "ILRMA", sources, frame_ms, iterations)
    models, loss = fit_ilrma(
        room.demixer, components=components, iterations=iterations, seed=task.seed, progress=task.progress
    )
    return room.finish(loss, clean_up, models)


METHOD = Method(
    name="ilrma",
    title="ILRMA",
    summary="AuxIVA with an NMF of each source: a quick choice for several microphones in a room.",
    parameters=(SOURCES, _COMPONENTS, parameters.iterations(40), parameters.frame_ms(300), clean_up_parameter(0.05)),
    fit=_fit,
    example="room",
    page="ica",
    order=33,
    figures=("room",),
    suits=("room",),
    equation=r"\hat{\mathbf{s}}_{ft} = W_f\, \mathbf{x}_{ft}, \qquad |\hat s_{nft}|^2 \approx \sum_k b_{nfk} h_{nkt}",
    explanation=(
        "Each frequency f gets an unmixing matrix W of its own, as in AuxIVA. The power of each source n is modelled "
        "by an NMF, which keeps its frequencies in one output."
    ),
    lesson=4,
    manual="methods/ica",
)
