"""`separation score`, and the table of scores that `run` prints too."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from operator import call
from pathlib import Path
from typing import Any

import click

from separation.audio import Audio, load
from separation.audio.files.read import stated_size
from separation.audio.files.safe import noted_on_failure, write_safely
from separation.cli import options, terminal
from separation.cli.recordings import Sources, brings_references, find_sources, load_mixture, load_references
from separation.datasets.naming import look_like_stems
from separation.errors import InputError
from separation.evaluation.clips import have_own_lengths, leak_into_each_other, pair_by_name
from separation.evaluation.measures import LISTENER_MEASURES, check_measures
from separation.evaluation.scores import Row, Scores
from separation.evaluation.scoring import Scorer, check_metric
from separation.evaluation.tabulation import NO_MIXTURE
from separation.limits import afford, limits
from separation.models._kernels.cores import on_all_cores
from separation.progress import Progress, Report
from separation.references.sums import listed

_LISTS = ("--reference", "--estimate")
# Whether files are separate clips is judged on their first seconds.
_JUDGED_SECONDS = 30
_STEMS_IN_A_STEM_FILE = 4
# Beside the files, scoring holds this many signals of their size: two sums, and a stem of the oracle with its margin.
_WORKING_COPIES = 4
_CLIPS_NOTICE = "The files were scored as separate clips, paired by name. For one recording's stems, add --no-clips."
_DOUBT_NOTICE = "The files were scored as one recording's stems, though they share no sound. For clips, add --clips."
_CLIPS_ADVICE = "For SIR and the improvements, give the folder of their mixtures as --mixture."


class _TakingLists(click.Command):
    """A command that reads `--estimate a b`, which is what a shell makes of `--estimate *.wav`, as two flags."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelled: list[str] = []
        for word in args:
            if not word.startswith("-") and len(spelled) > 1 and spelled[-2] in _LISTS:
                spelled.append(spelled[-2])
            spelled.append(word)
        return super().parse_args(ctx, spelled)


@click.command(cls=_TakingLists)
@click.option(
    "--reference", type=options.PATH, multiple=True, help="A true source, a folder of them, or a .stem.mp4.  [required]"
)
@click.option("--estimate", type=options.PATH, multiple=True, required=True, help="A stem, or a folder of them.")
@click.option(
    "--mixture",
    type=options.PATH,
    metavar="FILE",
    help="What was separated.  [default: a mix among the files, or else the references' sum]",
)
@click.option(
    "--clips/--no-clips",
    default=None,
    help="Whether the files are separate clips, paired by name, rather than the stems of one recording. "
    "--mixture may then be a folder.  [default: judged from the files]",
)
@options.metric
@options.measures
@options.engine
@options.report
@options.as_json
def score(
    *,
    reference: Sequence[Path],
    estimate: Sequence[Path],
    mixture: Path | None,
    clips: bool | None,
    metric: str,
    measures: Sequence[str],
    engine: str,
    report: Path | None,
    as_json: bool,
) -> None:
    """Score stems from any program against the true sources."""
    check_metric(metric, engine)
    measures = check_measures([*measures, *LISTENER_MEASURES] if report else measures)
    how = {"metric": metric, "engine": engine, "measures": measures}
    if not reference and not (mixture and brings_references(mixture)):
        raise click.UsageError("Missing option '--reference'.", click.get_current_context())
    mixtures = [mixture] if mixture else []
    true, estimated = (find_sources(paths, mixtures=mixtures) for paths in (reference or mixtures, estimate))
    mixture = mixture or true.mixture or estimated.mixture
    with terminal.progress_bar() as progress:
        progress(Progress(0, "Reading"))
        if clips is None:
            clips = _are_clips(true, estimated, mixture)
        if clips:
            if report:
                raise InputError("A report is of one recording, and these are separate clips: use “separation batch”.")
            scores = _score_clips(true, estimated, mixture, how, progress)
        else:
            scores = _score_stems(true, estimated, mixture, how, progress, report)
    if clips is None:
        scores = replace(scores, notices=(*scores.notices, _DOUBT_NOTICE))
    if as_json:
        terminal.show_json({**scores_as_data(scores, report), "notices": list(scores.notices)})
    else:
        terminal.tell_notices(scores.notices)
        show_scores(scores)
        show_report(report)


def _score_stems(
    true: Sources, estimated: Sources, mixture: Path | None, how: dict[str, Any], progress: Report, report: Path | None
) -> Scores:
    """Score the files as the stems of one recording, and write the report if one is asked for."""
    _check_memory([true, estimated], mixture)

    def prepare() -> tuple[dict[str, Audio], Audio | None, Scorer]:
        references, whole = load_references(true), load_mixture([mixture]) if mixture else None
        return references, whole, Scorer(references, whole)

    # The estimates are read on a second core, while the references are read and aligned.
    jobs: list[Callable[[], Any]] = [prepare, estimated.load]
    (references, whole, scorer), estimates = on_all_cores(call, jobs)
    scores = scorer.score(estimates, **how, progress=progress)
    notices = gather_notices([whole, *references.values(), *estimates.values()], scores.notices)
    if report:
        from separation.display.reports.results import report as make_report

        progress(Progress(1, "Writing the report"))
        document = make_report(estimates, references, mixture=whole, scores=scores, metric=scores.metric)
        with noted_on_failure(notices):
            notices += write_safely(report, bytes(document))
    return replace(scores, notices=tuple(notices))


def _check_memory(sides: Sequence[Sources], mixture: Path | None) -> None:
    """Refuse files that would not fit the memory limit together, from their headers alone."""
    paths = [path for side in sides for path in side.files.values()]
    paths += [side.stem_file for side in sides if side.stem_file for _ in range(_STEMS_IN_A_STEM_FILE)]
    sizes = [stated_size(path) for path in filter(None, [*paths, mixture])]
    decoded = [4 * frames * channels for frames, channels, _ in sizes]
    minutes = max(frames / (rate or 1) for frames, _, rate in sizes) / 60
    afford(
        f"Scoring {len(sizes)} files of {minutes:.0f} minutes",
        memory=sum(decoded) + _WORKING_COPIES * max(decoded),
        advice="score shorter excerpts or fewer stems, or raise SEPARATION_MAX_WORKING_GIB",
    )


def _are_clips(true: Sources, estimated: Sources, mixture: Path | None) -> bool | None:
    """Return whether the files are separate clips, by their names, lengths and sound. None if that cannot be told."""
    pairs = pair_by_name(list(true.files), list(estimated.files))
    if mixture:
        return mixture.is_dir() and bool(pairs)
    named_as_stems = look_like_stems(list(true.files))
    numbered = all(any(map(str.isdigit, name)) for name in pairs)
    if len(pairs) < 2 or (named_as_stems and not numbered):
        return False
    # One of the files may be a mix of the others, which does not count towards the limit.
    if len(pairs) > limits().references + 1:
        return True
    paths = [(true.files[name], estimated.files[other]) for name, other in pairs.items()]
    if have_own_lengths([(_seconds(reference), _seconds(estimate)) for reference, estimate in paths]):
        return True
    if named_as_stems or leak_into_each_other([(_opening(first), _opening(second)) for first, second in paths]):
        return False
    return True if numbered else None


def _seconds(path: Path) -> float:
    frames, _, rate = stated_size(path)
    return frames / rate if frames else load(path).seconds


def _opening(path: Path) -> Audio:
    return load(path, duration=_JUDGED_SECONDS)


def _score_clips(
    true: Sources, estimated: Sources, mixture: Path | None, how: dict[str, Any], progress: Report
) -> Scores:
    """Score each reference alone, against the estimate that bears its name. One clip is in memory at a time."""
    pairs = pair_by_name(list(true.files), list(estimated.files))
    if not pairs:
        raise InputError("No estimate is named as a reference is: give each clip the same name in both folders.")
    if mixture and not mixture.is_dir():
        raise InputError("Separate clips each have a mixture of their own: give their folder as --mixture.")
    mixtures = find_sources([mixture]).files if mixture else {}
    mixture_of = pair_by_name(list(true.files), list(mixtures))
    rows, notices = [], [_CLIPS_NOTICE if mixtures else f"{_CLIPS_NOTICE} {_CLIPS_ADVICE}"]
    for done, (name, path) in enumerate(true.files.items()):
        progress(Progress(done / len(true.files), "Scoring"))
        if name not in pairs:
            rows.append(Row(name))
            continue
        reference, estimate = load(path), load(estimated.files[pairs[name]])
        whole = load(mixtures[mixture_of[name]]) if name in mixture_of else None
        scores = Scorer({name: reference}, whole).score({name: estimate}, **how)
        rows.append(replace(scores[name], stems=(pairs[name],)))
        for notice in gather_notices([reference, estimate, whole], scores.notices):
            if mixtures or notice != NO_MIXTURE.format(name):
                notices.append(notice if f"“{name}”" in notice else f"“{name}”: {notice}")
    unpaired = [name for name in true.files if name not in pairs]
    unpaired += [name for name in estimated.files if name not in pairs.values()]
    if unpaired:
        notices.append(f"These files have no partner in the other folder, and so no score: {listed(unpaired)}.")
    return Scores(tuple(rows), tuple(notices), metric=how["metric"])


def gather_notices(recordings: Iterable[Audio | None], others: Iterable[str]) -> list[str]:
    """Return what was repaired in each recording, and then the other notices. Each is said once."""
    repairs = [notice for recording in filter(None, recordings) for notice in recording.notices]
    return list(dict.fromkeys([*repairs, *others]))


def scores_as_data(scores: Scores, report: Path | None) -> dict[str, object]:
    """Return the scores as `--json` prints them."""
    rows = [row.as_dict() for row in scores.all_rows]
    means = {name: scores.mean(name) for name in scores.headings}
    data: dict[str, object] = {"metric": scores.metric, "scores": rows, "mean": means}
    if report:
        data["report"] = str(report)
    return data


def show_scores(scores: Scores) -> None:
    """Print the table and its legend."""
    terminal.show_table(("Source", "Stems"), [*scores.headings.values()], scores.text_rows())
    terminal.show()
    for line in scores.legend:
        terminal.show(line)


def show_report(report: Path | None) -> None:
    """Print where the report is, if there is one."""
    if report:
        terminal.show(f"\nThe report is in {terminal.plain(str(report))}.")
