"""The files that listeners save from a listening test: reading, screening and pooling them."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import correlation, fmean
from typing import Any

import numpy as np

from separation.audio.names import printable
from separation.audio.text import decode_text
from separation.errors import InputError
from separation.evaluation.comparison.trials import REFERENCE, ROLES, SYSTEM
from separation.evaluation.comparison.uncertainty import SIGNIFICANCE, Interval

FORMAT, VERSION = "separation-lab ratings", 1
# A test of 12 trials with 12 sounds each gives a file of under 0.1 MB.
LARGEST_MEGABYTES = 2
# BS.1534's rule: a listener is left out who rates the hidden reference below 90 in more than 15% of the trials.
LOWEST_REFERENCE_RATING, MOST_MISSED_SHARE = 90, 0.15
# A correlation over fewer points than this says nothing.
_FEWEST_POINTS = 5


@dataclass(frozen=True)
class Rating:
    """One listener's `value` from 0 to 100 for one sound of one trial, with that sound's `measures`."""

    track: str
    source: str
    name: str
    role: str
    value: float
    measures: Mapping[str, float]


@dataclass(frozen=True)
class Listener:
    """One saved file. `test` identifies the test's sounds, and `sitting` one person's pass through them."""

    name: str
    sitting: str
    test: str
    title: str
    metric: str
    ratings: tuple[Rating, ...]

    @property
    def reference_ratings(self) -> list[float]:
        """The rating of the hidden reference in each trial."""
        return [rating.value for rating in self.ratings if rating.role == REFERENCE]

    @property
    def misses(self) -> int:
        """The number of trials in which the hidden reference was rated too low."""
        return sum(value < LOWEST_REFERENCE_RATING for value in self.reference_ratings)

    @property
    def passes_screening(self) -> bool:
        """Whether this listener found the hidden reference often enough."""
        return self.misses <= MOST_MISSED_SHARE * len(self.reference_ratings)


@dataclass(frozen=True)
class PooledRating:
    """What all listeners made of one system, anchor or the hidden reference, beside the means of its `measures`."""

    name: str
    role: str
    rating: Interval
    measures: Mapping[str, float]


def read_ratings(content: bytes, label: str) -> Listener:
    """Read a file that a listener saved. `label` is what messages call it."""
    advice = "give the file that “Save my ratings” wrote at the end of a listening test"
    if len(content) > LARGEST_MEGABYTES * 1e6:
        raise InputError(f"{label} is larger than the limit of {LARGEST_MEGABYTES} MB for ratings: {advice}.")
    try:
        data = json.loads(decode_text(content))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label} is not JSON: {advice}.") from error
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f"{label} holds no ratings: {advice}.")
    if data.get("version") != VERSION:
        raise InputError(f"{label} has another format version than {VERSION}: update Separation Lab.")
    try:
        ratings = tuple(_rating(trial, sound) for trial in data["trials"] for sound in trial["sounds"])
        words = {key: printable(str(data[key])) for key in ("sitting", "test", "title", "metric")}
        listener = Listener(name=printable(str(data["listener"])), ratings=ratings, **words)
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError) as error:
        raise InputError(f"{label} is damaged, or has a rating that is not from 0 to 100: {advice}.") from error
    if not ratings or len(listener.reference_ratings) != len(data["trials"]):
        raise InputError(f"{label} lacks a rating of the hidden reference: {advice}.")
    return listener


def by_test(listeners: Iterable[Listener]) -> dict[str, list[Listener]]:
    """Return the listeners of each test. Of two files that one listener saved in one sitting, the later counts."""
    tests: dict[str, dict[tuple[str, str], Listener]] = defaultdict(dict)
    for listener in listeners:
        tests[listener.test][listener.name, listener.sitting] = listener
    return {test: list(by_sitting.values()) for test, by_sitting in tests.items()}


def pool_ratings(listeners: Sequence[Listener], source: str | None = None) -> list[PooledRating]:
    """Return each sound's mean rating over some listeners of one test, best first, on one source or on all.

    A listener counts once, by their mean over the trials, since one person's ratings are not independent. The interval
    is Student's, because a bootstrap of a handful of listeners would be far too narrow.
    """
    means = defaultdict(list)
    measured: dict[tuple[str, str], dict[tuple[str, str], Mapping[str, float]]] = defaultdict(dict)
    for listener in listeners:
        values = defaultdict(list)
        for rating in listener.ratings:
            if source in (None, rating.source):
                values[rating.name, rating.role].append(rating.value)
                measured[rating.name, rating.role][rating.track, rating.source] = rating.measures
        for sound, own in values.items():
            means[sound].append(fmean(own))
    pooled = [PooledRating(*sound, _interval(means[sound]), _means(list(measured[sound].values()))) for sound in means]
    return sorted(pooled, key=lambda row: -row.rating.value)


def agreement(listeners: Sequence[Listener], source: str | None = None) -> dict[str, float]:
    """Return Pearson's r between each measure and the mean rating, over every system's sound in every trial.

    The hidden reference and the anchors are left out: they are so far apart that any measure would seem to agree.
    """
    ratings = defaultdict(list)
    for listener in listeners:
        for rating in listener.ratings:
            if rating.role == SYSTEM and source in (None, rating.source):
                ratings[rating.track, rating.source, rating.name].append(rating)
    points = defaultdict(list)
    for own in ratings.values():
        for name, figure in own[0].measures.items():
            points[name].append((figure, fmean(rating.value for rating in own)))
    return {
        name: float(correlation(*zip(*pairs, strict=True)))
        for name, pairs in points.items()
        if len(pairs) >= _FEWEST_POINTS and np.ptp(pairs, axis=0).all()
    }


def _rating(trial: Any, sound: Any) -> Rating:
    value, measures = float(sound["rating"]), {str(name): float(figure) for name, figure in sound["measures"].items()}
    if not 0 <= value <= 100 or sound["role"] not in ROLES or not all(map(math.isfinite, measures.values())):
        raise ValueError(value)
    track, source, name = (printable(str(text)) for text in (trial["track"], trial["source"], sound["name"]))
    return Rating(track, source, name, sound["role"], value, measures)


def _interval(values: Sequence[float]) -> Interval:
    from scipy import stats

    mean = fmean(values)
    if len(values) < 2:
        return Interval(mean, 1)
    half = float(stats.t.ppf(1 - SIGNIFICANCE / 2, len(values) - 1) * stats.sem(values))
    return Interval(mean, len(values), max(mean - half, 0.0), min(mean + half, 100.0))


def _means(measures: Sequence[Mapping[str, float]]) -> dict[str, float]:
    """Return the mean over some trials of each measure that all of them have."""
    return {name: fmean(own[name] for own in measures) for name in measures[0] if all(name in own for own in measures)}
