"""The recording bar: where files are dropped, and what is being separated."""

from functools import partial
from typing import Literal

import streamlit as st

from separation.dashboard.recording import dropping, library, uploads
from separation.dashboard.recording.choice import choose, current_choice, expired_choice, options, whole_recording
from separation.dashboard.recording.excerpt import (
    FIRST_SECONDS,
    back_to_an_excerpt,
    excerpt_of,
    separate_all,
    show_overview,
)
from separation.dashboard.recording.library import is_upload
from separation.dashboard.server.streamlit_internals import DeltaGenerator
from separation.dashboard.visit.recording import Recording, shelf_of
from separation.dashboard.widgets.glossary import define
from separation.dashboard.widgets.state import note_change
from separation.dashboard.widgets.text import plain
from separation.examples import CATALOG
from separation.examples.real import RECORDINGS

_MENU = "recording menu"
_FILES = (
    "WAV, FLAC, MP3, Ogg, M4A and more. Several files, a ZIP or a .stem.mp4 are sorted into the mixture and its "
    "references. They stay in the server's memory only while you are here."
)


def choose_recording(default: str, place: DeltaGenerator, *, microphones: bool = False) -> Recording:
    """Draw the recording bar, and give the recording that it shows.

    Parameters
    ----------
    default : str
        The key of the built-in example to show until the visitor chooses or brings something.
    place : DeltaGenerator
        The container to draw in.
    microphones : bool
        Whether several files with no mixture among them are taken for microphones rather than for references.

    Returns
    -------
    Recording
        Cut to the excerpt.
    """
    choice = current_choice() or default
    with place:
        bar, below = st.container(border=True, key="recording-bar", gap="xsmall"), st.container(key="if-any-below-bar")
    with bar:
        mixture, references, menu = st.columns(3)
        with mixture:
            receive = partial(dropping.receive_recording, microphones=microphones)
            uploads.letter_box("Your recording", "mixture", receive, read=uploads.unread, help=_FILES)
        with references:
            help = f"{define('reference')} They belong to your recording. Without one, the mixture is their sum."
            uploads.letter_box(
                "Its references, for scores", "references", dropping.receive_references, read=uploads.unread, help=help
            )
        with menu:
            _show_menu(choice)
    with below:
        _ask_for_expired()
        whole = whole_recording(choice)
    recording = excerpt_of(whole)
    with bar:
        _show_facts(choice, recording)
        with st.container(key="overview-place", gap=None):
            show_overview(whole)
        if is_upload(choice):
            _show_files(choice)
    return recording


def offer_whole(recording: Recording, *, key: str, label: str = "Separate all", quiet: bool = False) -> None:
    """The button that makes the excerpt the whole."""
    kind: Literal["tertiary", "secondary"] = "tertiary" if quiet else "secondary"
    st.button(label, key=key, type=kind, icon=":material/open_in_full:", on_click=separate_all, args=(recording,))


def _show_menu(choice: str) -> None:
    titles = options()
    if st.session_state.get(_MENU, choice) != choice:
        st.session_state[_MENU] = choice
    st.selectbox(
        "Recording",
        list(titles),
        list(titles).index(choice),
        format_func=lambda key: titles.get(key, key),
        key=_MENU,
        help=CATALOG[choice].description if choice in CATALOG else None,
        on_change=_choose_from_menu,
    )


def _choose_from_menu() -> None:
    note_change()
    choose(st.session_state[_MENU])


def _show_facts(choice: str, recording: Recording) -> None:
    audio = recording.mixture
    channels = {1: "mono", 2: "stereo"}.get(audio.channels, f"{audio.channels} channels")
    facts = [channels, f"{audio.rate / 1000:g} kHz"]
    if recording.references and not is_upload(choice):
        facts.append(f"references: {plain(', '.join(recording.references))}")
    if entry := RECORDINGS.get(choice):
        facts.append(f"[{plain(entry.credit)}]({entry.source}), [{entry.licence}]({entry.licence_url})")
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="recording-facts"):
        st.markdown(f"Recording: **{plain(recording.title)}** · {recording.span} :gray[· {' · '.join(facts)}]")
        if recording.duration is not None:
            offer_whole(recording, key="separate all")
        elif recording.whole_seconds > FIRST_SECONDS + 1:
            st.button("Back to an excerpt", on_click=back_to_an_excerpt, args=(recording,))


def _show_files(key: str) -> None:
    brought = library.kept()[key]
    references = uploads.shelf(shelf_of(library.REFERENCES, brought.sound))
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="recording-files"):
        st.caption("References:" if references else "It has no references.", width="content")
        for place, name in enumerate(references):
            st.button(
                f"{plain(name)} :material/close:",
                key=f"remove.references.{place}",
                type="tertiary",
                help=f"Remove {plain(name)}",
                on_click=dropping.remove_reference,
                args=(key, name),
            )
        st.space("stretch")
        if len(brought.parts) > 1:
            other = "microphones" if brought.kind == "sum" else "references"
            if st.button(f"Take the files as {other}", type="tertiary", icon=":material/swap_horiz:"):
                dropping.read_the_other_way(key)
                st.rerun()
        st.button(
            "Remove",
            type="tertiary",
            icon=":material/delete:",
            help="Forget this recording, its references and your work on it.",
            on_click=library.remove,
            args=(key,),
        )
    if notices := dropping.notices_of(brought.sound):
        st.caption(plain(" ".join(notices)))


def _ask_for_expired() -> None:
    if not (key := expired_choice()):
        return
    noted = library.remembered_uploads()[key]
    work = [kind for kind in ("marks", "stretches", "groups") if noted.get(kind)]
    kept = f"Your {' and '.join(work)} are kept for it." if work else "Your excerpt is kept for it."
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(
            f"“{plain(str(noted['title']))}” has expired from the server: upload it again to go on. {kept} "
            "Until then, this page shows an example.",
            icon=":material/hourglass_bottom:",
        )
        st.button("Forget it", on_click=library.remove, args=(key,))
