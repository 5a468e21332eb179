"""`separation run`: one method on one recording, or on each of several songs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from separation.audio import Audio, load, save_stems, two_stems
from separation.audio.files.encoding import check_encoding
from separation.audio.files.read import SUFFIXES
from separation.audio.files.safe import noted_on_failure, write_safely
from separation.cli import options, terminal
from separation.cli.recordings import brings_references, find_sources, load_mixture, load_references
from separation.cli.score import gather_notices, scores_as_data, show_report, show_scores
from separation.cli.songs import INPUT_KINDS, SONGS, guess_input_kind, song_folders
from separation.core.parameters import spelled
from separation.core.result import Result
from separation.errors import InputError
from separation.evaluation.measures import check_measures
from separation.evaluation.scores import Scores, marked_as_informed
from separation.evaluation.scoring import Scorer, check_metric
from separation.methods.advice import better_method
from separation.methods.registry import find_method
from separation.methods.settings import LARGEST_BYTES, Settings, read_settings
from separation.progress import Progress, Report
from separation.references.sums import listed

# Stems that are used twice stay in memory up to this size, and wait on disk beyond it.
_KEPT_BYTES = 2**28


class _WithInputsTogether(click.Command):
    """Refuses INPUT files that stand apart, since a shell makes such words of `--reference *.wav`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words = [Path(word) for word in args]
        rest = super().parse_args(ctx, args)
        inputs = list(ctx.params.get("inputs") or ())
        if not any(words[place : place + len(inputs)] == inputs for place in range(len(words) + 1)):
            ctx.fail(f"“{inputs[-1]}” stands apart from the first INPUT: repeat a flag before each of its files.")
        return rest


def _refuse_recording(context: click.Context, _: click.Parameter, method: str) -> str:
    """Return the word in the place of METHOD, unless it is the name of a recording."""
    if Path(method).suffix.lower() in SUFFIXES:
        context.fail(f"Name a method before the recording, as in “separation run song {method}”.")
    return method


@dataclass(frozen=True, kw_only=True)
class _Request:
    """What the flags ask to be done with a recording."""

    settings: Settings
    settings_file: Path | None
    examples: Mapping[str, Path]
    reference: Sequence[Path]
    notes: Path | None
    format: str
    bits: int | None
    two_stems: str | None
    metric: str
    engine: str
    measures: Sequence[str]
    report: Path | None
    as_json: bool


@click.command(cls=_WithInputsTogether)
@click.argument("method", callback=_refuse_recording)
@click.argument("inputs", type=options.PATH, nargs=-1, required=True, metavar="INPUT...")
@options.out
@click.option("--reference", type=options.PATH, multiple=True, help="A true source to score against, or their folder.")
@options.examples
@click.option("--notes", type=options.PATH, metavar="FILE", help="The score of the piece, as MIDI or MusicXML.")
@options.assignments
@click.option("--settings", type=options.PATH, metavar="FILE", help="The JSON that a page exports; flags override it.")
@options.seed
@click.option("--start", type=options.SECONDS, help="Where the excerpt starts.  [default: 0]")
@click.option("--duration", type=options.SECONDS, help="How long the excerpt lasts.  [default: to the end]")
@click.option(
    "--inputs",
    "input_kind",
    type=options.Choice(INPUT_KINDS),
    help="What several INPUT files are.  [default: microphones if they share their sound]",
)
@options.two_stems
@options.sound_format
@options.bits
@options.metric
@options.measures
@options.engine
@options.report
@options.plugins
@options.as_json
def run(
    *,
    method: str,
    inputs: Sequence[Path],
    out: Path,
    examples: Sequence[str],
    assignments: Sequence[str],
    settings: Path | None,
    seed: str | None,
    start: float | None,
    duration: float | None,
    input_kind: str | None,
    plugins: Sequence[Path],
    **flags: Any,
) -> int:
    """Separate a recording, write its stems and score them.

    Several INPUT files are either songs, which each get a folder of their own, or the microphones of one recording.
    A .stem.mp4 brings its references.
    """
    problems = options.load_plugins(plugins)
    values = options.parse_assignments(assignments)
    chosen = _settings(settings, method, values, options.take_seed(values, seed), start, duration)
    request = _Request(settings=chosen, settings_file=settings, examples=options.parse_examples(examples), **flags)
    options.check_out(out)
    check_metric(request.metric, request.engine)
    check_measures(request.measures)
    check_encoding(request.format, request.bits)
    notices = list(problems)
    if len(inputs) > 1 and not input_kind:
        input_kind, guess = guess_input_kind(inputs, find_method(chosen.method))
        notices += guess
    if input_kind == SONGS:
        return _run_songs(request, inputs, out, notices)
    answer = _run_one(request, inputs, out, notices)
    if request.as_json:
        terminal.show_json(answer)
    return 0


def _run_songs(request: _Request, songs: Sequence[Path], out: Path, notices: Sequence[str]) -> int:
    """Separate each song into a folder of its own, and return the exit status. A bad song stops no other."""
    if len(songs) > 1 and (request.reference or request.notes):
        flag = "--reference" if request.reference else "--notes"
        raise InputError(
            f"{flag} is for one recording, and these are {len(songs)} songs: use “separation batch”, "
            "or add --inputs microphones if they are one recording."
        )
    terminal.tell_notices(notices)
    answers: list[dict[str, object]] = []
    for song, name in zip(songs, song_folders(songs), strict=True):
        folder = out / name
        report = request.report and folder / request.report.name
        try:
            answer = _run_one(replace(request, report=report), [song], folder, ())
            answers.append({"input": str(song), **answer})
            if request.as_json:
                # The JSON comes only at the end, and the user must learn where files went even if it never does.
                terminal.tell_notices(f"{song}: {notice}" for notice in answer["notices"])
        except InputError as error:
            terminal.tell_notices(getattr(error, "__notes__", ()))
            terminal.tell(f"Failed: {song}: {error}", style="red")
            answers.append({"input": str(song), "error": str(error)})
        if not request.as_json:
            terminal.show()
    if request.as_json:
        terminal.show_json(answers)
    return 1 if any("error" in answer for answer in answers) else 0


def _run_one(request: _Request, inputs: Sequence[Path], out: Path, earlier_notices: Sequence[str]) -> dict[str, Any]:
    """Separate one recording and save its stems. Return what `--json` prints, and without that flag print it."""
    settings = request.settings
    true_sources = find_sources(request.reference or list(filter(brings_references, inputs)), mixtures=inputs)
    files_read = [*inputs, *true_sources.paths, *request.examples.values(), request.notes, request.settings_file]
    with terminal.progress_bar() as progress:
        progress(Progress(0, "Reading"))
        mixture = _read_only(load_mixture(inputs, settings.start, settings.duration))
        check_encoding(request.format, request.bits, mixture.channels)
        references = load_references(true_sources, inputs, settings.start, settings.duration)
        examples = {name: load(path) for name, path in request.examples.items()}
        result = settings.separate(
            mixture, examples=examples, notes=request.notes, references=references, progress=progress
        )
        advice = better_method(mixture, result.method)
        if references or request.report:
            result.stems.keep_all(_KEPT_BYTES, on_disk=True)
        stems = two_stems(result.stems, request.two_stems) if request.two_stems else result.stems
        scores = _score(request, result, stems, references, progress)
        progress(Progress(1, "Writing"))
        paths, saving_notices = save_stems(
            stems, out, request.format, keep=filter(None, files_read), bits=request.bits, alone=True
        )
        if request.report:
            progress(Progress(1, "Writing the report"))
            with noted_on_failure(saving_notices):
                saving_notices += write_safely(request.report, _report(request, result, stems, references, scores))
    notices = list(result.notices)
    merged = [name for name in result.stems if name not in stems and any(f"“{name}”" in text for text in notices)]
    if merged:
        notices.append(f"With --two-stems, the sound of {listed(merged)} is in “{list(stems)[-1]}”.")
    if advice:
        notices.append(advice.notice)
    notices += [*scores.notices, *saving_notices]
    notices = [*earlier_notices, *gather_notices([*references.values(), *examples.values()], notices)]
    if not request.as_json:
        terminal.tell_notices(notices)
        terminal.show(f"{result.method} separated {mixture.seconds:.1f} s of sound in {result.seconds:.1f} s.\n")
        terminal.show_table(("Stem", "File"), (), [(name, str(path)) for name, path in paths.items()])
        if scores:
            terminal.show()
            show_scores(scores)
        show_report(request.report)
    return {
        "method": result.method,
        "parameters": result.parameters,
        "seed": result.seed,
        "seconds": result.seconds,
        "stems": {name: str(path) for name, path in paths.items()},
        **scores_as_data(scores, request.report),
        "notices": notices,
    }


def _read_only(audio: Audio) -> Audio:
    """Return the recording with its memory locked, so that `separate` need not copy it."""
    for array in (audio.samples, audio.samples.base):
        if array is not None:
            array.flags.writeable = False
    return audio


def _score(
    request: _Request, result: Result, stems: Mapping[str, Audio], references: Mapping[str, Audio], progress: Report
) -> Scores:
    """Return the scores of the stems that are saved."""
    if not references:
        return Scores((), metric=request.metric)
    scores = Scorer(references, result.mixture).score(
        stems if request.two_stems else result,
        metric=request.metric,
        engine=request.engine,
        measures=request.measures,
        progress=progress,
    )
    return marked_as_informed(scores) if result.uses_references else scores


def _report(
    request: _Request, result: Result, stems: Mapping[str, Audio], references: Mapping[str, Audio], scores: Scores
) -> bytes:
    from separation.display.reports.results import report  # Plotly is slow to import.

    page = report(
        stems if request.two_stems else result,
        references or None,
        mixture=result.mixture,
        scores=scores or None,
        metric=request.metric,
        settings=request.settings,
    )
    return bytes(page)


def _settings(
    file: Path | None,
    method_name: str,
    values: dict[str, str],
    seed: int | None,
    start: float | None,
    duration: float | None,
) -> Settings:
    """Return the settings of the file, if there is one, with those of the flags over them."""
    method = find_method(method_name)
    checked = method.resolve(values)
    given = {name: checked[name] for name in (spelled(name, checked) or name for name in values)}
    if duration == 0:
        raise InputError("An excerpt cannot last 0 s: choose a --duration above 0.")
    saved = Settings(method=method.name)
    if file:
        with file.open("rb") as opened:
            # One byte beyond the limit shows that the file is too large.
            saved = read_settings(opened.read(LARGEST_BYTES + 1), f"“{file}”")
        if saved.method != method.name:
            raise InputError(f"“{file}” holds settings for {saved.method}, not {method.name}: run that method with it.")
    flags: dict[str, Any] = {"seed": seed, "start": start, "duration": duration}
    chosen = replace(
        saved,
        parameters={**saved.parameters, **given},
        groups=None if "group" in given else saved.groups,
        **{name: value for name, value in flags.items() if value is not None},
    )
    if chosen.groups is not None and chosen.fit_key() != saved.fit_key():
        raise InputError(
            f"The hand-made groups in “{file}” belong to its own fit, which the flags change: "
            "leave the flags out, or add --set group=none."
        )
    return chosen
