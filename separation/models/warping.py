"""Subsequence dynamic time warping (DTW): aligning a recording to any stretch of a score.

Each frame of the recording moves on through the score by 0 to 3 steps, so one vector operation serves a whole frame.
`librosa.sequence.dtw` keeps the full matrix: for four minutes it takes 580 MB to this band's 7 MB, and over four times
as long, after about 20 s of compiling on first use.

heard (T, D) and written (S, D) are rows of unit length; the cost of a pair is 1 less their product.
"""

import numpy as np

# What it costs to move on by 0, 1, 2 or 3 steps of the score in one frame, tuned by hand on the Bach10 chorales.
_STEP_WEIGHTS = np.array([0.1, 0, 0.1, 0.25], np.float32)
_BAND = 768  # steps of the score that are followed at once, which is about 30 s


def subsequence_costs(costs: np.ndarray, outside: float) -> tuple[np.ndarray, np.ndarray]:
    """Return, for costs (T, cases, S), each case's least mean cost and the step at which that path starts.

    Before the score begins and after it ends, a frame costs `outside`.
    """
    accumulated = np.zeros((costs.shape[1], costs.shape[2] + 2), np.float32)
    origin = np.broadcast_to(np.arange(-1, costs.shape[2] + 1), accumulated.shape)
    for row in costs:
        accumulated, moves = _advance(accumulated, [0, -1])
        origin = np.take_along_axis(origin, np.arange(accumulated.shape[1]) - moves, axis=1)
        accumulated[:, 1:-1] += row
        accumulated[:, [0, -1]] += outside
    ends = accumulated.argmin(axis=1)
    return accumulated.min(axis=1) / len(costs), np.maximum(origin[np.arange(len(accumulated)), ends], 0)


def warp(heard: np.ndarray, written: np.ndarray, start: int, outside: float) -> np.ndarray:
    """Return the step of the score at each frame, beginning near `start`. It is −1 before the score and S after it.

    Only a band around the best path so far is followed, so time and memory grow with T alone.
    """
    width = min(_BAND, len(written) + 2)
    padded = np.pad(written, ((1, 1), (0, 0)))
    last_first = len(padded) - width
    first = int(np.clip(start - width // 2, 0, last_first))
    accumulated = np.zeros(width, np.float32)
    firsts, all_moves = np.empty(len(heard), int), np.empty((len(heard), width), np.uint8)
    for frame, features in enumerate(heard):
        shift = min(int(accumulated.argmin()) - width // 2, 3, last_first - first)
        if shift > 0:
            first, accumulated = first + shift, np.r_[accumulated[shift:], np.full(shift, np.inf, np.float32)]
        # These places of the band lie before the score and after it, if the band reaches that far.
        ends = [place for place, is_in_band in ((0, first == 0), (-1, first == last_first)) if is_in_band]
        accumulated, all_moves[frame] = _advance(accumulated, ends)
        costs = 1 - padded[first : first + width] @ features
        costs[ends] = outside
        accumulated += costs * features.any() - accumulated.min()  # Silence says nothing of the place.
        firsts[frame] = first
    path, step = np.empty(len(heard), int), first + int(accumulated.argmin())
    for frame in reversed(range(len(heard))):
        path[frame] = step - 1
        step -= int(all_moves[frame, np.clip(step - firsts[frame], 0, width - 1)])
    return path


def _advance(accumulated: np.ndarray, ends: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """Return the least cost of each step after one more frame, and the move to it. Waiting at `ends` is free."""
    best, moves = accumulated + _STEP_WEIGHTS[0], np.zeros(accumulated.shape, np.uint8)
    best[..., ends] = accumulated[..., ends]
    for move in range(1, min(len(_STEP_WEIGHTS), accumulated.shape[-1])):
        tried = accumulated[..., :-move] + _STEP_WEIGHTS[move]
        np.putmask(moves[..., move:], tried < best[..., move:], move)
        np.minimum(best[..., move:], tried, out=best[..., move:])
    return best, moves
