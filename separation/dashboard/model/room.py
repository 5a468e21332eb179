"""The models of AuxIVA and ILRMA: a mixing matrix for every frequency, and ILRMA's NMF of each source."""

import numpy as np
import streamlit as st

from separation.audio.stft import Stft
from separation.core.fits import HasDemixing
from separation.dashboard.model.figures import HEIGHT, Figures
from separation.dashboard.results.spectrograms import log_frequency
from separation.dashboard.results.view import View
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.display.figures import directions, factors
from separation.display.figures.base import SECONDS
from separation.display.figures.pictures import scaled_to_peak
from separation.methods._shared.rooms import RoomFit
from separation.models.source_models import SourceModels


def _show_delays(view: View) -> None:
    fit, names = view.fit_as(HasDemixing), view.result.fit.component_names()
    figure = directions.phase_differences(fit.mixing, fit.stft, names, view.component_colours)
    show_figure(figure.update_layout(height=HEIGHT - 50), key="phases")
    st.caption(
        "How much later microphone 2 hears each source than microphone 1 does. A delay is a sloping line, and echoes "
        "scatter it. FastICA's one real matrix allows only 0 and 180 degrees."
    )


def _show_sources(view: View) -> None:
    fit = view.fit_as(RoomFit)
    if fit.models:
        show_source_models(view, fit.models, fit.stft, fit.seen * fit.stft.hop / fit.stft.rate)
    else:
        st.caption(f"{view.method.title} models only how loud each source is in each frame. ILRMA gives each an NMF.")


def show_source_models(view: View, models: SourceModels, stft: Stft, seconds: np.ndarray) -> None:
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


FIGURES = Figures(tabs={"Mixing at each frequency": _show_delays, "Each source's model": _show_sources})
