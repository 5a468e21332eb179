"""Curves and bars."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from separation.display.figures.base import new_figure
from separation.display.palette import LOSS, NEUTRAL, colour
from separation.display.text import decibels, figure_text
from separation.evaluation.scores import Scores

_DASHES = ("solid", "dash", "dot", "dashdot")


def curves(
    lines: Mapping[str, np.ndarray],
    *,
    at: np.ndarray | None = None,
    x: str,
    y: str,
    height: int = 240,
    first_colour: int = 1,
) -> go.Figure:
    """Draw named curves over the positions `at`, which count from 1 unless given. Each has its own dash."""
    figure = new_figure(height, x=x, y=y, showlegend=len(lines) > 1, hovermode="x unified")
    for place, (name, values) in enumerate(lines.items()):
        figure.add_scatter(
            x=np.arange(1, len(values) + 1) if at is None else at,
            y=np.asarray(values),
            name=figure_text(name),
            mode="lines" if len(values) > 1 else "markers",
            line={"color": colour(place + first_colour), "dash": _DASHES[place % len(_DASHES)]},
            hovertemplate="%{y:.4~g}",
        )
    return figure


def score_chart(scores: Scores, colours: Mapping[str, str]) -> go.Figure:
    """Draw each source's SDR as a bar from the mixture baseline: solid for a gain, and hatched red for a loss."""
    rows = [row for row in scores.leading if row.sdr is not None]
    gains = [(row.sdr or 0.0) if row.sdr_gain is None else row.sdr_gain for row in rows]
    losses = [row.sdr_gain is not None and row.sdr_gain < 0 for row in rows]
    places = list(range(len(rows)))
    names = {"tickvals": places, "ticktext": [figure_text(row.source, 20) for row in rows], "autorange": "reversed"}
    figure = new_figure(
        110 + 40 * len(rows), x="SDR (dB)", yaxis=names, xaxis={"showgrid": True}, bargap=0.45, margin={"l": 84}
    )
    figure.add_bar(
        y=places,
        x=gains,
        base=[0 if row.sdr_gain is None else row.mixture_sdr for row in rows],
        customdata=[row.sdr for row in rows],
        orientation="h",
        marker={
            "color": [
                LOSS if loss else colours.get(row.source, NEUTRAL) for row, loss in zip(rows, losses, strict=True)
            ],
            "pattern": {"shape": ["/" if loss else "" for loss in losses], "solidity": 0.5},
        },
        text=["" if row.sdr_gain is None else decibels(row.sdr_gain, signed=True) for row in rows],
        textposition="outside",
        cliponaxis=False,
        showlegend=False,
        hovertemplate="SDR %{customdata:.1f} dB<extra></extra>",
    )
    for name, field, symbol in (("Mixture baseline", "mixture_sdr", "line-ns"), ("Oracle", "ideal_sdr", "diamond")):
        figure.add_scatter(
            y=places,
            x=[getattr(row, field) for row in rows],
            name=name,
            mode="markers",
            marker={"symbol": symbol, "size": 18 if symbol == "line-ns" else 9, "color": NEUTRAL}
            | {"line": {"color": NEUTRAL, "width": 3}},
            hovertemplate=f"{name}: %{{x:.1f}} dB<extra></extra>",
        )
    return figure
