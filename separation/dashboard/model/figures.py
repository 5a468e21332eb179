"""How a module of this package declares the figures that a method can name in `Method.figures`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from separation.dashboard.results.view import View

# With a figure of this height, the player's Play button is still in sight in a window of 1440 × 900 pixels.
HEIGHT = 420


@dataclass(frozen=True)
class Figures:
    """Functions that draw a view's model, by their titles. Each runs only while its tab or section is open.

    Attributes
    ----------
    tabs : mapping of str to callable
        These stand beside the controls, and the page opens on the first. They should keep to `HEIGHT`.
    sections : mapping of str to callable
        These are folded away under the scores, and may be slow or tall.
    """

    tabs: Mapping[str, Callable[[View], None]] = field(default_factory=dict)
    sections: Mapping[str, Callable[[View], None]] = field(default_factory=dict)
