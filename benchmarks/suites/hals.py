"""Euclidean NMF: how soon HALS reaches the loss of scikit-learn's coordinate descent."""

import warnings
from pathlib import Path

import numpy as np

from benchmarks.harness import Table, best_seconds, read_track
from separation import load
from separation.audio.stft import Stft
from separation.models import fit_nmf

_PIECE = "recordings/Kevin_MacLeod_-_P_I_Tchaikovsky_Dance_of_the_Sugar_Plum_Fairy.hq.ogg"
ORDER, NEEDS = 2.1, (_PIECE, "chorales", "bands")
_COMPONENTS, _FRAMES = 16, 2000
# The targets are scikit-learn's losses after so many iterations. 200 is its default.
_THEIR_ITERATIONS = (30, 200)


def run(data: Path) -> list[Table]:
    """Race both solvers on three recordings, from three initialisations each."""
    recordings = {
        "an orchestral piece": load(data / _PIECE).mono(),
        "a chorale": read_track(data / "chorales" / "04-christedubeistand", mono=True).mixture,
        "a band": read_track(data / "bands" / "wave", mono=True).mixture,
    }
    rows: list[list[str]] = []
    ratios = []
    for name, audio in recordings.items():
        V = np.ascontiguousarray(Stft(audio.rate, 2048).magnitude(audio.samples)[:, :_FRAMES])
        for init, seed in (("random", 0), ("random", 1), ("nndsvda", 0)):
            start = fit_nmf(V, _COMPONENTS, iterations=0, init=init, seed=seed)
            races = [_race(V, start.W, start.H, iterations) for iterations in _THEIR_ITERATIONS]
            rows.append([name, f"{init}, seed {seed}", *(outcome for _, outcome in races)])
            ratios.append([ratio for ratio, _ in races])
    rows.append(["**median**", "", *(f"{ratio:.1f}" for ratio in np.median(ratios, axis=0))])
    text = (
        'How many times sooner `fit_nmf(V, 16, beta=2, solver="hals")` reaches the loss that scikit-learn\'s '
        "coordinate descent has after so many iterations, from the same initial factors, on float32 spectrograms of "
        f"1025 × {_FRAMES}. Each side has the best of three runs. The solvers may end in different local minima. Where "
        "ours ends higher, the cell says by how much, and counts as 0 in the median. HALS was tuned on other "
        "recordings."
    )
    columns = ["recording", "initialisation", *(f"{count} iterations" for count in _THEIR_ITERATIONS)]
    return [Table("Euclidean NMF by HALS", text, columns, rows)]


def _race(V: np.ndarray, W: np.ndarray, H: np.ndarray, their_iterations: int) -> tuple[float, str]:
    """Return how many times sooner we reach their loss, or 0 if we never do, and the same in words."""
    from sklearn.decomposition import non_negative_factorization

    def theirs() -> tuple[np.ndarray, np.ndarray, int]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return non_negative_factorization(
                V, W.copy(), H.copy(), _COMPONENTS, init="custom", solver="cd", max_iter=their_iterations, tol=0
            )

    def ours(iterations: int) -> np.ndarray:
        return fit_nmf(V, _COMPONENTS, beta=2, solver="hals", init=(W, H), iterations=iterations).loss

    their_W, their_H, _ = theirs()
    target = np.square(V - their_W @ their_H).sum(dtype=np.float64) / 2
    loss = ours(max(_THEIR_ITERATIONS))
    if loss[-1] > target:
        return 0.0, f"ends {loss[-1] / target - 1:.2%} higher"
    needed = int(np.argmax(loss <= target)) + 1
    ratio = best_seconds(theirs) / best_seconds(lambda: ours(needed))
    return ratio, f"{ratio:.1f} (in {needed} iterations)"
