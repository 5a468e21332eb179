"""The figures of AuxIVA, ILRMA and multichannel NMF: where each source stands, and its NMF."""

import numpy as np
import streamlit as st

from separation.audio.stft import Stft
from separation.core.fits import HasDemixing
from separation.dashboard.model.common import HEIGHT
from separation.dashboard.results.view import View, log_frequency
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.display.figures import directions, factors
from separation.display.figures.base import SECONDS
from separation.display.figures.pictures import scaled_to_peak
from separation.methods._shared.rooms import RoomFit
from separation.methods.mnmf import MnmfFit
from separation.models.source_models import SourceModels


def show_delays(view: View) -> None:
    """Draw each source's phase between the first two microphones."""
    fit, names = view.fit_as(HasDemixing), view.result.fit.component_names()
    figure = directions.phase_differences(fit.mixing, fit.stft, names, view.component_colours)
    show_figure(figure.update_layout(height=HEIGHT - 50), key="phases")
    st.caption(
        "How much later microphone 2 hears each source than microphone 1 does. A delay is a sloping line, and echoes "
        "scatter it. FastICA's one real matrix allows only 0 and 180 degrees."
    )


def show_ilrma_sources(view: View) -> None:
    """Draw ILRMA's model of each source."""
    fit = view.fit_as(RoomFit)
    if fit.models:
        _show_source_models(view, fit.models, fit.stft, fit.seen * fit.stft.hop / fit.stft.rate)
    else:
        st.caption(f"{view.method.title} models only how loud each source is in each frame. ILRMA gives each an NMF.")


def _show_source_models(view: View, models: SourceModels, stft: Stft, seconds: np.ndarray) -> None:
    """Draw the NMF of one source at a time. Its activations lie at these `seconds`."""
    sources = view.result.fit.component_names()
    source = st.segmented_control(
        "Source",
        range(len(sources)),
        format_func=sources.__getitem__,
        default=0,
        required=True,
        label_visibility="collapsed",
    )
    # The factors model power, and the figures show magnitudes.
    W, H = np.sqrt(models.W[source]), np.sqrt(models.H[source])
    shown = list(range(len(H)))
    names, colours = [str(index + 1) for index in shown], [view.component_colours[source]] * len(H)
    left, right = st.columns([2, 3], gap="medium")
    with left:
        figure = factors.templates(W, stft, shown, names, colours, log_frequency=log_frequency())
        show_figure(figure, key="source templates", title="Templates (W)", help=define("template"))
    with right:
        figure = factors.ridges(seconds, scaled_to_peak(H), shown, names, colours, title=SECONDS)
        show_figure(figure, key="source activations", title="Activations (H)", help=define("activation"))


def show_positions(view: View) -> None:
    """Draw where multichannel NMF finds each source."""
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


def show_mnmf_sources(view: View) -> None:
    """Draw multichannel NMF's model of each source."""
    fit = view.fit_as(MnmfFit)
    _show_source_models(view, fit.models, fit.stft, fit.stft.times(fit.models.H.shape[2]))
