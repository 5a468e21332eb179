"""Multichannel NMF: an NMF of each source, and a place for it among the microphones."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from separation.audio.stft import Stft
from separation.core import parameters
from separation.core.fits import Fit, Members
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.methods._shared.channels import SOURCES, count_sources
from separation.models.arrays import runs
from separation.models.directions import measured_delays, pan_of
from separation.models.mnmf import fit_mnmf, wiener_gains
from separation.models.mnmf_initialisation import Initialiser
from separation.models.source_models import SourceModels

# The number of positions from left to right at which energy is counted. It is odd, so that one is the centre.
_PANS = 101
_COMPONENTS = Parameter(
    "components", int, 8, "How many templates describe each source.", label="Components", low=1, high=32, basic=True
)


@dataclass(kw_only=True, eq=False)
class MnmfFit(Fit):
    """A fit of FastMNMF2. Stems are its multichannel Wiener filters.

    Attributes
    ----------
    unmixing, mixing : ndarray of shape (bins, outputs, channels) and (bins, channels, outputs)
        The diagonalisers Q and their inverses.
    strengths : ndarray of shape (sources,)
        Each source's energy.
    pans : ndarray of shape (sources,)
        Each source's position, from −1 (channel 1) to 1 (channel 2).
    delays : ndarray of shape (sources,)
        The seconds by which channel 2 hears each source later. All are 0 if the channels differ by level alone.
    panorama : ndarray of shape (sources, pans)
        Each source's share of the mixture's energy at each pan.
    """

    stft: Stft
    unmixing: np.ndarray = field(repr=False)
    mixing: np.ndarray = field(repr=False)
    models: SourceModels = field(repr=False)
    loss: np.ndarray = field(repr=False)
    strengths: np.ndarray = field(repr=False)
    pans: np.ndarray
    delays: np.ndarray
    panorama: np.ndarray = field(repr=False)
    component_noun: str = "source"

    @property
    def count(self) -> int:
        return len(self.pans)

    def energies(self) -> np.ndarray:
        return self.strengths

    def render(self, wanted: Sequence[Members], others: Sequence[Members]) -> np.ndarray:
        members = [index for group in wanted for index in group]

        def wiener_filter(spectra: np.ndarray, frames: slice) -> np.ndarray:
            X, gains = np.ascontiguousarray(spectra.swapaxes(0, 1)), wiener_gains(self.models, members, frames)
            # What the outputs leave of X, such as a channel that is nearly a copy, is shared by their mean gain.
            rest = gains.mean(axis=1, keepdims=True)
            return (self.mixing @ ((gains - rest) * (self.unmixing @ X)) + rest * X).swapaxes(0, 1)

        return self.stft.filter(self.mixture.samples, wiener_filter)


def _fit(task: Task, *, sources: int | None, components: int, iterations: int, frame_ms: float) -> MnmfFit:
    outputs, _, _ = count_sources(task.audio, None, "Multichannel NMF")
    stft = task.stft(frame_ms, overlap=2)
    points, planned = stft.bins * stft.frame_count(task.audio.frames), sources or max(outputs, 4)
    task.afford(
        memory=points * (32 * task.audio.channels + 10 * outputs**2 + 16 * planned),
        operations=points * (30 * planned * components + 20 * outputs**3) * iterations,
        fewer="sources, components or iterations",
    )
    X = np.ascontiguousarray(stft.forward(task.audio.samples / np.float32(task.audio.peak)).swapaxes(0, 1))
    initialiser = Initialiser(X, stft.frequencies, outputs, components, task.seed)
    del X
    count, notices = (sources, ()) if sources else _guess_count(initialiser)
    demixer, models, loss = fit_mnmf(initialiser, count, iterations=iterations, progress=task.progress)
    unmixing, mixing = demixer.unmixing().astype(np.complex64), demixer.mixing().astype(np.complex64)
    cross, panorama = _measure_positions(initialiser.X, unmixing, mixing, models)
    strengths = panorama.sum(axis=1)
    order = np.argsort(-strengths)
    # A source's pan is the median of its energy, since leakage from other sources would draw a mean towards them.
    pans = np.linspace(-1, 1, _PANS)[(panorama.cumsum(axis=1) < strengths[:, None] / 2).sum(axis=1)]
    assert models.G is not None
    # Q's scale is arbitrary at each frequency. This puts it into W, whose templates then are spectra as heard.
    gains = np.tensordot(models.G, demixer.image_gains(), 1).mean(axis=0)
    return MnmfFit(
        mixture=task.audio,
        stft=stft,
        unmixing=unmixing,
        mixing=mixing,
        models=SourceModels(models.W[order] * gains / gains.mean(), models.H[order], models.G[order]),
        loss=loss,
        strengths=strengths[order],
        pans=pans[order],
        # Where the channels differ by level alone, a peak off zero would come from the leakage between stems.
        delays=measured_delays(cross[order], stft.frequencies) if initialiser.pans is None else np.zeros(count),
        panorama=panorama[order] / panorama.sum(),
        notices=notices,
    )


def _guess_count(initialiser: Initialiser) -> tuple[int, tuple[str, ...]]:
    """Return the number of sources, from the pans or else from the channels, and a notice that says which."""
    directions = 0 if initialiser.pans is None else min(len(initialiser.pans), int(SOURCES.high))
    if directions > initialiser.outputs:
        count, guess = directions, f"found sound in {directions} directions, and took each for a source"
    else:
        count, guess = initialiser.outputs, f"assumed {initialiser.outputs} sources, one for each channel"
    return count, (f"Multichannel NMF {guess}. Set the number of sources if you know it.",)


def _measure_positions(
    X: np.ndarray, unmixing: np.ndarray, mixing: np.ndarray, models: SourceModels
) -> tuple[np.ndarray, np.ndarray]:
    """Return each source's cross-spectrum (N, F) of channels 1 and 2, and its energy (N, pans) at each pan."""
    (F, _, T), N = X.shape, len(models.W)
    cross, panorama = np.zeros((N, F), np.complex128), np.zeros((N, _PANS))
    for frames in runs(T, 64):
        Y, pans = unmixing @ X[:, :, frames], pan_of(np.abs(X[:, 0, frames]), np.abs(X[:, 1, frames]))
        places = np.rint((pans + 1) * (_PANS // 2)).astype(np.intp).ravel()
        for n in range(N):
            image = mixing @ (wiener_gains(models, [n], frames) * Y)
            cross[n] += (image[:, 1] * image[:, 0].conj()).sum(axis=1)
            panorama[n] += np.bincount(places, np.square(np.abs(image)).sum(axis=1).ravel(), _PANS)
    return cross, panorama


METHOD = Method(
    name="mnmf",
    title="Multichannel NMF",
    summary="An NMF of each source, with its place among the channels: it can find more sources than channels.",
    parameters=(
        replace(
            SOURCES,
            low=2,
            help="How many sources to find, which may be more than the channels. "
            "`auto` counts the directions that sound comes from.",
        ),
        _COMPONENTS,
        parameters.iterations(50),
        parameters.frame_ms(200),
    ),
    fit=_fit,
    example="panned",
    page="ica",
    order=34,
    figures=("positions",),
    suits=("room", "more sources than channels"),
    equation=r"\operatorname{Cov}(\mathbf{x}_{ft}) = \sum_n R_{nf} \sum_k w_{nfk}\, h_{nkt}",
    explanation=(
        "Each source n has an NMF of its power, and a spatial covariance R that says how the channels hear it. A "
        "multichannel Wiener filter then gives the sources, even more of them than there are channels."
    ),
    lesson=13,
    manual="methods/ica",
)
