"""One separation as a page sees it. Each step is kept under what it depends on, so that no step is done twice."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar, cast

import numpy as np

from separation.audio import Audio
from separation.audio.stft import Stft
from separation.core.grouping import OWN
from separation.core.method import Method
from separation.core.result import Result
from separation.dashboard.controls.guides import Guides, guides_for
from separation.dashboard.recording import Recording
from separation.dashboard.scheduler.waiting import Cost, Sharing, compute, prepare
from separation.dashboard.widgets.errors import Cancelled
from separation.dashboard.widgets.state import recall
from separation.display.figures.pictures import Picture, picture_of
from separation.display.figures.results import component_colours
from separation.display.multitrack.scored import stands_for
from separation.display.multitrack.tracks import audible_stems
from separation.display.palette import is_coloured_by_name, source_colours
from separation.errors import InputError
from separation.evaluation.measures import LISTENER_MEASURES
from separation.evaluation.scores import METRICS, Scores
from separation.evaluation.scoring import Scorer
from separation.methods.registry import find_method
from separation.methods.settings import Settings
from separation.models._kernels import short_work
from separation.progress import Report

T = TypeVar("T")

# These limits were set by hand. Work on a short recording, such as a built-in example, ends before a progress bar
# would appear. Up to the second limit, about 30 s of stereo, it takes about a second.
_SHORT_SAMPLES, _QUICK_SAMPLES = 750_000, 3_000_000
# With more stems than these, scoring gets a progress bar. This was set by hand too.
_QUICKLY_SCORED_STEMS = 16
METRIC, LOG_FREQUENCY = "metric", "log frequency"


def chosen_metric() -> str:
    """Return the visitor's choice between "sources" and "museval", which holds on every page."""
    return recall(METRIC, METRICS[0])


def log_frequency() -> bool:
    """Return whether the visitor wants a logarithmic frequency axis."""
    return recall(LOG_FREQUENCY, True)


def on_recording(
    recording: Recording,
    slot: str,
    key: Hashable,
    work: Callable[[Report], T],
    *,
    label: str = "Working",
    cost: Cost = Cost.BRIEF,
    sharing: Sharing = Sharing.EVERYONE,
) -> T:
    """Return the value of work that depends only on the recording and on `key`.

    `cost` and `sharing` are those of the work on a short built-in example. A long recording raises the cost, and a
    visitor's own recording is never shared.
    """
    samples = recording.mixture.samples.size
    if samples > _QUICK_SAMPLES:
        cost = Cost.SLOW
    elif samples > _SHORT_SAMPLES and cost is Cost.BRIEF:
        cost = Cost.QUICK
    if sharing is Sharing.EVERYONE and not recording.shared:
        sharing = Sharing.VISITOR
    if samples <= _SHORT_SAMPLES:
        work = short_work()(work)
    return compute(slot, (recording.identity, key), work, cost=cost, sharing=sharing, label=label)


def scorer_of(recording: Recording, slot: str) -> Scorer:
    """Return the recording's references, prepared for scoring."""
    return on_recording(
        recording,
        f"{slot}.scorer",
        "scorer",
        lambda _: Scorer(recording.references, recording.mixture),
        label="Scoring",
    )


def mixture_picture(recording: Recording, slot: str) -> Picture:
    """Return the picture of the recording's spectrogram."""
    return on_recording(
        recording, f"{slot}.picture", "picture", lambda _: picture_of(recording.mixture), label="Drawing"
    )


@dataclass(frozen=True)
class View:
    """A result, with the recording and the settings that made it. `slot` tells apart the views on one page."""

    slot: str
    recording: Recording
    settings: Settings
    guides: Guides
    result: Result

    @property
    def method(self) -> Method:
        return find_method(self.settings.method)

    @property
    def identity(self) -> str:
        """A text that is equal for two views only if their stems are."""
        return f"{self.recording.identity} {self.guides.identity} {self.settings} {self.method.revision}"

    @property
    def changes(self) -> str:
        """In words, all that differs from the method's defaults, the visitor's own solos or score included."""
        parts = [self.settings.describe()]
        if self.guides.identity:
            examples = ", ".join(self.guides.examples)
            parts.append(f"your solo examples of {examples}" if examples else "your score")
        return ", ".join(filter(None, parts)) or "defaults"

    @property
    def sharing(self) -> Sharing:
        """Who may be given work on these stems."""
        return _sharing(self.recording, self.settings, self.guides)

    def fit_as(self, kind: Callable[..., T]) -> T:
        """Return the fit, for a figure that is declared only by methods whose fit is of this kind."""
        # `kind` is a class. It is annotated as a callable, since mypy takes no protocol for a `type[T]`.
        if not isinstance(self.result.fit, cast(type, kind)):
            raise TypeError(f"{self.method.name} declares a figure for a {kind.__name__}, but its fit is not one.")
        return cast(T, self.result.fit)

    def on_fit(
        self,
        name: str,
        work: Callable[[Report], T],
        *key: Hashable,
        label: str = "Drawing",
        cost: Cost = Cost.BRIEF,
    ) -> T:
        """Return the value of work that depends on the fit, however its components are grouped."""
        key = (name, _fit_key(self.settings, self.guides), *key)
        sharing = _sharing(self.recording, replace(self.settings, groups=None), self.guides)
        slot = f"{self.slot}.{name}"
        return on_recording(self.recording, slot, key, work, label=label, cost=cost, sharing=sharing)

    def on_stems(
        self,
        name: str,
        work: Callable[[Report], T],
        *key: Hashable,
        label: str = "Drawing",
        cost: Cost = Cost.BRIEF,
    ) -> T:
        """Return the value of work that depends on the fit and on its grouping."""
        key, slot = (name, self.identity, *key), f"{self.slot}.{name}"
        return on_recording(self.recording, slot, key, work, label=label, cost=cost, sharing=self.sharing)

    def regrouped(self, name: str, settings: Settings) -> "View":
        """Return the view of the same fit under settings that group it otherwise. `name` tells it from this view."""

        def regroup(_: Report) -> Result:
            result, options = self.result, self.method.split(settings.values())[1]
            if options:
                group = str(options.pop("group", OWN))
                result = result.regroup(group, references=self.recording.references, **options)
            return result if settings.groups is None else result.regroup(settings.groups)

        view = replace(self, slot=f"{self.slot} {name}".strip(), settings=settings)
        return replace(view, result=view.on_stems("group", regroup, label="Grouping", cost=Cost.QUICK))

    def scores(
        self, engine: str = "fast", metric: str | None = None, measures: tuple[str, ...] = LISTENER_MEASURES
    ) -> Scores | None:
        """Return the scores, by the visitor's metric unless one is named, or None if there are no references.

        The default measures are those of the score table, so that all parts of a page share one scoring.
        """
        if not self.recording.references:
            return None
        metric = metric or chosen_metric()
        scorer = scorer_of(self.recording, f"{self.slot}.{engine}")
        is_quick = engine == "fast" and len(self.result.stems) <= _QUICKLY_SCORED_STEMS
        return self.on_stems(
            f"scores.{engine}",
            lambda report: scorer.score(self.result, metric=metric, engine=engine, measures=measures, progress=report),
            metric,
            measures,
            label="Scoring",
            cost=Cost.BRIEF if is_quick else Cost.SLOW,
        )

    def heard(self) -> Mapping[str, Audio]:
        """Return the stems as sound. If there are too many to listen to, the last one is the sum of the rest."""
        return self.on_stems("heard", lambda _: audible_stems(self.result), label="Making the stems")

    def fitted_picture(self, stft: Stft | None = None) -> Picture:
        """Return the spectrogram of what was fitted: the recording at another level, without DC offset and pauses."""
        fitted = self.result.fit.mixture
        key = "fitted picture", stft, fitted.frames, fitted.peak
        return on_recording(self.recording, f"{self.slot}.V", key, lambda _: picture_of(fitted, stft), label="Drawing")

    def energies(self) -> np.ndarray:
        """Return the energy of each component."""
        return self.on_fit("energies", lambda _: self.result.fit.energies())

    @cached_property
    def colours(self) -> dict[str, str]:
        """The colour of each stem and of each reference. A stem such as "timbre 1" takes that of its reference."""
        stems, references = self.result.stems, self.recording.references
        if all(is_coloured_by_name(stem, references) for stem in stems):
            return source_colours(stems, references)
        # If scoring fails or is cancelled, the stems must still be heard. The score table then gives the reason.
        with suppress(InputError, Cancelled):
            scores = replace(self, slot=f"{self.slot}.colours").scores()
            return source_colours(stems, references, stands_for(scores))
        return source_colours(stems, references)

    @cached_property
    def component_colours(self) -> list[str]:
        """The colour of each component, which is that of its stem."""
        return component_colours(self.result, self.colours)


def open_view(slot: str, recording: Recording, settings: Settings) -> View:
    """Fit the model, and then group it. The fit never sees the references, and is the same for every grouping."""
    method = find_method(settings.method)
    guides = guides_for(method, recording, slot)
    ungrouped = _ungrouped(settings)
    _prepare_scorer(recording)
    fitted = on_recording(
        recording,
        f"{slot}.fit",
        _fit_key(settings, guides),
        lambda report: ungrouped.separate(
            recording.mixture, examples=guides.examples, notes=guides.notes, progress=report
        ),
        label=method.title,
        cost=Cost.SLOW,
        sharing=_sharing(recording, ungrouped, guides),
    )
    return View(slot, recording, settings, guides, fitted).regrouped("", settings)


def prepare_fit(recording: Recording, settings: Settings) -> None:
    """Begin a fit of a short built-in example that the page will need later, so that another core can make it."""
    ungrouped = _ungrouped(settings)
    if recording.mixture.samples.size > _SHORT_SAMPLES or find_method(settings.method).needs:
        return
    if _sharing(recording, ungrouped, Guides()) is Sharing.EVERYONE:
        _prepare_scorer(recording)
        work = short_work()(lambda report: ungrouped.separate(recording.mixture, progress=report))
        prepare((recording.identity, _fit_key(settings, Guides())), work)


def _prepare_scorer(recording: Recording) -> None:
    """Begin to score the mixture baseline and the oracle, which need no fit, on another thread."""

    def prepared(report: Report) -> Scorer:
        scorer = Scorer(recording.references, recording.mixture)
        if scorer.aligned.references:
            _ = scorer.baseline, scorer.oracle
        return scorer

    if recording.shared and recording.references:
        prepare((recording.identity, "scorer"), prepared)


def _ungrouped(settings: Settings) -> Settings:
    """Return the settings that make the fit and leave its components apart."""
    fitting, grouping = find_method(settings.method).split(settings.values())
    parameters = {**fitting, "group": "none"} if "group" in grouping else fitting
    return replace(settings, parameters=parameters, groups=None, recording=None)


def _fit_key(settings: Settings, guides: Guides) -> Hashable:
    return "fit", settings.fit_key(), guides.identity


def _sharing(recording: Recording, settings: Settings, guides: Guides) -> Sharing:
    """Return who may be given a result: everyone, unless it holds anything that a visitor brought or made."""
    is_personal = guides.identity or settings.marks or settings.stretches or settings.groups
    return Sharing.EVERYONE if recording.shared and not is_personal else Sharing.VISITOR
