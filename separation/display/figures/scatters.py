"""Two signals against each other, sample by sample."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from separation.display.figures.base import new_figure
from separation.display.palette import NEUTRAL, colour
from separation.display.text import figure_text
from separation.models.fastica import spread_sample

# So many points show the rays, and are still drawn at once.
_POINTS = 900


def scatter(
    signals: np.ndarray,
    x: str,
    y: str,
    *,
    height: int = 320,
    reach: float | None = None,
    rays: Sequence[tuple[str, str, np.ndarray]] = (),
) -> go.Figure:
    """Draw the first two signals against each other, up to ±`reach`. Each ray is a name, a colour and a direction."""
    points = _points(signals)
    reach = reach or float(np.quantile(np.abs(points), 0.998)) * 1.1 or 1
    axis = {"range": [-reach, reach], "constrain": "domain", "showgrid": False, "zeroline": not rays}
    figure = new_figure(
        height, x=x, y=y, xaxis=axis, yaxis=axis | {"scaleanchor": "x", "constraintoward": "top"}, showlegend=False
    )
    marker = {"size": 3, "color": NEUTRAL if rays else colour(1), "opacity": 0.7}
    figure.add_scatter(x=points[0], y=points[1], mode="markers", marker=marker, hoverinfo="skip")
    for name, ray_colour, direction in rays:
        ends = np.outer(direction / (np.abs(direction).max() or 1), [-reach, reach])
        line = {"color": ray_colour, "width": 2.5}
        figure.add_scatter(x=ends[0], y=ends[1], name=figure_text(name), mode="lines", line=line, opacity=0.8)
    return figure


def _points(signals: np.ndarray) -> np.ndarray:
    return spread_sample(signals[:2], _POINTS).astype(np.float32)


def moving_scatter(stages: Sequence[tuple[str, np.ndarray]]) -> go.Figure:
    """Draw the same samples at each named stage, with a play button and a slider."""
    figure = scatter(stages[0][1], "First signal", "Second signal", height=390, reach=5)
    frames = []
    for name, signals in stages:
        first, second = _points(signals)
        frames.append(go.Frame(name=name, data=[{"type": "scatter", "x": first, "y": second}]))
    figure.frames = frames
    pace = {"frame": {"duration": 900, "redraw": False}, "transition": {"duration": 700}, "mode": "immediate"}
    steps = [{"label": name, "method": "animate", "args": [[name], pace]} for name, _ in stages]
    play = {"label": "▶ Play", "method": "animate", "args": [None, pace]}
    return figure.update_layout(
        margin={"b": 110},
        updatemenus=[{"type": "buttons", "buttons": [play], "x": 0, "y": 1, "xanchor": "left", "showactive": False}],
        sliders=[{"steps": steps, "pad": {"t": 48}, "currentvalue": {"visible": False}, "font": {"size": 11}}],
    )


def room_plan(
    size: Sequence[float],
    names: Sequence[str],
    sources: Sequence[Sequence[float]],
    microphones: Sequence[Sequence[float]],
) -> go.Figure:
    """Draw a room from above. All places are (across, deep), in metres."""
    figure = new_figure(
        360, x="Across (m)", y="Deep (m)", yaxis={"scaleanchor": "x", "showgrid": False, "zeroline": False}
    )
    figure.add_shape(type="rect", x0=0, y0=0, x1=size[0], y1=size[1], line={"color": NEUTRAL, "width": 3})
    x, y = np.transpose(microphones)
    figure.add_scatter(
        x=x, y=y, name="Microphones", mode="markers", marker={"symbol": "triangle-up", "size": 11, "color": NEUTRAL}
    )
    x, y = np.transpose(sources)
    return figure.add_scatter(
        x=x,
        y=y,
        text=[figure_text(name, 20) for name in names],
        name="Sources",
        mode="markers+text",
        textposition="top center",
        marker={"size": 16, "color": [colour(place) for place in range(len(names))]},
    )
