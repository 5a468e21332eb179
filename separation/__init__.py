"""Classical audio source separation: load a recording, separate it, score the stems."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from separation.audio import Audio, load, save
from separation.errors import InputError
from separation.evaluation import score
from separation.methods import Mark, register, separate

__version__ = "0.3.0"
__all__ = ["Audio", "InputError", "Mark", "load", "register", "save", "score", "separate"]

if not TYPE_CHECKING:  # a type checker would take every misspelt name for a module

    def __getattr__(name: str) -> ModuleType:
        """`separation.display` is imported when it is first used, because Plotly is slow to load."""
        if name == "display":
            return import_module("separation.display")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
