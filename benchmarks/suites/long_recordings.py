"""Time and memory of `separation run` on half a minute and on five minutes, and the rate of batch runs.

It times one method of each page. With BENCHMARK_EVERY_METHOD=1 it times them all, which takes about ten minutes.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import Table, read_track
from separation import Audio, save
from separation.examples import load_example, load_notes, load_solos
from separation.examples.mixing import mix_by_matrix
from separation.machine import usable_cores
from separation.methods.registry import all_methods

ORDER, NEEDS = 6, ("songs",)
_LENGTHS, _RATE = (30, 300), 44_100
_SONG_MINUTES = 4
_ONE_OF_EACH_PAGE = ("ica", "nmf", "hpss-nmf", "bp-nmf", "song")
# A child's peak starts at its parent's size, so a small process stands between.
_MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def _command(*arguments: object) -> tuple[float, float]:
    """Return the seconds and the peak GiB of one command, from start to exit."""
    started = time.perf_counter()
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "separation", *map(str, arguments)]
    peak = int(subprocess.run(command, check=True, capture_output=True).stdout)
    return time.perf_counter() - started, peak / 2 ** (30 if sys.platform == "darwin" else 20)


def _repeated(audio: Audio, seconds: int) -> Audio:
    """Return a recording at 44.1 kHz, repeated to this length."""
    samples = audio.resample(_RATE).samples
    return Audio(np.tile(samples, (1, seconds * _RATE // samples.shape[1] + 1))[:, : seconds * _RATE], _RATE)


def run(data: Path) -> list[Table]:
    with tempfile.TemporaryDirectory() as name:
        return [_lengths(data, Path(name)), _batch(data, Path(name))]


def _lengths(data: Path, folder: Path) -> Table:
    stems = read_track(sorted((data / "songs").iterdir())[0]).references
    song = mix_by_matrix(stems, np.array([[1, 0.8, 0.9, 0.3], [0.9, 1, 0.2, 0.9]])[:, : len(stems)]).mixture
    trio = mix_by_matrix(load_example("trio").references, [[1, 0.7, 0.3], [0.3, 0.7, 1]]).mixture
    guides: dict[str | None, list[str]] = {None: [], "examples": [], "notes": ["--notes", str(folder / "score.mid")]}
    for name, solo in load_solos("trio").items():
        save(folder / f"{name}.wav", solo)
        guides["examples"] += ["--example", str(folder / f"{name}.wav")]
    _write_repeated_score(folder / "score.mid", trio.seconds)
    for seconds in _LENGTHS:
        save(folder / f"song{seconds}.wav", _repeated(song, seconds))
        save(folder / f"trio{seconds}.wav", _repeated(trio, seconds))
    _command("run", "hpss-nmf", folder / f"song{_LENGTHS[0]}.wav", "--out", folder / "out")  # This compiles kernels.
    rows = []
    for method in all_methods().values():
        if method.name in _ONE_OF_EACH_PAGE or os.environ.get("BENCHMARK_EVERY_METHOD") == "1":
            sound, flags = "trio" if method.needs else "song", guides[method.needs]
            commands = [
                ["run", method.name, folder / f"{sound}{seconds}.wav", "--out", folder / "out", *flags]
                for seconds in _LENGTHS
            ]
            rows.append(_row(f"`{method.name}`", *commands))
    commands = []
    for seconds in _LENGTHS:
        files = [folder / f"song{seconds}.wav", folder / f"trio{seconds}.wav"]
        commands.append(["score", "--reference", *files, "--estimate", *files])
    rows.append(_row("`separation score`, two sources", *commands))
    text = (
        "`separation run` from start to exit, one run each, on 44.1 kHz stereo: a song repeated, or with guides the "
        "trio. These are one method of each page, unless `BENCHMARK_EVERY_METHOD=1` is set."
    )
    return Table("Long recordings", text, ["", "30 s, s", "5 min, s", "ratio", "peak on 5 min, GiB"], rows)  # type: ignore[arg-type]


def _row(label: str, short_command: list[object], long_command: list[object]) -> list[object]:
    (short, _), (long, peak) = _command(*short_command), _command(*long_command)
    return [label, short, long, long / short, peak]


def _write_repeated_score(path: Path, seconds: float) -> None:
    """Write the trio's score, repeated every `seconds` for as long as the longest recording lasts."""
    import mido

    path.write_bytes(load_notes("trio") or b"")
    midi = mido.MidiFile(path)
    period = round(seconds / midi.length * max(sum(message.time for message in track) for track in midi.tracks))
    for track in midi.tracks:
        once = [message for message in track if message.type != "end_of_track"]
        rest = mido.MetaMessage("marker", time=period - sum(message.time for message in once))
        track[:] = [*once, rest] * (int(max(_LENGTHS) / seconds) + 1)
    midi.save(path)


def _batch(data: Path, folder: Path) -> Table:
    tracks = [path for path in sorted((data / "songs").iterdir()) if path.is_dir()]
    whole_songs = sum(read_track(path).mixture.samples.size for path in tracks) / (2 * _RATE * 60 * _SONG_MINUTES)
    rows = []
    for workers in (1, 2):
        taken, _ = _command(
            "batch", data / "songs", "--method", "hpss-nmf", "--out", folder / f"batch{workers}", "--workers", workers
        )
        per_song = taken / whole_songs
        rows.append(
            [
                workers,
                60 * len(tracks) / taken,
                f"{per_song:.0f} s",
                f"{150 * per_song / 3600:.1f} h",
                f"{100_000 * per_song / 86_400:.0f} days",
            ]
        )
    text = (
        f"`separation batch --method hpss-nmf` on `songs`, with scoring and start-up, on {usable_cores()} cores; one "
        "worker uses them all. **The last three columns are estimates**: they scale the measured time by the "
        "number of samples to stereo songs of "
        f"{_SONG_MINUTES} minutes. On a cluster, divide by the number of such machines."
    )
    return Table("Batch runs", text, ["workers", "tracks a minute", "one song", "150 songs", "100,000 songs"], rows)  # type: ignore[arg-type]
