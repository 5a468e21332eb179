"""REPET-SIM: the accompaniment repeats, so each frame of it is the median of the frames most like it.

Rafii and Pardo, "Music/voice separation using the similarity matrix" (ISMIR 2012).

V (F, T) magnitudes → S (T, T) similarities → J (T, k) repeating frames → W (F, T) the repeating spectrogram

Departure: the paper picks the repeating frames one by one, each at least a distance d from those before. Here a row
of S is cut into runs of d + 1 frames, each offers its best, and of two offers that lie too close the lower one is
dropped. That needs no loop, and picks nearly the same frames.
"""

import numpy as np

from separation.models.arrays import runs

# The medians are taken over this many points at a time, which bounds their memory.
_BLOCK_POINTS = 2**19


def similarity_matrix(V: np.ndarray) -> np.ndarray:
    """Return the cosine similarity (T, T) of every two frames of V (F, T). A silent frame is like no other.

    >>> similarity_matrix(np.array([[1.0, 0.0, 2.0], [0.0, 3.0, 0.0]]))[0].tolist()
    [1.0, 0.0, 1.0]
    """
    unit = V / np.maximum(np.linalg.norm(V, axis=0), np.finfo(V.dtype).tiny)
    return unit.T @ unit


def repeating_frames(S: np.ndarray, count: int, distance: int) -> tuple[np.ndarray, np.ndarray]:
    """Return J (T, k), the `count` frames that are most like each frame by the similarities S (T, T), the best first.

    They lie more than `distance` frames apart, or they would all be neighbours within one note. A second array (T, k)
    is False where a short recording has fewer than k repetitions.
    """
    T, width = len(S), distance + 1
    # Each run of d + 1 frames holds at most one peak, so only the best of each run is a candidate.
    by_run = np.pad(S, ((0, 0), (0, -T % width)), constant_values=-np.inf).reshape(T, -1, width)
    J = by_run.argmax(axis=2) + width * np.arange(by_run.shape[1])
    # A frame counts among its own repetitions, as in the paper.
    own = np.arange(T), np.arange(T) // width
    J[own] = own[0]
    heights = np.take_along_axis(S, J, axis=1)
    heights[own] = np.inf
    # Of two candidates in neighbouring runs that lie too close, the less similar one is dropped.
    close, rising = np.diff(J) <= distance, heights[:, 1:] > heights[:, :-1]
    heights[:, :-1][close & rising] = heights[:, 1:][close & ~rising] = -np.inf
    heights[own] = np.inf
    best = np.argsort(-heights, axis=1, kind="stable")[:, :count]
    return np.take_along_axis(J, best, axis=1), np.take_along_axis(heights, best, axis=1) >= 0


def repeating_spectrogram(V: np.ndarray, J: np.ndarray, is_valid: np.ndarray) -> np.ndarray:
    """Return the accompaniment's model W (F, T): the median of each frame's `repeating_frames` in V (F, T)."""
    frames, W = np.ascontiguousarray(V.T), np.empty(V.shape[::-1], V.dtype)
    counts = is_valid.sum(axis=1)
    for block in runs(len(J), max(_BLOCK_POINTS // (J.shape[1] * len(V)), 1)):
        repeats = frames[J[block]]
        repeats[~is_valid[block]] = np.inf
        ordered, rows = np.sort(repeats, axis=1), np.arange(len(repeats))
        W[block] = (ordered[rows, (counts[block] - 1) // 2] + ordered[rows, counts[block] // 2]) / 2
    return np.ascontiguousarray(W.T)


def repet_sim_mask(V: np.ndarray, count: int, distance: int) -> np.ndarray:
    """Return the voice's mask (F, T), 1 − min(W, V) / V. `count` and `distance` are those of `repeating_frames`.

    >>> V = np.ones((3, 12))
    >>> V[1, 5] = 4
    >>> repet_sim_mask(V, 5, 1)[:, 5].tolist()
    [0.0, 0.75, 0.0]
    """
    W = repeating_spectrogram(V, *repeating_frames(similarity_matrix(V), count, distance))
    return (V - np.minimum(W, V)) / (V + np.finfo(V.dtype).tiny)
