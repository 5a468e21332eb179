"""Figures of how a voice was found: the cues' masks, the sung pitch, and the repetition in the accompaniment."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import plotly.graph_objects as go

from separation.audio.stft import Stft
from separation.display.figures.base import SECONDS, new_figure
from separation.display.figures.pictures import COLUMNS, Picture, row_edges, top_hertz
from separation.display.figures.spectrograms import LOUD_TO_QUIET, height_of, spectrograms

# These were set by eye. A mask is drawn from 1 down to a tenth, and the pitch's axis also shows its first overtones.
_MASK_RANGE_DB = 20
_PITCH_POINTS = 2000
_PITCH_HERTZ = (70, 2500)
_FRAMES_AT_ONCE = 512


def mask_picture(mask: Callable[[slice], np.ndarray], count: int, stft: Stft) -> Picture:
    """Return the picture of a mask of `count` frames. It averages, as the largest of many shares is nearly always 1."""
    pool = math.ceil(count / COLUMNS)
    step = pool * max(_FRAMES_AT_ONCE // pool, 1)
    blocks = (mask(slice(first, min(first + step, count))) for first in range(0, count, step))
    columns = np.hstack([_means(block.T, np.r_[0 : block.shape[1] : pool, block.shape[1]]).T for block in blocks])

    def rows(log_frequency: bool) -> np.ndarray:
        edges = row_edges(top_hertz(stft), log_frequency) * stft.size / stft.rate
        return _means(columns, np.rint(edges).astype(int))

    return Picture(rows(False), rows(True), columns.shape[1] * pool * stft.hop / stft.rate, top_hertz(stft))


def masks(pictures: Mapping[str, Picture], *, row_height: int = 100) -> go.Figure:
    """Draw masks one above the other. They are light where a point goes to the voice."""
    figure = spectrograms(pictures, log_frequency=True, row_height=row_height, peak=1)
    ticks = {"tickvals": [0, 6, _MASK_RANGE_DB], "ticktext": ["all", "half", "a tenth"]}
    return figure.update_coloraxes(cmax=_MASK_RANGE_DB, colorbar=ticks)


def pitch_track(mixture: Picture, seconds: np.ndarray, hertz: np.ndarray) -> go.Figure:
    """Draw the sung pitch, which is NaN where nobody sings, over the lower part of the mixture's spectrogram."""
    step = math.ceil(len(hertz) / _PITCH_POINTS)
    figure = spectrograms({"Mixture, and the pitch": mixture}, log_frequency=True, row_height=300)
    figure.add_scatter(
        x=seconds[::step].astype(np.float32),
        y=height_of(hertz[::step], True).astype(np.float32),
        customdata=hertz[::step].astype(np.float32),
        mode="markers",
        marker={"color": "#00E5FF", "size": 3.5},
        showlegend=False,
        hovertemplate="%{x:.2f} s, %{customdata:.0f} Hz<extra></extra>",
    )
    heights = height_of(np.minimum(_PITCH_HERTZ, mixture.top_hertz), True).tolist()
    return figure.update_yaxes(range=heights).update_xaxes(range=[0, mixture.seconds])


def similarity(seconds: np.ndarray, matrix: np.ndarray) -> go.Figure:
    """Draw how alike every two moments are. Lines beside the diagonal are passages that repeat."""
    percent = np.rint(100 * np.clip(matrix, 0, 1)).astype(np.uint8)
    axis = {"showgrid": False, "zeroline": False, "constrain": "domain"}
    figure = new_figure(420, x=SECONDS, y=SECONDS, xaxis=axis, yaxis=axis | {"scaleanchor": "x"}, showlegend=False)
    return figure.add_heatmap(
        z=percent,
        x=seconds,
        y=seconds,
        zmin=min(float(np.percentile(percent, 5)), 99),
        zmax=100,
        colorscale=LOUD_TO_QUIET[::-1],
        colorbar={"thickness": 6, "ticksuffix": "%", "outlinewidth": 0},
        hovertemplate="%{x:.1f} s and %{y:.1f} s: %{z}% alike<extra></extra>",
    )


def _means(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return the mean of the rows between each two edges. Between equal edges it is the row at that edge."""
    sums = np.add.reduceat(values[: max(edges[-1], edges[-2] + 1)], edges[:-1], axis=0)
    return (sums / np.maximum(np.diff(edges), 1)[:, None]).astype(np.float32)
