"""Where each source stands between two channels."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from separation.audio.stft import Stft
from separation.display.figures.base import HERTZ, new_figure
from separation.display.figures.spectrograms import frequency_axis

# Above this frequency the phases wrap too often for a line to show.
_HIGHEST_HERTZ = 4000
_SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x", "star", "cross", "triangle-down")
_PAN_AXIS = {
    "range": [-1.05, 1.05],
    "tickvals": [-1, -0.5, 0, 0.5, 1],
    "ticktext": ["left", "−0.5", "centre", "0.5", "right"],
    "zeroline": False,
}


def panorama(energy: np.ndarray, pans: np.ndarray, names: Sequence[str], colours: Sequence[str]) -> go.Figure:
    """Draw the mixture's energy from left to right, coloured by the source that it was given to.

    `energy` (sources, steps) holds shares at even steps of pan from -1 to 1. A marker stands at each source's own pan.
    """
    figure = new_figure(300, x="Pan", y="Share of the energy (%)", xaxis=_PAN_AXIS)
    steps, top = np.linspace(-1, 1, energy.shape[1]), 100 * energy.sum(axis=0).max()
    for source, (name, colour) in enumerate(zip(names, colours, strict=True)):
        shared = {"name": name, "legendgroup": name}
        figure.add_scatter(
            x=steps,
            y=100 * energy[source],
            stackgroup="all",
            line={"color": colour, "width": 0},
            showlegend=False,
            **shared,
        )
        # The markers of sources that stand close together are stacked.
        height = top * (1.08 + 0.09 * np.sum(np.abs(pans[:source] - pans[source]) < 0.08))
        figure.add_scatter(
            x=[pans[source]],
            y=[height],
            mode="markers",
            marker=_marker(source, colour),
            hovertemplate="pan %{x:.2f}",
            **shared,
        )
    return figure


def positions(pans: np.ndarray, delays: np.ndarray, names: Sequence[str], colours: Sequence[str]) -> go.Figure:
    """Draw each source by its pan, and by how many seconds later it reaches the right channel than the left."""
    reach = max(1.3 * 1000 * float(np.abs(delays).max()), 0.1)
    figure = new_figure(
        300, x="Pan", y="Right channel later by (ms)", xaxis=_PAN_AXIS, yaxis={"range": [-reach, reach]}
    )
    for source, (name, colour) in enumerate(zip(names, colours, strict=True)):
        figure.add_scatter(
            x=[pans[source]],
            y=[1000 * delays[source]],
            name=name,
            mode="markers",
            marker=_marker(source, colour),
            hovertemplate="pan %{x:.2f}, %{y:.2f} ms",
        )
    return figure


def phase_differences(mixing: np.ndarray, stft: Stft, names: Sequence[str], colours: Sequence[str]) -> go.Figure:
    """Draw each source's phase between the first two microphones, from matrices (bins, microphones, sources)."""
    bins = np.flatnonzero(stft.frequencies <= _HIGHEST_HERTZ)
    bins = bins[1 :: len(bins) // 400 + 1]
    axis = frequency_axis(False, min(stft.rate / 2, _HIGHEST_HERTZ))
    figure = new_figure(300, x=HERTZ, y="Phase difference (degrees)", xaxis=axis)
    for source, (name, colour) in enumerate(zip(names, colours, strict=True)):
        degrees = np.angle(mixing[bins, 1, source] * mixing[bins, 0, source].conj(), deg=True)
        marker = _marker(source, colour) | {"size": 4}
        figure.add_scatter(x=stft.frequencies[bins], y=degrees, name=name, mode="markers", marker=marker)
    return figure


def _marker(source: int, colour: str) -> dict[str, object]:
    return {"size": 13, "color": colour, "symbol": _SYMBOLS[source % len(_SYMBOLS)]}
