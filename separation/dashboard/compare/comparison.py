"""Running the chosen systems one after another, and setting them side by side."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import streamlit as st

from separation.audio.names import distinct
from separation.dashboard.compare import ranking
from separation.dashboard.compare.downloads import show_downloads
from separation.dashboard.compare.figures import show_bars, show_closer_look, show_sweep, show_time_against_quality
from separation.dashboard.compare.selection import Selection
from separation.dashboard.compare.systems import System, run_method, run_outside
from separation.dashboard.player import Track, show_player, show_player_scores
from separation.dashboard.recording import Recording
from separation.dashboard.results.scoreboard import MARKED, NO_REFERENCES, show_metric_switch, show_notices
from separation.dashboard.results.view import chosen_metric, prepare_fit, scorer_of
from separation.dashboard.scheduler.waiting import Cancelled
from separation.dashboard.widgets.sections import section
from separation.dashboard.widgets.text import plain
from separation.display.palette import colour, source_colours
from separation.errors import InputError
from separation.evaluation.scores import METRIC_CAPTIONS, Scores

_UNLIKE = (
    "These methods make different stems, so their means are over different sources, and a sum of sources is easier "
    "than its parts. To rank like with like, choose one source."
)


def show_comparison(selection: Selection) -> None:
    recording = selection.recording
    player = st.container(key="listening")
    st.subheader("Ranking" if recording.references else "Methods", anchor=False)
    choices, notices, table, waiting = st.container(), st.container(), st.empty(), st.container()
    systems: dict[str, System] = {}
    colours: dict[str, str] = {}
    if len(selection.settings) > 2:
        with suppress(InputError):  # its row says why
            prepare_fit(recording, list(selection.settings.values())[-1])
    for name, run in _work(selection).items():
        with waiting:
            try:
                systems[name], colours[name] = run(), colour(len(colours))
            except InputError as error:
                st.warning(f"**{plain(name)}** is left out. {plain(str(error))}", icon=":material/block:")
                continue
            except Cancelled:
                continue
        with table.container():
            ranking.show_ranking(systems, _scored(systems), colours)
    if not systems:
        table.caption("Choose some methods above.")
        return
    scored = _scored(systems)
    with player:
        _show_player(recording, systems, scored)
    with notices:
        _show_notices(systems, scored)
    if scored:
        with choices, st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
            heading, source = ranking.choose_order(scored)
            show_metric_switch()
        if not selection.swept:
            ranking.show_by_source(systems, scored, colours)
        starred = ranking.has_bounds(scored) or any(each.uses_references for each in scored.values())
        st.caption(METRIC_CAPTIONS[chosen_metric()] + f"  \n{MARKED}" * starred)
    elif not recording.references:
        st.caption(NO_REFERENCES)
    show_downloads(recording, systems)
    if scored:
        if selection.swept:
            show_sweep(selection, selection.swept, scored, heading)
        else:
            section("Each source as bars, between baseline and oracle", show_bars, scored, colours, heading)
        section("Time against quality", show_time_against_quality, systems, scored, colours, heading, source)
    section("A closer look: spectrograms, and SDR over time", show_closer_look, recording, systems, scored)


def _work(selection: Selection) -> dict[str, partial[System]]:
    recording = selection.recording
    work = [
        *(partial(run_method, f"row.{n}", recording, each) for n, each in enumerate(selection.settings.values())),
        *(partial(run_outside, f"outside.{n}", recording, name) for n, name in enumerate(selection.outside)),
    ]
    # The player's own takes come first, so that no row can take their names.
    names = distinct(["Mixture", "References", *selection.settings, *selection.outside])[2:]
    return dict(zip(names, work, strict=True))


def _scored(systems: Mapping[str, System]) -> dict[str, Scores]:
    return {name: each.scores for name, each in systems.items() if each.scores and each.scores.mean() is not None}


def _show_notices(systems: Mapping[str, System], scored: Mapping[str, Scores]) -> None:
    """A notice that does not hold for every system names those that it is about."""
    about: dict[str, list[str]] = {}
    for name, each in systems.items():
        for notice in each.scores.notices if each.scores is not None else ():
            about.setdefault(notice, []).append(name)
    lines = [
        notice if len(names) == len(systems) else f"{', '.join(names)}: {notice}" for notice, names in about.items()
    ]
    unlike = ranking.differ_in_sources(scored) and ranking.chosen_order(scored)[1] == ranking.MEAN
    show_notices(lines + [_UNLIKE] * unlike)


def _show_player(recording: Recording, systems: Mapping[str, System], scored: Mapping[str, Scores]) -> None:
    true = scorer_of(recording, "compare").aligned.references if scored else {}
    colours = source_colours([name for each in systems.values() for name in each.sounds], true)
    colours |= {row.source: colours[row.sum_of[0]] for each in scored.values() for row in each.sums}
    takes = {name: each.tracks(colours) for name, each in systems.items()}
    if true:
        takes["References"] = [Track(name, audio, colours[name]) for name, audio in true.items()]
    show_player(
        key="compare",
        identity=ascii((recording.identity, *systems, *(each.identity for each in systems.values()))),
        mixture=recording.mixture,
        takes=lambda: takes,
        log_frequency=True,
        recording=recording.identity,
        title=recording.file_stem,
    )
    show_player_scores(key="compare", scores=scored, colours=colours, recording=recording.identity)
