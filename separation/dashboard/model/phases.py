"""Complex NMF's own phases, against the masks of a plain NMF."""

from dataclasses import replace

import streamlit as st

from separation.dashboard.model import factors
from separation.dashboard.model.figures import Figures
from separation.dashboard.model.side_by_side import scores_of, show_side_by_side
from separation.dashboard.results.view import View
from separation.dashboard.widgets.figures import show_figure
from separation.display.figures.models import phase_differences
from separation.methods.complex_nmf import ComplexFit


def _show_phases(view: View) -> None:
    fit = view.fit_as(ComplexFit)
    left, right = st.columns(2, gap="medium")
    with left:
        help = (
            "How far the components' phases lie from the mixture's, weighted by their size. A mask has 0° throughout."
        )
        figure = view.on_fit("phases", lambda _: phase_differences(fit))
        show_figure(figure, key="phase differences", title="Where the phases differ", help=help)
    with right:
        help = "The masks are those of the plain NMF that initialised this fit, with the same components in each stem."
        st.markdown("**Own phases against masks**", help=help)
        if view.settings.groups is None and view.result.parameters["group"] == "instruments":
            st.caption("These stems are made by the method Instruments. Choose another grouping to compare the phases.")
            return
        masked = replace(view.result, fit=replace(fit, own_phases=False))
        show_side_by_side({"Own phases": view.scores(), "Masks": scores_of(view, "masked scores", masked)})
        st.caption(
            "Free phases can fit almost anything, so a closer fit need not be a better separation. Masks often win."
        )


FIGURES = Figures(tabs={**factors.FACTORISATION, "Own phases against masks": _show_phases})
