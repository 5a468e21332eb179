"""The best path through pitches, as `predominant_pitch.best_path` finds it in NumPy."""

import numpy as np

from separation.models._kernels.compiler import kernel


@kernel()
def viterbi(scores: np.ndarray, glide: float, leap: float) -> np.ndarray:
    """Return the best pitch in each frame, and overwrite `scores` (frames, pitches).

    A step costs `glide` for each pitch that it moves, and at most `leap`.
    """
    frames, pitches = scores.shape
    reach, path = np.empty(pitches), np.empty(frames, np.int64)
    for frame in range(1, frames):
        before, running, best = scores[frame - 1], -np.inf, -np.inf
        for pitch in range(pitches):
            running, best = max(running - glide, before[pitch]), max(best, before[pitch])
            reach[pitch] = running
        for pitch in range(pitches - 1, -1, -1):
            running = max(running - glide, reach[pitch])
            scores[frame, pitch] += max(running, best - leap)
    path[-1] = scores[-1].argmax()
    for frame in range(frames - 2, -1, -1):
        best = -np.inf
        for pitch in range(pitches):
            score = scores[frame, pitch] - min(glide * abs(pitch - path[frame + 1]), leap)
            if score > best:
                best, path[frame] = score, pitch
    return path


def self_test() -> bool:
    """Return whether the kernel compiles and passes over a stray peak."""
    return viterbi(np.array([[2.0, 0, 0], [0, 0, 1], [2, 0, 0]]), 1.0, 5.0).tolist() == [0, 0, 0]
