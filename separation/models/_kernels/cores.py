"""Sharing one piece of work among the processor's cores, safely when several callers do so at once."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from separation.machine import usable_threads

T = TypeVar("T")
R = TypeVar("R")

# Beyond this many, waking the threads takes longer than a step of a fit.
_MOST_CORES = 4


def core_count() -> int:
    """Return how many threads share one piece of work."""
    return min(usable_threads(), _MOST_CORES)


def shares(count: int) -> list[slice]:
    """Split `range(count)` into one slice for each core."""
    parts = max(min(core_count(), count), 1)
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


def on_all_cores(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """Return `work(item)` for each item, using all cores. It is faster only if `work` releases the GIL."""
    if core_count() == 1 or len(items) < 2:
        return [work(item) for item in items]
    pool = _pool(os.getpid())  # a forked process does not inherit the threads
    futures = [pool.submit(work, item) for item in items[1:]]
    first = work(items[0])
    # The pool may be busy with another caller's work. Items that it has not begun are quicker to do here.
    taken = {}
    for place in reversed(range(len(futures))):
        if futures[place].cancel():
            taken[place] = work(items[place + 1])
    return [first, *(taken[place] if place in taken else future.result() for place, future in enumerate(futures))]


def invite(work: Callable[[], object], count: int) -> list[Future[object]]:
    """Start `work` on `count` other cores, as soon as each is free, and return the futures."""
    return [_pool(os.getpid()).submit(work) for _ in range(count)]


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max(core_count() - 1, 1), thread_name_prefix="separation kernel")
