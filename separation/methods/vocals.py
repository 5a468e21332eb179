"""The voice and the accompaniment, by the same cues and networks as `song`."""

from functools import partial

from separation.core.method import Method
from separation.methods._shared.voting import PASSES, WEIGHTS, fit_vote

METHOD = Method(
    name="vocals",
    title="Vocals",
    summary="Parts the voice from the accompaniment: a small trained network combines classical cues.",
    parameters=(PASSES, *WEIGHTS),
    fit=partial(fit_vote, four_stems=False),
    example="song",
    keeps_pauses=True,
    page="song",
    order=11,
    figures=("song", "sung pitch", "repetition", "cues"),
    suits=("voice",),
    equation=r"M = \sigma\big(f(\text{cue}_1, \dots, \text{cue}_n)\big)",
    explanation=(
        "Several classical cues each say how likely every point of the spectrogram is to be voice. A small trained "
        "network f combines them into the voice's mask M."
    ),
    lesson=12,
    manual="methods/song",
)
