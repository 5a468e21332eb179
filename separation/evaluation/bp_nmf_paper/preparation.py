"""The spectrograms that the paper's third and fourth experiments work on."""

from dataclasses import replace

import numpy as np

from separation.audio import Audio
from separation.audio.repair import repaired
from separation.errors import InputError

RATE = 22_050
# Five folds need a few dozen frames each, and the dozens of fits should not take longer than a visitor will wait.
_SHORTEST_SECONDS, _LONGEST_SECONDS = 2, 60


def as_in_paper(audio: Audio) -> Audio:
    """Return the first minute in mono at 22.05 kHz, as in the paper, with its peak at 1."""
    if audio.seconds < _SHORTEST_SECONDS:
        raise InputError(f"{audio.label} is too short for this experiment: use at least {_SHORTEST_SECONDS} s.")
    audio = repaired(audio.excerpt(0, _LONGEST_SECONDS)).mono().resample(RATE)
    if not audio.peak:
        raise InputError(f"{audio.label} is silent in mono: choose a part with sound in it.")
    return replace(audio, samples=audio.samples / np.float32(audio.peak))
