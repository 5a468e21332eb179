"""What an informed method is told beside the recording: solo examples, or a score."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import streamlit as st

from separation.audio import Audio
from separation.core.method import Method
from separation.dashboard.controls import handwork
from separation.dashboard.recording import Recording, uploads
from separation.dashboard.recording.dropping import keep_score
from separation.dashboard.scheduler.waiting import Cost, Sharing, compute
from separation.dashboard.widgets.text import plain
from separation.errors import InputError
from separation.examples import load_notes, load_solos
from separation.music.score_files import read_score

_SOLOS = "examples"


@dataclass(frozen=True)
class Guides:
    """Solo examples, or the bytes of a score.

    If they are a visitor's own, `identity` is their digest and `files` has the name of each upload, by source.
    """

    identity: str = ""
    examples: Mapping[str, Audio] = field(default_factory=dict)
    notes: bytes | None = None
    files: Mapping[str, str] = field(default_factory=dict)


def guides_for(method: Method, recording: Recording, slot: str) -> Guides:
    """Return the visitor's own solos or score, or else those that come with a built-in example."""
    if not method.needs:
        return Guides()
    shelf = handwork.guides_shelf(method.needs, recording)
    uploaded = uploads.shelf(shelf)
    if uploaded:
        identity, files = uploads.identity_of(shelf), {name: upload.file for name, upload in uploaded.items()}
        if method.needs == _SOLOS:
            return Guides(identity, uploads.sounds(shelf), files=files)
        return Guides(identity, notes=next(iter(uploaded.values())).value, files=files)
    if method.needs == "notes":
        notes = _notes_of(recording)
        if not notes:
            raise InputError(f"{method.title} needs the score of this recording: upload one on the NMF page.")
        return Guides(notes=notes)
    if handwork.stretches_of(recording):
        return Guides()
    solos = _built_in_solos(recording.example, slot) if recording.example else None
    if not solos:
        raise InputError(
            f"{method.title} needs examples: on the NMF page, upload a solo, or name a stretch where one plays alone."
        )
    return Guides(examples=solos)


def show_guides(method: Method, recording: Recording) -> None:
    """Show the place where an informed method is given its solos or its score."""
    if method.needs == "notes":
        with st.container(border=True, key="guides"):
            _show_score(recording)
    elif method.needs == _SOLOS:
        with st.container(border=True, key="guides"):
            _show_solos(recording)
            _show_stretches(recording)


def _notes_of(recording: Recording) -> bytes | None:
    return load_notes(recording.example) if recording.example else recording.notes


def _built_in_solos(example: str, slot: str) -> Mapping[str, Audio] | None:
    return compute(
        f"{slot}.solos", ("solos", example), lambda _: load_solos(example), cost=Cost.QUICK, sharing=Sharing.EVERYONE
    )


def _show_score(recording: Recording) -> None:
    shelf = handwork.guides_shelf("notes", recording)
    uploads.letter_box(
        "The score, as MIDI or MusicXML",
        "notes",
        partial(keep_score, shelf),
        read=_checked_score,
        many=False,
        help="A .mid, .musicxml or .mxl file. It need not be timed as performed, nor written at sounding pitch.",
    )
    uploads.list_shelf(shelf)
    if not uploads.shelf(shelf) and _notes_of(recording):
        st.caption("Until you bring one, the score that came with this recording is used.")


def _show_solos(recording: Recording) -> None:
    help = "Some seconds of each instrument alone. Each stem is named after its file."
    uploads.letter_box("Solo examples", _SOLOS, help=help)
    uploads.list_shelf(_SOLOS)
    if recording.example and not (uploads.shelf(_SOLOS) or handwork.stretches_of(recording)):
        st.caption("Until you bring some, a built-in example's own solos are used. They play other music.")


def _show_stretches(recording: Recording) -> None:
    stretches, length = handwork.stretches_of(recording), max(round(recording.mixture.seconds, 1), 0.1)
    with st.form("stretch", border=False):
        label = "Or a stretch where one plays alone"
        span = st.slider(label, 0.0, length, (0.0, min(1.5, length)), 0.1, format="%.1f s")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = st.text_input("Its name", max_chars=60).strip() or f"solo {len(stretches) + 1}"
            if st.form_submit_button("Add the stretch"):
                handwork.set_stretches(recording, {**stretches, name: span})
                st.rerun()
    for position, (name, (start, end)) in enumerate(stretches.items()):
        others = {other: span for other, span in stretches.items() if other != name}
        st.button(
            f"{plain(name)}, {start:g} to {end:g} s :material/close:",
            key=f"stretch.{position}",
            help="Remove it",
            on_click=handwork.set_stretches,
            args=(recording, others),
        )


def _checked_score(content: bytes, file: str) -> bytes:
    read_score(content, f"“{file}”")
    return content
