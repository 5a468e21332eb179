"""Experiment 1: do the components, and the mask Z, match the notes?"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from separation.audio import Audio
from separation.core.grouping.by_references import correlations
from separation.core.result import Result
from separation.errors import InputError
from separation.methods._shared.counting import CountingFit
from separation.music.pitch import estimate_pitches
from separation.references.conform import conform_all, fit_length

_SOUNDING = 0.1  # a note is on while it is within 20 dB of its peak


@dataclass(frozen=True)
class NoteMatch:
    note: str
    component: int  # counted from 0
    pitch: float | None  # the component's, as a MIDI number
    correlation: float  # of its activation with the note's level
    mask_agreement: float | None  # the share of frames in which Z says rightly whether the note is on


def match_notes(result: Result, notes: Mapping[str, Audio]) -> list[NoteMatch]:
    """Give each note a component of its own, the one whose activation follows it best: the first BP-NMF experiment.

    Parameters
    ----------
    result : Result
        Of "bp-nmf" or "gap-nmf".
    notes : mapping of str to Audio
        Each note, or each source, alone and in time with the mixture.

    Returns
    -------
    list of NoteMatch
        For each ``note``: its ``component``, that one's ``pitch`` as a MIDI number, the ``correlation`` of its
        activation with the note's level, and the share of frames in which the mask Z is right (``mask_agreement``).

    References
    ----------
    Liang, Hoffman and Ellis, "Beta process sparse nonnegative matrix factorization for music", ISMIR 2013.

    Examples
    --------
    >>> from separation import separate
    >>> from separation.examples import load_example
    >>> solos = {name: each.excerpt(0, 2) for name, each in load_example("duet").references.items()}
    >>> result = separate(load_example("duet").mixture.excerpt(0, 2), "bp-nmf")
    >>> [each.note for each in match_notes(result, solos)]
    ['piano', 'clarinet']
    """
    from scipy.optimize import linear_sum_assignment

    fit = result.fit
    if not isinstance(fit, CountingFit) or not notes:
        raise InputError("This experiment needs a result of bp-nmf or gap-nmf, and each note or source alone.")
    tracks = (fit_length(each.audio, fit.mixture.frames) for each in conform_all(notes, fit.mixture).values())
    levels = np.array([np.linalg.norm(fit.stft.magnitude(each.samples / (each.peak or 1)), axis=0) for each in tracks])
    likeness, pitches = correlations(levels, fit.H), estimate_pitches(fit.W, fit.stft.frequencies)
    on = levels > _SOUNDING * levels.max(axis=1, keepdims=True)
    return [
        NoteMatch(
            list(notes)[n],
            int(k),
            pitches[k],
            float(likeness[n, k]),
            None if fit.Z is None else float(np.mean(fit.Z[k] == on[n])),
        )
        for n, k in zip(*linear_sum_assignment(likeness, maximize=True), strict=True)
    ]
