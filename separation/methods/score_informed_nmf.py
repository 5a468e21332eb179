"""NMF guided by a score: a harmonic template for each part and pitch, active only around the aligned notes."""

from dataclasses import dataclass, field

import numpy as np

from separation.audio.names import printable
from separation.core import parameters
from separation.core.fits import FactorFit
from separation.core.grouping import grouping_parameters
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.errors import InputError
from separation.models.harmonic_nmf import TUNINGS, fit_harmonic_nmf
from separation.music.notes import Score
from separation.music.pitch import hertz_of, note_name
from separation.music.score_alignment import Alignment, align_score, as_timed
from separation.music.score_files import read_score
from separation.progress import Progress, within

_PARAMETERS = (
    Parameter(
        "align",
        bool,
        True,
        "Find the score's timing and key in the recording. Turn it off only if the file is timed as performed.",
        label="Align the score",
        basic=True,
    ),
    Parameter(
        "transpose_parts",
        bool,
        True,
        "Find the parts that sound in another octave or key than they are written in, such as a bass or a clarinet.",
        label="Transpose parts",
    ),
    Parameter(
        "tolerance_ms",
        float,
        100.0,
        "How early a note may begin; it may ring on for twice as long.",
        label="Timing tolerance",
        high=1000,
        step=10,
        unit="ms",
        basic=True,
    ),
)


@dataclass(kw_only=True, eq=False)
class ScoreFit(FactorFit):
    """The factors, the aligned score that guided them, and each component's part, note and tuning as its name."""

    alignment: Alignment = field(repr=False)
    names: list[str] = field(repr=False)

    def component_names(self) -> list[str]:
        return self.names


def _fit(
    task: Task,
    *,
    align: bool,
    transpose_parts: bool,
    tolerance_ms: float,
    iterations: int,
    frame_ms: float,
    mask_power: float,
) -> ScoreFit:
    label = f"“{printable(task.notes_name)}”" if task.notes_name else "The score"
    written = read_score(task.notes or b"", label)
    rows = len(set(zip(written.part, written.pitch, strict=True))) * len(TUNINGS)
    stft, V = task.spectrogram(frame_ms, work=rows * iterations, rows=rows)
    task.progress(Progress(0.05, "Aligning the score"))
    if align:
        alignment = align_score(written, V, stft, label, transpose=transpose_parts)
    else:
        alignment = as_timed(written, V, stft, transpose=transpose_parts)
    score = alignment.score
    keys, H = _allowed(score, stft.times(V.shape[1]), tolerance_ms / 1000 + stft.hop / stft.rate / 2)
    if not len(keys):
        raise InputError(f"{label} has no notes within the recording: align it, or choose another excerpt.")
    part, pitch = keys.T
    drum = np.isin(part, list(score.drums))
    fundamentals = np.where(drum, np.nan, hertz_of(pitch + alignment.semitones) * stft.size / stft.rate)
    factors = fit_harmonic_nmf(V, fundamentals, part, H, iterations=iterations, progress=within(task.progress, 0.1, 1))
    owners = np.repeat(part, len(TUNINGS))
    groups = {name: tuple(np.flatnonzero(owners == place).tolist()) for place, name in enumerate(score.parts)}
    resting = [f"“{name}” does not play in this excerpt, so its stem is silent." for name in groups if not groups[name]]
    return ScoreFit(
        mixture=task.audio,
        stft=stft,
        power=mask_power,
        W=factors.W,
        H=factors.H,
        loss=factors.loss,
        loss_name="KL divergence",
        groups=groups,
        notices=(*written.notices, *alignment.notices, *resting),
        alignment=alignment,
        names=_component_names(score, keys),
    )


def _component_names(score: Score, keys: np.ndarray) -> list[str]:
    names = []
    for part, pitch in keys.tolist():
        note = f"drum {pitch}" if part in score.drums else note_name(pitch)
        names += [f"{score.parts[part]} {note} {tuning * 100:+.0f}¢" for tuning in TUNINGS]
    return names


def _allowed(score: Score, times: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """Return each (part, pitch) that sounds, and its initial activation: 1 in a note, 0.1 beside it, and else 0."""
    keys, rows = np.unique(np.column_stack([score.part, score.pitch]), axis=0, return_inverse=True)
    H = np.zeros((len(keys), len(times)), np.float32)
    for level, early, late in ((0.1, tolerance, 2 * tolerance), (1, 0, 0)):
        firsts, lasts = np.searchsorted(times, [score.start - early, score.end + late])
        for row, first, last in zip(rows.ravel(), firsts, lasts, strict=True):
            H[row, first:last] = level
    return keys[H.any(axis=1)], H[H.any(axis=1)]


METHOD = Method(
    name="score-informed-nmf",
    title="Score-informed NMF",
    summary="Aligns a MIDI or MusicXML score to the recording, and gives each of its parts a stem.",
    parameters=(
        *_PARAMETERS,
        *grouping_parameters(named=True),
        parameters.iterations(20),
        parameters.frame_ms(186),
        parameters.mask_power(),
    ),
    fit=_fit,
    example="trio",
    needs="notes",
    keeps_pauses=True,
    page="nmf",
    order=47,
    figures=("score",),
    equation=r"V \approx W\,(H \odot P)",
    explanation=(
        "Each written pitch of each part has a harmonic template in W. The aligned score P lets its activation in H "
        "sound only where that note is played."
    ),
    lesson=9,
    manual="methods/informed",
)
