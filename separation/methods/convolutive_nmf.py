"""Convolutive NMF: each template is a short spectrogram."""

from dataclasses import dataclass, field

import numpy as np
import scipy

from separation.core import parameters
from separation.core.fits import MaskedFit, Members
from separation.core.grouping import grouping_parameters
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.models.convolutive_nmf import convolve, fit_convolutive_nmf

_TEMPLATE_MS = Parameter(
    "template_ms",
    float,
    500.0,
    "How long each template lasts: long enough for one gesture, such as a slide or a drum's decay.",
    label="Template length",
    low=20,
    high=2000,
    step=10,
    unit="ms",
    basic=True,
)


@dataclass(kw_only=True, eq=False)
class ConvolutiveFit(MaskedFit):
    """A fit with templates W (bins, components, delays), and activations H that say when each template starts."""

    W: np.ndarray = field(repr=False)
    H: np.ndarray = field(repr=False)
    loss: np.ndarray = field(repr=False)
    loss_name: str = "KL divergence"

    @property
    def count(self) -> int:
        return len(self.H)

    def energies(self) -> np.ndarray:
        # A component's energy is its template's autocorrelation weighted by its activation's.
        L, T = self.W.shape[2], self.H.shape[1]
        lagged = scipy.fft.irfft(np.abs(scipy.fft.rfft(self.H.astype(np.float64), T + L)) ** 2, T + L)[:, :L]
        products = np.einsum("fka,fkb->kab", self.W, self.W, optimize=True)
        return np.maximum((products * lagged[:, np.abs(np.subtract.outer(range(L), range(L)))]).sum(axis=(1, 2)), 0)

    def magnitude(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        return convolve(self.W[:, members], self.H[list(members)], frames)


def _fit(
    task: Task, *, components: int, template_ms: float, iterations: int, frame_ms: float, mask_power: float
) -> ConvolutiveFit:
    # The frames are counted at the usual hop of half a window, whatever the hop is, since stored groups depend on that.
    length = max(round(2 * template_ms / frame_ms), 1)
    stft, V = task.spectrogram(frame_ms, overlap=2, work=components * length * iterations, rows=components * length)
    factors = fit_convolutive_nmf(V, components, length, iterations=iterations, seed=task.seed, progress=task.progress)
    fit = ConvolutiveFit(mixture=task.audio, stft=stft, power=mask_power, W=factors.W, H=factors.H, loss=factors.loss)
    order = np.argsort(-fit.energies())
    fit.W, fit.H = fit.W[:, order], fit.H[order]
    if stft.overlap != 2:
        fit.notices = (
            f"At this hop a template lasts {1000 * length * stft.hop / stft.rate:.0f} ms, since its length is counted "
            f"at a hop of 1/2: multiply the template length by {stft.overlap // 2} to make up for that.",
        )
    return fit


METHOD = Method(
    name="convolutive-nmf",
    title="Convolutive NMF",
    summary="NMF with templates that move in time: one component can hold a whole slide, warble or decay.",
    parameters=(
        parameters.components(4),
        _TEMPLATE_MS,
        *grouping_parameters(),
        parameters.iterations(80),
        parameters.frame_ms(64),
        parameters.mask_power(),
    ),
    fit=_fit,
    example="glides",
    page="nmf",
    order=42,
    figures=("patches",),
    equation=r"V_{ft} \approx \sum_k \sum_\tau W_{fk\tau}\, H_{k,\,t - \tau}",
    explanation=(
        "Each template in W is a short spectrogram, not a single spectrum. An activation in H starts the whole "
        "template, so one component can hold a slide or a decay."
    ),
    lesson=6,
    manual="methods/nmf",
)
