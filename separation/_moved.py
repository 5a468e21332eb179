"""Modules of earlier releases that have moved. Their old names import as they always did."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType


class _Moved(ModuleType):
    """A module that fetches each name from its new home on first use, so an old name costs nothing at start-up."""

    def __init__(self, name: str, homes: dict[str, str]) -> None:
        super().__init__(name, f"An earlier name for parts of {', '.join(sorted(set(homes.values())))}.")
        self.__spec__, self.__all__, self._homes = ModuleSpec(name, None), list(homes), homes

    def __getattr__(self, name: str) -> object:
        if name not in self._homes:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(import_module(self._homes[name]), name)


def keep_module(old: str, homes: dict[str, tuple[str, ...]]) -> None:
    """Offer the module `old`, made of the names that `homes` lists under the modules that now hold them."""
    parent, _, child = old.rpartition(".")
    sys.modules[old] = _Moved(old, {name: home for home, names in homes.items() for name in names})
    setattr(sys.modules[parent], child, sys.modules[old])
