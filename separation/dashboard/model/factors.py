"""The figures of every model with templates W and activations H."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from separation.core.fits import HasFactors, MaskedFit
from separation.core.grouping import RESIDUAL
from separation.core.grouping.descriptors import describe_components
from separation.dashboard.editing.components import component_names, components_by_stem, show_touchable
from separation.dashboard.model.common import CAPTION_PIXELS, HEIGHT
from separation.dashboard.results.view import View, log_frequency
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.dashboard.widgets.tables import show_table
from separation.display.figures import factors
from separation.display.figures.base import SECONDS
from separation.display.figures.charts import curves
from separation.display.figures.factorisation import factorisation
from separation.display.figures.models import descriptor_heading, descriptor_scatter, reconstruction_error
from separation.display.figures.pictures import Picture
from separation.display.palette import NEUTRAL

_DESCRIPTORS = ("entropy", "centroid", "harmonicity", "sparsity", "smoothness", "attack")
# So many curves fit the height of a tab, and a table of more rows is slow to draw.
_MOST_CURVES, _MOST_LISTED = 12, 64


def factorisation_of(
    view: View, name: str, groups: Mapping[str, Sequence[int]], *, V: Picture | None = None, height: int = HEIGHT
) -> go.Figure:
    """Return the figure of some components' W, H and product, which is kept under `name`."""
    fit, names, energies = view.fit_as(HasFactors), component_names(view), view.energies()
    colours, logarithmic = {RESIDUAL: NEUTRAL, **view.colours}, log_frequency()

    def draw(_: object) -> go.Figure:
        return factorisation(
            factors.spectra_of(fit.W),
            fit.H,
            fit.stft,
            V=V,
            groups=groups,
            colours=colours,
            names=names,
            energies=energies,
            model=fit.magnitude,
            log_frequency=logarithmic,
            height=height,
        )

    return view.on_stems(name, draw, logarithmic, *colours.values())


def show_factorisation(view: View) -> None:
    """Draw V ≈ WH as one picture."""
    V = view.fitted_picture(view.fit_as(HasFactors).stft)
    figure = factorisation_of(view, "factorisation", components_by_stem(view), V=V, height=HEIGHT - 10)
    show_touchable(view, figure, key="factorisation")
    st.caption("Each component has its stem's colour. Click its bar, its column of W or its row of H to hear it.")


def show_curves(view: View) -> None:
    """Draw a dozen templates and activations at a time."""
    fit, names, colours = view.fit_as(HasFactors), component_names(view), view.component_colours
    loudest_first, count = np.argsort(-view.energies(), kind="stable"), len(fit.H)
    first = 0
    if count > _MOST_CURVES:
        first = st.segmented_control(
            "Components to draw, from the loudest",
            range(0, count, _MOST_CURVES),
            default=0,
            required=True,
            format_func=lambda start: f"{start + 1}–{min(start + _MOST_CURVES, count)}",
            label_visibility="collapsed",
        )
    shown = sorted(loudest_first[first : first + _MOST_CURVES].tolist())
    left, right = st.columns([2, 3], gap="medium")
    with left:
        figure = factors.templates(fit.W, fit.stft, shown, names, colours, log_frequency=log_frequency())
        help = f"{define('template')} Each curve spans 40 dB."
        show_touchable(view, figure, key="templates", title="Templates (W)", help=help)
    with right:
        figure = factors.activations(fit.H, fit.stft, shown, names, colours)
        show_touchable(view, figure, key="activations", title="Activations (H)", help=define("activation"))


def show_error(view: View) -> None:
    """Draw the error of WH over time."""
    fit = view.fit_as(MaskedFit)
    seconds, errors = view.on_fit("error", lambda _: reconstruction_error(fit))
    show_figure(
        curves({"Error": errors}, at=seconds, x=SECONDS, y="Error (dB)", height=HEIGHT - CAPTION_PIXELS), key="error"
    )
    st.caption("The energy of V − WH at each moment, relative to the mean energy of V. A peak is sound that WH misses.")


def show_descriptors(view: View) -> None:
    """Show what the components are like, as a scatter plot and as a table."""
    fit = view.fit_as(MaskedFit)
    descriptors, names = view.on_fit("descriptors", lambda _: describe_components(fit)), fit.component_names()
    chart, table = st.columns([2, 3], gap="medium")
    with chart:
        with st.container(horizontal=True):
            x = st.selectbox("Across", _DESCRIPTORS, _DESCRIPTORS.index("harmonicity"))
            y = st.selectbox("Up", _DESCRIPTORS, _DESCRIPTORS.index("smoothness"))
        show_figure(descriptor_scatter(descriptors, x, y, names, view.component_colours), key="descriptor scatter")
    listed = sorted(np.argsort(-descriptors.share)[:_MOST_LISTED])
    rows = [[names[index]] for index in listed]
    for descriptor in _DESCRIPTORS:
        digits = 0 if descriptor == "centroid" else 2
        for row, value in zip(rows, getattr(descriptors, descriptor)[listed], strict=True):
            row.append(f"{value:z.{digits}f}")
    with table, st.container(height=460, border=False):
        headings = {descriptor_heading(descriptor): define(descriptor) for descriptor in _DESCRIPTORS}
        show_table({"Component": "", **headings}, rows, colours=[view.component_colours[index] for index in listed])
