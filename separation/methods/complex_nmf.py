"""Complex NMF: below a chosen frequency, each component has phases of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from separation.audio.stft import Stft
from separation.core import parameters
from separation.core.fits import FactorFit, Members
from separation.core.grouping import grouping_parameters
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.methods._shared.factors import loudest_first
from separation.models.complex_nmf import fit_complex_nmf
from separation.models.nmf import fit_nmf
from separation.progress import within

# Each phase is stored in one byte, which indexes this table. The masks share out the rounding error with the residual.
_PHASORS = np.exp(2j * np.pi * np.arange(256) / 256).astype(np.complex64)
# A longer recording is fitted in blocks of this many phases, which take 64 MB as complex numbers.
_PHASES_AT_ONCE = 2**23

_PARAMETERS = (
    Parameter(
        "phase_iterations",
        int,
        10,
        "Iterations on the complex spectrogram, which is initialised by plain NMF.",
        label="Phase iterations",
        low=1,
        high=200,
        basic=True,
    ),
    Parameter(
        "phase_limit",
        float,
        3000.0,
        "Components have phases of their own up to this frequency. Above it, they are masks on the mixture.",
        label="Own phases up to",
        low=200,
        high=24000,
        step=100,
        unit="Hz",
    ),
)


@dataclass(kw_only=True, eq=False)
class ComplexFit(FactorFit):
    """A fit whose W and H give masks. In the low bins, a complex model is `low_W` times `low_H` with `phases`."""

    low_W: np.ndarray = field(repr=False)  # (components, channels, low bins)
    low_H: np.ndarray = field(repr=False)
    phases: np.ndarray = field(repr=False)  # (components, channels, low bins, frames), in 256ths of a turn
    own_phases: bool = True  # without them, the stems are those of the plain NMF that initialised the fit

    def spectra(self, members: Sequence[int], frames: slice) -> np.ndarray:
        """Return the complex model of some components, of shape (channels, low bins, frames)."""
        total = np.zeros(self.phases[0, ..., frames].shape, np.complex64)
        for k in members:
            total += _PHASORS[self.phases[k, ..., frames]] * (self.low_W[k, :, :, None] * self.low_H[k, frames])
        return total

    def render(self, wanted: Sequence[Members], others: Sequence[Members]) -> np.ndarray:
        if not self.own_phases:
            return super().render(wanted, others)
        low = slice(self.phases.shape[2])

        def rebuild(spectra: np.ndarray, frames: slice) -> np.ndarray:
            # A stem is its components' complex model, plus its masked share of what the whole model misses.
            of_wanted = self.spectra([k for group in wanted for k in group], frames)
            of_others = self.spectra([k for group in others for k in group], frames)
            spectra[:, low] -= of_wanted + of_others
            spectra *= self.mask(wanted, others, frames)
            spectra[:, low] += of_wanted
            return spectra

        return self.stft.filter(self.mixture.samples, rebuild)


def _fit(
    task: Task,
    *,
    components: int,
    phase_iterations: int,
    phase_limit: float,
    iterations: int,
    frame_ms: float,
    mask_power: float,
) -> ComplexFit:
    stft, V = task.spectrogram(frame_ms, work=components * iterations)
    bins, frames, channels = int(np.sum(stft.frequencies <= phase_limit)), V.shape[1], task.audio.channels
    size = components * channels * bins * frames
    task.afford(memory=size, operations=2000 * size * phase_iterations, fewer="components")
    factors = fit_nmf(V, components, iterations=iterations, seed=task.seed, progress=within(task.progress, 0, 0.2))
    del V
    plain = loudest_first(task, stft, factors, mask_power, "Squared error of the complex model")
    W, H = _templates_by_channel(plain, bins), plain.H.copy()
    phases, loss = np.empty((components, channels * bins, frames), np.uint8), np.zeros(phase_iterations)
    # Given the templates, frames do not depend on each other, so a long recording can go by blocks with no seam.
    step = max(_PHASES_AT_ONCE * frames // size, 4 * stft.overlap)
    for first in range(0, frames, step):
        block = slice(first, min(first + step, frames))
        X, P = _initial_phases(plain, block, bins)
        report = within(task.progress, 0.2 + 0.8 * first / frames, 0.2 + 0.8 * block.stop / frames)
        part = fit_complex_nmf(
            X, W, H[:, block], P, iterations=phase_iterations, fixed_templates=step < frames, progress=report
        )
        W, H[:, block], loss = part.W, part.H, loss + part.loss
        phases[..., block] = np.rint(np.angle(part.P) * np.float32(128 / np.pi)).astype(np.int16)
    return ComplexFit(
        **{**vars(plain), "loss": loss},
        low_W=W.T.reshape(components, channels, bins),
        low_H=H,
        phases=phases.reshape(components, channels, bins, frames),
    )


def _templates_by_channel(plain: FactorFit, bins: int) -> np.ndarray:
    """Return the low templates of all channels, stacked: each is one more update of W on that channel alone."""
    numerator = np.zeros((plain.mixture.channels, bins, plain.count), np.float32)
    for frames in plain.stft.blocks(plain.mixture.frames):
        model = plain.W[:bins] @ plain.H[:, frames] + np.float32(1e-20)
        numerator += np.abs(plain.stft.forward(plain.mixture.samples, frames)[:, :bins]) / model @ plain.H[:, frames].T
    return (plain.W[:bins] * numerator / plain.H.sum(axis=1)).reshape(-1, plain.count)


def _initial_phases(plain: FactorFit, block: slice, bins: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a block's low bins, and the phases that each masked component has after resynthesis and a new STFT.

    They differ from the mixture's phases where partials overlap. From the mixture's own phases the fit would not move.
    """
    stft, samples = plain.stft, plain.mixture.samples
    wide = slice(max(block.start - stft.overlap, 0), min(block.stop + stft.overlap, plain.H.shape[1]))
    inner = slice(block.start - wide.start, block.stop - wide.start)
    # The low bins alone are the spectrogram of a signal at a lower rate, which is much cheaper to transform.
    narrow = Stft(stft.rate, min(1 << (2 * bins + 8).bit_length(), stft.size), stft.overlap)
    X = np.concatenate([stft.forward(samples, run)[:, : narrow.bins] for run in _runs(wide)], axis=2)
    W, H = plain.W[: narrow.bins] ** plain.power, plain.H[:, wide] ** plain.power
    shares = X / (W @ H + np.float32(1e-30))
    P = np.empty((plain.count, len(samples) * bins, block.stop - block.start), np.complex64)
    for k, phases in enumerate(P):
        sound = narrow.inverse(shares * np.outer(W[:, k], H[k]), (X.shape[2] - 1) * narrow.hop)
        analysed = narrow.forward(sound)[:, :bins, inner].reshape(phases.shape)
        modulus = np.abs(analysed)
        phases[:] = np.divide(analysed, modulus, out=np.ones_like(analysed), where=modulus > 1e-30)
    return X[:, :bins, inner].reshape(P.shape[1:]), P


def _runs(frames: slice) -> list[slice]:
    return [slice(first, min(first + 128, frames.stop)) for first in range(frames.start, frames.stop, 128)]


METHOD = Method(
    name="complex-nmf",
    title="Complex NMF",
    summary="Gives each component its own phase, so that partials which overlap may cancel as well as add.",
    parameters=(
        parameters.components(8),
        *_PARAMETERS,
        *grouping_parameters(),
        parameters.iterations(),
        parameters.frame_ms(),
        parameters.mask_power(),
    ),
    fit=_fit,
    example="unison",
    page="nmf",
    order=43,
    figures=("phases",),
    seldom_best=True,
    equation=r"X_{ft} \approx \sum_k W_{fk}\, H_{kt}\, e^{i \phi_{kft}}",
    explanation=(
        "The complex spectrogram X is built from components that each have a phase φ of their own. Partials that "
        "overlap can then cancel as well as add, as real sound does."
    ),
    lesson=6,
    manual="methods/nmf",
)
