"""What all figures share: their frame, their toolbar, and the bars that take clicks."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from separation.display.text import figure_text

CONFIG = {"displaylogo": False, "modeBarButtonsToRemove": ["autoScale2d", "zoomIn2d", "zoomOut2d", "sendChartToCloud"]}
SECONDS, HERTZ = "Time (s)", "Frequency (Hz)"


def new_figure(height: int, *, x: str = "", y: str = "", **layout: Any) -> go.Figure:
    """Return an empty figure with our margins, the legend on top, and these axis titles."""
    usual: dict[str, dict[str, Any]] = {
        # The margins are wide enough from the start, since Plotly draws a figure again each time it widens one.
        "margin": {"l": 58, "r": 14, "t": 34 if layout.get("showlegend", True) else 10, "b": 46, "pad": 2},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        # To hide a label that would overflow, Plotly has to measure every one.
        "xaxis": {"title": {"text": x, "standoff": 6}, "ticklabeloverflow": "allow"},
        "yaxis": {"title": {"text": y, "standoff": 6}, "ticklabeloverflow": "allow"},
    }
    # Plotly's `update_layout` would merge the two as well, but takes seven times as long as its constructor.
    merged = {part: settings | layout.get(part, {}) for part, settings in usual.items()}
    return go.Figure(layout={"height": height, **layout, **merged})


def click_targets(components: Sequence[int], names: Sequence[str]) -> dict[str, Any]:
    """Return clear bars, yet to be placed, that take the clicks on components. Plotly cannot select a line or a row."""
    return {
        "type": "bar",
        "width": 1,
        "marker": {"color": "rgba(0,0,0,0)", "line": {"width": 0}},
        "customdata": [[index] for index in components],
        "hovertext": [figure_text(names[index]) for index in components],
        "hoverinfo": "text",
        "showlegend": False,
    }


def heading_at(text: str, x: float, y: float) -> dict[str, Any]:
    """Return the annotation that heads one part of a figure. Its lower left corner is at these shares of the figure."""
    place = {"x": x, "y": y, "xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
    return place | {"text": text, "showarrow": False, "font": {"size": 13}}
