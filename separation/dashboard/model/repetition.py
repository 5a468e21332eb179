"""The similarity matrix, in which REPET-SIM looks for what repeats."""

import streamlit as st

from separation.dashboard.model.figures import HEIGHT, Figures
from separation.dashboard.results.view import View
from separation.dashboard.widgets.figures import show_figure
from separation.display.figures import voice
from separation.methods._shared.voice import VoiceFit


def _show_similarity(view: View) -> None:
    fit = view.fit_as(VoiceFit)
    seconds, matrix = view.on_fit("similarity", lambda _: fit.similarity())
    show_figure(voice.similarity(seconds, matrix).update_layout(height=HEIGHT - 40), key="similarity figure")
    st.caption(
        "How alike every two moments are. A line beside the diagonal is a passage that comes again. REPET-SIM takes "
        "the median of a moment's most similar others for its accompaniment."
    )


FIGURES = Figures(tabs={"What repeats": _show_similarity})
