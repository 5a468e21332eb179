"""The mixture's spectrogram, and the choice of frequency axis that all figures share."""

import streamlit as st

from separation.dashboard.recording import Recording
from separation.dashboard.results.view import on_recording
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.state import recall, remembered
from separation.display.figures.pictures import Picture, picture_of
from separation.display.figures.spectrograms import spectrograms

_LOG_FREQUENCY = "log frequency"


def log_frequency() -> bool:
    """Return whether the visitor wants a logarithmic frequency axis."""
    return recall(_LOG_FREQUENCY, True)


def show_frequency_switch() -> None:
    """Show the switch between a logarithmic and a linear frequency axis."""
    help = "Gives each octave the same height, as the ear does, in every figure."
    remembered(st.toggle, "Log frequency", help=help, key=_LOG_FREQUENCY, default=True)


def mixture_picture(recording: Recording, slot: str) -> Picture:
    """Return the picture of the recording's spectrogram."""
    return on_recording(
        recording, f"{slot}.picture", "picture", lambda _: picture_of(recording.mixture), label="Drawing"
    )


def show_mixture(recording: Recording) -> None:
    """Draw the mixture's spectrogram, for a page that has no result to draw."""
    pictures = {"Mixture": mixture_picture(recording, "page")}
    show_figure(spectrograms(pictures, log_frequency=log_frequency(), row_height=260), key="spectrogram")
