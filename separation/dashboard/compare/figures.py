"""The figures under a comparison's table."""

from collections.abc import Mapping
from statistics import pstdev

import numpy as np
import streamlit as st

from separation.audio.names import distinct
from separation.core.parameters import Parameter
from separation.dashboard.compare import ranking
from separation.dashboard.compare.selection import Selection
from separation.dashboard.compare.systems import System
from separation.dashboard.recording import Recording
from separation.dashboard.results.view import on_recording, scorer_of
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.text import plain
from separation.display.figures import comparisons
from separation.display.figures.base import SECONDS
from separation.display.figures.charts import curves
from separation.display.figures.pictures import picture_of
from separation.display.figures.spectrograms import spectrograms
from separation.display.text import decibels
from separation.evaluation.scores import Scores


def show_bars(scored: Mapping[str, Scores], colours: Mapping[str, str], heading: str) -> None:
    """The ranked measure for each source."""
    show_figure(comparisons.measure_bars(scored, colours, *ranking.measure_of(scored, heading)), key="measure")


def show_sweep(selection: Selection, swept: Parameter, scored: Mapping[str, Scores], heading: str) -> None:
    """The ranked measure for each source, along the swept parameter."""
    heading, measure = ranking.measure_of(scored, heading)
    values = dict(zip(selection.settings, selection.values, strict=True))
    means = [mean for each in scored.values() if (mean := each.mean(measure)) is not None]
    figure = comparisons.sweep(scored, [values[name] for name in scored], swept, heading, measure)
    spread = (
        means and f"{decibels(min(means))} to {decibels(max(means))} dB (standard deviation {pstdev(means):.1f} dB)"
    )
    show_figure(figure, key="sweep", title=f"Mean {heading}: {spread}" if spread else "")


def show_time_against_quality(
    systems: Mapping[str, System], scored: Mapping[str, Scores], colours: Mapping[str, str], heading: str, source: str
) -> None:
    heading, measure = ranking.measure_of(scored, heading)
    points = {
        name: (seconds, score)
        for name, each in scored.items()
        if (seconds := systems[name].seconds) is not None
        and (score := ranking.figure_of(each, measure, source)) is not None
    }
    st.caption(f"{plain(source)}. Better is up and to the left. Stems from elsewhere have no time.")
    show_figure(comparisons.time_against_quality(points, colours, heading), key="time")


def show_closer_look(recording: Recording, systems: Mapping[str, System], scored: Mapping[str, Scores]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if scored:
            source = st.selectbox("Source", ranking.sources_of(scored), width=240, key="closer.source")
            chosen = {name: source for name in scored if source in systems[name].sounds}
        else:
            chosen = {
                name: st.selectbox(plain(name), list(each.sounds), width=200, key=f"closer.{place}")
                for place, (name, each) in enumerate(systems.items())
            }
        log_frequency = st.toggle("Logarithmic frequency", value=True, key="closer.log")
    rows = [on_recording(recording, "closer.mixture", "picture", lambda _: picture_of(recording.mixture))]
    rows += [systems[name].picture(recording, f"closer.{n}", stem) for n, (name, stem) in enumerate(chosen.items())]
    if scored and chosen:
        true = scorer_of(recording, "closer").reference(source)
        rows.append(on_recording(recording, "closer.true", ("true", source), lambda _: picture_of(true)))
        _show_over_time(recording, {name: systems[name] for name in chosen}, source)
    pictures = dict(zip(distinct(["Mixture", *chosen, "Reference"]), rows, strict=False))
    figure = spectrograms(pictures, log_frequency=log_frequency, row_height=110)
    show_figure(figure, key="linked", title="Spectrograms", help="Zoom into one, and all follow.")


def _show_over_time(recording: Recording, systems: Mapping[str, System], source: str) -> None:
    lines = {
        name: each.sdr_over_time(recording, f"closer.sdr.{place}", source)
        for place, (name, each) in enumerate(systems.items())
    }
    at = np.arange(max(map(len, lines.values()))) + 0.5
    figure = curves(lines, at=at, x=SECONDS, y="SDR (dB)", first_colour=0)
    help = "The SDR of each second. There is a gap where the source is silent."
    show_figure(figure, key="over time", title="SDR over time", help=help)
