"""Scoring stems against references, beside the mixture baseline and the oracle (the ideal ratio mask)."""

import weakref
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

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
    check_recordings,
    conform_estimates,
    misfit_notice,
    retimed,
    shared_span,
)
from separation.evaluation.estimates import Estimates, shaped_estimate
from separation.evaluation.matching import Matcher
from separation.evaluation.measures import check_measures
from separation.evaluation.metrics import BEST_SCORE
from separation.evaluation.projection import Projector, decibels
from separation.evaluation.reference_set import ReferenceSets
from separation.evaluation.scores import METRICS, Row, Scores, Span, marked_as_informed
from separation.evaluation.tabulation import Tabulation
from separation.progress import Report, watched
from separation.references.conform import Conformed
from separation.references.sums import has_sound, sum_of

ENGINES = ("fast", "mir_eval")
# Stems that are scored are mostly saved or played next, so up to this many bytes of them are kept.
_KEPT_BYTES = 2**29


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
    and otherwise by their sound. Whatever is changed or inferred is said in the `notices`. Scoring against the same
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
        One row for each reference. A figure that is not defined is None, and so is every figure if the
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
        scorer = _scorer_for(references, mixture)
        return scorer.score(result, metric=metric, engine=engine, ceiling=ceiling, measures=measures, progress=report)


def check_metric(metric: str, engine: str) -> tuple[str, str]:
    """Return the metric and the engine in their proper spelling, or raise `InputError` if they do not go together."""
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
        self._given = {str(name): reference for name, reference in references.items()}
        self._sets = ReferenceSets(self.aligned)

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
        if not self.aligned.references:
            return self._without_scores(metric, self.aligned.notices, self.aligned.refusal)
        scorer, notices, conformed = self, list[str](), dict[str, Conformed]()
        # A result's own stems are in time with the mixture that it separated, unless that mixture is not known here.
        if not isinstance(stems, Stems) or self.aligned.added_up:
            conformed = conform_estimates(stems, self.aligned.mixture, centred=self.aligned.centred)
            if are_strangers(conformed):
                target = "references" if self.aligned.added_up else "mixture"
                finding = f"The stems share no sound with the {target}, so there are no scores"
                refusal = misfit_notice(finding, conformed.values())
                return self._without_scores(metric, (refusal,), refusal)
            if self.aligned.added_up:
                references, notices = retimed(self._given, self.aligned, conformed)
                if notices:
                    scorer = Scorer(references)
                    conformed = conform_estimates(stems, scorer.aligned.mixture, centred=self.aligned.centred)
            stems = {name: stem.audio for name, stem in conformed.items()}
        aligned, rate = scorer.aligned, scorer.aligned.mixture.rate
        informed = isinstance(result, Result) and result.uses_references
        numbers_are_names = isinstance(result, Result) and (informed or result.groups == result.fit.groups)
        strangers = [name for name, stem in conformed.items() if stem.present is False]
        with watched(progress) as report:
            estimates = Estimates(stems, aligned, scorer._sets.own, report)
            matching = Matcher(estimates, aligned, numbers_are_names=numbers_are_names, strangers=strangers).match()
            used = [conformed[name] for name in matching.used if name in conformed]
            sounding = [stem for stem in used if has_sound(stem.audio)]
            shared, cut_notices = shared_span(aligned.span, sounding, rate, slack=ROUNDING_FRAMES)
            table = Tabulation(
                aligned=aligned,
                sets=scorer._sets,
                estimates=estimates,
                matching=matching,
                span=_narrowed(shared, span, rate) if span else shared,
                shifts={name: stem.lag / rate for name, stem in conformed.items()},
                metric=metric,
                engine=engine,
                ceiling=ceiling,
                measures=measures,
            )
            rows, sums = table.rows()
        if isinstance(result, Result) and result.stems.dc_carrier in matching.used:
            notices.append(
                f"The stem “{result.stems.dc_carrier}” carries the mixture's DC offset, so that the stems add up. Its "
                "file scores lower in plain mir_eval or museval than it does here, until its mean is subtracted."
            )
        for stem in used:
            notices += stem.notices
            if stem.present is False:
                notices.append(misfit_notice(f"The stem {stem.audio.label} shares no sound with the others", [stem]))
        notices = [*aligned.notices, *notices, *cut_notices, *matching.notices, *table.notices]
        scores = Scores(rows, tuple(dict.fromkeys(notices)), sums, metric)
        return marked_as_informed(scores) if informed else scores

    @property
    def sources(self) -> list[np.ndarray]:
        """Each reference's samples, and then what they leave of the mixture, if anything."""
        return self._sets.own.sounds if self.aligned.references else []

    @property
    def projectors(self) -> list[Projector]:
        """The projectors onto `sources`, one for each channel."""
        return self._sets.own.projectors

    @property
    def baseline(self) -> np.ndarray:
        """The mixture baseline: the untouched mixture's SDR against each reference."""
        return np.array([energies.sdr for energies in self._sets.own.of_mixture])

    @property
    def oracle(self) -> np.ndarray:
        """The oracle: the ideal ratio mask's SDR for each reference."""
        return np.array(self._sets.own.oracle(range(len(self.aligned.references))))

    def reference(self, source: str) -> Audio:
        """Return the true sound of a row, which may be a sum of references."""
        aligned = self.aligned
        if source in aligned.references or source in aligned.sums:
            return {**aligned.references, **aligned.sums}[source]
        total = sum_of(aligned.references[name] for name in self._sets.parts_of(source))
        return Audio(total.samples, total.rate, name=source)

    def estimate(self, stems: Mapping[str, Audio], names: Sequence[str]) -> np.ndarray:
        """Return the sum of some stems, in the shape in which it is scored."""
        return shaped_estimate(stems, names, self.aligned)

    def parts(self, estimate: np.ndarray, source: str) -> dict[str, Audio]:
        """Split an estimate into its target, its interference and its artefacts, which add up to it."""
        target, explained = self._project(estimate, source, alone=True), self._project(estimate, source, alone=False)
        parts = {"target": target, "interference": explained - target, "artefacts": estimate - explained}
        return {name: Audio(samples, self.aligned.mixture.rate) for name, samples in parts.items()}

    def sdr_over_time(self, estimate: np.ndarray, source: str, *, seconds: float = 1.0) -> np.ndarray:
        """Return the SDR of each stretch, under the whole signal's filter. It is NaN where the source is faint."""
        target = self._project(estimate, source, alone=True)
        starts = np.arange(0, estimate.shape[1], round(seconds * self.aligned.mixture.rate))
        wanted = np.add.reduceat(np.square(target).sum(axis=0), starts)
        unwanted = np.add.reduceat(np.square(estimate - target).sum(axis=0), starts)
        return np.where(wanted > 1e-4 * wanted.max(), np.minimum(decibels(wanted, unwanted), BEST_SCORE), np.nan)

    def _project(self, estimate: np.ndarray, source: str, *, alone: bool) -> np.ndarray:
        """Return what a filter makes of one source `alone`, or of all, to come closest to an estimate."""
        parts, span = self._sets.parts_of(source), self.aligned.span
        names, references = self._sets.with_sums([source] if len(parts) > 1 else [], span)
        place = names.index(source if len(parts) > 1 else parts[0]) if alone else None
        projected = np.zeros(estimate.shape)
        for row, channel, projector in zip(projected, estimate, references.projectors, strict=True):
            row[span] = projector.project(channel[span], place)[: span.stop - span.start]
        return projected

    def _without_scores(self, metric: str, notices: tuple[str, ...], refusal: str | None) -> Scores:
        rows = tuple(Row(name, counted=name not in self.aligned.mixes) for name in self.aligned.names)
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


# This holds the latest scorer of `score` by its recordings, until the caller lets go of one of the references.
_latest: dict[object, tuple[Scorer, list[weakref.ref[Audio]]]] = {}


def _scorer_for(references: Mapping[str, Audio], mixture: Audio | None) -> Scorer:
    """Return the latest scorer if these are the very same recordings and are unchanged, and otherwise a new one."""
    check_recordings(references, "references", mixture)
    sounds = filter(None, [*references.values(), mixture])
    # An array can be changed in place, so its address alone proves nothing.
    key = tuple(references), *((id(sound.samples), sound.rate, zlib.crc32(sound.samples.data)) for sound in sounds)
    kept = _latest.get(key)
    if kept:
        return kept[0]
    # The old scorer is freed first. The new one gets copies of the objects, so that it does not keep them alive.
    _latest.clear()
    scorer = Scorer({name: replace(audio) for name, audio in references.items()}, mixture and replace(mixture))
    _latest[key] = scorer, [weakref.ref(audio, lambda _: _latest.clear()) for audio in references.values()]
    return scorer
