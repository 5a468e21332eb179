"""Compiled loops. Each computes what a model's file states in plain NumPy, and a test holds the two equal.

NumPy does the work wherever `can_compile` says no.
"""

import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module

from separation.errors import in_one_line

_locks: dict[str, threading.Lock] = {}
# These kernels give exactly what NumPy gives, so a result does not depend on whether they were used.
_EXACT = ("median", "viterbi")
_short = ContextVar("short work", default=False)


@contextmanager
def short_work() -> Iterator[None]:
    """Within this context, use an exact kernel only if it is loaded: on a short clip, NumPy beats loading numba."""
    token = _short.set(True)
    try:
        yield
    finally:
        _short.reset(token)


def can_compile(module: str) -> bool:
    """Return whether the kernels of a module of this package work here. Ask before importing the module.

    The first call imports it and runs its `self_test() -> bool`, which compiles the kernels, or loads them from the
    cache, and tries them on a tiny input. `SEPARATION_KERNELS=0` turns all kernels off.
    """
    if os.environ.get("SEPARATION_KERNELS") == "0" or os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return False
    if _short.get() and module in _EXACT and f"{__name__}.{module}" not in sys.modules:
        return False
    with _locks.setdefault(module, threading.Lock()):
        return _passes_self_test(module)


@cache
def _passes_self_test(module: str) -> bool:
    try:
        if import_module(f"{__name__}.{module}").self_test():
            return True
        cause = "a wrong result in its self-test"
    # numba may be absent or refuse this NumPy, the system may forbid executable memory, the cache may be damaged.
    except Exception as error:
        cause = in_one_line(error)
    logging.getLogger("separation").warning(
        "The compiled kernel “%s” cannot be used (%s), so NumPy does its work, more slowly.", module, cause
    )
    return False
