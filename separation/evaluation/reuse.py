"""Keeping the work on the references that were scored against last, for as long as their owner keeps them."""

import weakref
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Generic, TypeVar

from separation.audio import Audio

Prepared = TypeVar("Prepared")


class LastUsed(Generic[Prepared]):
    """A cache of one result of `prepare(references, mixture)`."""

    def __init__(self, prepare: Callable[[Mapping[str, Audio], Audio | None], Prepared]) -> None:
        self._prepare = prepare
        self._kept: tuple[object, Prepared, list[weakref.ref[Audio]]] | None = None

    def get(self, references: Mapping[str, Audio], mixture: Audio | None) -> Prepared:
        """Return the last result if these are the very same recordings and are unchanged, and otherwise a new one."""
        if not isinstance(references, Mapping):
            return self._prepare(references, mixture)
        sounds = [*references.values()] if mixture is None else [*references.values(), mixture]
        if not all(isinstance(sound, Audio) for sound in sounds):
            return self._prepare(references, mixture)
        # An array can be changed in place, so its address alone proves nothing.
        key = list(references), [(id(sound.samples), sound.rate, zlib.crc32(sound.samples.data)) for sound in sounds]
        kept = self._kept
        if kept and kept[0] == key:
            return kept[1]
        # The old result is freed first. The new one gets copies of the objects, so that it does not keep them alive.
        kept = self._kept = None
        copies = {name: replace(reference) for name, reference in references.items()}
        prepared = self._prepare(copies, mixture and replace(mixture))
        self._kept = key, prepared, [weakref.ref(reference, self._forget) for reference in references.values()]
        return prepared

    def _forget(self, _: object) -> None:
        self._kept = None
