"""AuxIVA: independent vector analysis of microphones that hear delays and echoes."""

from separation.core import parameters
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.methods._shared.channels import SOURCES
from separation.methods._shared.rooms import RoomFit, RoomProblem, clean_up_parameter
from separation.models.auxiva import PRIORS, fit_auxiva

_PRIOR = Parameter(
    "prior",
    str,
    "laplace",
    "How a source's loudness is taken to vary: `laplace` assumes little variation, `gauss` any.",
    label="Source model",
    choices=PRIORS,
    basic=True,
)


def _fit(task: Task, *, sources: int | None, prior: str, iterations: int, frame_ms: float, clean_up: float) -> RoomFit:
    room = RoomProblem(task, "AuxIVA", sources, frame_ms, iterations)
    return room.finish(fit_auxiva(room.demixer, prior=prior, iterations=iterations, progress=task.progress), clean_up)


METHOD = Method(
    name="auxiva",
    title="AuxIVA",
    summary="Unmixes every frequency on its own, so it copes with the delays and echoes of a room.",
    parameters=(SOURCES, _PRIOR, parameters.iterations(40), parameters.frame_ms(256), clean_up_parameter(0.05)),
    fit=_fit,
    example="room",
    page="ica",
    order=32,
    figures=("room",),
    suits=("room",),
    seldom_best=True,
    equation=r"\hat{\mathbf{s}}_{ft} = W_f\, \mathbf{x}_{ft}",
    explanation=(
        "In a room each frequency f is mixed in its own way, so each gets an unmixing matrix W of its own. All "
        "frequencies of a source are assumed to swell together, which keeps them in one output."
    ),
    lesson=4,
    manual="methods/ica",
)
