"""The speed of NMF, BP-NMF and the median filters beside scikit-learn and librosa."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import Table, best_seconds, read_track
from separation import load, separate
from separation.audio.stft import Stft
from separation.machine import usable_threads
from separation.models import fit_bp_nmf, fit_nmf, hpss_masks
from separation.models.nmf import beta_divergence

_PIECE = "recordings/Kevin_MacLeod_-_Vibe_Ace.hq.ogg"
ORDER, NEEDS = 2, (_PIECE, "chorales")
_K, _ITERATIONS, _TRIES = 16, 100, 2
_DIVERGENCES = {2: "Euclidean", 1: "Kullback-Leibler", 0: "Itakura-Saito"}
_INITIALISATIONS = ("random", "nndsvda")
# The quickest way to a divergence is sought in steps of this many iterations.
_STEP = 5


def run(data: Path) -> list[Table]:
    """Time each model beside its peer, on one spectrogram."""
    sound = load(data / _PIECE).mono()
    V = np.ascontiguousarray(Stft(sound.rate, 2048).magnitude(sound.samples)[:, :2584])
    V += np.float32(1e-6) * V.mean()  # scikit-learn refuses zeros under Itakura-Saito
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [*_nmf(V), _bp_nmf(data), _median_filters(V)]


@contextmanager
def _threads(count: int) -> Iterator[None]:
    with mock.patch.dict(os.environ, OMP_NUM_THREADS=str(count)), threadpool_limits(count):
        yield


def _ours(V: np.ndarray, beta: int, iterations: int, init: Any) -> tuple[np.ndarray, np.ndarray]:
    fit = fit_nmf(V, _K, beta=beta, iterations=iterations, init=init)
    return fit.W, fit.H


def _theirs(V: np.ndarray, beta: int, iterations: int, init: Any) -> tuple[np.ndarray, np.ndarray]:
    from sklearn.decomposition import non_negative_factorization

    W, H, name = (None, None, init) if isinstance(init, str) else (init[0].copy(), init[1].copy(), "custom")
    settings = {"solver": "mu", "beta_loss": beta, "max_iter": iterations, "tol": 0, "random_state": 0}
    return non_negative_factorization(V, W, H, _K, init=name, **settings)[:2]


def _timed(fit: Any, V: np.ndarray, beta: int, iterations: int, init: Any) -> tuple[float, float]:
    """Return the best time of `_TRIES`, and the divergence that is reached."""
    results = []
    seconds = best_seconds(lambda: results.append(fit(V, beta, iterations, init)), _TRIES)
    return seconds, _divergence(V, results[0], beta)


def _divergence(V: np.ndarray, factors: tuple[np.ndarray, np.ndarray], beta: int) -> float:
    return beta_divergence(V, np.maximum(factors[0] @ factors[1], np.float32(1e-12)), beta)


def _nmf(V: np.ndarray) -> list[Table]:
    equal, best, initial = [], [], _ours(V, 1, 0, "random")
    for beta, name in _DIVERGENCES.items():
        for fit in (_ours, _theirs):  # imports and compiling are not what is compared
            fit(V, beta, 1, initial)
        for threads in sorted({1, min(usable_threads(), 2)}):
            with _threads(threads):
                (ours, our_loss), (theirs, loss) = (
                    _timed(fit, V, beta, _ITERATIONS, initial) for fit in (_ours, _theirs)
                )
            equal.append([name, threads, ours, theirs, theirs / ours, f"{100 * (our_loss / loss - 1):+.1f}%"])
        # Under Itakura-Saito, scikit-learn takes half steps and so needs too long for a search.
        if beta == 1:
            with _threads(threads):
                our_best, their_best = (_quickest(fit, V, beta, max(our_loss, loss)) for fit in (_ours, _theirs))
            best.append([name, *our_best, *their_best, their_best[0] / our_best[0]])
    same = (
        f"`fit_nmf` against scikit-learn's multiplicative solver: a {len(V)} × {V.shape[1]} float32 spectrogram of "
        f"“Vibe Ace”, {_K} components and {_ITERATIONS} iterations from the same initial factors. Each side has the "
        f"best of {_TRIES} runs, without imports or compiling. Ours also measures the divergence at every iteration, "
        "makes each Euclidean update twice, and takes the full step under Itakura-Saito where scikit-learn takes its "
        "square root."
    )
    quickest = (
        "The time to reach the higher of the two final divergences above, by the quicker of each side's "
        f"initialisations ({' or '.join(_INITIALISATIONS)}), on {threads} of the cores. For the Euclidean distance "
        "both sides have a better solver, which the next section compares."
    )
    columns = ["divergence", "threads", "ours, s", "theirs, s", "times as fast", "our final divergence"]
    return [
        Table("NMF, equal settings", same, columns, equal),
        Table(
            "NMF, each side's best", quickest, ["divergence", "ours, s", "by", "theirs, s", "by", "times as fast"], best
        ),
    ]


def _quickest(fit: Any, V: np.ndarray, beta: int, target: float) -> tuple[float, str]:
    """Return the shortest time in which a fit reaches a divergence, and the settings with which it does."""
    times = [(np.inf, "not reached")]
    for init in _INITIALISATIONS:
        factors = init
        for iterations in range(_STEP, 2 * _ITERATIONS + 1, _STEP):
            factors = fit(V, beta, _STEP, factors)
            if _divergence(V, factors, beta) <= target:
                times.append((_timed(fit, V, beta, iterations, init)[0], f"{init}, {iterations} iterations"))
                break
    return min(times)


def _bp_nmf(data: Path) -> Table:
    from sklearn.decomposition import NMF

    chorale = read_track(data / "chorales" / "01-achgottundherr", rate=22_050).mixture
    X = Stft(chorale.rate, 1024, overlap=2).magnitude(chorale.samples)
    peer = NMF(40, solver="mu", beta_loss=1, max_iter=200, tol=0, init="random", random_state=0)
    theirs = best_seconds(lambda: peer.fit(X), _TRIES)
    model = best_seconds(lambda: fit_bp_nmf(X, 512), _TRIES)
    method = best_seconds(lambda: separate(chorale, "bp-nmf", frame_ms=46.4), _TRIES)
    text = (
        "BP-NMF's time on one chorale with 1024-sample frames, over that of scikit-learn's KL-NMF with 40 components "
        "and 200 iterations."
    )
    rows: list[list[str | float]] = [["`fit_bp_nmf`", model / theirs], ["from waveform to groups", method / theirs]]
    return Table("BP-NMF: speed", text, ["", "share of scikit-learn's time"], rows)


def _median_filters(V: np.ndarray) -> Table:
    import librosa

    sides = (lambda: hpss_masks(V), lambda: librosa.decompose.hpss(V, mask=True))
    difference = np.abs(np.subtract(*(side() for side in sides))).max()  # this also imports and compiles
    rows = []
    for threads in sorted({1, min(usable_threads(), 2)}):
        with _threads(threads):
            ours, theirs = (best_seconds(side, _TRIES) for side in sides)
        rows.append([threads, f"{ours:.3f}", theirs, f"{theirs / ours:.0f}", f"{difference:.0e}"])
    text = (
        f"`hpss_masks` against `librosa.decompose.hpss` on the same matrix with the same kernels, the best of {_TRIES} "
        "runs each. librosa uses one thread, however many it may."
    )
    return Table(
        "Median filters", text, ["threads", "ours, s", "theirs, s", "times as fast", "largest difference"], rows
    )
