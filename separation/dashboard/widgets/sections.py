"""Parts of a page that cost nothing until they are opened."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from separation.dashboard.widgets.errors import explained


@st.fragment
def section(title: str, draw: Callable[..., None], *arguments: Any, key: str | None = None) -> None:
    """Show an expander in which `draw(*arguments)` runs only while it is open. Using it reruns nothing else."""
    folded = st.expander(title, key=key or title, on_change="rerun")
    if folded.open:
        with folded, explained():
            draw(*arguments)
