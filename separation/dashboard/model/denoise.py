"""The noise that Denoise found in a recording of speech."""

from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from separation.dashboard.model.common import HEIGHT
from separation.dashboard.results.view import View, log_frequency
from separation.dashboard.widgets.figures import show_figure
from separation.display.figures.base import new_figure
from separation.display.figures.pictures import Picture, block_magnitude, picture, picture_by_blocks, picture_of
from separation.display.figures.spectrograms import RANGE_DB, row_height_within, spectrograms
from separation.display.palette import NEUTRAL
from separation.methods.denoise import DenoiseFit

_RECORDING, _NOISE, _SPEECH = "The recording", "The noise that was found", "The speech that is kept"


def show_noise(view: View) -> None:
    """Draw the recording, the noise and the speech, over time and as mean spectra."""
    fit = view.fit_as(DenoiseFit)
    # A user may have renamed or merged the stems, so the colours are read by component.
    speech_colour, noise_colour = view.component_colours
    colours = {_RECORDING: NEUTRAL, _NOISE: noise_colour, _SPEECH: speech_colour}
    pictures, spectra = view.on_fit("noise", lambda _: (_pictures(fit), _mean_spectra(fit)))
    left, right = st.columns([5, 3], gap="medium")
    with left:
        height = row_height_within(HEIGHT, len(pictures))
        figure = spectrograms(pictures, log_frequency=log_frequency(), colours=colours, row_height=height)
        show_figure(figure, key="noise over time")
    with right:
        show_figure(_spectra_figure(fit.stft.frequencies, spectra, colours), key="noise spectrum")


def _pictures(fit: DenoiseFit) -> dict[str, Picture]:
    recording = picture_of(fit.mixture, fit.stft)
    # The noise has fewer frames than the recording, which cover the same time.
    noise = replace(picture(fit.noise, fit.stft), seconds=recording.seconds)
    speech = picture_by_blocks(lambda frames: fit.magnitude((0,), frames), len(fit.gain), fit.stft)
    return {_RECORDING: recording, _NOISE: noise, _SPEECH: speech}


def _mean_spectra(fit: DenoiseFit) -> dict[str, np.ndarray]:
    """Return the mean power in each bin of the recording, the noise and the speech."""
    recording, speech = np.zeros((2, fit.stft.bins))
    for frames in fit.stft.blocks(fit.mixture.frames):
        magnitude = block_magnitude(fit.mixture, fit.stft, frames)
        recording += np.square(magnitude).sum(axis=1) / len(fit.gain)
        speech += np.square(magnitude * fit.share((0,), frames)).sum(axis=1) / len(fit.gain)
    return {_RECORDING: recording, _NOISE: np.square(fit.noise).mean(axis=1), _SPEECH: speech}


def _spectra_figure(hertz: np.ndarray, spectra: dict[str, np.ndarray], colours: dict[str, str]) -> go.Figure:
    figure = new_figure(HEIGHT, x="Frequency (Hz)", y="Mean level (dB)", hovermode="x unified", margin={"t": 70})
    peak = spectra[_RECORDING].max()
    for (name, power), dash in zip(spectra.items(), ("solid", "solid", "dot"), strict=True):
        figure.add_scatter(
            x=hertz[1:],
            y=np.maximum(10 * np.log10(power[1:] / peak + 1e-30), -RANGE_DB).round(1),
            name=name,
            mode="lines",
            line={"color": colours[name], "dash": dash, "width": 4 if name == _RECORDING else 1.5},
        )
    return figure.update_xaxes(type="log", tickvals=[30, 100, 300, 1000, 3000, 10_000], hoverformat=".0f")
