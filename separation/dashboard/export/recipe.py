"""The Python lines and the command that repeat a result and its scores."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from separation.audio import Audio
from separation.audio.names import file_names
from separation.core.parameters import AUTOMATIC
from separation.dashboard.export import shell
from separation.dashboard.results.view import View
from separation.evaluation.measures import OPTIONAL_MEASURES
from separation.evaluation.scores import METRICS, Scores
from separation.methods.plugins import plugin_file_of

SETTINGS_FILE = "settings.json"


@dataclass(frozen=True)
class Inputs:
    """The files that a result was made from, by their paths. Those that the visitor has no file of are `packed`."""

    mixture: list[str]
    references: dict[str, str]
    examples: dict[str, str]
    notes: str | None
    packed: dict[str, Audio | bytes]


def inputs_of(view: View) -> Inputs:
    """Return the files that repeat a result.

    A packed recording ends with the excerpt, but keeps its beginning, so that the settings' times hold for it too.
    """
    recording, guides = view.recording, view.guides
    packed: dict[str, Audio | bytes] = {}

    def pack(folder: str, sounds: Mapping[str, Audio], seconds: float | None = None) -> dict[str, str]:
        paths = dict(zip(sounds, (f"{folder}/{file}" for file in file_names(sounds, "wav")), strict=True))
        packed.update({paths[name]: sound.excerpt(0, seconds) for name, sound in sounds.items()})
        return paths

    if recording.files:
        mixture, references = list(recording.files), dict(recording.reference_files)
    else:
        # The spare tenth of a second keeps rounding from cutting off the excerpt's last sample.
        end = None if recording.duration is None else recording.start + recording.duration + 0.1
        mixture = list(pack("input", {"mixture": recording.cut_from or recording.mixture}, end).values())
        references = pack("input/references", recording.whole_references or recording.references, end)
    examples = dict(guides.files) if guides.examples and guides.files else pack("input/examples", guides.examples)
    notes = None
    if guides.notes and guides.files:
        notes = next(iter(guides.files.values()))
    elif guides.notes:
        notes = "input/score.mid"
        packed[notes] = guides.notes
    return Inputs(mixture, references, examples, notes, packed)


def python_lines(view: View, scores: Scores | None) -> str:
    """Return a program that makes the view's stems, and prints `scores` if there are any."""
    inputs, settings, plugin = inputs_of(view), view.settings, plugin_file_of(view.method.name)
    excerpt = "" if settings.duration is None else f", start={settings.start}, duration={settings.duration}"
    files = inputs.mixture[0] if len(inputs.mixture) == 1 else inputs.mixture
    imported, lines = ["load", "separate"], [f"mixture = load({files!r}{excerpt})"]
    arguments = [f"{name}={value!r}" for name, value in settings.parameters.items()] + [f"seed={settings.seed}"]
    if inputs.references:
        imported.append("score")
        entries = [f"{name!r}: load({file!r}{excerpt})" for name, file in inputs.references.items()]
        lines += _assignment("references", "{}", entries)
    if view.result.uses_references:
        arguments.append("references=references")
    if inputs.examples or settings.stretches:
        entries = [f"{name!r}: load({file!r})" for name, file in inputs.examples.items()]
        for name, (start, end) in settings.stretches.items():
            entries.append(f"{name!r}: mixture.excerpt({start}, {end} - {start})")
        lines += _assignment("examples", "{}", entries)
        arguments.append("examples=examples")
    if settings.marks:
        imported.append("Mark")
        lines += _assignment("marks", "[]", map(repr, settings.marks))
        arguments.append("marks=marks")
    if inputs.notes:
        arguments.append(f"notes={inputs.notes!r}")
    lines.append(f"result = separate(mixture, {settings.method!r}, {', '.join(arguments)})")
    if settings.groups is not None:
        lines += _assignment("groups", "{}", [f"{name!r}: {list(group)}" for name, group in settings.groups.items()])
        lines.append("result = result.regroup(groups)")
    lines.append("print(list(result.stems))" if scores is None else f"print(*{_scoring_call(scores)}, sep='\\n')")
    imports = [f"from separation import {', '.join(sorted(imported))}"]
    if plugin:
        imports.append("from separation.methods.plugins import load_plugin")
        lines.insert(0, f"load_plugin({plugin.name!r})")
    return "\n".join([*imports, "", *lines])


def command_line(view: View, scores: Scores | None) -> str:
    """Return a command that writes the view's stems, and prints `scores` if there are any."""
    inputs, settings, plugin = inputs_of(view), view.settings, plugin_file_of(view.method.name)
    words = ["separation", "run", settings.method, *map(_path, inputs.mixture), "--out", "separated"]
    if plugin:
        words += ["--plugin", _path(plugin.name)]
    if settings.marks or settings.stretches or settings.groups is not None:
        words += ["--settings", SETTINGS_FILE]
    else:
        for name, value in settings.parameters.items():
            words += ["--set", f"{name}={AUTOMATIC if value is None else value}"]
        if settings.seed:
            words += ["--seed", str(settings.seed)]
        if settings.duration is not None:
            words += ["--start", str(settings.start), "--duration", str(settings.duration)]
    for name, file in inputs.examples.items():
        words += ["--example", f"{name}={file}"]
    if inputs.notes:
        words += ["--notes", _path(inputs.notes)]
    for file in inputs.references.values():
        words += ["--reference", _path(file)]
    if scores is not None:
        words += ["--metric", scores.metric]
        for measure in _optional_measures(scores):
            words += ["--measure", measure]
    return shell.join(words)


def _assignment(name: str, brackets: str, entries: Iterable[str]) -> list[str]:
    return [f"{name} = {brackets[0]}", *(f"    {entry}," for entry in entries), brackets[1]]


def _scoring_call(scores: Scores) -> str:
    arguments = ["result", "references"]
    if scores.metric != METRICS[0]:
        arguments.append(f"metric={scores.metric!r}")
    if _optional_measures(scores):
        arguments.append(f"measures={_optional_measures(scores)!r}")
    return f"score({', '.join(arguments)})"


def _optional_measures(scores: Scores) -> list[str]:
    return [name for name in scores.headings if name in OPTIONAL_MEASURES]


def _path(file: str) -> str:
    """Keep a file's name from being read as an option."""
    return f"./{file}" if file.startswith("-") else file
