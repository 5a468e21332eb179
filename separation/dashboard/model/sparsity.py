"""What the weights of sparse NMF change, against the same fit without them."""

from dataclasses import replace

import streamlit as st

from separation.core.fits import FactorFit
from separation.core.grouping.descriptors import hoyer_sparsity, sounding_components
from separation.dashboard.model import factors
from separation.dashboard.model.figures import HEIGHT, Figures
from separation.dashboard.results.view import View, open_view
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.display.figures.base import SECONDS
from separation.display.figures.charts import curves
from separation.display.figures.pictures import pool_columns

_POINTS = 300


def _show_sparsity(view: View) -> None:
    parameters = {**view.settings.parameters, "sparsity_h": 0.0, "sparsity_w": 0.0}
    unweighted = open_view("plain", view.recording, replace(view.settings, parameters=parameters, groups=None))
    sparse, plain = view.fit_as(FactorFit), unweighted.fit_as(FactorFit)
    chart, numbers = st.columns([4, 1], gap="medium")
    with chart:
        frames = sparse.H.shape[1]
        pool = frames // _POINTS + 1
        lines = {
            name: pool_columns(sounding_components(fit.W, fit.H)[None], pool)[0]
            for name, fit in (("With the weights", sparse), ("Without", plain))
        }
        figure = curves(lines, at=sparse.stft.times(frames)[::pool], x=SECONDS, y="Components", height=HEIGHT - 40)
        help = "How many components share each frame, weighted by their loudness."
        show_figure(figure, key="sounding", title="Components sounding at once", help=help)
    for letter, with_weights, without in (("H", sparse.H, plain.H), ("W", sparse.W.T, plain.W.T)):
        now, before = hoyer_sparsity(with_weights).mean(), hoyer_sparsity(without).mean()
        help = f"{define('sparsity')} The change is from the fit without weights."
        numbers.metric(f"Sparsity of {letter}", f"{now:.2f}", f"{now - before:+z.2f}", help=help)


FIGURES = Figures(tabs={**factors.FACTORISATION, "What the weights change": _show_sparsity})
