"""The written notes of score-informed NMF, where the alignment found them in the recording."""

import streamlit as st

from separation.dashboard.model.figures import HEIGHT, Figures
from separation.dashboard.results.view import View
from separation.dashboard.widgets.figures import show_figure
from separation.display.figures.models import aligned_notes
from separation.display.figures.pictures import picture_of
from separation.methods.score_informed_nmf import ScoreFit


def _show_notes(view: View) -> None:
    fit = view.fit_as(ScoreFit)
    figure = aligned_notes(fit, view.on_fit("picture", lambda _: picture_of(fit.mixture)), view.colours)
    show_figure(figure.update_layout(height=HEIGHT - 30), key="notes")
    st.caption("Each line is a note's fundamental, where the alignment found it. It should lie on a bright stripe.")


FIGURES = Figures(tabs={"The aligned score": _show_notes})
