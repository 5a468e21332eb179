"""The player as a workspace: a result's sound, with its marks and components to edit."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from separation.audio.names import distinct
from separation.core.grouping import OWN
from separation.dashboard.controls import choices, handwork, parameters
from separation.dashboard.editing.components import component_names, components_by_stem, fit_of, moved
from separation.dashboard.editing.edits import offer_edits
from separation.dashboard.player import PlayerTrack, show_player, show_player_scores
from separation.dashboard.player.component import Audition
from separation.dashboard.recording import Recording
from separation.dashboard.results.listening import show_listening
from separation.dashboard.results.view import View, log_frequency
from separation.dashboard.visit import tab
from separation.dashboard.widgets.text import plain
from separation.display.palette import NEUTRAL
from separation.display.text import clock
from separation.methods.settings import Settings

# More buttons than these would not fit on one line.
_MOST_OFFERED = 4


def show_workspace(view: View) -> None:
    """Show the player at once. `show_listening_scores` must follow in the same run."""
    result = view.result

    def sound_of(components: Sequence[int]) -> PlayerTrack:
        several = f"{len(components)} {result.fit.component_noun}s"
        name = result.fit.component_names()[components[0]] if len(components) == 1 else several
        # Masks depend on all the groups. With the others left as they are, all of a stem's tiles play that very stem.
        chosen = distinct([*result.groups, "chosen"])[-1]
        audio = result.regroup(moved(result.groups, components, chosen)).stems[chosen]
        return PlayerTrack(name[0].upper() + name[1:], audio, view.component_colours[components[0]])

    show_listening(view, audition=Audition(fit_of(view), sound_of))
    offer_edits(view.slot, view.recording, view, _describe_tiles(view) if _has_parts_to_move(view) else None)
    _show_edits_elsewhere(view)


def show_painting(recording: Recording) -> None:
    """Show the player with only the mixture and its marks, so that marks which a method refuses can be changed.

    Parameters
    ----------
    recording : Recording

    Examples
    --------
    >>> show_painting(recording)  # doctest: +SKIP
    """
    # A method page's player has this key too, so it stays the same player when a result comes or goes.
    key, identity = "page", recording.identity
    show_player(
        key=key,
        identity=identity,
        mixture=recording.mixture,
        takes=dict,
        log_frequency=log_frequency(),
        recording=identity,
        title=recording.file_stem,
    )
    show_player_scores(key=key, scores={}, colours={}, recording=identity)
    offer_edits(key, recording, None)


def _has_parts_to_move(view: View) -> bool:
    """Return False where the components are simply the stems, so that tiles would only repeat the player's tracks."""
    result = view.result
    is_grouped = result.parameters.get("group", OWN) != OWN
    return is_grouped or view.settings.groups is not None or result.fit.count > len(result.groups)


def _describe_tiles(view: View) -> dict[str, Any]:
    """Return what the player needs to draw one tile for each component, in the stem that plays it."""
    energies = view.energies()
    return {
        "fit": fit_of(view),
        "names": component_names(view),
        "shares": (energies / (energies.sum() or 1)).round(5).tolist(),
        "stems": [
            {"name": name, "colour": view.colours.get(name, NEUTRAL), "members": list(map(int, members))}
            for name, members in components_by_stem(view).items()
        ],
        "regrouped": view.settings.groups is not None,
    }


def _show_edits_elsewhere(view: View) -> None:
    """Offer the way back to groups that were made by hand, since moving a slider takes them out of sight."""
    edits = handwork.edits_elsewhere(view.recording, view.settings)[-_MOST_OFFERED:]
    if not edits:
        return
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.caption("Your groups at other settings:", width="content")
        for position, edited in enumerate(edits):
            label = plain(_differences(edited, view))
            st.button(label, key=f"edits.{position}", icon=":material/history:", on_click=_return_to, args=(edited,))


def _differences(edited: Settings, view: View) -> str:
    """Describe other settings by what differs from those that are shown."""
    theirs, shown = ({**settings.values(), "seed": settings.seed} for settings in (edited, view.settings))
    parts = parameters.describe_differences(view.method, theirs, shown)
    if (edited.start, edited.duration) != (view.settings.start, view.settings.duration):
        end = edited.start + (edited.duration or view.recording.whole_seconds)
        parts.append(f"{clock(edited.start)}–{clock(end)}")
    return ", ".join(parts)


def _return_to(edited: Settings) -> None:
    tab().changed = True
    choices.adopt(edited, hand_work=False)
