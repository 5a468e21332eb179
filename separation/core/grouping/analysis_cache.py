"""A cache of the instruments that were found in the last few recordings.

They depend on the recording alone, so a page that fits one recording again and again looks for them only once.
"""

import hashlib
import threading
import time
from collections import OrderedDict
from collections.abc import Callable

import numpy as np

from separation.audio import Audio
from separation.limits import afford
from separation.models.instruments.analysis import Analysis
from separation.models.instruments.model import InstrumentModel
from separation.progress import Report

Finder = Callable[[Analysis, int | None, Report], InstrumentModel | None]

# These limits were set by hand. Half a minute of a quartet takes a few megabytes.
_MOST_MODELS, _MOST_BYTES = 16, 48 * 2**20

_cache: OrderedDict[tuple[Finder, int | None, bytes], tuple[InstrumentModel | None, float]] = OrderedDict()
_lock = threading.Lock()


def cached_instruments(
    find: Finder, audio: Audio, count: int | None, progress: Report
) -> tuple[InstrumentModel | None, float]:
    """Return the `count` instruments that `find` gives for a recording, and the seconds that the cache saved."""
    digest = hashlib.sha256(repr((audio.samples.shape, audio.rate)).encode())
    for channel in audio.samples:
        digest.update(np.ascontiguousarray(channel).data)
    key = find, count, digest.digest()
    with _lock:
        if key in _cache:
            _cache.move_to_end(key)
            return _cache[key]

    started = time.perf_counter()
    analysis = Analysis(audio.samples, audio.rate)
    advice = "use a shorter excerpt or a lower sample rate, or group by timbre"
    afford("Finding the instruments", memory=analysis.working_bytes, advice=advice)
    model = find(analysis, count, progress)
    with _lock:
        _cache[key] = model, time.perf_counter() - started
        while len(_cache) > _MOST_MODELS or sum(kept.nbytes for kept, _ in _cache.values() if kept) > _MOST_BYTES:
            _cache.popitem(last=False)
    return model, 0.0
