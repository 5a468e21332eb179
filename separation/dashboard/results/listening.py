"""A result in the player: first its sound, and then its scores and references."""

import streamlit as st

from separation.dashboard.player import PlayerTrack, show_player, show_player_scores
from separation.dashboard.player.component import Audition
from separation.dashboard.results.view import View, log_frequency, scorer_of
from separation.dashboard.scheduler.waiting import Sharing
from separation.display.multitrack.scored import reference_tracks
from separation.display.palette import NEUTRAL

_STEMS = "Stems"


def show_listening(view: View, *, audition: Audition | None = None) -> None:
    """Show the player with the stems. `show_listening_scores` adds the scores later."""
    recording = view.recording
    tracks = [PlayerTrack(name, audio, view.colours.get(name, NEUTRAL)) for name, audio in view.heard().items()]
    with st.container(key="listening"):
        show_player(
            key=view.slot,
            identity=view.identity,
            mixture=recording.mixture,
            takes=lambda: {_STEMS: tracks},
            log_frequency=log_frequency(),
            recording=recording.identity,
            title=recording.file_stem,
            later_tracks=len(recording.references),
            audition=audition,
            shared=view.sharing is Sharing.EVERYONE,
        )


def show_listening_scores(view: View, *, edit: str = "") -> None:
    """Score the result, and add its scores and references to the player. `edit` names the latest edit by hand."""
    scores = view.scores()
    if scores is None:
        return
    references = scorer_of(view.recording, f"{view.slot}.player").aligned.references
    show_player_scores(
        key=view.slot,
        scores={_STEMS: scores},
        colours=view.colours,
        recording=view.recording.identity,
        later={"References": reference_tracks(references, scores, view.colours)},
        edit=edit,
        shared=view.recording.shared,
    )
