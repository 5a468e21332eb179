"""What every benchmark shares: the recordings, a stopwatch and the table that it returns.

A benchmark is a module of `benchmarks.suites` with `ORDER`, `NEEDS` (the recordings that it reads) and
`run(data: Path) -> list[Table]`.
"""

import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import numpy as np

from separation import Audio, load
from separation.audio.files.read import audio_files


@dataclass(frozen=True)
class Table:
    """A table of figures. `method` says, in Markdown, what was measured and how."""

    title: str
    method: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | int | float | None]]

    def markdown(self) -> str:
        """Return the table as a section of the benchmarks' page."""
        cells = [[_cell(value) for value in row] for row in self.rows]
        lines = [f"| {' | '.join(row)} |" for row in (self.columns, ["---"] * len(self.columns), *cells)]
        return f"## {self.title}\n\n{self.method}\n\n" + "\n".join(lines) + "\n"


def run_suite(name: str, data: Path) -> str | None:
    """Return a suite's tables as Markdown. If it fails, print why and return None, so that the others still run."""
    started = time.perf_counter()
    try:
        return "\n".join(table.markdown() for table in import_module(f"benchmarks.suites.{name}").run(data))
    except Exception:
        traceback.print_exc()
        return None
    finally:
        print(f"{name} took {time.perf_counter() - started:.0f} s.", file=sys.stderr)


def _cell(value: str | int | float | None) -> str:
    if value is None:
        return "–"
    return f"{value:z.2f}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class StemFolder:
    """A folder of stems that has been read."""

    folder: Path
    mixture: Audio
    references: dict[str, Audio]

    def excerpt(self, start: float, seconds: float) -> "StemFolder":
        references = {name: source.excerpt(start, seconds) for name, source in self.references.items()}
        return StemFolder(self.folder, self.mixture.excerpt(start, seconds), references)


def read_track(folder: Path, *, rate: int | None = None, mono: bool = False) -> StemFolder:
    """Read a folder of stems. The mixture is its `mixture` file, or else their sum."""
    stems = {path.stem: load(path) for path in audio_files(folder)}
    stems = {name: (stem.mono() if mono else stem).resample(rate or stem.rate) for name, stem in stems.items()}
    mixture = stems.pop("mixture", None)
    if mixture is None:
        mixture = Audio(np.sum([stem.samples for stem in stems.values()], axis=0), next(iter(stems.values())).rate)
    return StemFolder(folder, mixture, stems)


def read_tracks(folder: Path, *, rate: int | None = None, mono: bool = False) -> Iterator[StemFolder]:
    """Read each subfolder of stems, in the order of their names."""
    return (read_track(path, rate=rate, mono=mono) for path in sorted(folder.iterdir()) if path.is_dir())


def solos_for(track: StemFolder, tracks: Sequence[StemFolder]) -> dict[str, Audio]:
    """Return each of a track's sources as up to four other tracks play it, end to end."""
    rate = track.mixture.rate
    played = {
        name: [other.references[name] for other in tracks if other is not track and name in other.references]
        for name in track.references
    }
    return {
        name: Audio(np.hstack([part.mono().resample(rate).samples for part in parts[:4]]), rate)
        for name, parts in played.items()
        if parts
    }


def mean(values: Iterable[float | None]) -> float | None:
    """Return the mean of the values that are not None, or None if there are none."""
    present = [value for value in values if value is not None]
    return float(np.mean(present)) if present else None


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """Return the time of the shortest of a few runs, which leaves out compiling and other programs' load."""

    def once() -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    return min(once() for _ in range(repeats))
