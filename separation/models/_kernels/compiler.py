"""The decorator with which every kernel is compiled and cached."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

from separation.models._kernels import vectors

F = TypeVar("F", bound=Callable[..., Any])

# numba keys its cache by the kernel's own file and by NUMBA_CPU_NAME. Kernels take in code from these other files, and
# the vectors' width from the real processor, so all that goes into the name of the cache file.
_SHARED = b"".join(Path(__file__).with_name(name).read_bytes() for name in ("vectors.py", "projection.py"))
_BUILD = zlib.crc32(vectors.PROCESSOR.encode() + _SHARED)


def kernel(*, allocates: bool = True, **options: Any) -> Callable[[F], F]:
    """Return a `numba.njit` decorator that releases the GIL, and caches on disk if some folder can be written.

    A kernel that `allocates` no arrays is spared the counting of references to those it is given. Never pass
    `parallel=True`, which aborts the process when two threads enter at once: `cores.on_all_cores` shares work out.
    """
    options = {"nogil": True, **options, **({} if allocates else vectors.WITHOUT_REFERENCE_COUNTS)}

    def decorate(function: F) -> F:
        function.__qualname__ += f"_{_BUILD:08x}"
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # no folder for the cache
            return numba.njit(**options)(function)

    return decorate
