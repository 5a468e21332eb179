"""The speed of `separation.compat` beside the functions that it stands in for."""

import warnings
from collections.abc import Callable
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import Table, best_seconds, read_tracks
from benchmarks.suites.evaluators import spoilt, stereo_sources
from separation import compat

ORDER, NEEDS = 2.55, ("multitracks", "noisy_speech")
_RATE = 44_100


def run(data: Path) -> list[Table]:
    song = stereo_sources(data, 20).astype(np.float64)
    sentence = next(read_tracks(data / "noisy_speech"))
    speech = np.vstack([part.samples for part in sentence.references.values()]).astype(np.float64)
    spoken = f"speech and noise, {sentence.mixture.seconds:.0f} s at 16 kHz"
    pair, windows = song[2:], {"window": 5 * _RATE, "hop": 5 * _RATE}
    cases: list[tuple[str, str, np.ndarray, dict[str, Any]]] = [
        ("museval.evaluate", "4 stereo sources, 20 s", song, {}),
        ("museval.metrics.bss_eval", "2 stereo sources, 20 s", pair, {}),
        ("mir_eval.separation.bss_eval_sources", "4 mono sources, 10 s", song[:, : 10 * _RATE, 0], {}),
        ("mir_eval.separation.bss_eval_sources", spoken, speech, {}),
        ("mir_eval.separation.bss_eval_sources", f"{spoken}, given order", speech, {"compute_permutation": False}),
        ("mir_eval.separation.bss_eval_sources_framewise", "4 mono sources, 4 windows of 5 s", song[:, :, 0], windows),
        ("mir_eval.separation.bss_eval_images", "2 stereo sources, 10 s", pair[:, : 10 * _RATE], {}),
        ("mir_eval.separation.bss_eval_images_framewise", "2 stereo sources, 4 windows of 5 s", pair, windows),
    ]
    rows = []
    for path, description, true, options in cases:
        library, _, name = path.partition(".")
        (ours, our_scores), (theirs, their_scores) = (
            _timed(function, np.ascontiguousarray(true), options)
            for function in (attrgetter(path)(compat), attrgetter(name)(import_module(library)))
        )
        difference = np.nanmax(np.abs(our_scores - their_scores))
        rows.append([f"`{path}`", description, f"{ours:.3f}", theirs, f"{theirs / ours:.0f}", f"{difference:.0e}"])
    text = (
        "Each function of `separation.compat` against its original, on the same float64 arrays, with default arguments "
        "but for those named. Music is at 44.1 kHz. Each side has one timed run, after both have run on a short input."
    )
    columns = ["function", "input", "ours, s", "original, s", "times as fast", "largest difference, dB"]
    return [Table("Drop-in metrics", text, columns, rows)]


def _timed(function: Callable[..., Any], true: np.ndarray, options: dict[str, Any]) -> tuple[float, np.ndarray]:
    """Return the seconds of one call, and its first three results, which are in dB for every function."""
    guess, results = spoilt(true), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        function(true[:1, -4000:], guess[:1, -4000:])
        seconds = best_seconds(lambda: results.extend(function(true, guess, **options)), 1)
    return seconds, np.array(results[:3])
