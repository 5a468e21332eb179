"""Compare's first tab: it runs the chosen rows one after another, and sets them side by side."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

import streamlit as st

from separation.audio.names import distinct
from separation.dashboard.compare import figures, order
from separation.dashboard.compare.downloads import show_downloads
from separation.dashboard.compare.rows import Entrant, run_method, take_stems
from separation.dashboard.compare.selection import Selection, choose_selection
from separation.dashboard.player import show_player, show_player_scores
from separation.dashboard.recording import Recording
from separation.dashboard.results.scoreboard import NO_REFERENCES, show_notices
from separation.dashboard.results.view import prepare_fit, scorer_of
from separation.dashboard.widgets.errors import Cancelled
from separation.dashboard.widgets.sections import section
from separation.dashboard.widgets.state import remembered
from separation.dashboard.widgets.tables import show_text_table
from separation.dashboard.widgets.text import plain
from separation.display.reports.listening_test import MOST_SYSTEMS
from separation.display.reports.ranking_tables import ranking_table, source_table
from separation.display.reports.takes import colours_by_source, takes_of
from separation.errors import InputError
from separation.evaluation.comparison import Comparison
from separation.evaluation.comparison.ranking import sources_of
from separation.evaluation.comparison.systems import on_one_span


def show_one_recording() -> None:
    """Show the controls, the player, the ranking, the downloads and the figures."""
    selection = choose_selection()
    recording = selection.recording
    player = st.container(key="listening")
    st.subheader("Ranking" if recording.references else "Methods", anchor=False)
    controls, curve, table, progress = st.container(), st.container(), st.empty(), st.container()

    def show_ranking(entrants: Mapping[str, Entrant]) -> None:
        comparison = _comparison_of(recording, entrants)
        descriptions = {name: entrant.description for name, entrant in entrants.items()}
        with table.container():
            # The tables' swatches would repeat the colours that the player above them gives to the sources.
            show_text_table(
                replace(ranking_table(comparison, order.chosen_ranking(comparison), descriptions), colours=())
            )

    with progress:
        entrants = _run_rows(selection, show_ranking)
    if not entrants:
        table.caption("Choose some methods above.")
        return
    comparison = _comparison_of(recording, entrants)
    ranking = order.chosen_ranking(comparison)
    with player:
        heard = _choose_heard(entrants)
        _show_player(recording, heard)
    if comparison.scored:
        with controls:
            order.show_order_controls(comparison)
        if selection.swept:
            with curve:
                figures.show_sweep(selection, selection.swept, comparison, ranking)
        elif len(sources_of(comparison)) > 1:
            show_text_table(replace(source_table(comparison, ranking), colours=()))
    elif not recording.references:
        st.caption(NO_REFERENCES)
    of_stems = (f"{system.name}: {notice}" for system in comparison.systems for notice in system.notices)
    show_notices([*of_stems, *comparison.score_notices()])
    show_downloads(recording, entrants, _comparison_of(recording, heard), ranking, order.chosen_source(comparison))
    if comparison.scored:
        if not selection.swept:
            section("Each source as bars, between baseline and oracle", figures.show_bars, comparison, ranking)
        section("Time against score", figures.show_time_against_score, comparison, ranking)
    section("A closer look: spectrograms, and SDR over time", figures.show_closer_look, recording, heard)


def _run_rows(selection: Selection, show_so_far: Callable[[Mapping[str, Entrant]], None]) -> dict[str, Entrant]:
    """Return the rows that could be made, all scored on one span. A row that fails says why, and stops no other."""
    recording = selection.recording
    if len(selection.settings) > 2:
        with suppress(InputError):  # Its own row will say why.
            prepare_fit(recording, list(selection.settings.values())[-1])
    # The player's own takes come first, so that no row can take their names.
    names = distinct(["Mixture", "References", *selection.settings, *selection.outside])[2:]
    makers = [partial(run_method, settings=settings) for settings in selection.settings.values()]
    makers += [partial(take_stems, shelved_as=name) for name in selection.outside]
    entrants: dict[str, Entrant] = {}
    for place, (name, make) in enumerate(zip(names, makers, strict=True)):
        try:
            entrant = make(f"row.{place}", name, recording)
            entrants[name] = entrant.with_scores(entrant.score()) if recording.references else entrant
        except InputError as error:
            st.warning(f"**{plain(name)}** is left out. {plain(str(error))}", icon=":material/block:")
        except Cancelled:
            continue
        else:
            show_so_far(entrants)
    scores = _comparison_of(recording, entrants).scored
    on_the_span = on_one_span(scores, lambda name, span: entrants[name].score(span))
    if on_the_span != scores:
        entrants |= {name: entrants[name].with_scores(own) for name, own in on_the_span.items()}
        show_so_far(entrants)
    return entrants


def _comparison_of(recording: Recording, entrants: Mapping[str, Entrant]) -> Comparison:
    references = scorer_of(recording, "compare").aligned.references if recording.references else {}
    return Comparison(recording.mixture, references, tuple(entrant.system for entrant in entrants.values()))


def _choose_heard(entrants: dict[str, Entrant]) -> dict[str, Entrant]:
    """Return the rows that the player and the tests by ear hold. Of a whole class, the visitor chooses a few."""
    if len(entrants) <= MOST_SYSTEMS:
        return entrants
    names = remembered(
        st.multiselect,
        "Listen to",
        list(entrants),
        max_selections=MOST_SYSTEMS,
        key="compare.heard",
        default=list(entrants)[:4],
    )
    return {name: entrants[name] for name in names or list(entrants)[:1]}


def _show_player(recording: Recording, entrants: Mapping[str, Entrant]) -> None:
    comparison = _comparison_of(recording, entrants)
    takes = takes_of(comparison, {name: entrant.sounds() for name, entrant in entrants.items()})
    tracks = [(name, [track.name for track in take]) for name, take in takes.items()]
    show_player(
        key="compare",
        identity=ascii((recording.identity, tracks, [entrant.identity for entrant in entrants.values()])),
        mixture=recording.mixture,
        takes=lambda: takes,
        log_frequency=True,
        recording=recording.identity,
        title=recording.file_stem,
    )
    colours = colours_by_source(comparison)
    show_player_scores(key="compare", scores=comparison.scored, colours=colours, recording=recording.identity)
