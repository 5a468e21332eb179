"""`separation score`, and the table of scores that `run` prints too."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import click

from separation.audio import Audio
from separation.cli import options, terminal
from separation.cli.recordings import brings_references, find_sources, load_mixture, load_references
from separation.evaluation.scores import Scores
from separation.evaluation.scoring import Scorer, check_metric
from separation.progress import Progress

_LISTS = ("--reference", "--estimate")


class _TakingLists(click.Command):
    """Reads `--estimate a b`, which is what a shell makes of `--estimate *.wav`, as the flag repeated."""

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
@options.metric
@options.engine
@options.report
@options.as_json
def score(
    *,
    reference: Sequence[Path],
    estimate: Sequence[Path],
    mixture: Path | None,
    metric: str,
    engine: str,
    report: Path | None,
    as_json: bool,
) -> None:
    """Score stems from any program against the true sources."""
    check_metric(metric, engine)
    if not reference and not (mixture and brings_references(mixture)):
        raise click.UsageError("Missing option '--reference'.", click.get_current_context())
    mixtures = [mixture] if mixture else []
    true, estimated = (find_sources(paths, mixtures=mixtures) for paths in (reference or mixtures, estimate))
    mixture = mixture or true.mixture or estimated.mixture
    with terminal.progress_bar() as progress:
        progress(Progress(0, "Reading"))
        references, estimates = load_references(true), estimated.load()
        whole = load_mixture([mixture]) if mixture else None
        scores = Scorer(references, whole).score(estimates, metric=metric, engine=engine, progress=progress)
        if report:
            from separation.display.reports.results import report as write_report

            progress(Progress(1, "Writing the report"))
            write_report(estimates, references, mixture=whole, scores=scores, metric=metric, path=report)
    notices = gather_notices([whole, *references.values(), *estimates.values()], scores.notices)
    if as_json:
        terminal.show_json({**scores_as_data(scores, report), "notices": notices})
    else:
        terminal.tell_notices(notices)
        show_scores(scores)
        show_report(report)


def gather_notices(recordings: Iterable[Audio | None], others: Iterable[str]) -> list[str]:
    """What was repaired in each recording, then the other notices, each said once."""
    return list(dict.fromkeys([*(notice for each in recordings if each for notice in each.notices), *others]))


def scores_as_data(scores: Scores, report: Path | None) -> dict[str, object]:
    rows = [row.as_dict() for row in scores.all_rows]
    return {"metric": scores.metric, "scores": rows, **({"report": str(report)} if report else {})}


def show_scores(scores: Scores) -> None:
    terminal.show(terminal.table(("Source", "Stems"), [*scores.headings.values()], scores.text_rows()))
    terminal.show()
    for line in scores.legend:
        terminal.show(line)


def show_report(report: Path | None) -> None:
    if report:
        terminal.show(f"\nThe report is in {terminal.plain(str(report))}.")
