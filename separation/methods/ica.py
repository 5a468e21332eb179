"""FastICA of the channels, with each source projected back to the microphones."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from separation.core import parameters
from separation.core.fits import Fit, Members
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.methods._shared.channels import SOURCES, count_sources
from separation.models.fastica import CONTRASTS, SCHEMES, Unmixing, fit_fastica

SCHEME = Parameter(
    "scheme",
    str,
    "parallel",
    "`parallel` updates all the sources at once; `deflation` finds them one by one, so errors carry over.",
    label="Scheme",
    choices=SCHEMES,
    basic=True,
)
CONTRAST = Parameter(
    "contrast",
    str,
    "logcosh",
    "How distance from Gaussian is judged: `logcosh` suits most sound, `exp` resists clicks, `cube` is kurtosis.",
    label="Contrast",
    choices=tuple(CONTRASTS),
    basic=True,
)


@dataclass(kw_only=True, eq=False)
class IcaFit(Fit):
    """A fit in which one matrix unmixes the whole recording."""

    model: Unmixing = field(repr=False)
    component_noun: str = "source"

    @property
    def count(self) -> int:
        return len(self.model.whitening)

    def energies(self) -> np.ndarray:
        return np.square(self.model.mixing).sum(axis=0)

    def render(self, wanted: Sequence[Members], others: Sequence[Members]) -> np.ndarray:
        members = [index for group in wanted for index in group]
        A, W, mean = self.model.mixing, self.model.unmixing, self.model.mean
        share = len(members) / self.count if self.complete else 0
        # What lies outside all sources is only dither or an offset, so it is shared evenly and gets no stem.
        projection = A[:, members] @ W[members] + share * (np.eye(len(A)) - A @ W)
        samples = projection.astype(np.float32) @ self.mixture.samples
        if np.abs(A * (W @ mean)).max() > 2 * np.abs(mean).max():
            # An offset that the recorder added belongs to no source, and unmixing would only magnify it.
            samples += (share * mean - projection @ mean).astype(np.float32)[:, None]
        return samples


def convergence_notices(model: Unmixing, iterations: int) -> tuple[str, ...]:
    """Return a notice if FastICA ran out of iterations."""
    if model.converged:
        return ()
    done = "1 iteration" if iterations == 1 else f"{iterations} iterations"
    return (
        f"FastICA has not converged after {done}: allow more, try another contrast, or ask for fewer sources, since "
        "two sources that are nearly Gaussian cannot be told apart.",
    )


def _fit(task: Task, *, sources: int | None, scheme: str, contrast: str, iterations: int) -> IcaFit:
    count, complete, notices = count_sources(task.audio, sources, "FastICA")
    task.afford(memory=2 * task.audio.samples.nbytes)
    model = fit_fastica(
        task.audio.samples,
        count,
        scheme=scheme,
        contrast=contrast,
        iterations=iterations,
        seed=task.seed,
        progress=task.progress,
    )
    notices += convergence_notices(model, iterations)
    return IcaFit(mixture=task.audio, model=model, complete=complete, notices=notices)


METHOD = Method(
    name="ica",
    title="FastICA",
    summary="Unmixes channels that hear each source at a different level, with no delay or echo.",
    parameters=(SOURCES, SCHEME, CONTRAST, parameters.iterations(200)),
    fit=_fit,
    example="cocktail",
    page="ica",
    order=30,
    figures=("mixing",),
    suits=("mixed by level",),
    equation=r"\mathbf{x}(t) = A\,\mathbf{s}(t), \qquad \hat{\mathbf{s}}(t) = W \mathbf{x}(t)",
    explanation=(
        "Each channel of x is a weighted sum of the sources s, with the weights in the mixing matrix A. ICA looks for "
        "the unmixing matrix W whose outputs are as independent as possible."
    ),
    lesson=3,
    manual="methods/ica",
)
