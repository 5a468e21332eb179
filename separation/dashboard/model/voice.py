"""How the voice was found."""

from separation.dashboard.model.figures import Figures
from separation.dashboard.model.song import show_why

FIGURES = Figures(sections={"How the voice was found": show_why})
