"""What the drums play: the bar as a step grid, the onsets, and a MIDI file."""

import streamlit as st

from separation.dashboard.model import patches
from separation.dashboard.model.figures import Figures
from separation.dashboard.results.view import View
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.display.figures.drums import onsets, step_grid
from separation.methods.drum_patterns import DrumFit


def _show_rhythm(view: View) -> None:
    pattern, colours = view.fit_as(DrumFit).pattern, view.component_colours
    grid, facts = st.columns([4, 1], gap="medium")
    with grid:
        if pattern.grid is None:
            st.caption("There are too few strokes to find a tempo: use a few bars, or lower the onset threshold.")
        else:
            help = "A step is filled by the share of the bars that have a stroke on it. A bar is taken as four beats."
            figure = step_grid(list(pattern.strokes), pattern.grid, colours)
            show_figure(figure, key="grid", title="The repeating bar", help=help)
    with facts:
        tempo = "–" if pattern.tempo is None else f"{pattern.tempo:.0f} bpm"
        st.metric("Tempo", tempo, help="Beats a minute. It may be half or twice what you would count.")
        st.download_button(
            "MIDI", pattern.midi, "drums.mid", "audio/midi", icon=":material/download:", on_click="ignore"
        )
    show_figure(onsets(pattern, colours), key="onsets", title="Onsets", help=define("onset"))


FIGURES = Figures(tabs={"The rhythm": _show_rhythm, **patches.FIGURES.tabs})
