"""Showing a Plotly figure on a page."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from separation.dashboard.visit import tab
from separation.dashboard.widgets.text import plain
from separation.display.figures.base import CONFIG

# Streamlit hands Plotly a copy of each figure just after drawing it. With a revision, Plotly does not draw that too.
_DATA_REVISION = 0


def show_figure(figure: go.Figure, *, key: str, title: str = "", help: str | None = None, **options: Any) -> Any:
    """Draw a figure under its title, with `help` as the title's tooltip. `options` go to `st.plotly_chart`."""
    if title:
        st.markdown(f"**{plain(title)}**", help=help)
    figure.layout.datarevision = _DATA_REVISION
    return st.plotly_chart(figure, key=key, config=CONFIG, alt=title or None, **options)


@dataclass
class _Plotly:
    """Whether this tab's browser has been sent a figure, and so has begun to load Plotly."""

    asked_for: bool = False


@contextmanager
def loading_plotly() -> Iterator[None]:
    """Make a new browser load Plotly while the server does the enclosed work, by sending it an unseen figure."""
    place, plotly = st.empty(), tab().part(_Plotly)
    if plotly.asked_for:
        yield
        return
    plotly.asked_for = True
    place.container(key="unseen-figure").plotly_chart({"data": [{"type": "bar"}], "layout": {"template": {}}})
    try:
        yield
    finally:
        place.empty()
