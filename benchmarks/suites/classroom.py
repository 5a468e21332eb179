"""Thirty visitors at once on one server, today and with the first release."""

import io
import subprocess
import tarfile
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean, median

import psutil

from benchmarks.harness import Table, read_tracks
from benchmarks.visitors import ROOT, Visitor, server
from separation import Audio
from separation.audio.files.write import encode

ORDER, NEEDS = 8, ("songs",)
ENVIRONMENT = {
    "STREAMLIT_SERVER_ENABLE_XSRF_PROTECTION": "false",
    "STREAMLIT_SERVER_DISCONNECTED_SESSION_TTL": "2",
    "SEPARATION_ABSENCE_SECONDS": "2",
}
_VISITORS, _ROUNDS = 30, 2
_RELEASE = "4d109c3"
_PAGES = ("nmf", "hpss_nmf", "bp_nmf", "ica")


def attend(port: int, song: Audio, number: int) -> tuple[list[float], list[str]]:
    """Return one visitor's waits and faults. Every third visitor uploads, and every fifth leaves during a long fit."""
    visitor, waits, faults = Visitor(port), [], []
    steps = [partial(visitor.visit, _PAGES[number % 4]), partial(visitor.visit, "nmf", f"components={4 + number % 5}")]
    if number % 3 == 0:
        own = encode(Audio(song.samples * (0.9 - number / 1000), song.rate), "flac")
        steps.append(partial(visitor.upload, "Your recording", f"visitor{number}own.flac", own))
    for step in steps:
        started = time.perf_counter()
        step()
        waits.append(time.perf_counter() - started)
        faults += visitor.errors
        if "Everything (ZIP)" not in visitor.text:
            faults.append("no result")
        if "own.flac" in visitor.text.replace(f"visitor{number}own.flac", ""):
            faults.append("another visitor's file")
    if number % 3 == 0 and f"visitor{number}own" not in visitor.text:
        faults.append("the visitor's own file is missing")
    if number % 5 == 0:
        visitor.ask("nmf", f"components=128&iterations=2000&seed={number}")
        time.sleep(1)
    visitor.leave()
    return waits, faults


def run(data: Path) -> list[Table]:
    song = next(read_tracks(data / "songs")).mixture.excerpt(0, 10)
    with tempfile.TemporaryDirectory() as folder:
        before = _rounds(Path(folder), song) if _unpack_release(Path(folder)) else []
    now = _rounds(ROOT, song)
    rows = [[f"release 0.1, round {n + 1}", wait, 1.0, *rest] for n, (wait, *rest) in enumerate(before)]
    rows += [
        [f"now, round {n + 1}", wait, wait / before[n][0] if before else None, *rest]
        for n, (wait, *rest) in enumerate(now)
    ]
    text = (
        f"{_VISITORS} simulated visitors arrive in the same instant, open a page and change a parameter. A third then "
        "upload 10 s of a song, and a fifth leave in the middle of a long fit. In round 1 the server is new; round 2 "
        "is the next class. A wait lasts until the whole page has been sent. A fault is an error, a missing result, or "
        "another visitor's file. Memory is read once all have left."
    )
    columns = ["server", "median wait, s", "against the release", "mean, s", "worst, s", "faults", "memory, GiB"]
    return [Table("A classroom", text, columns, rows)]


def _rounds(root: Path, song: Audio) -> list[list[float]]:
    """Return the median, the mean and the worst wait, the faults and the memory of each round."""
    rows = []
    with server(ENVIRONMENT, root=root) as (port, process), ThreadPoolExecutor(_VISITORS) as pool:
        for lesson in range(_ROUNDS):
            numbers = range(lesson * _VISITORS, (lesson + 1) * _VISITORS)
            outcomes = list(pool.map(partial(attend, port, song), numbers))
            waits = [wait for own_waits, _ in outcomes for wait in own_waits]
            time.sleep(12)
            memory = psutil.Process(process).memory_info().rss / 2**30
            rows.append([median(waits), mean(waits), max(waits), sum(len(faults) for _, faults in outcomes), memory])
    return rows


def _unpack_release(folder: Path) -> bool:
    """Unpack the first release's source into a folder. Return False where there is no git, or no history."""
    try:
        packed = subprocess.run(["git", "archive", _RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(folder, filter="data")
    return True
