"""Experiment 1: do the components, and the mask Z, match the notes?"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from separation.audio import Audio
from separation.audio.dc import without_dc
from separation.core.grouping.by_references import correlations
from separation.core.result import Result
from separation.errors import InputError
from separation.evaluation.alignment import are_strangers
from separation.methods._shared.counting import CountingFit
from separation.music.pitch import estimate_pitches
from separation.references.conform import conform_all, fit_length

# A note is on while it is within 20 dB of its peak. The paper gives no level, so this one is our choice.
_SOUNDING = 0.1


@dataclass(frozen=True)
class NoteMatch:
    """A note, and the component that follows it best."""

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
        A note that is silent, or is not in the mixture, is left out.

    Raises
    ------
    InputError
        If none of the notes is in the mixture.

    References
    ----------
    Liang, Hoffman and Ellis, "Beta process sparse nonnegative matrix factorization for music", ISMIR 2013.

    Examples
    --------
    >>> from separation import separate
    >>> from separation.examples import load_example
    >>> solos = {name: solo.excerpt(0, 2) for name, solo in load_example("duet").references.items()}
    >>> result = separate(load_example("duet").mixture.excerpt(0, 2), "bp-nmf")
    >>> [match.note for match in match_notes(result, solos)]
    ['piano', 'clarinet']
    """
    from scipy.optimize import linear_sum_assignment

    fit = result.fit
    if not isinstance(fit, CountingFit) or not notes:
        raise InputError("This experiment needs a result of BP-NMF or GaP-NMF, and each note or source alone.")
    present = result._preparation.cut_sources(_notes_in_mixture(notes, result.mixture)) or {}
    levels = np.array(
        [np.linalg.norm(fit.stft.magnitude(note.samples / note.peak), axis=0) for note in present.values()]
    )
    is_on = levels > _SOUNDING * levels.max(axis=1, keepdims=True)
    likeness, pitches = correlations(levels, fit.H), estimate_pitches(fit.W, fit.stft.frequencies)
    names, matches = list(present), []
    for row, component in zip(*linear_sum_assignment(likeness, maximize=True), strict=True):
        agreement = None if fit.Z is None else float(np.mean(fit.Z[component] == is_on[row]))
        correlation = float(likeness[row, component])
        matches.append(NoteMatch(names[row], int(component), pitches[component], correlation, agreement))
    return matches


def _notes_in_mixture(notes: Mapping[str, Audio], mixture: Audio) -> dict[str, Audio]:
    """Return the notes in time with the mixture, without those that the scores would refuse."""
    conformed = conform_all({name: without_dc(note) for name, note in notes.items()}, without_dc(mixture))
    in_time = {name: fit_length(note.audio, mixture.frames) for name, note in conformed.items()}
    present = {name: note for name, note in in_time.items() if note.peak and conformed[name].present is not False}
    if are_strangers(conformed) or not present:
        raise InputError(
            "The references are not in the mixture, so they cannot be matched to its components: check that they are "
            "of the same part of it."
        )
    return present
