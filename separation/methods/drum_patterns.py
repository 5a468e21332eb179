"""Drum patterns: the kick, snare and hi-hat of a loop or a whole song, with the rhythm that they play."""

from dataclasses import dataclass, field, replace

import numpy as np

from separation.audio import Audio
from separation.core import parameters
from separation.core.grouping import grouping_parameters
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.methods.convolutive_nmf import ConvolutiveFit
from separation.methods.hpss_nmf import METHOD as HPSS_NMF
from separation.models.drum_nmf import fit_drum_nmf
from separation.models.hpss import median_filter
from separation.music.drum_pattern import GENERAL_MIDI, Pattern, find_pattern
from separation.progress import within

# Both constants were tuned by hand, on recordings that were not noted. The first is the length of a template.
_TEMPLATE_SECONDS = 0.13
# A recording is taken for a song if more than this share of its middle frequencies is in sustained partials.
_PITCHED_SHARE = 0.14

_PARAMETERS = (
    Parameter(
        "material",
        str,
        "auto",
        "A `loop` holds only drums. From a `song` they are first taken out by HPSS+NMF; the rest is the residual.",
        label="Material",
        choices=("auto", "loop", "song"),
        basic=True,
    ),
    Parameter(
        "threshold",
        float,
        0.25,
        "How hard a stroke must be to count as an onset, where 1 is a full stroke of that drum.",
        label="Onset threshold",
        low=0.05,
        high=1,
        step=0.05,
        basic=True,
    ),
)


@dataclass(kw_only=True, eq=False)
class DrumFit(ConvolutiveFit):
    """A fit of three drums, with their rhythm. For a song, `mixture` holds only the drums."""

    pattern: Pattern = field(repr=False)

    def component_names(self) -> list[str]:
        return list(GENERAL_MIDI)


def pitched_share(task: Task) -> float:
    """Return the share of the sound from 200 Hz to 4 kHz that lies in narrow, sustained peaks."""
    stft = replace(task, overlap=None).stft(93)
    blocks = list(stft.blocks(task.audio.frames))
    band, peaks, total = slice(*np.searchsorted(stft.frequencies, [200, 4000])), 0.0, 1e-30
    for frames in blocks[:: len(blocks) // 12 + 1]:
        V = np.abs(stft.forward(task.audio.samples, frames)[:, band]).mean(axis=0)
        if V.size:
            harmonic = np.minimum(median_filter(V, 13, axis=1), V)
            peaks += np.maximum(harmonic - median_filter(V, 17, axis=0), 0).sum()
            total += V.sum()
    return float(peaks / total)


def _drums_of_song(task: Task) -> Audio:
    """Return the drums that HPSS+NMF finds at its defaults."""
    defaults, _ = HPSS_NMF.split(HPSS_NMF.resolve({}))
    song = HPSS_NMF.run(replace(task, progress=within(task.progress, 0, 0.5)), defaults)
    drums, *others = (song.groups or {}).values()
    return replace(task.audio, samples=song.render([drums], others))


def _fit(
    task: Task, *, material: str, threshold: float, iterations: int, frame_ms: float, mask_power: float
) -> DrumFit:
    is_song = material == "song" or (material == "auto" and pitched_share(task) > _PITCHED_SHARE)
    if is_song:
        task = replace(task, audio=_drums_of_song(task), progress=within(task.progress, 0.5, 1))
    length = max(round(1000 * task.stft(frame_ms).overlap * _TEMPLATE_SECONDS / frame_ms), 1)
    stft, V = task.spectrogram(frame_ms, work=3 * length * iterations, rows=3 * length)
    factors = fit_drum_nmf(V, stft.frequencies, stft.times(length), iterations=iterations, progress=task.progress)
    envelopes = factors.W.sum(axis=0)
    loudness = {drum: np.convolve(factors.H[k], envelopes[k])[: V.shape[1]] for k, drum in enumerate(GENERAL_MIDI)}
    guessed = (
        "This sounds like a whole song, so everything but its drums is in the residual. If it holds only drums, set "
        "the material to “loop”."
    )
    return DrumFit(
        mixture=task.audio,
        stft=stft,
        power=mask_power,
        W=factors.W,
        H=factors.H,
        loss=factors.loss,
        groups={drum: (k,) for k, drum in enumerate(GENERAL_MIDI)},
        complete=not is_song,
        notices=(guessed,) if is_song and material == "auto" else (),
        pattern=find_pattern(loudness, stft.hop / stft.rate, threshold=threshold),
    )


METHOD = Method(
    name="drum-patterns",
    title="Drum patterns",
    summary="Finds the kick, snare and hi-hat of a loop or a song, with their onsets, the tempo and the bar.",
    parameters=(
        *_PARAMETERS,
        *grouping_parameters(named=True),
        parameters.iterations(30),
        parameters.frame_ms(46),
        parameters.mask_power(1.5),
    ),
    fit=_fit,
    example="drums",
    keeps_pauses=True,
    page="nmf",
    order=44,
    figures=("rhythm",),
    suits=("drums",),
    equation=r"V_{ft} \approx \sum_k \sum_\tau W_{fk\tau}\, H_{k,\,t - \tau}",
    explanation=(
        "Each drum k has a template in W that holds one hit, from its attack to its decay. The peaks of its "
        "activation in H are the hits, from which the tempo and the bar follow."
    ),
    lesson=6,
    manual="methods/nmf",
)
