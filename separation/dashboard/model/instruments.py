"""The model of the method `instruments`: what each instrument plays, and the design that found it."""

import plotly.graph_objects as go
import streamlit as st

from separation.dashboard.model.common import CAPTION_PIXELS, HEIGHT
from separation.dashboard.results.view import View, log_frequency
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.tables import show_table
from separation.display.figures.instruments import instrument_spectrograms, pitch_lines
from separation.display.figures.pictures import picture_of
from separation.methods._shared.instruments_fit import InstrumentsFit
from separation.models.instruments.analysis import Analysis
from separation.models.instruments.designs import Design
from separation.models.instruments.model import CUES
from separation.models.instruments.texture import measure_texture


def _colours(view: View) -> dict[str, str]:
    """Return each instrument's colour under its name, followed by what the design takes it for."""
    fit = view.fit_as(InstrumentsFit)
    names, labels = fit.component_names(), fit.model.design.labels
    if labels:
        names = [f"{name} ({label})" for name, label in zip(names, labels, strict=True)]
    return dict(zip(names, view.component_colours, strict=True))


def _described(design: Design) -> str:
    return f"The design **{design.name}** tells the instruments apart by {CUES[design.name]}."


def show_instruments(view: View) -> None:
    """Draw the modelled spectrogram in the instruments' colours."""
    fit, colours, logarithmic = view.fit_as(InstrumentsFit), _colours(view), log_frequency()

    def draw(_: object) -> go.Figure:
        V, height = picture_of(fit.mixture, fit.model.stft), HEIGHT - CAPTION_PIXELS
        return instrument_spectrograms(fit.model, V, colours, log_frequency=logarithmic, height=height)

    show_figure(view.on_fit("instruments", draw, logarithmic, *colours.values()), key="instruments")
    st.caption(f"{_described(fit.model.design)} W and H are summed over each instrument's components.")


def show_lines(view: View) -> None:
    """Draw the pitches that were tracked for each instrument."""
    model = view.fit_as(InstrumentsFit).model
    if not model.design.pitches:
        st.caption("No lines were tracked for these stems. The design **voices** tracks one for each instrument.")
        return
    show_figure(pitch_lines(model, _colours(view), height=HEIGHT - CAPTION_PIXELS), key="lines")
    st.caption("Each instrument's model has one template for every pitch of its line.")


def show_design(view: View) -> None:
    """Say which design was used, beside the measures that chose it."""
    fit = view.fit_as(InstrumentsFit)
    design = fit.model.design
    choice = f"It was chosen because {design.reason}." if design.reason else "Set Design to auto to have it chosen."
    st.markdown(f"{_described(design)} {choice}")
    texture = view.on_fit("texture", lambda _: measure_texture(Analysis(fit.mixture.samples, fit.mixture.rate)))
    columns = {
        "Texture": "The measures by which a design is chosen.",
        "This recording": "",
        "Ensemble": "The usual values for bowed, blown or sung lines.",
        "Band": "The usual values for a band.",
        "Drums": "The usual values for drums alone.",
    }
    rows = [
        ["Noise between the partials", f"{texture.noisiness:.2f}", "0.1 to 0.4", "0.4 to 0.7", "0.7"],
        ["Steadiness in time", f"{texture.steadiness:.2f}", "0.6 to 0.9", "0.5 to 0.8", "0.2 to 0.5"],
        ["Sharpness of attacks", f"{texture.attack:z.2f}", "about 0", "0 to 0.3", "0.2 to 0.5"],
        ["Share of energy under 75 Hz", f"{texture.sub_bass:.2f}", "about 0", "0.05 to 0.4", "any"],
    ]
    show_table(columns, rows)
