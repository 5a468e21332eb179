"""The function `separate`, which checks the input, fits a method and groups its components."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from separation.audio import Audio
from separation.audio.repair import repaired
from separation.core.grouping import OWN, check_references, group_components
from separation.core.marks import Mark, checked_marks
from separation.core.method import Method, Task
from separation.core.parameters import REMOVE_DC, SEED, SKIP_PAUSES
from separation.core.preparation import centred, prepare
from separation.core.result import Result
from separation.errors import InputError
from separation.methods.registry import all_methods, find_method
from separation.music.notes import LARGEST_SCORE_MIB
from separation.progress import Progress, Report, watched

# No transform has a shorter window.
_FEWEST_SAMPLES = 16


def separate(
    audio: Audio,
    method: str | Callable[..., object],
    *,
    seed: int = 0,
    progress: Report | None = None,
    examples: Mapping[str, Audio] | None = None,
    notes: str | os.PathLike[str] | bytes | None = None,
    marks: Iterable[Mark] = (),
    references: Mapping[str, Audio] | None = None,
    **parameters: object,
) -> Result:
    """Take a recording apart into stems.

    The same recording, parameters and seed give the same stems, at any level, and whatever pauses of silence or hiss
    it has. A method is blind: it never sees the true sources, unless you choose a grouping that reads them.

    Parameters
    ----------
    audio : Audio
        The mixture, from `load` or ``Audio(samples, rate)``.
    method : str or callable
        In any letter case. "song" gives vocals, drums, bass and other; "vocals" the voice and its accompaniment;
        "hpss" harmonic and percussive sound; "nmf" and "bp-nmf" components to group; "ica", "ilrma" and "mnmf" unmix
        several channels. The command ``separation methods`` lists them all, with their parameters. A function
        of your own is given the recording and returns its stems, as `register` explains.
    seed : int
        Fixes the random initialisation.
    progress : callable, optional
        Called between steps with an object that has ``fraction``, from 0 to 1, and ``stage``. Raise an exception in it
        to cancel. By default, long work shows a bar in a notebook and nothing elsewhere.
    examples : mapping of str to Audio, optional
        A solo recording of each instrument, for "supervised-nmf" and "deep-nmf".
    notes : path or bytes, optional
        The score of the piece, as MIDI or MusicXML, for "score-informed-nmf".
    marks : iterable of Mark, optional
        Regions of the spectrogram that belong to a source, for "nmf".
    references : mapping of str to Audio, optional
        The true sources. Only the groupings "references" and "best-component" read them.
    **parameters
        The method's own, such as ``components=12`` or ``frame_ms=46``. The others keep their defaults.

    Returns
    -------
    Result
        Its ``stems`` map names to `Audio` of the mixture's shape (channels, frames) and rate, and add up to it. What
        the method does not explain is the stem "residual". Its ``fit`` holds the model, and ``notices`` say what was
        repaired or guessed.

    Raises
    ------
    InputError
        If the recording is silent or too short, a name or value is unknown, or the work would exhaust the machine.

    See Also
    --------
    score : How close the stems are to the true sources.

    Examples
    --------
    >>> time = np.arange(16000) / 8000
    >>> tone, clicks = 0.1 * np.sin(2 * np.pi * 440 * time), 1.0 * (time % 0.5 == 0.25)
    >>> result = separate(Audio(tone + clicks, 8000), "hpss")
    >>> list(result.stems)
    ['harmonic', 'percussive']
    >>> round(float(np.corrcoef(result.stems["harmonic"].samples[0], tone)[0, 1]), 2)
    1.0
    """
    if isinstance(audio, str) and isinstance(method, Audio):
        raise InputError("separate takes the recording first, and then the method's name.")
    chosen = find_method(method)
    marks = checked_marks(marks or ())
    if marks and not chosen.takes_marks:
        raise InputError(f"{chosen.name} makes no use of marks: leave them out, or use nmf.")
    values = chosen.resolve({"group": OWN, **parameters} if marks else parameters)
    fitting, grouping = chosen.split(values)
    group = str(grouping.get("group", OWN))
    check_references(group, references)
    _check_guides(chosen, examples, notes)
    seed = int(SEED.check(seed) or 0)

    # Stems are rendered later, by which time the caller may have put something else in its array.
    audio = _usable(audio).snapshot()
    remove_dc = bool(values[REMOVE_DC.name])
    # Marks are placed in the recording's own time, and one of them may point at the hiss.
    skip_pauses = bool(values.get(SKIP_PAUSES.name)) and not marks
    heard, preparation = prepare(audio, remove_dc=remove_dc, skip_pauses=skip_pauses)
    solos = _usable_examples(examples or {}, remove_dc)
    references = preparation.cut_sources(references)

    with watched(progress) as report:
        task = Task(heard, seed, report, solos, *_read_notes(notes), marks)
        started = time.perf_counter()
        fit = chosen.run(task, fitting)
        fit_seconds = time.perf_counter() - started
        grouped = group_components(fit, group, references, grouping, lambda step: report(Progress(1.0, step.stage)))
        report(Progress(1.0, "Done"))
    return Result(
        method=chosen.name,
        parameters=values,
        seed=seed,
        seconds=fit_seconds + grouped.seconds,
        mixture=audio,
        fit=fit,
        _declaration=chosen,
        _grouping=grouped,
        _preparation=preparation,
    )


def _usable(audio: Audio) -> Audio:
    """Return the recording with any bad samples repaired, or refuse it if there is nothing to separate."""
    if not isinstance(audio, Audio):
        raise InputError(
            f"separate takes an Audio, not {type(audio).__name__}: use load(path) or Audio(samples, rate)."
        )
    audio = repaired(audio)
    if audio.frames < _FEWEST_SAMPLES:
        raise InputError(f"{audio.label} is too short to separate ({audio.frames} samples): use a longer clip.")
    if audio.peak == 0:
        raise InputError(f"{audio.label} is silent, so there is nothing to separate: choose a part with sound in it.")
    return audio


def _usable_examples(examples: Mapping[str, Audio], remove_dc: bool) -> dict[str, Audio]:
    """Return a repaired copy of each solo example, scaled to a peak of 1."""
    if not isinstance(examples, Mapping) or not all(isinstance(example, Audio) for example in examples.values()):
        raise InputError('examples must map names to Audio, such as {"piano": load("solo.wav")}.')
    usable = {}
    for name, example in examples.items():
        example = repaired(replace(example, name=str(name)))
        if not example.frames or not np.ptp(example.samples, axis=1).any():
            raise InputError(f"The example “{name}” is silent: choose a part where the instrument plays.")
        if remove_dc:
            example = centred(example)
        usable[str(name)] = replace(example, samples=example.samples / np.float32(example.peak))
    return usable


def _check_guides(method: Method, examples: object, notes: object) -> None:
    """Refuse solo examples or a score that the method does not use, and ask for those that it needs."""
    guides = {
        "examples": (bool(examples), "solo examples", "give a recording of each instrument alone"),
        "notes": (notes is not None, "a score", "give a MIDI or MusicXML file of the piece"),
    }
    for kind, (is_given, noun, advice) in guides.items():
        if method.needs == kind and not is_given:
            raise InputError(f"{method.name} needs {noun}: {advice} ({kind}).")
        if method.needs != kind and is_given:
            takers = " or ".join(other.name for other in all_methods().values() if other.needs == kind)
            raise InputError(f"{method.name} makes no use of {noun}: leave out {kind}, or use {takers}.")


def _read_notes(notes: str | os.PathLike[str] | bytes | None) -> tuple[bytes | None, str]:
    """Return the content of a score, and its file's name if it has one."""
    if notes is None:
        return None, ""
    if isinstance(notes, bytes | bytearray | memoryview):
        return bytes(notes), ""
    if not isinstance(notes, str | os.PathLike):
        raise InputError(f"notes cannot be {type(notes).__name__}: give the path or the bytes of a score.")
    path = Path(notes)
    try:
        with path.open("rb") as file:
            # One byte more than any score may have is enough for its reader to refuse it.
            return file.read(LARGEST_SCORE_MIB * 2**20 + 1), path.name
    except OSError as error:
        raise InputError(f"“{path}” cannot be opened ({error.strerror}): check the path.") from error
