"""How BP-NMF and GaP-NMF came to their number of components."""

from dataclasses import replace

import numpy as np
import streamlit as st

from separation.core.fits import FactorFit
from separation.dashboard.editing.components import component_names, components_by_stem, show_touchable
from separation.dashboard.model.common import HEIGHT, show_side_by_side
from separation.dashboard.results.view import View, open_view
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.display.figures.counting import activations_figure, count_figure, survivors_figure
from separation.display.figures.factorisation import low_to_high
from separation.methods._shared.counting import CountingFit
from separation.methods.registry import find_method

# The height of the subheading that says the count.
_HEADING_PIXELS = 44


def show_count(view: View) -> None:
    """Draw the components that were kept, and the count over the iterations."""
    fit, names, colours = view.fit_as(CountingFit), component_names(view), view.component_colours
    order = [index for members in components_by_stem(view).values() for index in low_to_high(fit.W, members)]
    help = "Components that explain too little, or that others can stand in for, are dropped as inference runs."
    if (np.diff(fit.counts) > 1).any():
        help += " Where the count jumps up, the components proved too few, and the fit began again with more."
    terms = [define("θ")] if fit.Z is None else [define("π"), define("Z")]
    noun = "component" if fit.count == 1 else "components"
    st.subheader(f"{fit.count} {noun} :gray[kept of {fit.counts.max()}]", help=" ".join([help, *terms]), anchor=False)
    height = HEIGHT - _HEADING_PIXELS
    left, right = st.columns([5, 2])
    with left:
        figure = view.on_stems(
            "survivors", lambda _: survivors_figure(fit, order, names, colours, height=height), *colours
        )
        show_touchable(view, figure, key="survivors")
    with right:
        show_figure(count_figure(fit.counts, height=height), key="counts")


def show_beside_others(view: View) -> None:
    """Fit BP-NMF, GaP-NMF and an NMF of the same size, and show their activations and scores."""
    shared = {name: value for name, value in view.settings.parameters.items() if name in ("group", "stems", "frame_ms")}
    views: dict[str, View] = {}
    for name in ("bp-nmf", "gap-nmf", "nmf"):
        settings = replace(view.settings, groups=None)
        if name == "nmf":
            most = next(parameter.high for parameter in find_method(name).parameters if parameter.name == "components")
            count = min(views["bp-nmf"].result.fit.count, int(most))
            settings = replace(settings, method=name, parameters={**shared, "components": count})
        elif name != settings.method:
            settings = replace(settings, method=name, parameters=shared)
        views[name] = open_view(f"beside.{name}", view.recording, settings)
    for other, column in zip(views.values(), st.columns(len(views), gap="medium"), strict=True):
        with column:
            fit = other.fit_as(FactorFit)
            show_figure(
                activations_figure(fit),
                key=f"beside.{other.method.name}",
                title=f"{other.method.title}: {fit.count} components, {other.result.seconds:.1f} s",
                help="Activations over 60 dB. Only BP-NMF's are exactly zero when a note is off.",
            )
    show_side_by_side({other.method.title: other.scores(measures=()) for other in views.values()})
