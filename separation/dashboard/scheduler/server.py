"""What all visitors of one server share: the queues, the finished work, and the thread that frees memory."""

import ctypes
import gc
import os
import sys
import threading
import time

from threadpoolctl import threadpool_limits

from separation.dashboard.scheduler.jobs import JobQueue
from separation.dashboard.scheduler.store import Store
from separation.dashboard.server.streamlit_internals import expire_sessions
from separation.dashboard.visit.session import ABSENCE_SECONDS, forget_absent_visitors, present_visitors
from separation.machine import usable_threads

# docs/hosting.md explains these settings.
_WORKERS = int(os.environ.get("SEPARATION_WORKERS") or max(min(usable_threads(), 8), 2))
_PLACES = int(os.environ.get("SEPARATION_QUEUE") or 100)
_RESULT_BYTES = float(os.environ.get("SEPARATION_RESULTS_GIB") or 1.5) * 2**30
# Finished work that nobody has asked for in an hour is dropped.
_RESULT_SECONDS = 3600
_SWEEP_SECONDS = min(10, ABSENCE_SECONDS)

# The jobs share the cores already. BLAS's own threads would spin between its calls, and slow all the others.
threadpool_limits(1, "blas")

SLOW = JobQueue(_WORKERS, _PLACES)
# Quick work has threads of its own, so that a click is not stuck behind other people's long fits.
QUICK = JobQueue(_WORKERS, _PLACES)
# Work that nobody has asked for yet gets one thread, however many visitors there are.
AHEAD = JobQueue(1, _PLACES)
RESULTS = Store(_RESULT_BYTES)


def sweep(now: float) -> None:
    """Free all that belongs to visitors who have left, and the results that have long been unused."""
    departed = forget_absent_visitors(now)
    readers = {None, *(visitor.name for visitor in present_visitors())}
    dropped = RESULTS.drop(lambda key, entry: key[0] not in readers or now - entry.used > _RESULT_SECONDS)
    if expire_sessions() + departed + dropped:
        gc.collect()
        _return_free_memory()


def _return_free_memory() -> None:
    """Hand freed memory back to the system. The GNU C library would keep it for later allocations."""
    if sys.platform == "linux":
        trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
        if trim:
            trim(0)


def _sweep_for_ever() -> None:
    while True:
        time.sleep(_SWEEP_SECONDS)
        sweep(time.monotonic())


threading.Thread(target=_sweep_for_ever, name="separation sweeper", daemon=True).start()
