"""What leaves a comparison on one recording: its scores, its report, and two tests by ear.

Each file is made only when its button is pressed.
"""

from collections.abc import Collection, Mapping
from functools import partial

import streamlit as st

from separation.dashboard.compare.rows import Entrant
from separation.dashboard.export.downloads import file_name
from separation.dashboard.export.section import score_records
from separation.dashboard.recording import Recording
from separation.dashboard.widgets.downloads import download_button
from separation.dashboard.widgets.text import plain
from separation.display.reports.listening_test import page_of_trials, sources_to_test, trials_of
from separation.display.reports.results import REPORT_MEGABYTES, report
from separation.errors import InputError
from separation.evaluation.comparison import Comparison
from separation.evaluation.comparison.ranking import SHARED, Ranking, sources_of
from separation.evaluation.score_table import write_table
from separation.methods.registry import find_method

# The report of a whole class may weigh more than the usual limit, so that a few seconds of every row can be heard.
_MEGABYTES_A_ROW = 1.0


def show_downloads(
    recording: Recording, entrants: Mapping[str, Entrant], heard: Comparison, ranking: Ranking, source: str
) -> None:
    """Show the buttons. The tests by ear hold only the systems that are `heard`; every file keeps the page's order."""

    def make_report(names: Collection[str], source: str, *, blind: bool) -> bytes:
        rows = {name: entrants[name] for name in names}
        page = report(
            {name: row.separation for name, row in rows.items()},
            recording.references or None,
            mixture=recording.mixture,
            scores={name: row.system.scores for name, row in rows.items()},
            rank_by=ranking.measure,
            source=source,
            settings={name: row.settings for name, row in rows.items() if row.settings},
            title=recording.heading,
            credit=recording.credit or None,
            blind=blind,
            megabytes=max(REPORT_MEGABYTES, _MEGABYTES_A_ROW * len(rows)),
        )
        return bytes(page)

    def make_listening_test() -> bytes:
        trials = trials_of(heard, recording.heading, heard_source)
        return bytes(page_of_trials(f"Listening test: {recording.heading}", trials, credit=recording.credit))

    heard_source = source if source.startswith("/") or source in sources_of(heard) else SHARED
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        if any(entrant.system.scores for entrant in entrants.values()):
            in_order = {system.name: entrants[system.name] for system in ranking.systems}
            download_button(
                "Scores (CSV)", partial(_scores_file, recording, in_order), file_name(recording, "scores", "csv")
            )
        download_button(
            "Report (HTML)",
            partial(make_report, entrants, source, blind=False),
            file_name(recording, "comparison", "html"),
            help="One file with the player, the scores and all settings. It works offline, and holds the sound.",
        )
        if len(heard.systems) > 1:
            download_button(
                "Blind test (HTML)",
                partial(make_report, [system.name for system in heard.systems], heard_source, blind=True),
                file_name(recording, "blind test", "html"),
                help="The report, with the names shuffled and hidden until the listener has ranked the systems by ear.",
            )
        try:
            sources_to_test(heard, heard_source)
            obstacle = ""
        except InputError as error:
            obstacle = str(error)
        download_button(
            "Listening test (HTML)",
            make_listening_test,
            file_name(recording, "listening test", "html"),
            help=plain(obstacle)
            or "Listeners rate every row from 0 to 100, and save a file for the tab “By listeners”.",
            disabled=bool(obstacle),
        )


def _scores_file(recording: Recording, entrants: Mapping[str, Entrant]) -> bytes:
    """Return scores.csv. A method's rows bear its name as a batch writes it, and their settings tell them apart."""
    records = []
    for name, entrant in entrants.items():
        scores, seconds = entrant.system.scores, entrant.system.seconds
        if scores and entrant.settings:
            method = find_method(entrant.settings.method)
            changes = entrant.description.removeprefix(f"{method.name}: ")
            records += score_records(recording, method.name, scores, seconds, changes, method.revision)
        elif scores:
            records += score_records(recording, name, scores, seconds, entrant.description)
    return write_table(records)
