"""Classical audio source separation: load a recording, separate it, score the stems."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from separation.audio import Audio, load, save
from separation.core.result import Result as _Result
from separation.errors import InputError
from separation.evaluation import score
from separation.methods import Mark, register, separate

__version__ = "0.3.0"
__all__ = ["Audio", "InputError", "Mark", "load", "register", "save", "score", "separate"]


def _player_html(result: _Result) -> str:
    """Return the player that a notebook shows for a result."""
    return str(import_module("separation.display").player(result)._repr_html_())


_Result._as_html = _player_html

# A type checker that saw this function would take every misspelt name for a module.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> ModuleType:
        """Import `separation.display` when it is first used, because Plotly is slow to load."""
        if name == "display":
            return import_module("separation.display")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
