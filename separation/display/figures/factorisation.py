"""V ≈ WH as one figure: W beside the modelled spectrogram and H above it, each component in its stem's colour."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go

from separation.audio.stft import Stft
from separation.display.figures.base import SECONDS, click_targets, heading_at, new_figure
from separation.display.figures.pictures import Picture, picture_by_blocks, pool_columns, pool_rows, scaled_to_peak
from separation.display.figures.spectrograms import DARKEST, frequency_rows, spectrogram_axis
from separation.display.palette import colour
from separation.display.text import figure_text

# Gives the modelled magnitudes (bins, frames) of some components in a run of frames.
Model = Callable[[tuple[int, ...], slice], np.ndarray]

# These were chosen by eye, on the built-in examples and on chorales.
_COLUMNS = 360
_SPECTROGRAM_RANGE_DB, _TEMPLATE_RANGE_DB = 55, 36
_MOST_NUMBERED, _MOST_IN_LEGEND = 20, 8
_LOWER_ROW, _UPPER_ROW = [0, 0.54], [0.63, 1]
_GREY = "#C4C8D2"
# Sixteen shades of sixteen colours fit one byte, which keeps a heatmap small on its way to the browser.
_SHADES = 16
# The loudest shades go on from the full colour towards white, so that peaks stand out.
_PALE_SHADES = 4


def factorisation(
    W: np.ndarray,
    H: np.ndarray,
    stft: Stft,
    *,
    V: Picture | None = None,
    groups: Mapping[str, Sequence[int]] | None = None,
    colours: Mapping[str, str] | None = None,
    names: Sequence[str] | None = None,
    energies: np.ndarray | None = None,
    model: Model | None = None,
    log_frequency: bool = True,
    height: int = 420,
) -> go.Figure:
    """Draw the factors around their product. Each point of the product has the colour of its loudest group.

    Parameters
    ----------
    W : ndarray, shape (bins, components)
    H : ndarray, shape (components, frames)
    stft : Stft
        The transform of the spectrogram that was factorised.
    V : Picture, optional
        That spectrogram. It is drawn on the left, under a bar for each component's share of the energy.
    groups : mapping of str to sequence of int, optional
        The components to draw, by stem. By default every component is drawn, in a colour of its own.
    colours : mapping of str to str, optional
        The hex colour of each group.
    names : sequence of str, optional
        What the hover calls each component.
    energies : ndarray, shape (components,), optional
    model : callable, optional
        ``model(components, frames)``, for a model that is more than the product of W and H.
    log_frequency : bool
    height : int
        In pixels.

    Returns
    -------
    plotly.graph_objects.Figure
        Its heatmaps are named "V", "W", "H" and "WH". A bar, a column of W and a row of H carry their component's
        number, counted from 0, as custom data.
    """
    names = names or [f"component {index + 1}" for index in range(len(H))]
    groups = groups or {name: (index,) for index, name in enumerate(names)}
    groups = {name: members for name, members in groups.items() if len(members)}
    colours = colours or {name: colour(place) for place, name in enumerate(groups)}
    ordered = {name: low_to_high(W, members) for name, members in groups.items()}
    order = [index for members in ordered.values() for index in members]
    component_colours = [colours[name] for name, members in ordered.items() for _ in members]
    hues = list(dict.fromkeys(component_colours))
    hue_of = np.array([hues.index(component_colour) for component_colour in component_colours])

    def product(members: tuple[int, ...], frames: slice) -> np.ndarray:
        return W[:, members] @ H[members, frames]

    pictures = [
        picture_by_blocks(partial(model or product, tuple(np.compress(hue_of == hue, order))), H.shape[1], stft)
        for hue in range(len(hues))
    ]
    parts = np.array([_narrowed(picture.rows(log_frequency)) for picture in pictures])
    whole = parts.sum(axis=0)
    heard = whole if V is None else _narrowed(V.rows(log_frequency))
    peak = float(heard.max()) or 1.0
    axis = spectrogram_axis(pictures[0].top_hertz, log_frequency)
    rows, seconds = frequency_rows(pictures[0].top_hertz, log_frequency), pictures[0].seconds

    loudness = _brightness(whole / peak, _SPECTROGRAM_RANGE_DB)
    templates = _brightness(scaled_to_peak(pool_rows(W[:, order], stft, log_frequency).T), _TEMPLATE_RANGE_DB)
    activations = scaled_to_peak(_narrowed(H[order])) ** 0.7
    clear, places, (bottom, top) = click_targets(order, names), list(range(len(order))), axis["range"]
    traces: list[dict[str, Any]] = [
        _heatmap("WH", loudness, parts.argmax(axis=0), hues) | rows | _columns(loudness, seconds),
        _heatmap("W", templates.T, hue_of, hues) | rows | {"xaxis": "x2"},
        _heatmap("H", activations, hue_of[:, None], hues) | _columns(activations, seconds) | {"yaxis": "y2"},
        clear | {"x": places, "y": [top - bottom] * len(order), "base": bottom, "xaxis": "x2"},
        clear | {"y": places, "x": [seconds] * len(order), "orientation": "h", "yaxis": "y2"},
    ]
    if V is not None:
        loudness = _brightness(heard / peak, _SPECTROGRAM_RANGE_DB)
        traces.append(_heatmap("V", loudness, 0, [_GREY]) | rows | _columns(loudness, V.seconds) | {"xaxis": "x3"})
        if energies is None:
            energies = np.square(W, dtype=float).sum(axis=0) * np.square(H, dtype=float).sum(axis=1)
        traces += _bars(ordered, colours, names, 100 * energies / (energies.sum() or 1))
    layout = _layout(order, axis, seconds, with_V=V is not None)
    show_legend = V is not None and len(groups) <= _MOST_IN_LEGEND
    return new_figure(height, showlegend=show_legend, **layout).add_traces(traces)


def low_to_high(W: np.ndarray, members: Iterable[int]) -> list[int]:
    """Sort components by the loudest bin of their templates, so that a melody shows as a staircase in W and in H."""
    return sorted(members, key=lambda index: W[:, index].argmax())


def _narrowed(values: np.ndarray) -> np.ndarray:
    return pool_columns(values, -(-values.shape[1] // _COLUMNS))


def _columns(values: np.ndarray, seconds: float) -> dict[str, float]:
    step = seconds / values.shape[1]
    return {"x0": step / 2, "dx": step}


def _brightness(magnitudes: np.ndarray, range_db: float) -> np.ndarray:
    """Return 1 for a magnitude of 1, and 0 for one that is `range_db` quieter."""
    decibels = 20 * np.log10(np.clip(magnitudes, 10 ** (-range_db / 20), 1))
    return np.maximum(1 + decibels / range_db, 0)


def _heatmap(name: str, brightness: np.ndarray, hue: np.ndarray | int, hues: Sequence[str]) -> dict[str, Any]:
    """Return a heatmap in several hues. Its colour scale runs from black to the first hue, then to the second, …"""
    top = _SHADES * len(hues) - 1
    scale = []
    for place, full in enumerate(hues):
        first, last = _SHADES * place, _SHADES * (place + 1) - 1
        scale += [[first / top, DARKEST], [(last - _PALE_SHADES) / top, full], [last / top, _pale(full)]]
    cells = _SHADES * hue + np.rint(brightness * (_SHADES - 1))
    return {
        "type": "heatmap",
        "name": name,
        "z": np.ascontiguousarray(cells, dtype=np.min_scalar_type(top)),
        "zmin": 0,
        "zmax": top,
        "colorscale": scale,
        "showscale": False,
        "hoverinfo": "skip",
    }


def _pale(hex_colour: str) -> str:
    """Return the colour that lies halfway to white."""
    return "#" + bytes((channel + 255) // 2 for channel in bytes.fromhex(hex_colour[1:])).hex()


def _bars(
    groups: Mapping[str, Sequence[int]], colours: Mapping[str, str], names: Sequence[str], shares: np.ndarray
) -> list[dict[str, Any]]:
    bars: list[dict[str, Any]] = []
    first = 0
    for name, members in groups.items():
        bars.append(
            {
                "type": "bar",
                "name": figure_text(name, 24),
                "x": list(range(first, first + len(members))),
                "y": shares[list(members)].tolist(),
                "width": 0.85,
                "marker": {"color": colours[name], "line": {"width": 0}},
                "unselected": {"marker": {"opacity": 1}},
                "customdata": [[index] for index in members],
                "hovertext": [figure_text(names[index]) for index in members],
                "hovertemplate": "%{hovertext}: %{y:.1f}% of the energy<extra>%{fullData.name}</extra>",
                "xaxis": "x4",
                "yaxis": "y3",
            }
        )
        first += len(members)
    return bars


def _layout(order: Sequence[int], frequency: dict[str, Any], seconds: float, *, with_V: bool) -> dict[str, Any]:
    V_span, W_span, WH_span = ([0, 0.37], [0.42, 0.615], [0.63, 1]) if with_V else ([], [0, 0.28], [0.3, 1])
    numbered = range(len(order)) if len(order) <= _MOST_NUMBERED else ()
    plain = {"showgrid": False, "zeroline": False, "ticklabeloverflow": "allow"}
    time = plain | {"range": [0, seconds], "title": {"text": SECONDS, "standoff": 4}}
    components = plain | {"range": [-0.5, len(order) - 0.5], "fixedrange": True}
    numbers: dict[str, Any] = {"tickvals": list(numbered), "ticktext": [str(order[place] + 1) for place in numbered]}
    numbers |= {"tickfont": {"size": 10}, "tickangle": 0}
    layout: dict[str, Any] = {
        "xaxis": time | {"domain": WH_span},
        "yaxis": frequency | {"domain": _LOWER_ROW, "anchor": "x3" if with_V else "x2"},
        "xaxis2": components | {"domain": W_span, "tickvals": [], "title": {"text": "Components", "standoff": 20}},
        "yaxis2": components | (numbers if len(order) <= 12 else {"tickvals": []}) | {"domain": _UPPER_ROW},
        "annotations": [
            heading_at("<b>W</b>", W_span[0], _LOWER_ROW[1]),
            heading_at("<b>WH</b>, the model", WH_span[0], _LOWER_ROW[1]),
            heading_at("<b>H</b>, activations", WH_span[0], _UPPER_ROW[1]),
        ],
        "barmode": "overlay",
        "hovermode": "closest",
        "margin": {"l": 50, "r": 4, "t": 26, "b": 48},
        "legend": {"itemclick": False, "itemdoubleclick": False, "maxheight": 60},
    }
    if with_V:
        between = {"x": (V_span[1] + W_span[0]) / 2, "y": _LOWER_ROW[1] / 2, "xanchor": "center", "yanchor": "middle"}
        layout["annotations"] += [
            heading_at("<b>V</b>, the recording", V_span[0], _LOWER_ROW[1]),
            heading_at("≈", 0, 0) | between | {"font": {"size": 26}},
        ]
        layout["xaxis3"] = time | {"domain": V_span, "matches": "x"}
        layout["xaxis4"] = components | numbers | {"domain": [0, W_span[1] - 0.03], "anchor": "y3"}
        layout["yaxis3"] = {"domain": [_UPPER_ROW[0] + 0.03, 1], "anchor": "x4", "fixedrange": True, "nticks": 4}
        layout["yaxis3"]["title"] = {"text": "Energy (%)", "standoff": 4}
    return layout
