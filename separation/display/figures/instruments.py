"""Figures of a model of whole instruments: each one's spectrum and loudness, and the lines that it plays."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from separation.display.figures.base import SECONDS, new_figure
from separation.display.figures.factorisation import factorisation
from separation.display.figures.pictures import Picture
from separation.display.text import figure_text
from separation.models.instruments.designs import energies
from separation.models.instruments.model import InstrumentModel

# A longer line is thinned to this many points, which is more than the figure has pixels across.
_MOST_POINTS = 1500


def instrument_spectrograms(
    model: InstrumentModel, V: Picture, colours: Mapping[str, str], *, log_frequency: bool, height: int
) -> go.Figure:
    """Draw the modelled spectrogram in the instruments' colours, between their mean spectra and their loudness.

    `colours` has an entry for each instrument, under its name and in the model's order.
    """
    spectra, loudness = np.zeros((model.stft.bins, model.count)), np.zeros((model.count, model.passages[-1].stop))
    for passage, instruments in zip(model.passages, model.design.instruments, strict=True):
        for index, (W, H) in enumerate(instruments):
            spectra[:, index] += W @ H.sum(axis=1)
            loudness[index, passage] = W.sum(axis=0) @ H

    def magnitude(members: tuple[int, ...], frames: slice) -> np.ndarray:
        return model.level * model.magnitudes(np.arange(loudness.shape[1])[frames])[list(members)].sum(axis=0)

    return factorisation(
        spectra,
        loudness,
        model.stft,
        V=V,
        colours=colours,
        names=list(colours),
        energies=energies(model.design.instruments),
        model=magnitude,
        log_frequency=log_frequency,
        height=height,
    )


def pitch_lines(model: InstrumentModel, colours: Mapping[str, str], *, height: int) -> go.Figure:
    """Draw the pitches that the design `voices` gave to each instrument, with a tick at every C."""
    octaves = range(1, 8)
    axis = {"tickvals": [12 * (octave + 1) for octave in octaves], "ticktext": [f"C{octave}" for octave in octaves]}
    figure = new_figure(height, x=SECONDS, y="Pitch", yaxis=axis | {"zeroline": False}, showlegend=True)
    seconds = model.stft.times(model.passages[-1].stop)
    step = -(-len(seconds) // _MOST_POINTS)
    for (name, colour), pitches in zip(colours.items(), model.design.pitches, strict=True):
        lines, frames = np.nonzero(np.isfinite(pitches[:, ::step]))
        figure.add_scatter(
            x=seconds[frames * step].astype(np.float32),
            y=pitches[lines, frames * step].astype(np.float32),
            name=figure_text(name),
            mode="markers",
            marker={"color": colour, "size": 4, "symbol": "square"},
            hovertemplate="%{x:.2f} s, MIDI pitch %{y:.1f}",
        )
    return figure.update_layout(legend_itemsizing="constant").update_xaxes(range=[0, seconds[-1]])
