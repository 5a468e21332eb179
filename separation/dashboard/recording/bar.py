"""The recording bar: one line that takes dropped files and shows what is being separated."""

from functools import partial
from typing import Literal

import streamlit as st

from separation.dashboard.frame import page
from separation.dashboard.recording import dropping, library, menu, uploads
from separation.dashboard.recording.choice import choose, current_choice, expired_choice, options, whole_recording
from separation.dashboard.recording.excerpt import (
    FIRST_SECONDS,
    excerpt_of,
    has_excerpt_at_first,
    set_excerpt,
    show_overview,
)
from separation.dashboard.server.streamlit_internals import DeltaGenerator
from separation.dashboard.visit.notes import update_work, work_on
from separation.dashboard.visit.recording import Recording
from separation.dashboard.visit.session import set_widget_value, tab, widget_value
from separation.dashboard.widgets.errors import explained
from separation.dashboard.widgets.glossary import define
from separation.dashboard.widgets.text import plain
from separation.methods.registry import find_method

_MENU = "recording menu"
_RECORDING_HELP = (
    "Click, or drop files anywhere on the page: WAV, FLAC, MP3, Ogg, M4A and more. Several files, a ZIP or a .stem.mp4 "
    "are sorted into the mixture and its references. They stay in the server's memory only while you are here."
)


def choose_recording(default: str, place: DeltaGenerator, *, microphones: bool = False, address: str = "") -> Recording:
    """Draw the recording bar, and return the recording that it shows.

    Parameters
    ----------
    default : str
        The key of the built-in example to show until the visitor chooses or uploads something.
    place : DeltaGenerator
        The container to draw in.
    microphones : bool
        Whether several files with no mixture among them are taken for microphones rather than for references.
    address : str
        The address of the method page that draws the bar. Its menu leaves out real examples that do not suit it.

    Returns
    -------
    Recording
        The recording, cut to the excerpt.
    """
    dropped_settings = tab().choices.dropped
    if dropped_settings:
        st.switch_page(page(find_method(dropped_settings.method).page))
    choice = current_choice() or default
    with place:
        bar = st.container(key="recording-bar", horizontal=True, vertical_alignment="center", gap="xsmall")
        below = st.container(key="if-any-below-bar", gap="xsmall")
    with bar:
        _show_letter_boxes(below, microphones=microphones)
        _show_menu(choice, address)
    with below:
        _show_question()
        uploads.show_dismissible(tab().messages, st.info, icon=":material/info:", key="messages")
        _ask_for_expired()
        whole = whole_recording(choice)
    recording, offered = excerpt_of(whole), menu.offers().get(choice)
    with bar:
        with st.container(key="recording-overview", gap=None):
            st.markdown(_describe(recording), help=offered.description if offered else None)
            show_overview(whole)
        if recording.duration is not None:
            offer_whole(recording, key="separate all", quiet=True)
        elif has_excerpt_at_first(recording):
            st.button("Back to an excerpt", type="tertiary", on_click=_choose_excerpt, args=(recording, FIRST_SECONDS))
        if choice in library.recordings():
            with st.popover("Files", type="tertiary", key="recording-files"), st.container(gap="xxsmall"):
                _show_files(choice)
    with below:
        if offered and recording.credit:
            st.caption(offered.credit or plain(recording.credit))
        _show_notices(recording)
    return recording


def offer_whole(recording: Recording, *, key: str, label: str = "Separate all", quiet: bool = False) -> None:
    """Draw the button that makes the excerpt the whole. If `key` begins with "separate all", progress shows at it."""
    kind: Literal["tertiary", "secondary"] = "tertiary" if quiet else "secondary"
    icon = ":material/open_in_full:"
    st.button(label, key=key, type=kind, icon=icon, on_click=_choose_excerpt, args=(recording, None))


def _choose_excerpt(recording: Recording, duration: float | None) -> None:
    tab().changed = True
    set_excerpt(recording.sound, 0.0, duration)


def _show_letter_boxes(below: DeltaGenerator, *, microphones: bool) -> None:
    receive = partial(dropping.receive_recording, microphones=microphones)
    uploads.letter_box("Your recording", "mixture", receive, read=uploads.unread, help=_RECORDING_HELP, report_in=below)
    uploads.letter_box(
        "Its references",
        "references",
        dropping.receive_references,
        read=uploads.unread,
        help=f"For scores. {define('reference')} They belong to your recording. Without one, the mixture is their sum.",
        report_in=below,
    )


def _show_menu(choice: str, address: str) -> None:
    def choose_from_menu() -> None:
        tab().changed = True
        choose(widget_value(_MENU))

    titles = options()
    for key, offered in menu.offers().items():
        if address and offered.pages and address not in offered.pages and key != choice:
            del titles[key]
    set_widget_value(_MENU, choice)
    st.selectbox(
        "Recording",
        list(titles),
        list(titles).index(choice),
        format_func=lambda key: titles.get(key, key),
        key=_MENU,
        label_visibility="collapsed",
        on_change=choose_from_menu,
    )


def _describe(recording: Recording) -> str:
    audio = recording.mixture
    channels = {1: "mono", 2: "stereo"}.get(audio.channels, f"{audio.channels} channels")
    references = f"references: {', '.join(recording.references)}" if recording.references else "no references"
    facts = plain(f"{channels} · {audio.rate / 1000:g} kHz · {references}")
    span = recording.length if recording.duration is None else recording.span
    return f"Recording: **{plain(recording.title)}** · {span} :gray[· {facts}]"


def _show_files(key: str) -> None:
    """Show an upload's references, and the buttons that remove them or the recording."""
    uploaded = library.recordings()[key]
    references = library.references_of(uploaded.sound)
    st.markdown("**References**" if references else "It has no references.")
    uploads.list_shelf(library.recording_of(key).shelf(library.REFERENCES))
    if len(references) > 1:
        st.button("Remove all references", icon=":material/close:", on_click=references.clear)
    if len(uploaded.parts) > 1:
        other_reading = "microphones" if uploaded.kind == "sum" else "references"
        if st.button(f"Take the files as {other_reading}", icon=":material/swap_horiz:"):
            with explained():
                dropping.read_the_other_way(key)
                st.rerun()
    st.button(
        "Remove the recording",
        icon=":material/delete:",
        help="Forget this recording, its references and your work on it.",
        on_click=library.remove,
        args=(key,),
    )


def _show_notices(recording: Recording) -> None:
    notices = work_on(recording.sound).notices
    if notices:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
            st.caption(plain(" ".join(notices)))
            dismiss = partial(update_work, recording.sound, notices=())
            st.button("Dismiss", key="dismiss.notices", type="tertiary", on_click=dismiss)


def _show_question() -> None:
    question = tab().part(dropping.Question)
    if not question.answers:
        return
    with st.container(border=True, key="recording-question"), explained():
        st.markdown(f":material/help: {plain(question.text)}")
        with st.container(horizontal=True, gap="xsmall"):
            pressed = [
                answer
                for position, (label, answer) in enumerate(question.answers.items())
                if st.button(label, key=f"answer.{position}", type="secondary" if position else "primary")
            ]
            st.button("Cancel", key="answer.cancel", type="tertiary", on_click=question.clear)
        if pressed:
            pressed[0]()
            question.clear()
            st.rerun()


def _ask_for_expired() -> None:
    key = expired_choice()
    if not key:
        return
    work = work_on(library.known_sounds()[key])
    kept = f"Your {' and '.join(work.hand_work)} are kept for it." if work.hand_work else "Your excerpt is kept for it."
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(
            f"“{plain(work.title)}” has expired from the server: upload it again to go on. {kept} "
            "Until then, this page shows an example.",
            icon=":material/hourglass_bottom:",
        )
        st.button("Forget it", on_click=library.remove, args=(key,))
