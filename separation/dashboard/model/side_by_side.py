"""One result's scores beside another's."""

from collections.abc import Mapping
from statistics import fmean

import streamlit as st

from separation.audio import Audio
from separation.core.result import Result
from separation.dashboard.results.scoreboard import MARKED, NO_REFERENCES
from separation.dashboard.results.view import View, chosen_metric, scorer_of
from separation.dashboard.widgets.glossary import define
from separation.dashboard.widgets.tables import show_table
from separation.dashboard.widgets.text import plain
from separation.display.text import decibels
from separation.evaluation.scores import Scores


def show_side_by_side(columns: Mapping[str, Scores | None]) -> None:
    """Show the SDR of the same sources in a column for each result."""
    scored = {name: scores for name, scores in columns.items() if scores}
    refusals = [scores.refusal for scores in scored.values() if scores.refusal]
    if refusals or not scored:
        st.caption(plain(refusals[0]) if refusals else NO_REFERENCES)
        return
    headings = [f"{name} *" if scores.uses_references else name for name, scores in scored.items()]
    rows = [[source, *map(decibels, sdrs)] for source, sdrs in comparable_rows(list(scored.values()))]
    show_table({"Reference": "", **{f"{heading}: SDR (dB)": define("SDR") for heading in headings}}, rows)
    if any(scores.uses_references for scores in scored.values()):
        st.caption(MARKED)


def comparable_rows(results: list[Scores]) -> list[tuple[str, list[float | None]]]:
    """Return each source with its SDR in every result, and last the mean of those very rows.

    A sum of references takes the place of its parts only if every result was scored against that sum.
    """
    sources = [row.source for row in results[0].leading]
    if not all(source in scores for source in sources for scores in results):
        sources = [row.source for row in results[0]]
    rows = [(source, [scores[source].sdr for scores in results]) for source in sources]
    means: list[float | None] = []
    for column in zip(*(sdrs for _, sdrs in rows), strict=True):
        means.append(None if None in column else fmean(column))
    return [*rows, ("Mean", means)]


def scores_of(view: View, name: str, other: Result | Mapping[str, Audio]) -> Scores | None:
    """Return the scores of another result that follows from this view alone."""
    if not view.recording.references:
        return None
    scorer, metric = scorer_of(view.recording, f"{view.slot}.{name}"), chosen_metric()
    return view.on_stems(
        name, lambda report: scorer.score(other, metric=metric, ceiling=False, progress=report), metric, label="Scoring"
    )
