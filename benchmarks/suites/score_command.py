"""How long `separation score` takes beside the arithmetic inside it, and what the measures for listeners cost."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.harness import Table, best_seconds
from benchmarks.suites.evaluators import spoilt, stereo_sources
from separation.evaluation import bss_eval, bss_eval_v4
from separation.evaluation.listening_measures import correlate_envelopes

ORDER, NEEDS = 2.6, ("multitracks",)
_RATE = 44_100
_TRIES = 3
# The command reports its own peak, because a child's ru_maxrss starts at its parent's size.
_COMMAND = """
import atexit, runpy, sys
atexit.register(lambda: print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0], file=sys.stderr))
runpy.run_module("separation", run_name="__main__")
"""


def run(data: Path) -> list[Table]:
    return [_command(data), _listener_measures(data)]


def _command(data: Path) -> Table:
    true = stereo_sources(data, 240)
    guess = spoilt(true)
    inside = best_seconds(lambda: bss_eval_v4(true, guess), _TRIES)
    with tempfile.TemporaryDirectory() as folder:
        for side, sources in (("reference", true), ("estimate", guess)):
            Path(folder, side).mkdir()
            for name, samples in zip(("bass", "drums", "other", "vocals"), sources, strict=True):
                soundfile.write(Path(folder, side, f"{name}.wav"), samples, _RATE, "FLOAT")
        seconds, peak = min(_run_command(Path(folder)) for _ in range(_TRIES))
    text = (
        "`separation score --metric museval` on four minutes of four stereo stems and their references, as float WAV "
        "at 44.1 kHz. The command's time includes starting Python, reading, aligning, the baselines and the oracle. "
        f"Each has the best of {_TRIES} runs."
    )
    columns = ["command, s", "`bss_eval_v4` alone, s", "ratio", "command's peak, GiB"]
    return Table("The score command", text, columns, [[seconds, inside, seconds / inside, peak]])


def _run_command(folder: Path) -> tuple[float, float]:
    """Return the seconds and the peak GiB of one run. It reads its peak as Linux gives it."""
    sides = ["--reference", os.fspath(folder / "reference"), "--estimate", os.fspath(folder / "estimate")]
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _COMMAND, "score", *sides, "--metric", "museval"], capture_output=True, check=True
    )
    return time.perf_counter() - started, int(done.stderr.split()[-1]) / 2**20


def _listener_measures(data: Path) -> Table:
    rows = []
    for count, seconds in ((2, 7), (4, 30), (4, 240)):
        true = np.ascontiguousarray(stereo_sources(data, seconds)[-count:, :, 0])
        guess = spoilt(true)
        measures = partial(correlate_envelopes, list(true[:, None]), dict(enumerate(guess[:, None])), _RATE)
        ours, ratios = best_seconds(measures, _TRIES), best_seconds(partial(bss_eval, true, guess), _TRIES)
        rows.append([f"{count} sources, {seconds} s", f"{ours:.3f}", f"{ratios:.3f}", ours / ratios])
    text = f"`quality` and `similarity` together, against our `bss_eval`, in mono at 44.1 kHz. Best of {_TRIES} runs."
    return Table(
        "The cost of quality and similarity", text, ["input", "both measures, s", "bss_eval, s", "ratio"], rows
    )
