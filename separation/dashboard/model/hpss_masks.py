"""HPSS has only the figures that all masks have."""

from separation.dashboard.model.figures import Figures

FIGURES = Figures()
