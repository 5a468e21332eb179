"""The player, the report, and the Plotly figures that the pages draw. They need no server, so they suit notebooks."""

from separation.display.figures.results import activations, components, scores, spectrogram, templates
from separation.display.reports.listening import player
from separation.display.reports.listening_test import listening_test
from separation.display.reports.results import report

__all__ = ["activations", "components", "listening_test", "player", "report", "scores", "spectrogram", "templates"]
