"""Time and peak memory on a long song: `python -m benchmarks.long_songs FOLDER_OF_STEMS MINUTES METHOD...`.

Each method runs in a process of its own, and renders every stem in turn. Forty minutes take too long for a suite.
"""

import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import read_track
from separation import Audio, separate

# A child's peak starts at its parent's size, so a small process stands between.
_BETWEEN = "import subprocess, sys; sys.exit(subprocess.call(sys.argv[1:]))"


def measure(folder: Path, minutes: float, method: str) -> tuple[float, float, float]:
    """Return the seconds of CPU time, the peak memory in GiB, and that peak over the decoded recording's size."""
    work = f"from benchmarks.long_songs import work; work({str(folder)!r}, {minutes}, {method!r})"
    command = [sys.executable, "-c", _BETWEEN, sys.executable, "-c", work]
    done = subprocess.run(command, check=True, stdout=subprocess.PIPE, cwd=Path(__file__).parents[1])
    seconds, peak, decoded = map(float, done.stdout.split())
    return seconds, peak / 2**30, peak / decoded


def work(folder: str, minutes: float, method: str) -> None:
    """Separate a song that is repeated to this length, and print what `measure` reads."""
    song = read_track(Path(folder)).mixture
    separate(song.excerpt(0, 20), method)  # This loads the kernels.
    samples = np.empty((song.channels, round(60 * minutes * song.rate)), np.float32)
    for first in range(0, samples.shape[1], song.frames):
        samples[:, first : first + song.frames] = song.samples[:, : samples.shape[1] - first]
    samples.flags.writeable = False  # As in `separation run`, this spares `separate` a copy.
    started = time.process_time()
    stems = separate(Audio(samples, song.rate), method).stems
    for name in stems:
        assert stems[name].frames == samples.shape[1]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(time.process_time() - started, peak, samples.nbytes)


if __name__ == "__main__":
    for name in sys.argv[3:]:
        taken, gib, times = measure(Path(sys.argv[1]).resolve(), float(sys.argv[2]), name)
        print(f"{name}: {taken:.0f} s of CPU time, peak {gib:.2f} GiB, {times:.2f} times the decoded recording")
