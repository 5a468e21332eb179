"""Figures of the models that choose their own number of components, and of the BP-NMF paper's experiments."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from separation.core.fits import FactorFit
from separation.display.figures.base import SECONDS, heading_at, new_figure
from separation.display.figures.charts import curves
from separation.display.figures.pictures import COLUMNS, pool_columns, scaled_to_peak
from separation.display.figures.spectrograms import LOUD_TO_QUIET
from separation.display.palette import NEUTRAL, colour
from separation.display.text import figure_text
from separation.evaluation.bp_nmf_paper.bandwidth import Expansion
from separation.evaluation.bp_nmf_paper.dictionaries import Matching
from separation.methods._shared.counting import CountingFit

_SWITCHED_OFF = "rgba(128,128,128,0.1)"
# With more rows than this, their labels would overlap.
_MOST_LABELLED = 26


def survivors_figure(
    fit: CountingFit, order: Sequence[int], names: Sequence[str], colours: Sequence[str], *, height: int
) -> go.Figure:
    """Draw a row for each component in `order`: its π or θ as a bar, and beside that its row of Z or of H."""
    step = fit.stft.hop / fit.stft.rate
    row_colours = [colours[index] for index in order]
    if fit.Z is None:
        figure, weight, heading = activations_figure(fit, order), "θ", "<b>H</b>: the activations, over 60 dB"
    else:
        figure = mask_figure(fit.Z[list(order)], row_colours, step)
        weight, heading = "π", "<b>Z</b>: when each component is on"
    places = list(range(1, len(order) + 1))
    figure.update_traces(hovertemplate=None, hoverinfo="skip").add_bar(
        name=weight,
        x=fit.weights[list(order)],
        y=places,
        orientation="h",
        xaxis="x2",
        marker={"color": row_colours, "line": {"width": 0}},
        unselected={"marker": {"opacity": 1}},
        customdata=[[index] for index in order],
        hovertext=[figure_text(names[index]) for index in order],
        hovertemplate=f"%{{hovertext}}: {weight} = %{{x:.2~g}}<extra></extra>",
    )
    labels = [figure_text(names[index].removeprefix("component ")) for index in order]
    labelled = slice(None if len(order) <= _MOST_LABELLED else 0)
    weight_heading = "<b>θ</b>: its gain" if fit.Z is None else "<b>π</b>: how often"
    return figure.update_layout(
        height=height,
        showlegend=False,
        hovermode="closest",
        margin={"l": 70, "t": 24},
        xaxis={"domain": [0.23, 1]},
        xaxis2={"domain": [0, 0.2], "fixedrange": True, "nticks": 3, "title": {"text": weight, "standoff": 6}},
        yaxis={"anchor": "x2", "autorange": False, "range": [0.5, len(order) + 0.5], "fixedrange": True}
        | {"tickvals": places[labelled], "ticktext": labels[labelled], "tickfont": {"size": 11}},
        annotations=[heading_at(weight_heading, 0.2, 1) | {"xanchor": "right"}, heading_at(heading, 0.23, 1)],
    )


def count_figure(counts: np.ndarray, *, height: int) -> go.Figure:
    """Draw the number of components over the iterations, on a logarithmic axis so that the last few steps show."""
    figure = curves({"Components": counts}, at=np.arange(len(counts)), x="Iteration", y="Components", height=height)
    ticks = [1, 2, 5, 10, 20, 30, 50, 100, 200, 500]
    last = {"x": len(counts) - 1, "y": np.log10(max(counts[-1], 1)), "xanchor": "right", "yanchor": "bottom"}
    return figure.update_layout(
        margin={"t": 24},
        yaxis={"type": "log", "tickvals": ticks},
        annotations=[
            heading_at("<b>The count</b> during inference", 0, 1),
            last | {"text": f"<b>{counts[-1]}</b>", "showarrow": False},
        ],
    )


def mask_figure(Z: np.ndarray, colours: Sequence[str], step: float, *, x: str = SECONDS) -> go.Figure:
    """Draw BP-NMF's mask Z (components, frames), each row in its colour. `step` is a frame's length along x."""
    pool, shades = -(-Z.shape[1] // COLUMNS), [_SWITCHED_OFF, *dict.fromkeys(colours)]
    shade_of_row = np.array([[shades.index(row_colour)] for row_colour in colours], np.uint8)
    figure = new_figure(
        min(110 + 10 * len(Z), 420), x=x, y="Component", yaxis={"autorange": "reversed", "showgrid": False}
    )
    return figure.add_heatmap(
        name="Z",
        z=pool_columns(Z.astype(np.uint8), pool) * shade_of_row,
        dx=step * pool,
        y0=1,
        zmin=0,
        zmax=len(shades) - 1,
        colorscale=shades,
        showscale=False,
        hovertemplate="component %{y}<extra></extra>",
    )


def activations_figure(fit: FactorFit, order: Sequence[int] | None = None) -> go.Figure:
    """Draw each activation over the 60 dB below its own peak."""
    pool = -(-fit.H.shape[1] // COLUMNS)
    H = pool_columns(fit.H if order is None else fit.H[list(order)], pool)
    below_peak = -20 * np.log10(np.maximum(scaled_to_peak(H), 1e-3))
    return new_figure(300, x=SECONDS, y="Component", yaxis={"autorange": "reversed"}).add_heatmap(
        name="H",
        z=below_peak.astype(np.uint8),
        dx=pool * fit.stft.hop / fit.stft.rate,
        y0=1,
        colorscale=LOUD_TO_QUIET,
        showscale=False,
        hovertemplate="component %{y}: −%{z} dB<extra></extra>",
    )


def prediction_figure(expansion: Expansion) -> go.Figure:
    """Draw each model's likelihood of the hidden treble, with its standard error."""
    means, errors = zip(*expansion.summary().values(), strict=True)
    marker = {"size": 10, "color": colour(1)}
    figure = new_figure(200, x="Log-likelihood of a hidden point (nats)", xaxis={"showgrid": True})
    return figure.add_scatter(
        x=means, y=list(expansion.likelihoods), error_x={"array": errors}, mode="markers", marker=marker
    )


def matching_figure(matchings: Mapping[str, Matching]) -> go.Figure:
    """Draw, for each model, how well matched components agree in time, beside random pairs."""
    figure = new_figure(320, y="Correlation of activations", boxmode="group")
    kinds = {
        "Matched by template": (colour(1), [matching.matched for matching in matchings.values()]),
        "Matched at random": (NEUTRAL, [matching.random for matching in matchings.values()]),
    }
    for name, (shade, correlations) in kinds.items():
        models = np.repeat(list(matchings), [len(values) for values in correlations])
        figure.add_box(x=models.tolist(), y=np.concatenate(correlations), name=name, marker_color=shade)
    return figure
