"""Finished work, kept within a budget of bytes. The least recently used goes first."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

# A key holds the name of the visitor who may read the entry, or None for everybody, and what the entry is.
Key = tuple[str | None, Hashable]
# This is about the size of a small Python object.
_OBJECT_BYTES = 64


@dataclass
class Entry:
    """A value, its size in bytes, and the time at which it was last used."""

    value: object
    size: int
    used: float


class Store:
    """Values by key, within a `budget` of bytes."""

    def __init__(self, budget: float) -> None:
        self._budget = budget
        self._entries: OrderedDict[Key, Entry] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Key) -> Entry | None:
        with self._lock:
            entry = self._entries.get(key)
            if entry:
                entry.used = time.monotonic()
                self._entries.move_to_end(key)
            return entry

    def put(self, key: Key, value: object) -> None:
        """Keep a value. The newest stays even if it alone is over the budget."""
        entry = Entry(value, weigh(value), time.monotonic())
        with self._lock:
            self._entries[key] = entry
            self._entries.move_to_end(key)
            total = sum(kept.size for kept in self._entries.values())
            while total > self._budget and len(self._entries) > 1:
                total -= self._entries.popitem(last=False)[1].size

    def drop(self, unwanted: Callable[[Key, Entry], bool]) -> int:
        """Remove the unwanted entries, and return how many there were."""
        with self._lock:
            keys = [key for key, entry in self._entries.items() if unwanted(key, entry)]
            for key in keys:
                del self._entries[key]
        return len(keys)


def weigh(value: object) -> int:
    """Return about how many bytes a value keeps alive, each array counted once."""
    total, seen, pending = 0, set(), [value]
    while pending:
        item = pending.pop()
        while isinstance(item, np.ndarray) and isinstance(item.base, np.ndarray):
            item = item.base
        if id(item) in seen:
            continue
        seen.add(id(item))
        total += _OBJECT_BYTES
        if isinstance(item, np.ndarray):
            total += item.nbytes
        elif isinstance(item, bytes | str):
            total += len(item)
        elif isinstance(item, list | tuple):
            pending += item
        elif isinstance(item, go.Figure):
            total += len(item.to_json(validate=False))
        elif isinstance(item, dict):
            pending += list(item.values())
        elif type(item).__module__.startswith("separation") and isinstance(getattr(item, "__dict__", None), Mapping):
            pending += list(vars(item).values())
    return total
