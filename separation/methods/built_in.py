"""Our own methods. Each is the `METHOD` of a module of this package, so adding a module adds a method."""

import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from separation.core.method import Method

_NOT_METHODS = ("advice", "built_in", "plugins", "registry", "run", "settings")


@cache
def built_in_methods() -> Mapping[str, Method]:
    """Return our own methods by name, in their declared order."""
    methods = []
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if not module.name.startswith("_") and module.name not in _NOT_METHODS:
            methods.append(importlib.import_module(f"{__package__}.{module.name}").METHOD)
    return {method.name: method for method in sorted(methods, key=lambda method: method.order)}
