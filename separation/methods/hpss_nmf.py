"""HPSS+NMF: two median filters, refined by NMF into drums, bass and melody."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from separation.audio import Audio
from separation.audio.stft import Stft
from separation.core import parameters
from separation.core.fits import FactorFit, Members
from separation.core.grouping import grouping_parameters
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.methods._shared.medians import kernel_parameters, odd_bins, odd_frames
from separation.methods._shared.shares import magnitude_of, stretches
from separation.models.arrays import raised
from separation.models.hpss_nmf import Widths, fit_activations, fit_hpss_nmf
from separation.models.nmf import Factors, fit_nmf
from separation.music.band import REACH, bass_share, drum_odds
from separation.progress import within

# The numbers of components and the filters' widths here were tuned by hand, on recordings that were not noted.
_DRUM_COMPONENTS, _BASS_COMPONENTS = 8, 6
_DRUMS, _BASS, _MELODY = range(3)
# A long recording's templates are learnt on this many excerpts.
_EXCERPTS = 20
_BASS_HZ = Parameter(
    "bass_hz",
    float,
    200.0,
    "Pitched sound below about this frequency is the bass.",
    label="Bass boundary",
    low=50,
    high=500,
    step=10,
    unit="Hz",
    basic=True,
)
_COMPONENTS = Parameter(
    "components", int, 48, "How many templates describe the harmonic sound.", label="Components", low=1, high=128
)
_LEARN_MINUTES = Parameter(
    "learn_minutes",
    float,
    10.0,
    "A longer recording's templates are learnt on this much of it, taken from all along it, which bounds the memory.",
    label="Learn from",
    low=0.5,
    high=600,
    step=0.5,
    unit="min",
)


@dataclass(kw_only=True, eq=False)
class HpssNmfFit(FactorFit):
    """A fit with three kinds of components. In the low bins, `split` corrects the bass and the melody."""

    kinds: np.ndarray = field(repr=False)  # for each component: 0 for drums, 1 for bass and 2 for melody
    split: np.ndarray = field(repr=False)  # (3 kinds, low bins, frames)
    gains: np.ndarray = field(repr=False)  # (channels, components)
    odds: np.ndarray = field(repr=False)  # (bins, 1): how far the masks lean towards the drums

    def magnitude(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        return self._model(self.W, members, frames)

    def _weight(self, groups: Sequence[Members], frames: slice) -> np.ndarray | float:
        W = self.W * np.where(self.kinds == _DRUMS, self.odds ** (1 / self.power), 1)
        return sum((raised(self._model(W, members, frames), self.power) for members in groups), start=0.0)

    def _model(self, W: np.ndarray, members: Members, frames: slice) -> np.ndarray:
        """Return the magnitudes (channels, bins, frames) that some components model with the templates W."""
        chosen, low = np.array(members), self.split.shape[1]
        H = self.H[chosen, frames] * self.gains[:, chosen, None]
        model = (H.swapaxes(1, 2) @ W[:, chosen].T).swapaxes(1, 2)
        model[:, :low] = 0
        for kind in np.unique(self.kinds[chosen]):
            of_kind = self.kinds[chosen] == kind
            model[:, :low] += (W[:low, chosen[of_kind]] @ H[:, of_kind]) * self.split[kind, :, frames]
        return model


def cut_at(audio: Audio, hertz: float) -> tuple[Audio, Audio]:
    """Return what lies below a frequency and what lies above it, which is the simplest way to get a bass stem."""
    stft = Stft.lasting(93, audio.rate)
    low = stft.filter(audio.samples, lambda spectra, _: spectra * (stft.frequencies < hertz)[:, None])
    return Audio(low, audio.rate), Audio(audio.samples - low, audio.rate)


def _fit(
    task: Task,
    *,
    bass_hz: float,
    harmonic_ms: float,
    percussive_hz: float,
    components: int,
    iterations: int,
    learn_minutes: float,
    frame_ms: float,
    mask_power: float,
) -> HpssNmfFit:
    stft = task.stft(frame_ms)
    hertz = stft.frequencies
    widths = Widths(
        harmonic=odd_frames(stft, harmonic_ms),
        percussive=odd_bins(stft, percussive_hz),
        note=odd_frames(stft, 120),
        noise=odd_bins(stft, 290),
        kick=odd_bins(stft, 215),
    )
    low = max(int(np.sum(hertz < REACH * bass_hz)), 1)
    joint, V = _factorise(task, stft, widths, components, iterations, learn_minutes, low)

    # Split the low bins of the harmonic part into bass and melody, and give the bass components of its own.
    share = bass_share(V, hertz[:low], bass_hz) if low > 1 else np.ones_like(V)
    drums, pitched = slice(_DRUM_COMPONENTS), slice(_DRUM_COMPONENTS, None)
    # The masks will raise the magnitudes to a power, so the shares enter by its root.
    harmonic = joint.W[:low, pitched] @ joint.H[pitched]
    bass, melody = harmonic * share ** (1 / mask_power), harmonic * (1 - share) ** (1 / mask_power)
    bass_fit = fit_nmf(bass, _BASS_COMPONENTS, iterations=30, seed=task.seed, measure_loss=False)
    melody_W = joint.W[:, pitched].copy()
    melody_W[:low] *= (1 - share.mean(axis=1, keepdims=True)) ** (1 / mask_power)

    # Order the components by kind, and within each kind from the loudest.
    W = np.hstack([joint.W[:, drums], np.pad(bass_fit.W, ((0, stft.bins - low), (0, 0))), melody_W])
    H = np.vstack([joint.H[drums], bass_fit.H, joint.H[pitched]])
    kinds = np.repeat([_DRUMS, _BASS, _MELODY], [_DRUM_COMPONENTS, _BASS_COMPONENTS, components])
    order = np.lexsort([-np.linalg.norm(W, axis=0) * np.linalg.norm(H, axis=1), kinds])
    W, H = W[:, order], H[order]
    split = [
        target / (W[:low, kinds == kind] @ H[kinds == kind] + 1e-20)
        for kind, target in ((_BASS, bass), (_MELODY, melody))
    ]
    return HpssNmfFit(
        mixture=task.audio,
        stft=stft,
        power=mask_power,
        W=W,
        H=H,
        loss=joint.loss,
        loss_name="KL divergence",
        kinds=kinds,
        odds=drum_odds(hertz)[:, None].astype(np.float32),
        split=np.array([np.ones_like(bass), *split]),
        gains=_channel_gains(task, stft, W, H),
        groups={
            name: tuple(np.flatnonzero(kinds == kind).tolist()) for kind, name in enumerate(("drums", "bass", "melody"))
        },
    )


def _factorise(
    task: Task, stft: Stft, widths: Widths, components: int, iterations: int, minutes: float, low: int
) -> tuple[Factors, np.ndarray]:
    """Return the joint fit and the `low` lowest bins of the magnitudes. A long recording is taken in stretches."""
    total, rows = stft.frame_count(task.audio.frames), components + _DRUM_COMPONENTS
    learnt_frames = min(total, round(60 * minutes * stft.rate / stft.hop))
    memory = 4 * (3 * stft.bins * learnt_frames + 5 * (rows + low) * total)
    task.afford(
        memory=memory, operations=8 * stft.bins * total * rows * (iterations + 10), fewer="components or iterations"
    )
    learn = partial(
        fit_hpss_nmf, percussive=_DRUM_COMPONENTS, harmonic=components, widths=widths, iterations=iterations
    )
    if learnt_frames == total:
        V = stft.magnitude(task.audio.samples)
        return learn(V, seed=task.seed, progress=task.progress), V[:low].copy()
    length = learnt_frames // _EXCERPTS
    runs = (slice(first, first + length) for first in np.linspace(0, total - length, _EXCERPTS).astype(int))
    V = np.hstack([magnitude_of(task.audio, stft, run) for run in runs])
    learnt = learn(V, seed=task.seed, progress=within(task.progress, 0, 0.4))
    del V
    H, lowest = np.empty((rows, total), np.float32), np.empty((low, total), np.float32)
    second_half = replace(task, progress=within(task.progress, 0.4, 1))
    for stretch in stretches(second_half, stft, 2 * length, widths.harmonic, "Fitting the activations"):
        V = magnitude_of(task.audio, stft, stretch.analysed)
        H[:, stretch.frames] = fit_activations(V, learnt, _DRUM_COMPONENTS, widths, iterations)[:, stretch.kept]
        lowest[:, stretch.frames] = V[:low, stretch.kept]
    return Factors(learnt.W, H, learnt.loss), lowest


def _channel_gains(task: Task, stft: Stft, W: np.ndarray, H: np.ndarray) -> np.ndarray:
    """Return each component's gain in each channel, so that a panned sound is not sought on the other side."""
    gains = np.ones((task.audio.channels, len(H)), np.float32)
    if len(gains) == 1:
        return gains
    blocks = list(stft.blocks(task.audio.frames))
    blocks = blocks[:: len(blocks) // 16 + 1]
    heard = [np.abs(stft.forward(task.audio.samples, frames)).swapaxes(1, 2) for frames in blocks]
    sizes = W.sum(axis=0) * sum(H[:, frames].sum(axis=1) for frames in blocks) + 1e-20
    for _ in range(3):
        numerator = np.zeros_like(gains)
        for frames, V in zip(blocks, heard, strict=True):
            parts = H[:, frames].T * gains[:, None]
            numerator += ((V / (parts @ W.T + 1e-20)) @ W * parts).sum(axis=1)
        gains = numerator / sizes + 1e-20
    # Only the direction is taken: the levels were settled by the joint fit.
    return gains / np.sqrt(np.square(gains, dtype=np.float64).mean(axis=0)).astype(np.float32)


METHOD = Method(
    name="hpss-nmf",
    title="HPSS+NMF",
    summary="Splits a song into drums, bass and melody: two median filters initialise it, and NMF refines it.",
    parameters=(
        _BASS_HZ,
        *kernel_parameters(580, 330, basic=False),
        _COMPONENTS,
        *grouping_parameters(named=True),
        parameters.iterations(25),
        _LEARN_MINUTES,
        parameters.frame_ms(),
        parameters.mask_power(1.5),
    ),
    fit=_fit,
    example="band",
    page="hpss_nmf",
    order=50,
    figures=("sides",),
    suits=("band",),
    equation=r"V \approx W_{\text{harmonic}} H_{\text{harmonic}} + W_{\text{percussive}} H_{\text{percussive}}",
    explanation=(
        "Two median filters split the spectrogram V into horizontal lines, which are harmonic, and vertical lines, "
        "which are percussive. Each side initialises NMF components of its own, which are then fitted together."
    ),
    lesson=7,
    manual="methods/hpss",
)
