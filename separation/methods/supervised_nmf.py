"""NMF with templates learnt from solo examples."""

from separation.core import parameters
from separation.core.fits import FactorFit
from separation.core.method import Method, Task
from separation.methods._shared.supervision import COMMON_PARAMETERS, Supervision
from separation.progress import within


def _fit(
    task: Task, *, components: int, free: int | None, adapt: float, iterations: int, frame_ms: float, mask_power: float
) -> FactorFit:
    supervision = Supervision(task, components, free, iterations, frame_ms, mask_power)
    return supervision.fit(supervision.templates, iterations, within(task.progress, 0.1, 1), adapt=adapt)


METHOD = Method(
    name="supervised-nmf",
    title="Supervised NMF",
    summary="Learns each instrument from a few seconds of it alone, then finds them in the mixture.",
    parameters=(*COMMON_PARAMETERS, parameters.iterations(40)),
    fit=_fit,
    example="trio",
    needs="examples",
    page="nmf",
    order=45,
    equation=r"V \approx [\,W_1 \;\cdots\; W_n\,]\, H",
    explanation=(
        "Each instrument's templates W are learnt from a recording of it alone, and then held fixed. The activations "
        "H say when each template sounds in the mixture V."
    ),
    lesson=9,
    manual="methods/informed",
)
