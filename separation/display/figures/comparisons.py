"""The Plotly figures of a comparison: on one recording, on a dataset, and by listeners."""

from collections.abc import Mapping, Sequence
from typing import Any

import plotly.graph_objects as go

from separation.core.parameters import Parameter, Value, written
from separation.display.figures.base import new_figure
from separation.display.palette import LOSS, NEUTRAL, colour, source_colours
from separation.display.text import figure_text
from separation.evaluation.comparison.dataset import DatasetRanking
from separation.evaluation.comparison.ranking import Basis
from separation.evaluation.comparison.sweeps import Sweep
from separation.evaluation.comparison.uncertainty import Figures, Interval
from separation.evaluation.measures import Measure
from separation.evaluation.scores import Row, Scores

# Patterns and symbols tell systems apart for those who cannot tell their colours apart.
_PATTERNS = ("", "/", ".", "x", "\\", "+", "-", "|")
_SYMBOLS = 6
# Beyond these numbers, the labels of boxes overlap and their points hide each other.
_MOST_SOURCES, _MOST_POINTS = 12, 300


def measure_bars(scored: Mapping[str, Scores], colours: Mapping[str, str], measure: Measure) -> go.Figure:
    """Return a group of bars for each source, with one bar for each system that has a stem for it.

    Bars of the SDR rise or fall from the mixture baseline, and a dashed line marks the oracle.
    """
    sources = _rows_by_source(scored)
    figure = new_figure(340, y=measure.label, xaxis=_named_ticks(list(sources)), barmode="group")
    for number, (name, scores) in enumerate(scored.items()):
        rows = {place: by_system[name] for place, by_system in enumerate(sources.values()) if name in by_system}
        values = [getattr(row, measure.name) for row in rows.values()]
        bases = [(row.mixture_sdr or 0.0) if measure.name == "sdr" else 0.0 for row in rows.values()]
        figure.add_bar(
            x=list(rows),
            y=[None if value is None else value - base for value, base in zip(values, bases, strict=True)],
            base=bases,
            customdata=values,
            name=_label(figure_text(name), scores),
            marker={
                "color": colours[name],
                "pattern": {"shape": _PATTERNS[number % len(_PATTERNS)], "solidity": 0.15, "fillmode": "overlay"},
            },
            hovertemplate=f"%{{customdata:.1f}} {measure.unit}",
        )
    if measure.name in ("sdr", "sdr_gain"):
        for name, bound, dash in (("Mixture baseline", "mixture_sdr", "solid"), ("Oracle", "ideal_sdr", "dash")):
            levels = [_level(next(iter(rows.values())), bound, measure) for rows in sources.values()]
            figure.add_scatter(
                x=[x for place in range(len(sources)) for x in (place - 0.45, place + 0.45, None)],
                y=[y for level in levels for y in (level, level, None)],
                name=name,
                mode="lines",
                line={"color": NEUTRAL, "dash": dash},
                hovertemplate="%{y:.1f} dB",
            )
    return figure


def time_against_score(
    points: Mapping[str, tuple[float, float]], colours: Mapping[str, str], measure: Measure
) -> go.Figure:
    """Return one point for each system. `points` holds each system's seconds and its score."""
    return new_figure(340, x="Time (s)", y=measure.label, xaxis={"rangemode": "tozero"}).add_scatter(
        x=[seconds for seconds, _ in points.values()],
        y=[score for _, score in points.values()],
        text=[figure_text(name) for name in points],
        mode="markers+text",
        textposition="top center",
        cliponaxis=False,
        marker={"size": 13, "color": [colours[name] for name in points]},
        hovertemplate=f"%{{text}}: %{{y:.1f}} {measure.unit} in %{{x:.2f}} s<extra></extra>",
    )


def parameter_curve(
    scored: Mapping[Value, Scores], swept: Parameter, measure: Measure, basis: Basis, references: Sequence[str]
) -> go.Figure:
    """Return the score of each reference on one recording, and their mean on the `basis`, at each value of `swept`."""
    x = f"{swept.label} ({swept.unit})" if swept.unit else swept.label
    figure = new_figure(300, x=figure_text(x), y=measure.label, xaxis={"type": "category"})
    ticks = [_label(figure_text(written(value)), scores) for value, scores in scored.items()]
    mode = "markers" if swept.name == "seed" or swept.kind is str else "lines+markers"
    sources = list(dict.fromkeys([*references, *basis.sources]))
    colours = source_colours(sources, references)
    for place, source in enumerate(sources):
        # A value at which a source falls into a larger stem is a low point of the curve, and not a gap in it.
        alone = Basis((source,), inside_larger_stems=True)
        figure.add_scatter(
            x=ticks,
            y=[alone.figure(scores, measure.name) for scores in scored.values()],
            name=figure_text(source),
            mode=mode,
            marker={"color": colours[source], "size": 9, "symbol": place % _SYMBOLS},
        )
    if len(basis.sources) > 1:
        means = [basis.figure(scores, measure.name) for scores in scored.values()]
        figure.add_scatter(x=ticks, y=means, name="Mean, as ranked", mode=mode, line={"color": NEUTRAL, "width": 4})
    return figure


def boxes(figures: Mapping[str, Figures], ranking: DatasetRanking, measure: Measure) -> go.Figure:
    """Return a box for each system and each of the commonest sources, in the order of the `ranking`."""
    sources = ranking.sources[:_MOST_SOURCES]
    figure = new_figure(
        420, y=figure_text(measure.label), xaxis=_named_ticks(sources), boxmode="group", showlegend=True
    )
    for place, standing in enumerate(ranking.standings):
        points = [
            (track, sources.index(source), round(value, 4))
            for track, by_source in figures.get(standing.name, {}).items()
            for source, value in by_source.items()
            if source in sources
        ]
        few = len(points) < _MOST_POINTS
        figure.add_box(
            x=[position for _, position, _ in points],
            y=[value for _, _, value in points],
            text=[figure_text(track) for track, _, _ in points] if few else None,
            name=figure_text(standing.label),
            marker={"color": colour(place), "size": 4, "symbol": place % _SYMBOLS},
            boxpoints="all" if few else False,
            pointpos=0,
            hoverinfo="y+text+name",
            yhoverformat=f".{measure.digits}f",
        )
    return figure


def sweep_figure(sweep: Sweep) -> go.Figure:
    """Return a curve for each subset of a dataset's sweep or, for several parameters, a heat map."""
    columns, label = sweep.values_of(0), figure_text(f"{sweep.statistic.capitalize()} {sweep.measure.label}")
    x = figure_text(sweep.parameters[0])
    if len(sweep.parameters) == 1:
        figure = new_figure(320, x=x, y=label, xaxis=_named_ticks(columns), showlegend=True)
        for place, (subset, figures) in enumerate(sweep.figures.items()):
            figure.add_scatter(
                **_with_error_bars([figures.get((value,)) for value in columns]),
                name=figure_text(subset or "all tracks"),
                mode="lines+markers",
                marker={"color": colour(place), "size": 9, "symbol": place % _SYMBOLS},
            )
        line = {"color": NEUTRAL, "dash": "dot"}
        return figure.add_vline(columns.index(sweep.chosen[0]), line=line, annotation_text="chosen")
    rows = sweep.values_of(1)
    ticks = {"xaxis": _named_ticks(columns), "yaxis": _named_ticks(rows)}
    figure = new_figure(340, x=x, y=figure_text(sweep.parameters[1]), showlegend=False, **ticks)
    title = f"{label} on {figure_text(sweep.chosen_on)}" if sweep.chosen_on else label
    figure.add_heatmap(
        z=sweep.grid(),
        colorscale="Viridis",
        texttemplate=f"%{{z:.{sweep.measure.digits}f}}",
        colorbar={"title": {"text": title, "side": "right"}},
        hoverinfo="skip",
    )
    column, row = columns.index(sweep.chosen[0]), rows.index(sweep.chosen[1])
    outline = {"color": LOSS, "width": 3}
    return figure.add_shape(type="rect", x0=column - 0.5, x1=column + 0.5, y0=row - 0.5, y1=row + 0.5, line=outline)


def rating_points(ratings: Mapping[str, Interval]) -> go.Figure:
    """Return each sound's mean rating by listeners, with its interval, on the scale from 0 to 100."""
    figure = new_figure(
        320, y="Rating", xaxis=_named_ticks(list(ratings)), yaxis={"range": [-3, 103]}, showlegend=False
    )
    return figure.add_scatter(
        **_with_error_bars(list(ratings.values())),
        mode="markers",
        marker={"size": 11, "color": colour(1)},
        hoverinfo="y",
    )


def _with_error_bars(intervals: Sequence[Interval | None]) -> dict[str, Any]:
    """Return the arguments of a scatter trace for values at the positions 0, 1, 2 and so on."""
    known = {place: interval for place, interval in enumerate(intervals) if interval}
    above = [None if interval.high is None else interval.high - interval.value for interval in known.values()]
    below = [None if interval.low is None else interval.value - interval.low for interval in known.values()]
    return {
        "x": list(known),
        "y": [interval.value for interval in known.values()],
        "error_y": {"array": above, "arrayminus": below, "color": NEUTRAL, "thickness": 1.5},
    }


def _named_ticks(names: Sequence[str]) -> dict[str, Any]:
    """Return an axis with names at 0, 1, 2 and so on. Two long names that are shortened alike then stay apart."""
    return {"tickvals": list(range(len(names))), "ticktext": [figure_text(name, 24) for name in names]}


def _label(text: str, scores: Scores) -> str:
    return f"{text} *" if scores.uses_references else text


def _rows_by_source(scored: Mapping[str, Scores]) -> dict[str, dict[str, Row]]:
    """Return, for each reference or sum of references, the row of each system that is scored against it."""
    rows: dict[str, dict[str, Row]] = {}
    for name, scores in scored.items():
        for row in scores.leading:
            if row.sdr is not None:
                rows.setdefault(row.source, {})[name] = row
    return rows


def _level(row: Row, bound: str, measure: Measure) -> float | None:
    """Return the height of the baseline or the oracle on an axis of the SDR, or of its improvement."""
    level = getattr(row, bound)
    if row.mixture_sdr is None or level is None:
        return None
    return level if measure.name == "sdr" else level - row.mixture_sdr
