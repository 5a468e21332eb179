"""What the drums play: the bar as a step grid, and the onsets."""

import numpy as np
import plotly.graph_objects as go

from separation.display.figures.base import SECONDS, new_figure
from separation.music.drum_pattern import Pattern


def step_grid(drums: list[str], grid: np.ndarray, colours: list[str]) -> go.Figure:
    """Draw one bar of four beats. `grid` (drums, steps) is the share of the bars that have a stroke on each step."""
    steps, beat = np.arange(grid.shape[1]), grid.shape[1] // 4
    ticks = {"tickvals": steps[::beat], "ticktext": ["1", "2", "3", "4"], "showgrid": True, "fixedrange": True}
    figure = new_figure(180, x="Beat", xaxis=ticks, yaxis={"showgrid": False, "fixedrange": True}, showlegend=False)
    for drum, row, colour in zip(drums, grid, colours, strict=True):
        figure.add_scatter(
            x=steps,
            y=[drum] * len(steps),
            customdata=100 * row,
            mode="markers",
            marker={"symbol": "square", "size": 5 + 13 * row, "color": colour, "opacity": 0.3 + 0.7 * row},
            hovertemplate="in %{customdata:.0f}% of the bars<extra></extra>",
        )
    return figure


def onsets(pattern: Pattern, colours: list[str]) -> go.Figure:
    """Draw a line for each stroke. A harder stroke has a taller line."""
    figure = new_figure(160, x=SECONDS, showlegend=False)
    for (drum, strokes), colour in zip(pattern.strokes.items(), colours, strict=True):
        figure.add_scatter(
            x=strokes.seconds,
            y=[drum] * len(strokes.seconds),
            mode="markers",
            marker={
                "symbol": "line-ns",
                "size": 6 + 14 * np.minimum(strokes.strengths, 1),
                "line": {"color": colour, "width": 3},
            },
            hovertemplate="%{x:.2f} s<extra></extra>",
        )
    return figure
