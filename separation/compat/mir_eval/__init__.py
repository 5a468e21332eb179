"""Stands in for `mir_eval`. Its module `separation` is ours, and every other name is the installed library's."""

from importlib import import_module
from typing import Any

from separation.compat.mir_eval import separation

__all__ = ["separation"]


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("mir_eval"), name)
