"""The figures under the ranking of one recording."""

from collections.abc import Mapping
from statistics import pstdev

import numpy as np
import streamlit as st

from separation.audio.names import distinct
from separation.core.parameters import Parameter
from separation.dashboard.compare.rows import Entrant
from separation.dashboard.compare.selection import Selection
from separation.dashboard.recording import Recording
from separation.dashboard.results.view import mixture_picture, on_recording, scorer_of
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.text import plain
from separation.display.figures import comparisons
from separation.display.figures.base import SECONDS
from separation.display.figures.charts import curves
from separation.display.figures.pictures import Picture, picture_of
from separation.display.figures.spectrograms import spectrograms
from separation.display.reports.ranking_tables import measure_by_source, system_colours
from separation.display.text import measure_text
from separation.evaluation.comparison import Comparison
from separation.evaluation.comparison.ranking import Ranking
from separation.references.conform import fit_length


def show_bars(comparison: Comparison, ranking: Ranking) -> None:
    """Show the ranking's measure for each source."""
    figure = comparisons.measure_bars(comparison.scored, system_colours(comparison), measure_by_source(ranking))
    show_figure(figure, key="measure")


def show_sweep(selection: Selection, swept: Parameter, comparison: Comparison, ranking: Ranking) -> None:
    """Show the ranking's measure for each source along the swept parameter, under a title with its spread."""
    measure, values = measure_by_source(ranking), dict(zip(selection.settings, selection.values, strict=True))
    scored = {values[name]: scores for name, scores in comparison.scored.items()}
    figure = comparisons.parameter_curve(scored, swept, measure, ranking.basis, list(comparison.references))
    figures = [ranking.figure(system, measure.name) for system in comparison.systems]
    known = [value for value in figures if value is not None]
    title = measure.label
    if known:
        extremes = f"{measure_text(measure, min(known))} to {measure_text(measure, max(known))}"
        title = f"{measure.label} runs from {extremes}, with a standard deviation of {pstdev(known):.1f}"
    show_figure(figure, key="sweep", title=title)


def show_time_against_score(comparison: Comparison, ranking: Ranking) -> None:
    """Show each method as a point, by its time and its figure in the ranking."""
    measure, points = measure_by_source(ranking), {}
    for system in comparison.systems:
        score = ranking.figure(system, measure.name)
        if system.seconds is not None and score is not None:
            points[system.name] = system.seconds, score
    st.caption("Better is up and to the left. Stems from elsewhere have no time.")
    show_figure(comparisons.time_against_score(points, system_colours(comparison), measure), key="time")


def show_closer_look(recording: Recording, entrants: Mapping[str, Entrant]) -> None:
    """Show one source as every row has it: its SDR over time, and its spectrogram between mixture and reference."""
    scored = {
        name: [row.source for row in entrant.system.scores.leading if row.sdr is not None]
        for name, entrant in entrants.items()
        if entrant.system.scores
    }
    sources = list(dict.fromkeys(source for own in scored.values() for source in own))
    sounds = {name: entrant.sounds() for name, entrant in entrants.items()}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if sources:
            source = st.selectbox("Source", sources, width=240, key="closer.source")
            chosen = {name: source for name, own in scored.items() if source in own and source in sounds[name]}
        else:
            chosen = {
                name: st.selectbox(plain(name), list(own), width=200, key=f"closer.{place}")
                for place, (name, own) in enumerate(sounds.items())
            }
        log_frequency = st.toggle("Logarithmic frequency", value=True, key="closer.log")
    pictures = [mixture_picture(recording, "closer")]
    pictures += [_picture(entrants[name], stem) for name, stem in chosen.items()]
    if sources and chosen:
        true = scorer_of(recording, "closer").reference(source)
        pictures.append(on_recording(recording, "closer.true", ("true", source), lambda _: picture_of(true)))
        lines = {name: _sdr_over_time(entrants[name], source) for name in chosen}
        windows = entrants[next(iter(chosen))].system.scores[source].windows  # type: ignore[index]
        seconds = np.arange(max(map(len, lines.values()))) + 0.5 + (windows.start if windows else 0)
        help = "The SDR of each second. There is a gap where the source is silent."
        figure = curves(lines, at=seconds, x=SECONDS, y="SDR (dB)", first_colour=0)
        show_figure(figure, key="over time", title="SDR over time", help=help)
    titled = dict(zip(distinct(["Mixture", *chosen, "Reference"]), pictures, strict=False))
    figure = spectrograms(titled, log_frequency=log_frequency, row_height=110)
    show_figure(figure, key="linked", title="Spectrograms", help="Zoom into one, and all follow.")


def _picture(entrant: Entrant, stem: str) -> Picture:
    sound = fit_length(entrant.sounds()[stem], entrant.recording.mixture.frames)
    return entrant.compute("picture", lambda: picture_of(sound), stem)


def _sdr_over_time(entrant: Entrant, source: str) -> np.ndarray:
    """Return one source's SDR in each second, by the metric of the scores. It is NaN where it is not defined."""
    assert entrant.system.scores is not None
    row = entrant.system.scores[source]
    if row.windows:
        return np.array(row.windows.sdr, float)
    scorer, stems = scorer_of(entrant.recording, entrant.slot), entrant.system.stems
    return entrant.compute("over time", lambda: scorer.sdr_over_time(scorer.estimate(stems, row.stems), source), source)
