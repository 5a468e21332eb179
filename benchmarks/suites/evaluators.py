"""The speed of our scores beside museval, mir_eval and fast_bss_eval, on the same arrays and with equal tries."""

import multiprocessing
import shutil
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np

from benchmarks.harness import Table, best_seconds, read_tracks
from separation.evaluation import bss_eval

ORDER, NEEDS = 2.5, ("multitracks", "chorales")
_RATE = 44_100
_LENGTHS = (30, 120)
_TRIES, _SECONDS = 2, 10

# museval imports stempeg, which refuses to be imported without FFmpeg's programs. The scores use neither.
if not (shutil.which("ffmpeg") and shutil.which("ffprobe")):
    sys.modules["stempeg"] = ModuleType("stempeg")


def run(data: Path) -> list[Table]:
    return [_version_4(data), _whole_signal(data)]


def spoilt(true: np.ndarray) -> np.ndarray:
    """Return estimates with an echo, some of another source, and noise. They are made one by one, to spare memory."""
    guess, rng = np.empty_like(true), np.random.default_rng(0)
    for place, (estimate, source) in enumerate(zip(guess, true, strict=True)):
        rng.standard_normal(out=estimate, dtype=true.dtype)
        estimate *= 0.1 * source.std()
        estimate += source
        estimate += 0.3 * true[place - 1]
        estimate[30:] += 0.1 * source[:-30]
    return guess


def stereo_sources(data: Path, seconds: int) -> np.ndarray:
    """Return four sources of shape (4, samples, 2): the multitracks end to end, and repeated if need be."""
    true, filled = np.empty((4, seconds * _RATE, 2), np.float32), 0
    while filled < true.shape[1]:
        for track in read_tracks(data / "multitracks", rate=_RATE):
            count = min(track.mixture.frames, true.shape[1] - filled)
            for source, stem in zip(true, track.references.values(), strict=True):
                source[filled : filled + count] = stem.samples.T[:count]
            filled += count
    return true


def _measure(module: str, function: str, data: Path, seconds: int) -> tuple[float, float, np.ndarray]:
    """Return the seconds of one call, the process's peak GiB, and the scores. This runs in a process of its own."""
    evaluate, true = getattr(import_module(module), function), stereo_sources(data, seconds)
    guess = spoilt(true)
    started = time.perf_counter()
    scores = evaluate(true, guess, _RATE, _RATE)
    return time.perf_counter() - started, peak_gib(), np.array(scores)


def peak_gib() -> float:
    """Return the most memory that this process has held."""
    # On Linux, ru_maxrss starts at the parent's size.
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 2**20
    resource = import_module("resource")
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**30


def _version_4(data: Path) -> Table:
    rows = []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as fresh:
        for seconds in _LENGTHS:
            (ours, our_peak, our_scores), (theirs, their_peak, their_scores) = (
                fresh.submit(_measure, *evaluator, data, seconds).result()
                for evaluator in (("separation.evaluation", "bss_eval_v4"), ("museval", "evaluate"))
            )
            same_silences = np.array_equal(np.isnan(our_scores), np.isnan(their_scores))
            difference = f"{np.nanmax(np.abs(our_scores - their_scores)):.0e}" if same_silences else "other silences"
            rows.append([f"{seconds} s", ours, theirs, f"{theirs / ours:.0f}", our_peak, their_peak, difference])
    text = (
        "`bss_eval_v4` against `museval.evaluate`: four stereo sources of the multitracks at 44.1 kHz, as float32, in "
        "1 s windows. Each side has one run in a new process, with all cores, and its imports are not timed. The peak "
        "is the whole process's, with the arrays. The difference is the largest over SDR, ISR, SIR and SAR in all "
        "windows."
    )
    columns = ["length", "ours, s", "museval, s", "times as fast", "our peak, GiB", "museval's, GiB", "difference, dB"]
    return Table("BSS Eval v4", text, columns, rows)


def _whole_signal(data: Path) -> Table:
    import fast_bss_eval
    from mir_eval.separation import bss_eval_sources

    track = next(read_tracks(data / "chorales", rate=_RATE, mono=True))
    true = np.vstack([part.excerpt(0, _SECONDS).samples for part in track.references.values()]).astype(np.float64)
    guess = spoilt(true)
    evaluators = {
        "ours, `bss_eval`": lambda: bss_eval(true, guess),
        "mir_eval": lambda: bss_eval_sources(true, guess),
        "fast_bss_eval": lambda: fast_bss_eval.bss_eval_sources(true, guess),
        "fast_bss_eval, approximate": lambda: fast_bss_eval.bss_eval_sources(true, guess, use_cg_iter=10),
    }
    seconds, scores = {}, {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        for name, evaluate in evaluators.items():
            seconds[name] = best_seconds(lambda: scores.update({name: np.array(evaluate()[:3])}), _TRIES)  # noqa: B023
    ours = next(iter(seconds.values()))
    rows = [
        [name, f"{taken:.3f}", f"{taken / ours:.1f}", f"{np.abs(scores[name] - scores['mir_eval']).max():.0e}"]
        for name, taken in seconds.items()
    ]
    text = (
        "SDR, SIR and SAR of the whole signal, with the best permutation: four mono sources of a chorale, "
        f"{_SECONDS} s at 44.1 kHz, as float64. Each has the best of {_TRIES} runs. fast_bss_eval runs on NumPy; "
        "its approximate mode takes 10 steps of conjugate gradients, as its manual suggests."
    )
    return Table("bss_eval", text, ["", "time, s", "time over ours", "difference from mir_eval, dB"], rows)
