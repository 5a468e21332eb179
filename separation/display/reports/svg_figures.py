"""A dataset's figures as SVG at the width of a paper's column.

Plotly can save a figure only through a browser, so these are drawn with Matplotlib.
"""

import io
import threading
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from separation.audio.names import printable
from separation.display.palette import colour
from separation.evaluation.comparison.dataset import DatasetRanking
from separation.evaluation.comparison.sweeps import Sweep
from separation.evaluation.comparison.uncertainty import Interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A column of an IEEE conference paper is 86 mm wide.
COLUMN_INCHES = 86 / 25.4
# What stays legible at that width, by eye.
_MOST_SOURCES, _LONGEST_NAME, _MOST_LABELLED_CELLS = 8, 26, 8
_MARKERS = "osD^vP*X"
_STYLE = {
    "font.size": 8,
    "font.family": "sans-serif",
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    # Names stay text that can be edited and searched, and a dollar sign in one is not an equation.
    "svg.fonttype": "none",
    "text.parse_math": False,
    # The same table always gives the same file.
    "svg.hashsalt": "separation",
}
# Matplotlib's style is global, and each of the server's visitors has a thread.
_drawing = threading.Lock()


def svg_figure(panels: Sequence[tuple[str, DatasetRanking | Sweep]]) -> bytes:
    """Return one SVG file with each of the `panels` under its title, one above the other.

    A ranking is drawn as points with their intervals. A sweep is a curve, or a heat map for several parameters.
    """
    import matplotlib as mpl
    from matplotlib.figure import Figure

    heights = [_height_of(content) for _, content in panels]
    with _drawing, mpl.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        # The viewer's fonts draw the text, so it does not matter that Matplotlib's own lack a letter.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((COLUMN_INCHES, sum(heights)), layout="constrained")
        parts = figure.subfigures(len(panels), squeeze=False, height_ratios=heights)[:, 0]
        for part, (title, content) in zip(parts, panels, strict=True):
            axes = part.subplots()
            axes.set_title(_short(title, 2 * _LONGEST_NAME))
            if isinstance(content, DatasetRanking):
                _draw_ranking(axes, content)
            elif len(content.parameters) == 1:
                _draw_curve(axes, content)
            else:
                _draw_heat_map(axes, content)
        file = io.BytesIO()
        figure.savefig(file, format="svg", metadata={"Date": None})
    return file.getvalue()


def _height_of(content: DatasetRanking | Sweep) -> float:
    """Return a panel's height in inches: room for the axes, and for a ranking's points and legend."""
    if isinstance(content, Sweep):
        return 2.4
    systems, groups = len(content.standings), min(len(content.sources), _MOST_SOURCES) + 1
    return 0.7 + groups * (0.1 + 0.07 * systems) + 0.16 * systems


def _draw_ranking(axes: "Axes", ranking: DatasetRanking) -> None:
    sources, count = ranking.sources[:_MOST_SOURCES], len(ranking.standings)
    handles: list[Any] = []
    for place, standing in enumerate(ranking.standings):
        values, errors = _with_errors([*map(standing.by_source.get, sources), standing.overall])
        heights = np.arange(len(values)) + 0.8 * ((place + 0.5) / count - 0.5)
        handles.append(axes.errorbar(values, heights, xerr=errors, linestyle="none", **_style_of(place)))
    axes.set_yticks(range(len(sources) + 1), [*(_short(source, 18) for source in sources), "Overall"])
    axes.set_ylim(len(sources) + 0.5, -0.5)
    for boundary in np.arange(len(sources)) + 0.5:
        axes.axhline(boundary, color="0.85", linewidth=0.5)
    axes.set_xlabel(f"{ranking.statistic.capitalize()} {_short(ranking.measure.label)}, 95% interval")
    labels = [_short(standing.label, 2 * _LONGEST_NAME) for standing in ranking.standings]
    columns = 2 if max(map(len, labels)) <= 20 else 1
    axes.figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)


def _draw_curve(axes: "Axes", sweep: Sweep) -> None:
    ticks = sweep.values_of(0)
    handles: list[Any] = []
    for place, figures in enumerate(sweep.figures.values()):
        values, errors = _with_errors([figures.get((tick,)) for tick in ticks])
        # The subsets are set a little apart, so that their intervals do not hide each other.
        positions = np.arange(len(ticks)) + 0.06 * (place - (len(sweep.figures) - 1) / 2)
        handles.append(axes.errorbar(positions, values, yerr=errors, **_style_of(place)))
    handles.append(axes.axvline(ticks.index(sweep.chosen[0]), color="0.5", linestyle=":", linewidth=0.8))
    labels = [*(_short(label or "all tracks") for label in sweep.figures), "chosen"]
    axes.figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), 3), frameon=False)
    _label_ticks(axes, ticks, sweep.parameters[0])
    axes.set_ylabel(f"{sweep.statistic.capitalize()} {_short(sweep.measure.label)}")


def _draw_heat_map(axes: "Axes", sweep: Sweep) -> None:
    from matplotlib.patches import Rectangle

    columns, rows, grid = sweep.values_of(0), sweep.values_of(1), np.array(sweep.grid(), dtype=float)
    mesh = axes.pcolormesh(np.arange(len(columns) + 1) - 0.5, np.arange(len(rows) + 1) - 0.5, grid, cmap="viridis")
    # The upper part of this colour scale is light enough for black figures.
    middle = 0.4 * np.nanmin(grid) + 0.6 * np.nanmax(grid)
    if max(grid.shape) <= _MOST_LABELLED_CELLS:
        for (row, column), value in np.ndenumerate(grid):
            if not np.isnan(value):
                ink = "black" if value > middle else "white"
                axes.text(column, row, sweep.measure.format(value), ha="center", va="center", color=ink, size=6)
    corner = columns.index(sweep.chosen[0]) - 0.5, rows.index(sweep.chosen[1]) - 0.5
    axes.add_patch(Rectangle(corner, 1, 1, fill=False, edgecolor="red", linewidth=1.5, clip_on=False))
    _label_ticks(axes, columns, sweep.parameters[0])
    axes.set_yticks(range(len(rows)), [_short(value, 12) for value in rows])
    axes.set_ylabel(_short(sweep.parameters[1]))
    where = f" on {_short(sweep.chosen_on)}" if sweep.chosen_on else ""
    axes.figure.colorbar(mesh, ax=axes, label=f"{sweep.statistic.capitalize()} {_short(sweep.measure.label)}{where}")


def _label_ticks(axes: "Axes", ticks: Sequence[str], name: str) -> None:
    crowded = sum(len(tick) + 1 for tick in ticks) > 36
    axes.set_xticks(range(len(ticks)), [_short(tick, 12) for tick in ticks], rotation=90 if crowded else 0)
    axes.set_xlabel(_short(name))


def _with_errors(intervals: Sequence[Interval | None]) -> tuple[np.ndarray, np.ndarray]:
    """Return the values, and how far their intervals reach down and up, of shape (2, values). NaN is not drawn."""
    triples = [(interval.value, interval.low, interval.high) if interval else (None,) * 3 for interval in intervals]
    values, low, high = np.array(triples, dtype=float).T
    return values, np.maximum([values - low, high - values], 0)


def _style_of(place: int) -> dict[str, Any]:
    """Return a colour and a marker, so that the systems can be told apart in a print without colour too."""
    return {"color": colour(place), "marker": _MARKERS[place % len(_MARKERS)], "markersize": 3.5, "linewidth": 1}


def _short(name: str, longest: int = _LONGEST_NAME) -> str:
    name = printable(name).replace("\ufffe", "").replace("\uffff", "")  # XML cannot hold these two
    return name if len(name) <= longest else f"{name[: longest // 2]}…{name[1 - longest // 2 :]}"
