"""Small recordings and tables whose right answers are known."""

import numpy as np

from separation import Audio
from separation.evaluation.score_table import ScoreRecord

RATE = 8000


def sources(seconds=3, names=("drums", "bass", "other", "vocals"), seed=0):
    rng = np.random.default_rng(seed)
    return {name: Audio(rng.normal(0, 0.05, round(seconds * RATE)), RATE) for name in names}


def estimate(references, parts, sdr):
    """Return the sum of some references, with so much of the others that its SDR is about `sdr`."""
    wanted = sum(references[name].samples for name in parts)
    rest = sum(audio.samples for name, audio in references.items() if name not in parts)
    return Audio(wanted + rest * np.linalg.norm(wanted) / np.linalg.norm(rest) * 10 ** (-sdr / 20), RATE)


def stems(references, sdr):
    return {name: estimate(references, [name], sdr) for name in references}


def record(track, method, sdr, source="bass", values=(), **more):
    return ScoreRecord(str(track), method, source, {"sdr": float(sdr), **dict(values)}, **more)
