"""Spectrograms, one above the other, with one scale of decibels and linked zoom."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from separation.display.figures.base import SECONDS, new_figure
from separation.display.figures.pictures import Picture, row_edges
from separation.display.text import figure_text

RANGE_DB = 80
# Magma, spelt out: Streamlit takes its darkest colour, #000004, for a placeholder of its own and paints it pink.
LOUD_TO_QUIET = ["#fcfdbf", "#fec287", "#fb8761", "#e55064", "#b5367a", "#812581", "#4f127b", "#1c1044", "#090b12"]
_TICKS = (100, 300, 1000, 3000, 10_000)
_GAP = 24  # pixels above each row, for its name
_FRAME = 56  # pixels for the colour bar and the time axis


def spectrograms(
    pictures: Mapping[str, Picture],
    *,
    log_frequency: bool = False,
    colours: Mapping[str, str] | None = None,
    row_height: int = 130,
    peak: float | None = None,
) -> go.Figure:
    """One row a picture. 0 dB is `peak`, or else the loudest point of all. Row n is drawn on axes x and y{n}."""
    peak = peak or max(each.peak for each in pictures.values()) or 1.0
    height = len(pictures) * (row_height + _GAP)
    layout: dict[str, Any] = {"annotations": []}
    traces: list[Any] = []
    for place, (name, each) in enumerate(pictures.items()):
        axis = str(place + 1) if place else ""
        top = 1 - (place * (row_height + _GAP) + _GAP) / height
        domain = [max(top - row_height / height, 0), top]
        layout[f"yaxis{axis}"] = _axis(each, log_frequency) | {"domain": domain, "matches": "y" if place else None}
        swatch = f"<span style='color:{colours[name]}'>■</span> " if colours and name in colours else ""
        layout["annotations"].append(
            {"text": swatch + figure_text(name), "x": 0, "y": top, "xref": "paper", "yref": "paper"}
            | {"xanchor": "left", "yanchor": "bottom", "showarrow": False}
        )
        traces.append(_heatmap(each, peak, log_frequency, f"y{axis}"))
    layout["xaxis"] = {
        "anchor": f"y{len(pictures)}" if len(pictures) > 1 else "y",
        "showgrid": False,
        "zeroline": False,
    }
    layout["coloraxis"] = {"colorscale": LOUD_TO_QUIET, "cmin": 0, "cmax": RANGE_DB, "colorbar": _colour_bar()}
    layout["margin"] = {"l": 50, "t": 10, "autoexpand": False}
    return new_figure(height + _FRAME, x=SECONDS, **layout).add_traces(traces)


def masks(pictures: Mapping[str, Picture], *, log_frequency: bool = False, row_height: int = 170) -> go.Figure:
    """One row for each picture of a mask, from 1 down to a tenth."""
    figure = spectrograms(pictures, log_frequency=log_frequency, row_height=row_height, peak=1)
    return figure.update_coloraxes(
        cmax=20, colorbar={"tickvals": [0, 10, 20], "ticktext": ["0 dB", "−10 dB", "−20 dB"]}
    )


def frequency_axis(log_frequency: bool, top_hertz: float) -> dict[str, Any]:
    """The settings of an axis in hertz."""
    if not log_frequency:
        return {"type": "linear", "range": [0, top_hertz], "tickformat": "~s", "showgrid": False, "zeroline": False}
    span = np.log10(row_edges(top_hertz, True, 1)).tolist()
    return {"type": "log", "range": span, "tickvals": _TICKS, "tickformat": "~s", "showgrid": False}


def height_of(hertz: Any, log_frequency: bool) -> Any:
    """Where a frequency lies on a spectrogram's axis.

    On a true logarithmic axis Plotly paints a heatmap cell by cell, which takes seconds. So the axis is linear, and
    carries the logarithm.
    """
    return np.log10(np.maximum(hertz, 1)) if log_frequency else hertz


def hertz_at(height: float, log_frequency: bool) -> float:
    return 10 ** min(height, 6) if log_frequency else height


def _axis(picture: Picture, log_frequency: bool) -> dict[str, Any]:
    edges = height_of(row_edges(picture.top_hertz, log_frequency), log_frequency)
    common = {"range": [edges[0], edges[-1]], "showgrid": False, "zeroline": False, "ticklabeloverflow": "allow"}
    common["title"] = {"text": "Hz", "standoff": 4}
    if not log_frequency:
        return common | {"tickformat": "~s", "hoverformat": ".0f"}
    centres = edges[0] + (np.arange(len(edges) - 1) + 0.5) * (edges[-1] - edges[0]) / (len(edges) - 1)
    # The hover would give a row's logarithm. Its alias is the hertz, whichever way the browser rounds.
    hertz = {f"{each + slack:.3f}": f"{10**each:.0f}" for each in centres for slack in (-1e-9, 1e-9)}
    texts = [f"{tick // 1000}k" if tick >= 1000 else str(tick) for tick in _TICKS]
    return common | {
        "tickvals": np.log10(_TICKS).tolist(),
        "ticktext": texts,
        "hoverformat": ".3f",
        "labelalias": hertz,
    }


def _heatmap(picture: Picture, peak: float, log_frequency: bool, axis: str) -> go.Heatmap:
    values = picture.logarithmic if log_frequency else picture.linear
    # Whole decibels below the peak fit one byte, an eighth of what floats would send.
    below = -20 * np.log10(np.clip(values / peak, 10 ** (-RANGE_DB / 20), 1))
    bottom, top = height_of(row_edges(picture.top_hertz, log_frequency, 1), log_frequency)
    step = (top - bottom) / len(values)
    return go.Heatmap(
        z=np.ascontiguousarray(np.rint(below), dtype=np.uint8),
        dx=picture.seconds / values.shape[1],
        y0=bottom + step / 2,
        dy=step,
        yaxis=axis,
        coloraxis="coloraxis",
        hovertemplate="%{x:.2f} s, %{y} Hz: −%{z} dB<extra></extra>",
    )


def _colour_bar() -> dict[str, Any]:
    ticks = range(0, RANGE_DB + 1, 40)
    place = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "top", "yref": "container"}
    size = {"xpad": 22, "ypad": 2, "thickness": 6, "lenmode": "pixels", "len": 180, "outlinewidth": 0}
    texts = [f"{-tick} dB".replace("-", "−") for tick in ticks]
    return place | size | {"tickvals": list(ticks), "ticktext": texts, "tickfont": {"size": 11}, "ticks": ""}
