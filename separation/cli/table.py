"""`separation table`: the tables and the figure of a paper, from the scores of batches."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from separation.audio.files.safe import refuse_overwriting, write_safely
from separation.cli import options, terminal
from separation.core.parameters import chosen, spelled
from separation.errors import InputError
from separation.evaluation.comparison.dataset import DatasetRanking, figures_of, rank_dataset, unequal_tracks
from separation.evaluation.comparison.pooling import pool
from separation.evaluation.comparison.sweeps import Sweep, find_sweeps
from separation.evaluation.comparison.uncertainty import STATISTICS
from separation.evaluation.measures import MEASURES
from separation.evaluation.score_table import ScoreRecord, measures_in, read_table
from separation.evaluation.spreadsheets import MOST_MEGABYTES

if TYPE_CHECKING:
    from separation.display.reports.text_table import TextTable


@click.command()
@click.argument("files", metavar="SCORES.csv...", nargs=-1, required=True, type=options.PATH)
@click.option(
    "--format",
    type=options.Choice(("text", "markdown", "latex", "csv")),
    default="text",
    show_default=True,
    help="How the tables are written.",
)
@click.option("--figure", type=options.PATH, metavar="FILE.svg", help="Also save a figure, one column wide.")
@click.option(
    "--measure",
    "measures",
    multiple=True,
    metavar="NAME",
    help="A numeric column, ours or one that you added. Repeat it for several.  [default: sdr]",
)
@click.option(
    "--statistic",
    type=options.Choice(STATISTICS),
    help="How the tracks' figures become one.  [default: median for museval's scores, else mean]",
)
@click.option("--subset", metavar="NAME", help="Show only this subset, such as test.")
@click.option(
    "--source", "sources", multiple=True, metavar="NAME", help="Count only this source. Repeat it for several."
)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, metavar="N", help="Fixes the bootstrap.")
def table(
    *,
    files: Sequence[Path],
    format: str,
    figure: Path | None,
    measures: Sequence[str],
    statistic: str | None,
    subset: str | None,
    sources: Sequence[str],
    seed: int,
) -> None:
    """Turn the scores.csv of batches into tables with intervals and paired tests.

    Each method gets a figure for each source, and one overall on the sources that all methods have. A batch's folder
    stands for its scores.csv.
    """
    # The package display loads Plotly, which every other command would wait for.
    from separation.display.reports.dataset_tables import write_tables
    from separation.display.reports.svg_figures import svg_figure

    files = [file / "scores.csv" if file.is_dir() else file for file in files]
    if figure and figure.suffix.lower() != ".svg":
        raise InputError(f"--figure cannot be “{figure}”: give a name that ends in .svg.")
    refuse_overwriting([figure] if figure else [], files)
    records = [record for file in files for record in _read(file)]
    pooled = pool(_of_sources(records, sources))
    subsets = pooled.subsets
    if subset is not None:
        known = sorted({record.subset for record in records} - {""})
        if not known:
            raise InputError("These tables have no subsets: leave out --subset.")
        wanted = chosen(subset, known, "subset")
        subsets = {label: group for label, group in subsets.items() if group[0].subset == wanted}
    rankings: list[tuple[str, DatasetRanking]] = []
    sweeps: list[Sweep] = []
    for measure in _choose_measures(records, measures):
        sweeps += find_sweeps(pooled, measure, statistic, seed=seed)
        for label, group in subsets.items():
            ranking = rank_dataset(group, measure, statistic, seed=seed)
            if ranking:
                rankings.append((label, ranking))
    if not rankings:
        raise InputError("No line of these tracks and sources has that measure: choose another --measure.")
    notices = [*pooled.notices, *(notice for _, ranking in rankings for notice in ranking.notices)]
    terminal.tell_notices(dict.fromkeys(notices))
    click.echo(write_tables(format, rankings, sweeps), nl=False)
    if figure:
        terminal.tell_notices(write_safely(figure, svg_figure([(sweep.method, sweep) for sweep in sweeps] or rankings)))
        terminal.tell(f"The figure is “{figure}”.")


def show_summary(records: Sequence[ScoreRecord]) -> None:
    """Print what a batch ends with: a summary of each subset, and the table and the choice of each sweep."""
    from separation.display.reports.dataset_tables import sweep_table
    from separation.display.reports.summary_table import summary_table

    pooled = pool(records)
    terminal.tell_notices(pooled.notices)
    for label, group in pooled.subsets.items():
        figures = figures_of(group, "sdr")
        if figures:
            terminal.tell_notices(unequal_tracks(figures))
            _show(summary_table(group), f"Subset: {label}" if label else "")
    for sweep in find_sweeps(pooled):
        content = sweep_table(sweep)
        _show(content, content.title)


def _read(file: Path) -> list[ScoreRecord]:
    with file.open("rb") as opened:
        # One byte beyond the limit shows that the file is too large.
        return read_table(opened.read(MOST_MEGABYTES * 10**6 + 1), f"“{file}”")


def _show(content: "TextTable", title: str) -> None:
    if title:
        terminal.show(terminal.plain(title))
    terminal.show_table(content.headings[: content.words], content.headings[content.words :], content.rows)
    terminal.show()
    for sentence in content.caption:
        terminal.show(terminal.plain(sentence))


def _choose_measures(records: Sequence[ScoreRecord], asked: Sequence[str]) -> list[str]:
    """Return the names of the measures that are asked for by name or by title. The default is the SDR."""
    measures = measures_in(records)
    names = {measure.title: measure.name for measure in measures} | {measure.name: measure.name for measure in measures}
    if not asked:
        added = [measure.name for measure in measures if measure.name not in MEASURES]
        if added and measures[0].name not in added:
            terminal.tell_notices(
                [f"Your own columns are measures too: {', '.join(added)}. Choose one with --measure."]
            )
        return [measures[0].name]
    columns = [measure.name for measure in measures]
    wanted = [names[spelled(name, names) or chosen(name, columns, "measure")] for name in asked]
    # The untouched mixture has a perfect quality, so that measure is never shown without the SIR.
    if "quality" in wanted and "sir" in columns:
        wanted.append("sir")
    return list(dict.fromkeys(wanted))


def _of_sources(records: Sequence[ScoreRecord], asked: Sequence[str]) -> Sequence[ScoreRecord]:
    known = sorted({record.source for record in records if record.source})
    wanted = {chosen(name, known, "source") for name in asked}
    return [record for record in records if record.source in wanted] if wanted else records
