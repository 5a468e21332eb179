"""The model of multichannel NMF: where each source stands, and its NMF."""

import streamlit as st

from separation.dashboard.model.figures import HEIGHT, Figures
from separation.dashboard.model.room import show_source_models
from separation.dashboard.results.view import View
from separation.dashboard.widgets.figures import show_figure
from separation.display.figures import directions
from separation.methods.mnmf import MnmfFit


def _show_positions(view: View) -> None:
    fit = view.fit_as(MnmfFit)
    names, colours = fit.component_names(), view.component_colours
    if fit.delays.any():
        figure = directions.positions(fit.pans, fit.delays, names, colours)
        caption = (
            "Each source stands at its pan, which says how much louder it is in one channel, and at its delay. "
            "Microphones that are close together differ mostly by that delay."
        )
    else:
        figure = directions.panorama(fit.panorama, fit.pans, names, colours)
        caption = (
            "The mixture's energy from left to right, coloured by the source that it went to. A marker stands at each "
            "source's pan. Sources that share a place can be told apart only by their spectra."
        )
    if fit.mixture.channels > 2:
        caption += " Left and right are channels 1 and 2. The fit uses all the channels."
    show_figure(figure.update_layout(height=HEIGHT - 50), key="positions")
    st.caption(caption)


def _show_sources(view: View) -> None:
    fit = view.fit_as(MnmfFit)
    show_source_models(view, fit.models, fit.stft, fit.stft.times(fit.models.H.shape[2]))


FIGURES = Figures(tabs={"Where each source stands": _show_positions, "Each source's model": _show_sources})
