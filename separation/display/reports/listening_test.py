"""A listening test in one HTML file. web/listening-test.js runs it, and saves the listener's ratings."""

import base64
import hashlib
import json
import math
import os
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from separation.audio import Audio
from separation.audio.files.encoding import encode
from separation.audio.names import distinct, source_name
from separation.core.parameters import chosen
from separation.display.reports.blocks import Block, data
from separation.display.reports.document import Document, document
from separation.display.reports.excerpts import fullest_start
from separation.display.reports.listening import credit_of
from separation.errors import InputError
from separation.evaluation.comparison import ratings
from separation.evaluation.comparison.ranking import EVERY_REFERENCE, SHARED, rank, sources_of
from separation.evaluation.comparison.systems import Comparison, Separations, compare
from separation.evaluation.comparison.trials import Trial, check_length, make_trial, row_of, target_of
from separation.evaluation.scores import common_span

# BS.1534 advises at most 12 sounds in a trial. Three of them are the hidden reference and the anchors.
MOST_SYSTEMS = 9
# A trial takes a listener a few minutes, and a sitting should stay under about half an hour.
MOST_TRIALS = 12
# BS.1534 advises excerpts of about 10 s. A recording that is at most a fifth longer than that is played whole.
TRIAL_SECONDS, _PLAYED_WHOLE = 10.0, 1.2

_NEEDS_REFERENCES = "A listening test needs the true sources, because every sound is rated against its reference"


def listening_test(
    systems: Separations | Sequence[Separations],
    references: Mapping[str, Audio] | Sequence[Mapping[str, Audio]],
    *,
    path: str | os.PathLike[str] | None = None,
    mixture: Audio | Sequence[Audio | None] | None = None,
    source: str | None = None,
    seconds: float = TRIAL_SECONDS,
    metric: str = "sources",
    title: str = "Listening test",
    credit: str | None = None,
) -> Document:
    """Return a listening test in the manner of MUSHRA, as one HTML file that works offline.

    There is a trial for each source that all systems have. The listener rates the systems, a hidden reference and two
    anchors from 0 to 100, and saves a file. The Compare page pools such files.

    Parameters
    ----------
    systems : mapping of str to Result or to stems, or a list of those
        The systems by name, at most nine. For several recordings, give a list with one such mapping for each.
    references : mapping of str to Audio, or a list of those
        The true sources of each recording.
    path : path, optional
        Where to write the file at once.
    mixture : Audio or list of Audio, optional
        The recording, for stems from elsewhere. By default it is the sum of the references.
    source : str, optional
        The only source to test.
    seconds : float
        The length of each trial's excerpt. It lies where its source sounds most.
    metric : {"sources", "museval"}
        The metric of the measures that are saved beside the ratings.
    title : str
    credit : str, optional
        Who made the recordings, and their licence. The real example recordings bring their own.

    Returns
    -------
    Document
        ``.save(path)`` writes it, and ``str()`` gives its HTML.

    Examples
    --------
    >>> voice, band = np.random.default_rng(0).standard_normal((2, 16000)) / 9
    >>> references = {"vocals": Audio(voice, 8000), "band": Audio(band, 8000)}
    >>> systems = {f"leak {leak}": {"vocals": Audio(voice + leak * band, 8000)} for leak in (0.1, 0.3)}
    >>> page = listening_test(systems, references)
    >>> page.save("test.html")  # doctest: +SKIP
    """
    all_systems, all_references = _as_list(systems), _as_list(references)
    mixtures = [None] * len(all_systems) if mixture is None else _as_list(mixture)
    if not all_systems or not len(all_systems) == len(all_references) == len(mixtures):
        raise InputError(
            "Give the systems, the references and any mixtures as lists with one entry for each recording."
        )
    if not isinstance(seconds, Real) or not 0 < seconds < math.inf:
        raise InputError(f"A trial cannot last {seconds!r} seconds: give a number above 0.")
    comparisons = [
        compare(separations, true, mixture=mixed, metric=metric, measures=())
        for separations, true, mixed in zip(all_systems, all_references, mixtures, strict=True)
    ]
    names = distinct(source_name(comparison.mixture.name) or "Recording" for comparison in comparisons)
    trials = [
        trial
        for name, comparison in zip(names, comparisons, strict=True)
        for trial in trials_of(comparison, name, source or SHARED, seconds=seconds)
    ]
    if credit is None:
        credit = " ".join(dict.fromkeys(credit_of(comparison.mixture) for comparison in comparisons)).strip()
    page = page_of_trials(title, trials, credit=credit)
    if path is not None:
        page.save(path)
    return page


def listening_test_of(
    title: str, tracks: Sequence[str], comparison_of: Callable[[str], Comparison], *, credit: str = ""
) -> Document:
    """Return the listening test of a dataset, with at most `MOST_TRIALS` trials.

    The tracks are drawn at random with a fixed seed, so that no score has a say in what is heard. If there are enough
    tracks, each gives one trial, and the sources take turns. `comparison_of` reads a track, given its name.
    """
    drawn = [tracks[place] for place in np.random.default_rng(0).permutation(len(tracks))]
    per_track = math.ceil(MOST_TRIALS / max(len(tracks), 1))
    trials: list[Trial] = []
    fault = InputError(f"{_NEEDS_REFERENCES}: run the batch on folders of stems.")
    for track in drawn:
        try:
            comparison = comparison_of(track)
            sources = sources_to_test(comparison, SHARED)
            sources.sort(key=[trial.source for trial in trials].count)
            for source in sources[: min(per_track, MOST_TRIALS - len(trials))]:
                trials.append(_trial(comparison, track, source, TRIAL_SECONDS))
        except InputError as error:
            fault = error
        if len(trials) == MOST_TRIALS:
            break
    if not trials:
        raise fault
    return page_of_trials(title, trials, credit=credit)


def trials_of(
    comparison: Comparison, track: str, source: str = SHARED, *, seconds: float = TRIAL_SECONDS
) -> list[Trial]:
    """Return a trial for each source that the systems are ranked on. `source` is as in `rank`."""
    return [_trial(comparison, track, name, seconds) for name in sources_to_test(comparison, source)]


def page_of_trials(title: str, trials: Sequence[Trial], *, credit: str = "") -> Document:
    """Return the page that plays some trials. Its sound is lossless, and its markup names no system."""
    sounds, described = {}, []
    for trial in trials:
        stimuli = []
        for stimulus in trial.stimuli:
            content = encode(stimulus.audio, "flac", bits=16)
            file = f"sound-{_digest(content)}"
            sounds[file] = content
            stimuli.append({"name": stimulus.name, "role": stimulus.role, "measures": stimulus.measures, "file": file})
        described.append({"track": trial.track, "source": trial.source, "sounds": stimuli})
    head = {"format": ratings.FORMAT, "version": ratings.VERSION, "title": title, "metric": trials[0].metric}
    head["test"] = _digest(json.dumps([head, described]).encode())
    # The names have to travel with the page, for the saved file. Base64 keeps them from a glance at its source.
    key = base64.b64encode(json.dumps({"head": head, "trials": described}).encode()).decode()
    seat = '<div class="listening-test"><noscript>The test needs JavaScript.</noscript></div>'
    body = Block(seat + data(key), dict(sorted(sounds.items())))
    return document(title, body, credit=credit, script="listening-test.js")


def sources_to_test(comparison: Comparison, source: str) -> list[str]:
    """Return the source of each trial, or raise an `InputError` that says why these systems cannot be tested."""
    if len(comparison.systems) > MOST_SYSTEMS:
        raise InputError(
            f"A listener cannot weigh {len(comparison.systems)} systems at once: give {MOST_SYSTEMS} at most."
        )
    if not comparison.references:
        raise InputError(f"{_NEEDS_REFERENCES}: give them, or make a blind report instead.")
    for system in comparison.systems:
        if system.name not in comparison.scored:
            why = " ".join(system.scores.notices[:1]) if system.scores is not None else ""
            raise InputError(f"“{system.name}” has no scores, so its stems cannot be set beside the references. {why}")
    if source in (SHARED, EVERY_REFERENCE):
        sources = list(rank(comparison, source=source).basis.sources)
    else:
        sources = [chosen(source, dict.fromkeys([*comparison.references, *sources_of(comparison)]), "source")]
    if not sources:
        raise InputError("These systems have no source in common: give systems that separate the same sources.")
    for system in comparison.systems:
        row_of(system, sources[0])
    start, end = _span_of(comparison)
    check_length(end - start)
    return sources


def _trial(comparison: Comparison, track: str, source: str, seconds: float) -> Trial:
    """Return a trial on the excerpt in which its source sounds most, within the span that all systems have."""
    start, end = _span_of(comparison)
    if end - start <= _PLAYED_WHOLE * seconds:
        return make_trial(comparison, track, source, start, end - start)
    target = target_of(comparison, source).excerpt(start, end - start)
    return make_trial(comparison, track, source, start + fullest_start([target], seconds, end - start), seconds)


def _span_of(comparison: Comparison) -> tuple[float, float]:
    return common_span(comparison.scored.values()) or (0.0, comparison.mixture.seconds)


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
