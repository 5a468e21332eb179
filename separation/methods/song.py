"""Vocals, drums, bass and other. Small trained networks combine classical cues into a mask for each stem."""

from functools import partial

from separation.core.method import Method
from separation.methods._shared.voting import PASSES, WEIGHTS, fit_vote

METHOD = Method(
    name="song",
    title="Song",
    summary="Splits a song into vocals, drums, bass and other: a small trained network combines classical cues.",
    parameters=(PASSES, *WEIGHTS),
    fit=partial(fit_vote, four_stems=True),
    example="song",
    keeps_pauses=True,
    page="song",
    order=10,
    figures=("song", "sung pitch", "repetition", "cues"),
    suits=("song",),
    equation=r"M_s = \operatorname{softmax}_s\, f(\text{cue}_1, \dots, \text{cue}_n)",
    explanation=(
        "Several classical cues each say how likely every point of the spectrogram is to be voice, drums or bass. A "
        "small trained network f combines them into one mask M for each stem s."
    ),
    lesson=12,
    manual="methods/song",
)
