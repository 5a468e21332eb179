"""Scoring stems against references, beside the mixture baseline and the oracle (the ideal ratio mask)."""

from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from operator import add, or_

import numpy as np

from separation.audio import Audio
from separation.core.parameters import chosen
from separation.core.result import Result
from separation.core.stems import Stems
from separation.errors import InputError
from separation.evaluation.alignment import (
    ROUNDING_FRAMES,
    Aligned,
    align_references,
    are_strangers,
    conform_estimates,
    lengths_notice,
    retimed,
)
from separation.evaluation.estimates import Estimates, shaped_estimate
from separation.evaluation.matching import Matcher
from separation.evaluation.matching_by_name import Matching, sum_name
from separation.evaluation.measures import check_measures
from separation.evaluation.metrics import BEST_SCORE
from separation.evaluation.projection import Projector, decibels
from separation.evaluation.reference_set import ReferenceSet
from separation.evaluation.reuse import LastUsed
from separation.evaluation.scores import METRICS, Row, Scores, Span
from separation.evaluation.tabulation import Tabulation
from separation.progress import Report, watched
from separation.references.conform import Conformed
from separation.references.stem_names import ACCOMPANIMENT_NAME, is_vocals

ENGINES = ("fast", "mir_eval")
# Beside the references' own: those of a few sums, or of estimates that are shorter.
_MOST_SETS = 4
# Stems that are scored are mostly saved or played next.
_KEPT_BYTES = 2**29
# A mixture of which the references leave more than this share holds a source that none of them is.
_ANOTHER_SOURCE = 0.15


def score(
    result: Result | Mapping[str, Audio],
    references: Mapping[str, Audio],
    *,
    mixture: Audio | None = None,
    metric: str = "sources",
    engine: str = "fast",
    ceiling: bool = True,
    measures: Sequence[str] = (),
    progress: Report | None = None,
) -> Scores:
    """Score a separation against the true sources.

    The recordings may differ in rate, channels, timing, level and length. Stems stand for references by their names,
    and else by their sound. Whatever is changed or inferred is said in the `notices`. Scoring against the same
    references again reuses the work that was done on them.

    Parameters
    ----------
    result : Result or mapping of str to Audio
        What `separate` returned, or any program's stems by name.
    references : mapping of str to Audio
        The true sources by name: all of them, or some.
    mixture : Audio, optional
        What was separated. A result knows its own; otherwise the default is the references' sum.
    metric : {"sources", "museval"}
        bss_eval over the whole signal [1]_, or the medians over 1 s windows of BSS Eval v4, as in museval [2]_.
    engine : {"fast", "mir_eval"}
        "mir_eval" is a slow cross-check of the metric "sources".
    ceiling : bool
        False saves the time of scoring the oracle, the ideal ratio mask.
    measures : sequence of {"stoi", "quality", "similarity"}
        Further measures to compute: the intelligibility of speech, the freedom from artefacts, and the likeness to the
        reference. "stoi" needs the extra `speech`.
    progress : callable, optional
        As in `separate`.

    Returns
    -------
    Scores
        One row for each reference, in dB. A figure that is not defined is None, and so is every figure if the
        references are of another recording.

    References
    ----------
    .. [1] Vincent, Gribonval and Févotte, "Performance measurement in blind audio source separation", IEEE TASLP, 2006.
    .. [2] Stöter, Liutkus and Ito, "The 2018 Signal Separation Evaluation Campaign", LVA/ICA 2018.

    Examples
    --------
    >>> voice, band = np.random.default_rng(0).standard_normal((2, 80000))
    >>> references = {"vocals": Audio(voice, 8000), "accompaniment": Audio(band, 8000)}
    >>> stems = {"Song_(Vocals)": Audio(voice + band / 10, 8000), "Song_(Instrumental)": Audio(band + voice / 10, 8000)}
    >>> scores = score(stems, references, metric="museval")
    >>> scores["vocals"].stems, round(scores["vocals"].sdr), round(scores.mean("sdr_gain"))
    (('Song_(Vocals)',), 20, 20)
    """
    if isinstance(result, Result):
        mixture = result.mixture
        result.stems.keep_all(_KEPT_BYTES)
    with watched(progress) as report:
        scorer = _last_scorer.get(references, mixture)
        return scorer.score(result, metric=metric, engine=engine, ceiling=ceiling, measures=measures, progress=report)


def check_metric(metric: str, engine: str) -> tuple[str, str]:
    """Both in their own spelling, if they go together."""
    metric, engine = chosen(metric, METRICS, "metric"), chosen(engine, ENGINES, "scoring engine")
    if (metric, engine) == ("museval", "mir_eval"):
        raise InputError("mir_eval cannot give museval's scores: choose the metric sources, or the fast engine.")
    return metric, engine


class Scorer:
    """References prepared once, to score any number of separations of one mixture, by either metric.

    Parameters
    ----------
    references : mapping of str to Audio
    mixture : Audio, optional
        The default is the references' sum.

    Attributes
    ----------
    aligned : Aligned
        The `mixture`, and the `references` as they are scored.

    Examples
    --------
    >>> a, b = np.random.default_rng(0).standard_normal((2, 80000))
    >>> scorer = Scorer({"bass": Audio(a, 8000), "drums": Audio(b, 8000)})
    >>> [round(scorer.score({"bass": Audio(a + leak * b, 8000)})["bass"].sdr) for leak in (0.1, 0.01)]
    [20, 40]
    """

    def __init__(self, references: Mapping[str, Audio], mixture: Audio | None = None) -> None:
        self.aligned: Aligned = align_references(references, mixture)
        self._given = {str(name): each for name, each in references.items()}
        self._span = slice(self.aligned.start, self.aligned.mixture.frames)
        self._sets: dict[tuple[tuple[str, ...], int, int], ReferenceSet] = {}

    def score(
        self,
        result: Result | Mapping[str, Audio],
        *,
        metric: str = "sources",
        engine: str = "fast",
        ceiling: bool = True,
        measures: Sequence[str] = (),
        span: Span | None = None,
        progress: Report | None = None,
    ) -> Scores:
        """Return what the function `score` gives for these references and this mixture.

        With a `span`, a start and an end in seconds of the mixture, only that stretch is scored. Giving several
        separations one span makes their figures comparable, even if some of them are shorter.
        """
        metric, engine = check_metric(metric, engine)
        measures = check_measures(measures)
        stems = result.stems if isinstance(result, Result) else result
        if not isinstance(stems, Mapping) or not stems:
            raise InputError("There is nothing to score: give a result, or a mapping of names to Audio.")
        aligned, scorer, notices, conformed = self.aligned, self, list[str](), dict[str, Conformed]()
        if not aligned.references:
            return self._without_scores(metric, aligned.notices, aligned.refusal)
        if not isinstance(stems, Stems) or aligned.added_up:
            conformed = conform_estimates(stems, aligned.mixture, centred=aligned.centred)
            if are_strangers(conformed):
                refusal = (
                    f"The stems share no sound with the {'references' if aligned.added_up else 'mixture'}, so there "
                    "are no scores"
                )
                cause = next((stem.cause for stem in conformed.values() if stem.cause), None)
                refusal += f". {cause}" if cause else ": check that they are of the same part of one recording."
                return self._without_scores(metric, (refusal,), refusal)
            if aligned.added_up:
                references, notices = retimed(self._given, aligned, conformed)
                if notices:
                    scorer = Scorer(references)
                    conformed = conform_estimates(stems, scorer.aligned.mixture, centred=aligned.centred)
            stems = {name: each.audio for name, each in conformed.items()}
        informed = isinstance(result, Result) and result.uses_references
        by_name = isinstance(result, Result) and (informed or result.groups == result.fit.groups)
        with watched(progress) as report:
            estimates = Estimates(stems, scorer.aligned, scorer._own, report)
            strangers = [name for name, each in conformed.items() if each.found is False]
            matching = scorer._match(list(stems), estimates, by_name, strangers)
            shared, changes = scorer._shared_span({name: conformed[name] for name in matching.used if conformed})
            rate = scorer.aligned.mixture.rate
            shared = _narrowed(shared, span, rate) if span else shared
            shifts = {name: stem.lag / rate for name, stem in conformed.items()}
            table = Tabulation(
                scorer.aligned, scorer._set, estimates, matching, shared, metric, engine, ceiling, measures, shifts
            )
            rows, sums = table.rows(list(self._given), informed=informed)
        if isinstance(result, Result) and result.stems.dc_carrier in matching.used:
            notices.append(
                f"The stem “{result.stems.dc_carrier}” carries the mixture's DC offset, so that the stems add up. Its "
                "file scores lower in plain mir_eval or museval than it does here, until its mean is subtracted."
            )
        notices = [*scorer.aligned.notices, *notices, *changes, *matching.notices, *table.notices]
        return Scores(rows, tuple(dict.fromkeys(notices)), sums, metric)

    @property
    def sources(self) -> list[np.ndarray]:
        """Each reference's samples, and then what they leave of the mixture, if anything."""
        return self._own.sounds if self.aligned.references else []

    @property
    def projectors(self) -> list[Projector]:
        """Those of `sources`, one for each channel."""
        return self._own.projectors

    @property
    def baseline(self) -> np.ndarray:
        """The mixture baseline: the untouched mixture's SDR against each reference."""
        return self._own.of_mixture.sdr

    @property
    def oracle(self) -> np.ndarray:
        """The oracle: the ideal ratio mask's SDR for each reference."""
        return np.array(self._own.oracle(range(len(self._own.sources))))

    def reference(self, source: str) -> Audio:
        """The true sound of a row, which may be a sum."""
        aligned = self.aligned
        if sound := aligned.references.get(source) or aligned.sums.get(source):
            return sound
        samples = reduce(add, (aligned.references[name].samples for name in self._parts_of(source)))
        return Audio(samples, aligned.mixture.rate, name=source)

    def estimate(self, stems: Mapping[str, Audio], names: Sequence[str]) -> np.ndarray:
        """The sum of some stems, in the shape in which it is scored."""
        return shaped_estimate(stems, names, self.aligned)

    def parts(self, estimate: np.ndarray, source: str) -> dict[str, Audio]:
        """An estimate as the sum of its target, its interference and its artefacts."""
        target, explained = (self._project(estimate, source, alone=alone) for alone in (True, False))
        parts = {"target": target, "interference": explained - target, "artefacts": estimate - explained}
        return {name: Audio(samples, self.aligned.mixture.rate) for name, samples in parts.items()}

    def sdr_over_time(self, estimate: np.ndarray, source: str, *, seconds: float = 1.0) -> np.ndarray:
        """The SDR of each stretch, under the whole signal's filter. NaN where the source is all but silent."""
        target = self._project(estimate, source, alone=True)
        starts = np.arange(0, estimate.shape[1], round(seconds * self.aligned.mixture.rate))
        wanted, unwanted = (
            np.add.reduceat(np.square(each).sum(axis=0), starts) for each in (target, estimate - target)
        )
        return np.where(wanted > 1e-4 * wanted.max(), np.minimum(decibels(wanted, unwanted), BEST_SCORE), np.nan)

    def _project(self, estimate: np.ndarray, source: str, *, alone: bool) -> np.ndarray:
        parts = self._parts_of(source)
        names = tuple(self.aligned.references)
        if len(parts) > 1:
            names = tuple(dict.fromkeys(source if name in parts else name for name in names))
        place = names.index(source if len(parts) > 1 else parts[0]) if alone else None
        projected = np.zeros(estimate.shape)
        for row, channel, projector in zip(projected, estimate, self._set(names, self._span).projectors, strict=True):
            row[self._span] = projector.project(channel[self._span], place)[: self._span.stop - self._span.start]
        return projected

    def _parts_of(self, source: str) -> tuple[str, ...]:
        if source in self.aligned.references or source in self.aligned.parts:
            return self.aligned.parts.get(source, (source,))
        if source == ACCOMPANIMENT_NAME:
            return tuple(name for name in self.aligned.references if not is_vocals(name, self.aligned.references))
        parts: list[str] = []
        for name in sorted(self.aligned.references):
            parts += [name] * f"{source} + ".startswith(f"{sum_name([*parts, name])} + ")
        if sum_name(parts) != source:
            raise KeyError(source)
        return tuple(parts)

    @cached_property
    def _own(self) -> ReferenceSet:
        aligned, span = self.aligned, np.s_[:, self._span]
        sources = [each.samples[span] for each in aligned.references.values()]
        lacks = [aligned.lacks[name] for name in aligned.references]
        own = ReferenceSet(aligned.mixture.samples[span], sources, lacks, aligned.mixture.rate)
        return own.widened(added_up=aligned.added_up)

    def _set(self, names: tuple[str, ...], span: slice) -> ReferenceSet:
        """The set of some sources and sums that together hold each sound once, over a span of the mixture."""
        own, singles = self._own, tuple(self.aligned.references)
        if (names, span) == (singles, self._span):
            return own
        key, inside = (
            (names, span.start, span.stop),
            np.s_[:, span.start - self._span.start : span.stop - self._span.start],
        )
        if not (found := self._sets.pop(key, None)):
            sources, lacks = [], []
            for name in names:
                places = [singles.index(part) for part in self._parts_of(name)]
                lack, source = reduce(or_, (own.lacks[n] for n in places)), own.sources[places[0]][inside]
                if name in self.aligned.sums and not (lack or self.aligned.lacks[name]):
                    source = self.aligned.sums[name].samples[:, span]
                elif len(places) > 1:
                    source = lack.remove(reduce(add, (own.sources[n][inside] for n in places)), own.rate)
                sources.append(source)
                lacks.append(lack)
            found = ReferenceSet(own.mixture[inside], sources, lacks, own.rate, (own, inside))
        self._sets = dict([*self._sets.items(), (key, found)][-_MOST_SETS:])
        return found

    def _match(self, stems: list[str], estimates: Estimates, by_name: bool, strangers: list[str]) -> Matching:
        aligned = self.aligned
        unscored = [name for name in self._given if name not in (*aligned.references, *aligned.sums)]
        whole = aligned.unexplained < _ANOTHER_SOURCE
        sources = list(aligned.references)
        return Matcher(stems, sources, aligned.parts, unscored, estimates, whole, by_name, strangers).match()

    def _shared_span(self, used: Mapping[str, Conformed]) -> tuple[slice, list[str]]:
        """The samples that the stems from elsewhere hold too, and what was done to those stems."""
        notices = [notice for each in used.values() for notice in each.notices]
        notices += [
            f"The stem “{name}” shares no sound with the others"
            + (f". {each.cause}" if each.cause else ": check that it is of this recording.")
            for name, each in used.items()
            if each.found is False
        ]
        heard = [each for each in used.values() if each.audio.peak]
        lengths = [self._span.stop, *(each.audio.frames for each in heard)]
        start, stop = max([self._span.start, *(each.lag for each in heard)]), min(lengths)
        stop = self._span.stop if self._span.stop - stop <= ROUNDING_FRAMES else stop
        if stop <= start:
            raise InputError("The stems and the references share no stretch of time: check their lengths.")
        if max(lengths) - stop > ROUNDING_FRAMES:
            notices.append(lengths_notice((stop - start) / self.aligned.mixture.rate))
        return slice(start, stop), notices

    def _without_scores(self, metric: str, notices: tuple[str, ...], refusal: str | None) -> Scores:
        rows = tuple(Row(name, counted=name not in self.aligned.mixes) for name in self._given)
        return Scores(rows, notices, metric=metric, refusal=refusal)


def _narrowed(shared: slice, span: Span, rate: int) -> slice:
    """Return the part of the `shared` samples that lies within a span in seconds."""
    start, end = span
    first, stop = max(shared.start, start * rate), min(shared.stop, end * rate)
    if not (start < end and stop - first >= 1):
        raise InputError(
            f"The span from {start:g} to {end:g} s cannot be scored: choose one within the "
            f"{shared.start / rate:g} to {shared.stop / rate:g} s that the stems and the references share."
        )
    return slice(round(first), round(stop))


_last_scorer = LastUsed(Scorer)
