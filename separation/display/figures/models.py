"""Figures of what particular models found."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from separation.core.fits import MaskedFit
from separation.core.grouping.descriptors import Descriptors
from separation.display.figures.base import HERTZ, SECONDS, new_figure
from separation.display.figures.pictures import COLUMNS, Picture, across_channels, block_magnitude
from separation.display.figures.spectrograms import height_of, spectrograms
from separation.display.palette import colour
from separation.display.text import figure_text
from separation.methods.complex_nmf import ComplexFit
from separation.methods.score_informed_nmf import ScoreFit
from separation.music.drum_pattern import Pattern
from separation.music.pitch import hertz_of


def reconstruction_error(fit: MaskedFit) -> tuple[np.ndarray, np.ndarray]:
    """Return times in seconds, and at each the energy of V − WH in dB relative to the mean energy of V."""
    count, everything = fit.stft.frame_count(fit.mixture.frames), tuple(range(fit.count))
    error, energy = np.zeros((2, count))
    for frames in fit.stft.blocks(fit.mixture.frames):
        V = block_magnitude(fit.mixture, fit.stft, frames)
        error[frames] = np.square(V - across_channels(fit.magnitude(everything, frames))).sum(axis=0)
        energy[frames] = np.square(V).sum(axis=0)
    firsts = np.arange(0, count, -(-count // COLUMNS))
    relative = np.add.reduceat(error, firsts) / np.diff([*firsts, count]) / (energy.mean() or 1)
    return fit.stft.times(count)[firsts], 10 * np.log10(np.maximum(relative, 1e-8))


def descriptor_scatter(
    descriptors: Descriptors, x: str, y: str, names: Sequence[str], colours: Sequence[str]
) -> go.Figure:
    """Draw the components by two of their descriptors. A louder component has a larger marker."""
    return new_figure(380, x=descriptor_heading(x), y=descriptor_heading(y)).add_scatter(
        x=getattr(descriptors, x),
        y=getattr(descriptors, y),
        mode="markers+text" if len(names) <= 32 else "markers",
        text=np.arange(1, len(names) + 1),
        textposition="top center",
        hovertext=[figure_text(name) for name in names],
        marker={"color": list(colours), "size": 7 + 25 * np.sqrt(descriptors.share)},
    )


def descriptor_heading(descriptor: str) -> str:
    """Return a descriptor's title, with its unit if it has one."""
    return "Centroid (Hz)" if descriptor == "centroid" else descriptor.capitalize()


def phase_differences(fit: ComplexFit) -> go.Figure:
    """Draw how far the components' phases lie from the mixture's, in degrees, weighted by their magnitudes."""
    frames = np.unique(np.linspace(0, fit.H.shape[1] - 1, 400).astype(int))
    bins = np.arange(0, fit.phases.shape[2], fit.phases.shape[2] // 300 + 1)
    sizes = fit.low_W[:, 0, bins, None] * fit.low_H[:, None, frames]
    # The fit keeps its phases in 256ths of a turn.
    parts = sizes * np.exp(2j * np.pi / 256 * fit.phases[:, 0, :, :][:, :, frames][:, bins])
    angles = np.abs(np.angle(parts * parts.sum(axis=0).conj(), deg=True))
    # The floor, 50 dB below the peak, keeps the meaningless phases of near silence out of the picture.
    degrees = (sizes * angles).sum(axis=0) / (sizes.sum(axis=0) + 0.003 * sizes.max() + 1e-30)
    return new_figure(380, x=SECONDS, y=HERTZ).add_heatmap(
        z=degrees.astype(np.uint8),
        x=frames * fit.stft.hop / fit.stft.rate,
        y=fit.stft.frequencies[bins],
        zmin=0,
        zmax=90,
        colorscale="Viridis",
        colorbar={"thickness": 8, "ticksuffix": "°"},
    )


def aligned_notes(fit: ScoreFit, picture: Picture, colours: Mapping[str, str]) -> go.Figure:
    """Draw each note's fundamental over the mixture's `picture`, in the colour of its part."""
    score = fit.alignment.score
    figure = spectrograms({"": picture}, log_frequency=True, row_height=380)
    hertz = hertz_of(score.pitch + fit.alignment.semitones)
    for part, name in enumerate(score.parts):
        notes = (score.part == part) & score.pitched & (score.start < picture.seconds)
        gaps = np.full(notes.sum(), np.nan)
        figure.add_scatter(
            x=np.column_stack([score.start[notes], score.end[notes], gaps]).ravel(),
            y=np.repeat(height_of(hertz[notes], True), 3),
            name=figure_text(name),
            mode="lines",
            line={"color": colours.get(name, colour(part)), "width": 5},
            hoverinfo="name",
        )
    figure.update_coloraxes(colorscale=["#f4f4f4", "#555a66", "#090b12"], showscale=False, cmax=70)
    figure.update_yaxes(range=height_of([max(hertz.min() / 1.5, 40), min(hertz.max() * 4, picture.top_hertz)], True))
    return figure.update_xaxes(range=[0, picture.seconds]).update_layout(margin={"t": 34, "autoexpand": True})


def step_grid(drums: list[str], grid: np.ndarray, colours: list[str]) -> go.Figure:
    """Draw one bar of four beats. `grid` (drums, steps) is the share of the bars that have a stroke on each step."""
    steps, beat = np.arange(grid.shape[1]), grid.shape[1] // 4
    ticks = {"tickvals": steps[::beat], "ticktext": ["1", "2", "3", "4"], "showgrid": True, "fixedrange": True}
    figure = new_figure(180, x="Beat", xaxis=ticks, yaxis={"showgrid": False, "fixedrange": True}, showlegend=False)
    for drum, row, drum_colour in zip(drums, grid, colours, strict=True):
        figure.add_scatter(
            x=steps,
            y=[drum] * len(steps),
            customdata=100 * row,
            mode="markers",
            marker={"symbol": "square", "size": 5 + 13 * row, "color": drum_colour, "opacity": 0.3 + 0.7 * row},
            hovertemplate="in %{customdata:.0f}% of the bars<extra></extra>",
        )
    return figure


def onsets(pattern: Pattern, colours: list[str]) -> go.Figure:
    """Draw a line for each stroke. A harder stroke has a taller line."""
    figure = new_figure(160, x=SECONDS, showlegend=False)
    for (drum, strokes), drum_colour in zip(pattern.strokes.items(), colours, strict=True):
        figure.add_scatter(
            x=strokes.seconds,
            y=[drum] * len(strokes.seconds),
            mode="markers",
            marker={
                "symbol": "line-ns",
                "size": 6 + 14 * np.minimum(strokes.strengths, 1),
                "line": {"color": drum_colour, "width": 3},
            },
            hovertemplate="%{x:.2f} s<extra></extra>",
        )
    return figure
