"""Templates and activations as ridges: one row a component, in the same order and colours in both."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from separation.audio.stft import Stft
from separation.display.figures.base import HERTZ, SECONDS, click_targets, new_figure
from separation.display.figures.pictures import pool_columns, pool_rows, row_edges, scaled_to_peak, top_hertz
from separation.display.figures.spectrograms import frequency_axis
from separation.display.text import figure_text

# A curve has about as many points as its figure has pixels across.
_POINTS = 320
# The partials of a note mostly lie within this range of the strongest. It was set by eye.
_TEMPLATE_RANGE_DB = 40


def spectra_of(W: np.ndarray) -> np.ndarray:
    """Return one spectrum for each component. A template that moves in time is summed over its frames."""
    return W if W.ndim == 2 else W.sum(axis=2)


def templates(
    W: np.ndarray,
    stft: Stft | None,
    shown: Sequence[int],
    names: Sequence[str],
    colours: Sequence[str],
    *,
    log_frequency: bool = True,
) -> go.Figure:
    """Draw the columns `shown` of W, each over the 40 dB below its peak. Without `stft` the axis counts bins."""
    spectra = spectra_of(W)[:, list(shown)]
    if stft is None:
        pool = -(-len(W) // _POINTS)
        bins, heights = np.arange(len(W))[::pool], _in_decibels(pool_columns(spectra.T, pool))
        return ridges(bins, heights, shown, names, colours, title="Frequency bin")
    heights = _in_decibels(pool_rows(spectra, stft, log_frequency, _POINTS).T)
    edges = row_edges(top_hertz(stft), log_frequency, _POINTS)
    figure = ridges((edges[1:] + edges[:-1]) / 2, heights, shown, names, colours, title=HERTZ)
    return figure.update_layout(xaxis=frequency_axis(log_frequency, top_hertz(stft)))


def activations(
    H: np.ndarray, stft: Stft | None, shown: Sequence[int], names: Sequence[str], colours: Sequence[str]
) -> go.Figure:
    """Draw the rows `shown` of H, each scaled to its own peak. Without `stft` the axis counts frames."""
    frames, pool = H.shape[1], -(-H.shape[1] // _POINTS)
    heights = scaled_to_peak(pool_columns(H[list(shown)], pool))
    positions, title = (stft.times(frames), SECONDS) if stft else (np.arange(frames), "Frame")
    return ridges(positions[::pool], heights, shown, names, colours, title=title)


def ridges(
    x: np.ndarray,
    heights: np.ndarray,
    shown: Sequence[int],
    names: Sequence[str],
    colours: Sequence[str],
    *,
    title: str,
) -> go.Figure:
    """Draw curves between 0 and 1 one above the other. Row n is component `shown[n]`, with its name and colour."""
    closed = np.r_[x[0], x, x[-1]].astype(np.float32)
    traces = [
        go.Scatter(
            x=closed,
            y=(0.9 * np.r_[0, height, 0] - row).astype(np.float32),
            mode="lines",
            fill="toself",
            line={"color": colours[index], "width": 1},
            hoverinfo="skip",
        )
        for row, (index, height) in enumerate(zip(shown, heights, strict=True))
    ]
    rows_to_click = click_targets(shown, names) | {"orientation": "h", "base": float(x[0])}
    rows_to_click |= {"y": [0.45 - row for row in range(len(shown))], "x": [x[-1] - x[0]] * len(shown)}
    rows: dict[str, Any] = {
        "tickvals": [0.35 - row for row in range(len(shown))],
        "ticktext": [figure_text(names[index].removeprefix("component "), 18) for index in shown],
        "range": [0.9 - len(shown), 1],
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
    }
    # The margin allows 7 pixels for each letter of the longest name.
    left = 14 + 7 * max(len(text) for text in rows["ticktext"])
    height = 60 + len(shown) * (44 if len(shown) <= 6 else 23)
    return new_figure(
        height, x=title, yaxis=rows, showlegend=False, hovermode="closest", margin={"l": left}
    ).add_traces([*traces, rows_to_click])


def _in_decibels(spectra: np.ndarray) -> np.ndarray:
    """Return 1 at each spectrum's peak, and 0 where it is `_TEMPLATE_RANGE_DB` quieter."""
    floor = 10 ** (-_TEMPLATE_RANGE_DB / 20)
    return 1 + 20 * np.log10(np.maximum(scaled_to_peak(spectra), floor)) / _TEMPLATE_RANGE_DB
