"""A running median of many rows at once.

Each lane keeps its window sorted. One pass takes the oldest value out and puts the newest in, with no branch, so the
compiler can work on all lanes together.
"""

import numpy as np

from separation.models._kernels.compiler import kernel
from separation.models._kernels.cores import on_all_cores, shares

# How many rows are filtered together: four AVX-512 registers of float32.
_LANES = 64


def running_median(S: np.ndarray, places: np.ndarray, size: int, axis: int) -> np.ndarray:
    """Return the median of each run of `size` entries along an axis, in the order that `places` lists them."""
    result = np.empty(S.shape, S.dtype)
    source, target = (S.T, result.T) if axis else (S, result)

    def run(share: slice) -> None:
        padded, medians = np.zeros((len(places), _LANES), S.dtype), np.empty((len(source), _LANES), S.dtype)
        window, carried = np.empty((size + 1, _LANES), S.dtype), np.empty(_LANES, S.dtype)
        for first in range(share.start * _LANES, share.stop * _LANES, _LANES):
            lanes = source[:, first : first + _LANES]
            padded[:, : lanes.shape[1]] = np.ascontiguousarray(lanes)[places]
            window[:] = np.inf
            window[:size] = np.sort(padded[:size], axis=0)
            _slide(padded, window, carried, medians)
            target[:, first : first + _LANES] = medians[:, : lanes.shape[1]]

    on_all_cores(run, shares(-(-source.shape[1] // _LANES)))
    return result


def self_test() -> bool:
    """Return whether the kernel compiles and filters three values correctly."""
    S = np.array([[3], [1], [2]], np.float32)
    return running_median(S, np.array([0, 0, 1, 2, 2]), 3, axis=0).ravel().tolist() == [3, 2, 2]


@kernel()
def _slide(padded: np.ndarray, window: np.ndarray, carried: np.ndarray, medians: np.ndarray) -> None:
    """Slide the sorted `window` along `padded`, and write each median. `carried` is scratch memory."""
    size, lanes = len(window) - 1, window.shape[1]
    for step in range(len(medians)):
        for lane in range(lanes):
            medians[step, lane] = window[size // 2, lane]
        if step + size == len(padded):
            return
        oldest = padded[step]
        for lane in range(lanes):
            carried[lane] = padded[step + size, lane]
        for rank in range(size):
            here, higher = window[rank], window[rank + 1]
            for lane in range(lanes):
                own, next_up, new = here[lane], higher[lane], carried[lane]
                kept = own if own < oldest[lane] else next_up
                here[lane] = kept if kept < new else new
                carried[lane] = new if kept < new else kept
