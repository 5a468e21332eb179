"""`separation batch`: methods, and other programs' stems, over a whole dataset."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import click

from separation.audio.files.encoding import check_encoding
from separation.audio.files.safe import write_safely
from separation.batch.job import StemFormat
from separation.batch.run import Batch, Finished
from separation.batch.separators import OtherProgram, OwnMethod, Separator
from separation.batch.tally import Tally
from separation.batch.workers import Cluster, Processes, Workers
from separation.cli import options, terminal
from separation.cli.batch_flags import check_names, outside_folders, own_methods, parse_sweeps
from separation.cli.table import show_summary
from separation.core.method import Method
from separation.datasets import LAYOUTS, Track, find_dataset
from separation.datasets.estimates import find_estimates
from separation.errors import InputError
from separation.evaluation.measures import check_measures
from separation.machine import usable_cores
from separation.methods.registry import find_method


@click.command()
@click.argument("folder", type=options.PATH)
@click.option("--method", "method_names", multiple=True, metavar="METHOD", help="A method to run.")
@click.option("--estimates", multiple=True, metavar="NAME=FOLDER", help="Another program's stems, to score.")
@options.out
@options.metric
@options.measures
@options.report
@click.option(
    "--listening-test", type=options.HTML_PATH, metavar="FILE.html", help="Also write a test for listeners to take."
)
@click.option(
    "--credit", default="", metavar="TEXT", help="For the report: who made the recordings, and their licence."
)
@click.option(
    "--layout",
    type=options.Choice(LAYOUTS),
    help="How the folder holds its tracks; “channels” is a source in each channel, as in MIR-1K.  [default: auto]",
)
@options.assignments
@click.option("--sweep", "sweeps", multiple=True, metavar="NAME=V1,V2", help="Try each of these values of a parameter.")
@options.examples
@options.seed
@options.two_stems
@options.sound_format
@options.bits
@click.option("--no-stems", is_flag=True, help="Keep only the scores.")
@options.plugins
@click.option("--files", is_flag=True, help="Every audio file is a track, at any depth: --layout files.")
@click.option("--workers", type=click.IntRange(1, 256), metavar="N", help="Local processes to use.  [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to send the tracks to.")
def batch(
    *,
    folder: Path,
    method_names: Sequence[str],
    estimates: Sequence[str],
    out: Path,
    metric: str,
    measures: Sequence[str],
    report: Path | None,
    listening_test: Path | None,
    credit: str,
    layout: str | None,
    assignments: Sequence[str],
    sweeps: Sequence[str],
    examples: Sequence[str],
    seed: str | None,
    two_stems: str | None,
    format: str,
    bits: int | None,
    no_stems: bool,
    plugins: Sequence[Path],
    files: bool,
    workers: int | None,
    scheduler: str | None,
) -> int:
    """Separate and score every track in a folder. Run it again to resume.

    An audio file directly in FOLDER is a track. A subfolder of audio files, at any depth, is the stems of one. Datasets
    such as MUSDB18, Slakh, LibriMix and WHAM! are recognised as they are distributed.
    """
    if not method_names and not estimates:
        raise click.UsageError("Missing option '--method' or '--estimates'.")
    if workers and scheduler is not None:
        raise InputError("--workers and --scheduler exclude each other: give one of them.")
    if files and layout not in (None, "files"):
        raise InputError(f"--files and --layout {layout} exclude each other: give one of them.")
    if report and listening_test and report.resolve() == listening_test.resolve():
        raise InputError("--report and --listening-test name the same file: give each its own.")
    methods, missing = _find_methods(method_names, options.load_plugins(plugins), has_estimates=bool(estimates))
    values = options.parse_assignments(assignments)
    # A format's default number of bits is the same job as no --bits at all.
    is_default = check_encoding(format, bits) == check_encoding(format)
    stem_format = StemFormat(format, None if is_default else bits, two_stems and two_stems.strip().casefold())
    chosen_seed, solos = options.take_seed(values, seed), options.parse_examples(examples)
    swept = parse_sweeps(sweeps)
    if not missing:  # A name that no other method has may be a parameter of the missing one.
        check_names(methods, values, swept)
    ours = own_methods(methods, chosen_seed, values, swept, solos, stem_format)
    outside = outside_folders(estimates, [method.name for method in methods])
    measures = check_measures(measures)
    _check_out(out, folder, ours)

    dataset = find_dataset(folder, "files" if files else layout or "auto", skip=[out, *outside.values()])
    if listening_test:
        _check_listening_test(dataset.tracks, len(ours) + len(outside))
    for sentence in dataset.layouts:
        terminal.tell(sentence)
    terminal.tell_notices(dataset.notices)
    separators: list[Separator] = list(ours)
    for name, source in outside.items():
        stems = find_estimates(source, dataset.tracks, skip=[folder, out, *outside.values()])
        terminal.tell_notices(stems.notices)
        separators.append(OtherProgram(name, source, stems))
    work = Batch(dataset.tracks, separators, out, metric, tuple(measures), saves_stems=not no_stems)
    job_count = len(work.pairs())

    pool = Cluster(scheduler) if scheduler is not None else _local_workers(workers or 1, job_count)
    with closing(pool), work.opened(terminal.tell_notices) as table:
        tally = Tally(job_count, table)
        with terminal.progress_bar() as progress:
            progress(tally.progress())
            for finished in work.run(pool, table):
                tally.add(finished)
                _tell(finished)
                progress(tally.progress())
        table.save()
        terminal.tell_notices(tally.notices())
        show_summary(tally.records())
        _conclude(tally, out, has_stems=bool(ours) and not no_stems)
        name = folder.resolve().name
        if report:
            from separation.batch.report import batch_report  # Plotly is slow to import.

            page = batch_report(f"Results on {name}", work, tally, [*dataset.layouts, *dataset.notices], credit)
            terminal.tell_notices(write_safely(report, bytes(page)))
            sound = "" if no_stems else " It holds the sound of up to three tracks."
            terminal.show(terminal.plain(f"The report is “{report}”.{sound}"))
        if listening_test:
            from separation.batch.report import batch_listening_test

            page = batch_listening_test(f"Listening test on {name}", work, tally, credit)
            terminal.tell_notices(write_safely(listening_test, bytes(page)))
            terminal.show(terminal.plain(f"The listening test is “{listening_test}”."))
    return 1 if tally.faults or missing else 0


def _find_methods(names: Sequence[str], problems: Sequence[str], *, has_estimates: bool) -> tuple[list[Method], bool]:
    """Return the methods of these names, and whether any is missing because of a plug-in's `problems`.

    A broken plug-in costs only its own methods, as long as there is anything else to do.
    """
    methods, errors = {}, {}
    for name in names:
        try:
            method = find_method(name)
            methods[method.name] = method
        except InputError as error:
            errors[name] = error
    if errors and not (problems and (methods or has_estimates)):
        raise next(iter(errors.values()))
    terminal.tell_notices(problems)
    for name in errors:
        terminal.tell(f"Failed: there is no method “{name}”, perhaps because its plug-in is broken.", style="red")
    return list(methods.values()), bool(errors)


def _check_out(out: Path, folder: Path, methods: Sequence[OwnMethod]) -> None:
    options.check_out(out)
    tracks = folder.resolve()
    if out.resolve() == tracks or any(tracks.is_relative_to((out / method.label).resolve()) for method in methods):
        raise InputError(f"With --out “{out}” the results would land among the tracks: choose another folder.")


def _check_listening_test(tracks: Sequence[Track], system_count: int) -> None:
    from separation.display.reports.listening_test import MOST_SYSTEMS  # Plotly is slow to import.

    if not any(track.references for track in tracks):
        raise InputError("--listening-test needs tracks with references, and none has any: check the --layout.")
    if system_count > MOST_SYSTEMS:
        raise InputError(
            f"A listening test takes {MOST_SYSTEMS} systems at most, and these are {system_count}: name fewer."
        )


def _local_workers(asked: int, job_count: int) -> Workers:
    cores = usable_cores()
    if asked > cores:
        terminal.tell_notices([f"--workers is lowered to {cores}, the number of cores that this process may use."])
    return Processes(min(asked, cores, job_count)) if asked > 1 and job_count else Workers()


def _tell(finished: Finished) -> None:
    name, outcome = f"{finished.track.name}, {finished.separator.label}", finished.outcome
    if outcome.error:
        terminal.tell(f"Failed: {name}: {outcome.error}", style="red")
    terminal.tell_notices(f"{name}: {notice}" for notice in (*outcome.all_notices, *finished.moves))


def _conclude(tally: Tally, out: Path, *, has_stems: bool) -> None:
    where = f"are in “{out}”, with their scores in" if has_stems else f"are scored in “{out}”, in"
    terminal.show(
        f"{len(tally.finished)} of {tally.total} separations {where} scores.csv; "
        f"{tally.resumed} were kept from an earlier run, and {len(tally.faults)} failed."
    )
