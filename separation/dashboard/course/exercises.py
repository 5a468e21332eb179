"""An exercise: a Markdown file whose header names a recording, a method, its controls and a score to reach."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from separation.audio.names import source_name
from separation.audio.text import decode_text
from separation.core.method import Method
from separation.core.parameters import SEED, Parameter, Value, chosen
from separation.dashboard.course.header import Entry, Mistake, split_header
from separation.dashboard.course.recordings import CourseRecording
from separation.dashboard.visit.recording import Recording
from separation.datasets.track import read_bytes
from separation.errors import InputError
from separation.examples import CATALOG, load_example
from separation.methods.registry import find_method

_KEYS = ("recording", "start", "duration", "method", "settings", "controls", "goal", "measure", "source")
_GOAL_MEASURES = ("sdr_gain", "sdr", "sir", "sar", "si_sdr", "si_sdr_gain")
# Without a duration an exercise uses this much of its recording, so that a control answers within seconds.
_DEFAULT_SECONDS = 30.0


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """What the student works on in an exercise.

    Attributes
    ----------
    source : CourseRecording or str
        One of the course's recordings, or the key of a built-in example.
    start, duration : float
        The excerpt, in seconds.
    method : Method
    fixed : mapping of str to value
        The parameters that the teacher set. The seed may be among them.
    controls : tuple of Parameter
        The parameters that the student may move, each with the teacher's value as its default.
    goal : float, optional
        The value of `measure` to reach: for `scored_source`, or else on average over the sources.
    lines : mapping of str to int
        The line of each of the header's entries, for messages.
    """

    source: CourseRecording | str
    start: float
    duration: float
    method: Method = field(repr=False)
    fixed: Mapping[str, Value]
    controls: tuple[Parameter, ...]
    goal: float | None
    measure: str
    scored_source: str | None
    lines: Mapping[str, int] = field(repr=False)

    def load_excerpt(self) -> Recording:
        """Return the excerpt, after checking that the header fits the recording."""
        whole = Recording.of(load_example(self.source)) if isinstance(self.source, str) else self.source.load()
        if self.start >= whole.mixture.seconds:
            message = f"The recording lasts only {whole.mixture.seconds:.1f} s: choose an earlier start."
            raise Mistake(self.lines["start"], message)
        if self.goal is not None and not whole.references:
            raise Mistake(self.lines["goal"], "The recording has no references to score by: add them, or set no goal.")
        if self.scored_source is not None and self.scored_source not in whole.references:
            names = ", ".join(whole.references) or "none"
            message = f"There is no source “{self.scored_source}”: the recording has {names}."
            raise Mistake(self.lines["source"], message)
        return whole.excerpt(self.start, min(self.duration, whole.mixture.seconds - self.start))


@dataclass(frozen=True)
class Exercise:
    """One Markdown file of a course. Without a header it has no `experiment`, and is a page to read."""

    path: Path
    markdown: str
    experiment: Experiment | None

    @property
    def name(self) -> str:
        return source_name(self.path)


def read_exercise(path: Path, recordings: Mapping[str, CourseRecording]) -> Exercise:
    """Read an exercise, and check all of its header that can be checked without sound."""
    content = decode_text(read_bytes(path)).replace("\r\n", "\n").replace("\r", "\n")
    header, markdown = split_header(content)
    return Exercise(path, markdown, None if header is None else _read_experiment(header, recordings))


def _read_experiment(header: Entry, recordings: Mapping[str, CourseRecording]) -> Experiment:
    entries = {}
    for name, value in header.pairs():
        with name.blamed():
            key = chosen(name.text(), _KEYS, "entry")
        if not value.is_empty:
            entries[key] = value
    for needed in ("recording", "method"):
        if needed not in entries:
            raise Mistake(header.line, f"The header names no {needed}: add a line “{needed}: NAME”.")
    with entries["recording"].blamed():
        name_of_recording = chosen(entries["recording"].text(), [*recordings, *CATALOG], "recording")
    source = recordings.get(name_of_recording, name_of_recording)
    with entries["method"].blamed():
        method = find_method(entries["method"].text())
        _check_guides(method, source)
    declared = {parameter.name: parameter for parameter in (*method.parameters, SEED)}
    fixed = _read_settings(entries["settings"], declared) if "settings" in entries else {}
    measure = _GOAL_MEASURES[0]
    if "measure" in entries:
        with entries["measure"].blamed():
            measure = chosen(entries["measure"].text(), _GOAL_MEASURES, "measure")
    return Experiment(
        source=source,
        start=_seconds(entries["start"], may_be_zero=True) if "start" in entries else 0.0,
        duration=_seconds(entries["duration"], may_be_zero=False) if "duration" in entries else _DEFAULT_SECONDS,
        method=method,
        fixed=fixed,
        controls=_read_controls(entries["controls"], declared, fixed) if "controls" in entries else (),
        goal=entries["goal"].number() if "goal" in entries else None,
        measure=measure,
        scored_source=entries["source"].text() if "source" in entries else None,
        lines={key: entries.get(key, header).line for key in _KEYS},
    )


def _check_guides(method: Method, source: CourseRecording | str) -> None:
    if isinstance(source, str):
        return
    if method.needs == "notes" and source.notes() is None:
        raise InputError(f"{method.title} needs a score: put a MIDI or MusicXML file among the recording's stems.")
    if method.needs == "examples":
        raise InputError(f"{method.title} needs solo examples, which only built-in recordings have: use “trio”.")


def _seconds(entry: Entry, *, may_be_zero: bool) -> float:
    seconds = entry.number()
    if seconds < 0 or not (seconds or may_be_zero):
        raise Mistake(entry.line, f"A time cannot be {seconds:g} s here: give a positive number of seconds.")
    return seconds


def _parameter_named(name: Entry, declared: Mapping[str, Parameter]) -> Parameter:
    with name.blamed():
        return declared[chosen(name.text(), declared, "parameter")]


def _value_of(parameter: Parameter, entry: Entry) -> Value:
    with entry.blamed():
        return parameter.check(entry.text())


def _read_settings(settings: Entry, declared: Mapping[str, Parameter]) -> dict[str, Value]:
    fixed = {}
    for name, value in settings.pairs():
        parameter = _parameter_named(name, declared)
        fixed[parameter.name] = _value_of(parameter, value)
    return fixed


def _read_controls(
    controls: Entry, declared: Mapping[str, Parameter], fixed: Mapping[str, Value]
) -> tuple[Parameter, ...]:
    """Read a list of parameters' names, or a mapping of each name to its range or its choices."""
    listed: list[tuple[Entry, Entry | None]] = []
    for item in controls.as_list():
        listed += item.pairs() if item.is_mapping else [(item, None)]
    read = {}
    for name, limits in listed:
        parameter = _parameter_named(name, declared)
        parameter = replace(parameter, default=fixed.get(parameter.name, parameter.default))
        read[parameter.name] = parameter if limits is None or limits.is_empty else _narrowed(parameter, limits)
    return tuple(read.values())


def _narrowed(parameter: Parameter, limits: Entry) -> Parameter:
    """Return the parameter with fewer choices or a shorter range. It starts at the first, if its own is left out."""
    values = [_value_of(parameter, item) for item in limits.as_list()]
    if parameter.choices:
        default = parameter.default if parameter.default in values else values[0]
        return replace(parameter, choices=tuple(map(str, values)), default=default)
    numbers = [value for value in values if isinstance(value, int | float) and not isinstance(value, bool)]
    if len(values) != 2 or len(numbers) != 2 or numbers[0] >= numbers[1]:
        raise Mistake(limits.line, f"The range of {parameter.name} must be two rising numbers, such as [2, 8].")
    low, high = numbers
    is_inside = isinstance(parameter.default, int | float) and low <= parameter.default <= high
    default = parameter.default if is_inside else low
    return replace(parameter, low=low, high=high, default=default, automatic=False, bounded=True)
