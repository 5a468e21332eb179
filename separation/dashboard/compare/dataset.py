"""Compare's second tab: the tables, tests and figures of one or more scores.csv."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from separation.audio.text import unicode_encoding
from separation.dashboard.recording import uploads
from separation.dashboard.results.scoreboard import show_notices
from separation.dashboard.scheduler.waiting import Cost, compute
from separation.dashboard.widgets.downloads import download_button
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.dashboard.widgets.state import one_of, remembered
from separation.dashboard.widgets.tables import show_text_table
from separation.dashboard.widgets.text import plain
from separation.display.figures.comparisons import boxes, sweep_figure
from separation.display.reports.dataset_tables import (
    describe_test,
    results_table,
    sweep_table,
    tests_table,
    write_tables,
)
from separation.display.reports.svg_figures import svg_figure
from separation.evaluation.comparison.dataset import DatasetRanking, figures_of, rank_dataset, usual_statistic
from separation.evaluation.comparison.pooling import Pool, pool
from separation.evaluation.comparison.sweeps import Sweep, find_sweeps, is_test_subset
from separation.evaluation.comparison.uncertainty import STATISTICS
from separation.evaluation.score_table import ScoreRecord, measures_in, read_table

_SHELF = "tables"
_DOWNLOADS = {"text": ("Text", "txt"), "markdown": ("Markdown", "md"), "latex": ("LaTeX", "tex"), "csv": ("CSV", "csv")}


def show_dataset() -> None:
    """Show the place to drop tables in, and all that `separation table` makes of them."""
    records = _uploaded_records()
    if not records:
        st.caption("This command scores every track in a folder, and writes such a file:")
        st.code("separation batch songs --method song --method hpss-nmf --out results", "bash", wrap_lines=True)
        return
    tables = uploads.identity_of(_SHELF)
    pooled = compute("dataset.pool", ("pool", tables), lambda _: pool(records), cost=Cost.QUICK)
    subset, measure, statistic, sources = _choose(pooled)
    if sources:
        subsets = {label: [line for line in lines if line.source in sources] for label, lines in pooled.subsets.items()}
        pooled = replace(pooled, subsets=subsets)

    def ranked_by(name: str, statistic: str = statistic) -> tuple[DatasetRanking | None, list[Sweep]]:
        return compute(
            f"dataset.{statistic}.{name}",
            ("ranking", tables, subset, name, statistic, sources),
            lambda _: (rank_dataset(pooled.subsets[subset], name, statistic), find_sweeps(pooled, name, statistic)),
            cost=Cost.QUICK,
            label="Resampling the tracks",
        )

    ranking, sweeps = ranked_by(measure)
    if ranking is None:
        st.caption("No line of these sources has this measure.")
        return
    show_notices([*pooled.notices, *ranking.notices])
    show_text_table(results_table(ranking, subset))
    # The untouched mixture has a perfect quality, so that measure is never shown without the SIR.
    interference = ranked_by("sir")[0] if measure == "quality" else None
    if interference:
        show_text_table(results_table(interference, subset))
    _show_downloads(subset, ranking, sweeps)
    for place, sweep in enumerate(sweeps):
        show_figure(sweep_figure(sweep), key=f"dataset sweep {place}", title=f"Sweep of {sweep.method}")
        show_text_table(sweep_table(sweep))
    figure = boxes(figures_of(pooled.subsets[subset], measure), ranking, ranking.measure)
    show_figure(figure, key="boxes", title=f"{ranking.measure.title} by method and source")
    medians = ranked_by(measure, "median")[0] if statistic != "median" else None
    if medians:
        show_text_table(replace(results_table(medians, subset), caption=()))
    st.markdown("**Is the difference real?**", help=define("Wilcoxon test"))
    tests = tests_table(ranking, subset)
    if tests:
        st.markdown(plain(describe_test(ranking.tests[0], ranking)))
        show_text_table(replace(tests, title=""))
    else:
        st.caption("A paired test needs two methods on the same tracks and sources.")


def _uploaded_records() -> list[ScoreRecord]:
    uploads.letter_box(
        "One or more scores.csv",
        _SHELF,
        read=lambda content, file: (read_table(content, f"“{file}”"), unicode_encoding(content)),
        help="As “separation batch” wrote it, or as a spreadsheet saved it again. Any numeric column is a measure.",
    )
    uploads.list_shelf(_SHELF)
    records: list[ScoreRecord] = []
    for upload in uploads.shelf(_SHELF).values():
        table, encoding = upload.value
        records += table
        if not encoding:
            st.warning(
                f"“{plain(upload.file)}” is not in Unicode, so it was read as Western European text. "
                "If names look wrong, save it as “CSV UTF-8”."
            )
    return records


def _choose(pooled: Pool) -> tuple[str, str, str, tuple[str, ...]]:
    """Show the controls, and return the subset's label, the measure, the statistic and the sources, if not all."""
    labels = [label for label, lines in pooled.subsets.items() if any(line.source and line.values for line in lines)]
    labels = labels or list(pooled.subsets)
    subset = next(filter(is_test_subset, labels), labels[0])
    with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
        if len(labels) > 1:
            help = "Figures of different subsets or metrics are never pooled."
            subset = remembered(
                st.selectbox, "Subset", labels, help=help, width=200, key="dataset.subset", default=subset
            )
        records = pooled.subsets[subset]
        titles = {measure.name: plain(measure.title) for measure in measures_in(records)} or {"sdr": "SDR"}
        measure = one_of(st.segmented_control, "Measure", titles, key="dataset.measure")
        titles, usual = {name: name.capitalize() for name in STATISTICS}, usual_statistic(records[0].metric)
        statistic = one_of(st.segmented_control, "Over the tracks", titles, key="dataset.statistic", default=usual)
        offered = sorted({record.source for record in records if record.source and record.counted})
        sources = remembered(
            st.multiselect, "Sources", offered, placeholder="All", width=280, key="dataset.sources", default=list[str]()
        )
    return subset, measure, statistic, tuple(sources)


def _show_downloads(subset: str, ranking: DatasetRanking, sweeps: Sequence[Sweep]) -> None:
    with st.container(horizontal=True, gap="xsmall"):
        for format, (label, suffix) in _DOWNLOADS.items():
            download_button(label, partial(write_tables, format, [(subset, ranking)], sweeps), f"table.{suffix}")
        help = "As wide as a column of a paper: 86 mm."
        download_button("Figure (SVG)", partial(svg_figure, [(subset, ranking)]), "figure.svg", help=help)
        if sweeps:
            panels = [(sweep.method, sweep) for sweep in sweeps]
            download_button("Sweep (SVG)", partial(svg_figure, panels), "sweep.svg", help=help)
