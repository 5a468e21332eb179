"""One separation as a page sees it. Each step is kept under what it depends on, so a change of view repeats none."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from separation.audio import Audio
from separation.core.method import Method
from separation.core.result import Result
from separation.dashboard.controls.guides import Guides, guides_for
from separation.dashboard.recording import Recording
from separation.dashboard.scheduler import compute, prepare
from separation.dashboard.widgets.state import recall
from separation.display.figures.results import component_colours
from separation.display.multitrack.tracks import audible_stems
from separation.display.palette import source_colours
from separation.evaluation.scores import METRICS, Scores
from separation.evaluation.scoring import Scorer
from separation.methods.registry import find_method
from separation.methods.settings import Settings
from separation.models._kernels import short_work
from separation.progress import Report

T = TypeVar("T")

# Work on at most this many samples takes about a second, and need not queue behind long fits.
_QUICK_SAMPLES = 3_000_000
_SHORT_SAMPLES = 750_000
_QUICK_STEMS = 16
METRIC = "metric"


def chosen_metric() -> str:
    """The visitor's choice between "sources" and "museval", on every page."""
    return recall(METRIC, METRICS[0])


def on_recording(
    recording: Recording,
    slot: str,
    key: Hashable,
    work: Callable[[Report], T],
    *,
    label: str = "Working",
    own: bool = False,
    slow: bool = False,
) -> T:
    """Work that depends on the recording and `key` alone. It is `own` if it holds anything of the visitor's besides."""
    quick = not slow and recording.mixture.samples.size <= _QUICK_SAMPLES
    short, shared = recording.mixture.samples.size <= _SHORT_SAMPLES, recording.shared and not own
    work = short_work()(work) if short else work
    return compute(
        slot, (recording.identity, key), work, shared=shared, quick=quick, brief=quick and short, label=label
    )


def scorer_of(recording: Recording, slot: str) -> Scorer:
    return on_recording(
        recording,
        f"{slot}.scorer",
        "scorer",
        lambda _: Scorer(recording.references, recording.mixture),
        label="Scoring",
    )


def _prepare_scorer(recording: Recording) -> None:
    """The baseline and the oracle need no fit, so another thread can work them out meanwhile."""

    def prepared(report: Report) -> Scorer:
        scorer = Scorer(recording.references, recording.mixture)
        if scorer.aligned.references:
            _ = scorer.baseline, scorer.oracle
        return scorer

    if recording.shared and recording.references:
        prepare((recording.identity, "scorer"), prepared)


@dataclass(frozen=True)
class View:
    """`slot` tells apart the views that share a page."""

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
        return f"{self.recording.identity} {self.guides.identity} {self.settings}"

    @property
    def own(self) -> bool:
        return _is_own(self.settings, self.guides)

    def on_fit(
        self, name: str, work: Callable[[Report], T], *key: Hashable, label: str = "Drawing", slow: bool = False
    ) -> T:
        """Work that depends on the fit, however it is grouped."""
        key = (name, self.settings.fit_key(), self.guides.identity, *key)
        own = _is_own(replace(self.settings, groups=None), self.guides)
        return on_recording(self.recording, f"{self.slot}.{name}", key, work, label=label, own=own, slow=slow)

    def on_stems(
        self, name: str, work: Callable[[Report], T], *key: Hashable, label: str = "Drawing", slow: bool = False
    ) -> T:
        return on_recording(
            self.recording,
            f"{self.slot}.{name}",
            (name, self.identity, *key),
            work,
            label=label,
            own=self.own,
            slow=slow,
        )

    def scores(self, engine: str = "fast", metric: str | None = None) -> Scores | None:
        """In the visitor's metric, unless one is named. None where there are no references."""
        metric = metric or chosen_metric()
        if not self.recording.references:
            return None
        scorer = scorer_of(self.recording, f"{self.slot}.{engine}")
        return self.on_stems(
            f"scores.{engine}",
            lambda report: scorer.score(self.result, metric=metric, engine=engine, progress=report),
            metric,
            label="Scoring",
            slow=engine != "fast" or len(self.result.stems) > _QUICK_STEMS,
        )

    def heard(self) -> Mapping[str, Audio]:
        """The stems as sound. Where there are too many to listen to, the last of these is all the others."""
        return self.on_stems("heard", lambda _: audible_stems(self.result), label="Making the stems")

    @cached_property
    def colours(self) -> dict[str, str]:
        """The colour of each stem and of each reference."""
        return source_colours(self.result.stems, self.recording.references)

    @cached_property
    def component_colours(self) -> list[str]:
        """A component has the colour of its stem, in every figure."""
        return component_colours(self.result, self.recording.references)


def prepare_fit(recording: Recording, settings: Settings) -> None:
    """Begin a fit of a short built-in example that the page will come to later, so that another core can make it."""
    bare = _ungrouped(settings)
    if not recording.shared or recording.mixture.samples.size > _SHORT_SAMPLES:
        return
    if not find_method(settings.method).needs and not _is_own(bare, Guides()):
        _prepare_scorer(recording)
        work = short_work()(lambda report: bare.separate(recording.mixture, progress=report))
        prepare((recording.identity, _fit_key(settings, Guides())), work)


def open_view(slot: str, recording: Recording, settings: Settings) -> View:
    """Fit, then group. The fit is made without the references, and is the same for every grouping."""
    method = find_method(settings.method)
    guides = guides_for(method, recording, slot)
    bare, grouping = _ungrouped(settings), method.split(settings.values())[1]
    _prepare_scorer(recording)
    fitted = on_recording(
        recording,
        f"{slot}.fit",
        _fit_key(settings, guides),
        lambda report: bare.separate(recording.mixture, examples=guides.examples, notes=guides.notes, progress=report),
        label=method.title,
        own=_is_own(bare, guides),
        slow=True,
    )

    def regroup(_: Report) -> Result:
        options = dict(grouping)
        grouped = (
            fitted.regroup(str(options.pop("group", "named")), references=recording.references, **options)
            if options
            else fitted
        )
        return grouped if settings.groups is None else grouped.regroup(settings.groups)

    view = View(slot, recording, settings, guides, fitted)
    return replace(view, result=view.on_stems("group", regroup, label="Grouping"))


def _ungrouped(settings: Settings) -> Settings:
    fitting, grouping = find_method(settings.method).split(settings.values())
    parameters = {**fitting, **({"group": "none"} if "group" in grouping else {})}
    return replace(settings, parameters=parameters, groups=None, recording=None)


def _fit_key(settings: Settings, guides: Guides) -> Hashable:
    return "fit", settings.fit_key(), guides.identity


def _is_own(settings: Settings, guides: Guides) -> bool:
    return bool(guides.identity or settings.marks or settings.stretches or settings.groups)
