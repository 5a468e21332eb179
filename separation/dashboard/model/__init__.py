"""The figures of a method's model.

Each name in `Method.figures` is a module of this package with a `FIGURES`; a space stands for an underscore. The
figures that every fit of a kind has are chosen by the protocols in `core.fits`, so a plug-in gets them too.
"""

from collections.abc import Callable
from importlib import import_module

import streamlit as st

from separation.core.fits import HasFactors, HasLoss, HasMasks
from separation.dashboard.model import common, factors
from separation.dashboard.model.figures import Figures
from separation.dashboard.results.view import View
from separation.dashboard.widgets.errors import explained
from separation.dashboard.widgets.sections import section


def figures_of(view: View) -> Figures:
    """Return the figures that the method declares, followed by those of its kind of fit."""
    fit = view.result.fit
    sets = [import_module(f"{__name__}.{name.replace(' ', '_')}").FIGURES for name in view.method.figures]
    if isinstance(fit, HasFactors):
        sets.append(factors.FIGURES)
    elif isinstance(fit, HasMasks):
        sets.append(Figures(tabs={"Masks": common.show_masks}))
    if isinstance(fit, HasLoss) and len(fit.loss):
        sets.append(Figures(tabs={"Loss": common.show_loss}))
    sets.append(Figures(tabs={"Spectrograms": common.show_stem_spectrograms}))
    tabs: dict[str, Callable[[View], None]] = {}
    sections: dict[str, Callable[[View], None]] = {}
    for figures in sets:
        tabs |= {title: draw for title, draw in figures.tabs.items() if title not in tabs}
        sections |= figures.sections
    return Figures(tabs, sections)


# As a fragment, so that opening a tab or clicking a component runs nothing else on the page.
@st.fragment
def show_model_tabs(view: View) -> None:
    """Show a tab for each figure of the model, and draw the open one."""
    tabs = figures_of(view).tabs
    places = st.tabs(list(tabs), key=f"model.{view.method.name}", on_change="rerun")
    for place, draw in zip(places, tabs.values(), strict=True):
        if place.open:
            with place, explained():
                draw(view)


def show_model_sections(view: View) -> None:
    """Show the model's folded sections."""
    for title, draw in figures_of(view).sections.items():
        section(title, draw, view)
