"""Pitch and NMF: the voice is what a model of the accompaniment leaves on the sung pitch's partials."""

from dataclasses import replace

import numpy as np

from separation.core import parameters
from separation.core.method import Method, Task
from separation.methods._shared.voice import LOWEST_HZ, Excerpt, VoiceFit, fit_cue
from separation.models.pitch_nmf import pitch_nmf_mask
from separation.models.predominant_pitch import harmonic_combs, track_pitch
from separation.models.rpca import rpca_mask
from separation.models.vote.bands import Bands
from separation.progress import within

# A frame is sung if its salience reaches this share of the usual. It was tuned by hand on the benchmark's songs.
_VOICED_FROM = 0.45


def _fit(task: Task, *, components: int, iterations: int, lowest_hz: float, frame_ms: float) -> VoiceFit:
    bands = Bands(task.stft(frame_ms))
    pitch = np.full(bands.stft.frame_count(task.audio.frames), np.nan)

    def cue(V: np.ndarray, excerpt: Excerpt) -> np.ndarray:
        # The loudest pitch is often the bass's, so the tracker hears what robust PCA takes for the voice.
        rough = rpca_mask(V**0.8, 1, 12, 1, within(excerpt.progress, 0, 0.5)) * bands.above(lowest_hz)
        track = track_pitch(rough * V, bands.hertz)
        voiced = track.strength > _VOICED_FROM
        pitch[excerpt.frames] = np.where(voiced, track.hertz, np.nan)[excerpt.kept]
        partials = harmonic_combs(track.candidates, bands.hertz, 1.6).take(track.path, axis=1) * voiced
        return pitch_nmf_mask(V, partials, components, iterations, task.seed, within(excerpt.progress, 0.5, 1))

    work = 100 * len(bands.hertz) + 12 * components * iterations
    fit = fit_cue(task, bands, cue, lowest_hz=lowest_hz, work=work, stage="Tracking the pitch")
    return replace(fit, pitch=pitch)


METHOD = Method(
    name="pitch-nmf",
    title="Pitch and NMF",
    summary="Tracks the sung pitch, fits NMF to the points off its partials, and takes what that model leaves on them.",
    parameters=(parameters.components(20), parameters.iterations(30), LOWEST_HZ, parameters.frame_ms(64)),
    fit=_fit,
    example="song",
    keeps_pauses=True,
    page="song",
    order=15,
    figures=("song", "sung pitch"),
    seldom_best=True,
    equation=r"(1 - P) \odot V \approx (1 - P) \odot WH",
    explanation=(
        "The mask P marks the partials of the sung pitch, and NMF learns the accompaniment WH from all other points. "
        "What the spectrogram V holds beyond WH on the partials is the voice."
    ),
    lesson=12,
    manual="methods/song",
)
