"""What the network of deep NMF adds, and how its training went."""

from dataclasses import replace

import numpy as np
import streamlit as st

from separation.dashboard.model import factors
from separation.dashboard.model.figures import HEIGHT, Figures
from separation.dashboard.model.side_by_side import scores_of, show_side_by_side
from separation.dashboard.results.view import View
from separation.dashboard.widgets.figures import show_figure
from separation.display.figures.charts import curves
from separation.methods.deep_nmf import DeepFit

_POINTS = 300


def _show_network(view: View) -> None:
    fit = view.fit_as(DeepFit)
    left, right = st.columns(2, gap="medium")
    with left:
        every = len(fit.training_loss) // _POINTS + 1
        steps, loss = np.arange(1, len(fit.training_loss) + 1)[::every], fit.training_loss[::every]
        figure = curves({"Loss": loss}, at=steps, x="Training step", y="Cross-entropy (nats)", height=HEIGHT - 40)
        help = "How badly the network guesses each instrument's template in a fresh random remix of the examples."
        show_figure(figure, key="training", title="Training", help=help)
    with right:
        st.markdown("**What the network adds**")
        without = scores_of(view, "without", replace(view.result, fit=fit.without_network))
        show_side_by_side({"With the network": view.scores(), "Without": without})


FIGURES = Figures(tabs={**factors.FACTORISATION, "The network": _show_network})
