"""What a lesson's demo is made of, and the steps that many demos share."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import plotly.graph_objects as go

from separation.audio import Audio
from separation.core.fits import Fit
from separation.core.parameters import Parameter, Value
from separation.core.result import Result
from separation.dashboard.visit.recording import Recording
from separation.dashboard.widgets.glossary import define
from separation.display.figures.pictures import picture_of
from separation.display.figures.spectrograms import spectrograms
from separation.evaluation.scores import Scores
from separation.evaluation.scoring import Scorer
from separation.examples import load_example
from separation.methods.built_in import built_in_methods
from separation.methods.settings import Settings
from separation.progress import Report

T = TypeVar("T")
FitKind = TypeVar("FitKind", bound=Fit)

# Figures of this height leave room for the player's Play button on a screen of 900 pixels.
FIGURE_HEIGHT = 280


@dataclass(frozen=True)
class Reading:
    """One number that a demo shows, with its tooltip."""

    label: str
    value: float
    unit: str
    help: str
    decimals: int = 1

    @property
    def text(self) -> str:
        return f"{self.value:z.{self.decimals}f} {self.unit}".replace("-", "−").strip()


@dataclass(frozen=True, kw_only=True)
class Observation:
    """What a demo shows at one setting of its controls.

    Attributes
    ----------
    readings : list of Reading
    solved : bool
        Whether the lesson's task is done.
    figures : mapping of str to Figure
        One or two, by title. They stand side by side under the controls.
    sounds : mapping
        What the player flips between, beside the recording. Each is one sound, or several that play together.
    recording, settings
        What the method's full page opens with.
    colours : mapping of str to str
        The colours of those sounds that a figure shows too.
    remark : str
        A line under the player, such as the reason why there is no score.
    """

    readings: list[Reading]
    solved: bool
    figures: Mapping[str, go.Figure]
    sounds: Mapping[str, Audio | Mapping[str, Audio]]
    recording: Recording
    settings: Settings
    colours: Mapping[str, str] = field(default_factory=dict)
    remark: str = ""


@dataclass(frozen=True)
class Clip:
    """A short recording, ready to be separated and scored again and again."""

    recording: Recording
    _kept: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.recording.references, self.recording.mixture)

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """Return the result of `work`, which runs only the first time that this clip is asked for `key`."""
        if key not in self._kept:
            self._kept[key] = work()
        return self._kept[key]

    def settings(self, method: str, **parameters: Any) -> Settings:
        """Return the settings of a method on this clip's excerpt."""
        return Settings(
            method=method, parameters=parameters, start=self.recording.start, duration=self.recording.duration
        )

    def run(self, settings: Settings, **guides: Any) -> tuple[Result, Scores]:
        """Separate and score the clip. The scores are empty if it has no references."""
        references = self.recording.references
        result = settings.separate(self.recording.mixture, references=references, **guides)
        return result, self.scorer.score(result, ceiling=False) if references else Scores(())

    def observe(self, settings: Settings, result: Result, scores: Scores) -> Observation:
        """Return an unsolved observation with the mean SDR improvement and the estimates, for a demo to adapt."""
        # A stem that stands for two references is one track, or it would play too loud.
        rows_by_stems = {row.stems: row for row in scores}
        estimates = {row.source: result.stems.sum(row.stems) for row in rows_by_stems.values()}
        return Observation(
            readings=[improvement_reading(scores)],
            solved=False,
            figures={"": stacked({"Mixture": self.recording.mixture, **estimates})},
            sounds={"Estimates": estimates, "References": self.recording.references},
            recording=self.recording,
            settings=settings,
        )


@dataclass(frozen=True)
class Demo:
    """The controls of a lesson, and the function that turns their values into an `Observation`.

    Attributes
    ----------
    controls : tuple of Parameter
    run : callable
        It takes each control's value as a keyword.
    applies : callable
        Says whether a control is shown, from its name and the values of the controls before it.
    runs_ahead : bool
        Whether every choice that is one click away is worked out while the student reads.
    own_seconds : float
        How much of the student's own recording the demo can run on, which `run` then gets as ``own``.
    is_slow : bool
        Whether the demo may take long. It then waits in the queue for fits, and `run` gets ``progress``.
    has_task : bool
        Whether there is something to solve.
    revision : str
        A text that changes whenever a teacher changes the demo, so that kept results are not shown again.
    """

    controls: tuple[Parameter, ...]
    run: Callable[..., Observation]
    applies: Callable[[str, Mapping[str, Value]], bool] = lambda name, values: True
    runs_ahead: bool = False
    own_seconds: float = 0
    is_slow: bool = False
    has_task: bool = True
    revision: str = ""

    def observe(self, values: Mapping[str, Value], own: Clip | None, progress: Report) -> Observation:
        """Run the demo at these values of its controls, on the student's own clip if one is given."""
        if self.is_slow:
            return self.run(**values, progress=progress)
        return self.run(**values, own=own) if own else self.run(**values)

    def one_choice_away(self, values: Mapping[str, Value]) -> Iterator[dict[str, Value]]:
        """Yield the values that one click on a menu or a switch leads to."""
        for control in self.controls:
            if self.applies(control.name, values):
                for option in (False, True) if control.kind is bool else control.choices:
                    if option != values[control.name]:
                        yield self._as_shown({**values, control.name: option})

    def _as_shown(self, values: Mapping[str, Value]) -> dict[str, Value]:
        return {
            control.name: values[control.name] if self.applies(control.name, values) else control.default
            for control in self.controls
        }


@lru_cache(maxsize=12)
def clip_of(example: str, seconds: float | None = None) -> Clip:
    """Return a built-in example, or its first seconds."""
    recording = Recording.of(load_example(example))
    return Clip(recording.excerpt(0.0, seconds) if seconds else recording)


def fit_as(result: Result, kind: type[FitKind]) -> FitKind:
    """Return a result's fit, which the caller knows to be of this kind."""
    assert isinstance(result.fit, kind)
    return result.fit


def marked(label: str, scores: Scores) -> str:
    """Return a reading's label, with a warning if the true sources helped to make the stems."""
    return f"{label} (uses the references)" if scores.uses_references else label


def improvement_reading(scores: Scores) -> Reading:
    """Return the mean SDR improvement over the sources."""
    improvements = [row.sdr_gain for row in scores if row.sdr_gain is not None]
    help = f"{define('SDRi')} This is the mean over the sources."
    return Reading(marked("SDR improvement", scores), sum(improvements) / len(improvements), "dB", help)


def least_improvement(scores: Scores) -> list[Reading]:
    """Return the SDR improvement of the source that fares worst, or no reading if there are no references."""
    worst = min((row.sdr_gain for row in scores if row.sdr_gain is not None), default=None)
    if worst is None:
        return []
    return [Reading(marked("Least SDRi", scores), worst, "dB", f"{define('SDRi')} This is the worst source's.")]


def stacked(sounds: Mapping[str, Audio]) -> go.Figure:
    """Return the sounds' spectrograms, one above another."""
    pictures = {name: picture_of(sound) for name, sound in sounds.items()}
    return spectrograms(pictures, log_frequency=True, row_height=min(220 // len(sounds), 110))


def choice(name: str, label: str, help: str, *choices: str) -> Parameter:
    """Return a menu that starts at its first choice."""
    return Parameter(name, str, choices[0], help, label=label, choices=choices)


def methods_by_title(*names: str) -> dict[str, str]:
    """Return the names of some methods under their titles, which a menu shows."""
    return {built_in_methods()[name].title: name for name in names}
