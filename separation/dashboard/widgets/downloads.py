"""Download buttons, and the visitor's choice of file format, which holds for every download of sound."""

import mimetypes
from collections.abc import Callable
from typing import Any

import streamlit as st

from separation.audio.files.encoding import ENCODINGS
from separation.dashboard.widgets.state import recall, remembered

_KEY, _DEFAULT = "format", next(iter(ENCODINGS))


def download_button(label: str, make: Callable[[], bytes | str], name: str, **options: Any) -> None:
    """Show a button that saves what `make` returns as the file `name`. `options` go to `st.download_button`."""
    usual: dict[str, Any] = {"mime": mimetypes.guess_type(name)[0], "icon": ":material/download:", "on_click": "ignore"}
    st.download_button(label, make, name, **(usual | options))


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
