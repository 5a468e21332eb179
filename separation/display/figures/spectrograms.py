"""Spectrograms, one above the other, with one scale of decibels and linked zoom."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from separation.display.figures.base import SECONDS, heading_at, new_figure
from separation.display.figures.pictures import ROWS, Picture, row_edges
from separation.display.text import figure_text

# This is the range that librosa's `amplitude_to_db` keeps by default.
RANGE_DB = 80
# These are Matplotlib's Magma, but for the darkest: Streamlit takes #000004 for a placeholder, and paints it pink.
DARKEST = "#090b12"
LOUD_TO_QUIET = ["#fcfdbf", "#fec287", "#fb8761", "#e55064", "#b5367a", "#812581", "#4f127b", "#1c1044", DARKEST]
_TICKS = (100, 300, 1000, 3000, 10_000)
_NAME_PIXELS = 24  # above each row
_FRAME_PIXELS = 56  # for the colour bar and the time axis


def spectrograms(
    pictures: Mapping[str, Picture],
    *,
    log_frequency: bool = False,
    colours: Mapping[str, str] | None = None,
    row_height: int = 130,
    peak: float | None = None,
) -> go.Figure:
    """Draw one row for each picture. 0 dB is `peak`, or else the loudest point of all. Row n has the axis y{n}."""
    peak = peak or max(picture.peak for picture in pictures.values()) or 1.0
    height = len(pictures) * (row_height + _NAME_PIXELS)
    layout: dict[str, Any] = {"annotations": []}
    traces: list[Any] = []
    for place, (name, picture) in enumerate(pictures.items()):
        number = str(place + 1) if place else ""
        top = 1 - (place * (row_height + _NAME_PIXELS) + _NAME_PIXELS) / height
        position = {"domain": [max(top - row_height / height, 0), top], "matches": "y" if place else None}
        layout[f"yaxis{number}"] = spectrogram_axis(picture.top_hertz, log_frequency) | position
        swatch = f"<span style='color:{colours[name]}'>■</span> " if colours and name in colours else ""
        layout["annotations"].append(heading_at(swatch + figure_text(name), 0, top))
        traces.append(_heatmap(picture, peak, log_frequency, f"y{number}"))
    lowest_axis = f"y{len(pictures)}" if len(pictures) > 1 else "y"
    layout["xaxis"] = {"anchor": lowest_axis, "showgrid": False, "zeroline": False}
    layout["coloraxis"] = {"colorscale": LOUD_TO_QUIET, "cmin": 0, "cmax": RANGE_DB, "colorbar": _colour_bar()}
    layout["margin"] = {"l": 50, "t": 10, "autoexpand": False}
    return new_figure(height + _FRAME_PIXELS, x=SECONDS, **layout).add_traces(traces)


def row_height_within(height: int, rows: int) -> int:
    """Return the `row_height` at which this many spectrograms fill `height` pixels, unless they would be too low."""
    return max((height - _FRAME_PIXELS) // rows - _NAME_PIXELS, 64)


def masks(pictures: Mapping[str, Picture], colours: Mapping[str, str], **options: Any) -> go.Figure:
    """Draw pictures of masks, each from black at a tenth to its colour at 1. `options` go to `spectrograms`."""
    figure = spectrograms(pictures, peak=1, colours=colours, **options)
    for name, heatmap in zip(pictures, figure.data, strict=True):
        heatmap.update(coloraxis=None, colorscale=[colours[name], DARKEST], zmin=0, zmax=20, showscale=False)
    return figure


def frequency_axis(log_frequency: bool, top_hertz: float) -> dict[str, Any]:
    """Return the settings of an axis in hertz, for curves and markers."""
    if not log_frequency:
        return {"type": "linear", "range": [0, top_hertz], "tickformat": "~s", "showgrid": False, "zeroline": False}
    span = np.log10(row_edges(top_hertz, True, 1)).tolist()
    return {"type": "log", "range": span, "tickvals": _TICKS, "tickformat": "~s", "showgrid": False}


def height_of(hertz: Any, log_frequency: bool) -> Any:
    """Return where a frequency lies on a spectrogram's axis.

    On a true logarithmic axis Plotly paints a heatmap cell by cell, which takes seconds. So the axis is linear, and
    carries the logarithm.
    """
    return np.log10(np.maximum(hertz, 1)) if log_frequency else hertz


def spectrogram_axis(top_hertz: float, log_frequency: bool) -> dict[str, Any]:
    """Return the settings of a spectrogram's frequency axis, on which `height_of` places a frequency."""
    edges = height_of(row_edges(top_hertz, log_frequency), log_frequency)
    axis = {"range": [edges[0], edges[-1]], "showgrid": False, "zeroline": False, "ticklabeloverflow": "allow"}
    axis["title"] = {"text": "Hz", "standoff": 4}
    if not log_frequency:
        return axis | {"tickformat": "~s", "hoverformat": ".0f"}
    centres = edges[0] + (np.arange(ROWS) + 0.5) * (edges[-1] - edges[0]) / ROWS
    # The hover would give a row's logarithm. Its alias is the frequency, whichever way the browser rounds.
    aliases = {f"{centre + slack:.3f}": f"{10**centre:.0f}" for centre in centres for slack in (-1e-9, 1e-9)}
    texts = [f"{tick // 1000}k" if tick >= 1000 else str(tick) for tick in _TICKS]
    return axis | {
        "tickvals": np.log10(_TICKS).tolist(),
        "ticktext": texts,
        "hoverformat": ".3f",
        "labelalias": aliases,
    }


def frequency_rows(top_hertz: float, log_frequency: bool) -> dict[str, float]:
    """Return the `y0` and `dy` that put a heatmap's rows on a `spectrogram_axis`."""
    bottom, top = height_of(row_edges(top_hertz, log_frequency, 1), log_frequency)
    step = (top - bottom) / ROWS
    return {"y0": bottom + step / 2, "dy": step}


def _heatmap(picture: Picture, peak: float, log_frequency: bool, axis: str) -> go.Heatmap:
    values = picture.rows(log_frequency)
    # Whole decibels below the peak fit one byte, an eighth of what floats would send.
    below_peak = -20 * np.log10(np.clip(values / peak, 10 ** (-RANGE_DB / 20), 1))
    return go.Heatmap(
        z=np.ascontiguousarray(np.rint(below_peak), dtype=np.uint8),
        dx=picture.seconds / values.shape[1],
        yaxis=axis,
        coloraxis="coloraxis",
        hovertemplate="%{x:.2f} s, %{y} Hz: −%{z} dB<extra></extra>",
        **frequency_rows(picture.top_hertz, log_frequency),
    )


def _colour_bar() -> dict[str, Any]:
    ticks = range(0, RANGE_DB + 1, 40)
    place = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "top", "yref": "container"}
    size = {"xpad": 22, "ypad": 2, "thickness": 6, "lenmode": "pixels", "len": 180, "outlinewidth": 0}
    texts = [f"{-tick} dB".replace("-", "−") for tick in ticks]
    return place | size | {"tickvals": list(ticks), "ticktext": texts, "tickfont": {"size": 11}, "ticks": ""}
