"""The visitor's choice of file format, which holds for every download of sound."""

import streamlit as st

from separation.audio.files.encoding import ENCODINGS
from separation.dashboard.widgets.state import recall, remembered

_KEY, _DEFAULT = "format", next(iter(ENCODINGS))


def show_encoding_menu() -> None:
    """Show the menu of file formats."""
    remembered(
        st.selectbox,
        "File format",
        list(ENCODINGS),
        label_visibility="collapsed",
        width=175,
        key=_KEY,
        default=_DEFAULT,
    )


def chosen_encoding() -> tuple[str, int | None]:
    """Return the chosen format, such as "flac", and its number of bits."""
    return ENCODINGS[recall(_KEY, _DEFAULT)]
