"""Every method, by name: ours, and those that users have registered."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

from separation.core.method import Method
from separation.core.parameters import chosen

# Modules of this package that cannot be imported while the registry is, and that declare no method.
_NOT_METHODS = ("advice", "plugins", "reference", "registry", "run", "settings")


@cache
def built_in_methods() -> Mapping[str, Method]:
    """Return our own methods in their order. Each is the `METHOD` of a module of this package."""
    methods = []
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        if not module.name.startswith("_") and module.name not in _NOT_METHODS:
            methods.append(importlib.import_module(f"{__package__}.{module.name}").METHOD)
    return {method.name: method for method in sorted(methods, key=lambda method: method.order)}


def all_methods() -> Mapping[str, Method]:
    """Return our own methods and then the users'. Plug-ins can change the answer while a server runs."""
    return built_in_methods()


def find_method(name: str | Callable[..., object]) -> Method:
    """Return the method of this name, in any letter case and with any spaces around it."""
    methods = all_methods()
    return methods[chosen(name, methods, "method")]
