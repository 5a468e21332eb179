"""The scores.csv of a batch's folder and its `museval/` files, which cover all finished work in the folder."""

import csv
import io
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from separation.audio.files.atomic import uninterrupted, write_atomically
from separation.audio.files.safe import MOVED_ASIDE, move_aside
from separation.audio.names import file_names
from separation.batch.museval_files import is_our_museval_file, museval_json
from separation.batch.records import TABLE_NAME, Listing, Record
from separation.batch.separators import label_of
from separation.errors import InputError
from separation.evaluation.measures import MEASURES
from separation.evaluation.score_table import ScoreRecord, read_table, write_table

# A track's name and a separator's label.
Key = tuple[str, str]
Tell = Callable[[Iterable[str]], object]

# The table is saved after every job, unless that would take more than this share of the run's time.
_SAVING_SHARE = 0.05


class FolderTable:
    """The rows of every record in the folder, and the rows of the table that was there whose records are gone.

    Numeric columns that the user added stay while their stems do. If anything else that the user changed in the file
    would be lost, the file is moved aside before it is written, and `tell` is called with the notice. The rows of this
    command's jobs come last, in the given `order`.
    """

    def __init__(self, out: Path, order: Sequence[Key], tell: Tell) -> None:
        self._out, self._path = out, out / TABLE_NAME
        self._ranks = {key: rank for rank, key in enumerate(order)}
        self._tell = tell
        self._has_moved_table = False
        self._next_save = 0.0
        self._has_changed = False
        self._rows: dict[Key, list[ScoreRecord]] = {}
        records = sorted(Record.all_in(out), key=lambda record: record.path.stat().st_mtime)
        content = self._path.read_bytes() if self._path.is_file() else b""
        if records:
            self._rows = _rows_by_key(content)
        listed = {_as_folders(key) for key in self._rows}
        for record in records:
            listing = record.listing
            # The table knows more than a record of version 2, which has no path of a museval file.
            if listing and (listing.museval or _as_folders(_key(listing)) not in listed):
                self._take(record, listing, same_stems=None)
        self._move_stale_museval_files({record.listing.museval for record in records if record.listing})
        # The file may be replaced only while it holds exactly this.
        self._expendable: bytes | None = content if _is_contained(content, self.content()) else None

    def rows(self, keys: Iterable[Key]) -> list[ScoreRecord]:
        """Return the rows of some jobs, in the table's order."""
        return [
            row for key in sorted(keys, key=lambda key: self._ranks.get(key, -1)) for row in self._rows.get(key, ())
        ]

    def content(self) -> bytes:
        return write_table(self.rows(self._rows))

    def keys(self) -> list[Key]:
        return list(self._rows)

    def update(self, record: Record, earlier: Listing | None, *, same_stems: bool) -> None:
        """List a record in the place of what it was `earlier`, and save the table if it is time."""
        listing = record.listing
        assert listing
        with uninterrupted():
            if earlier and _key(earlier) != _key(listing):
                self._rows.pop(_key(earlier), None)
            if earlier and earlier.museval not in ("", listing.museval):
                self._set_museval_file(earlier.museval, None)
            self._take(record, listing, same_stems=same_stems)
            self._has_changed = True
        if time.monotonic() >= self._next_save:
            self.save()

    def save(self) -> None:
        """Write the table, unless it is there and no job has ended since it was written."""
        if not self._has_changed and self._path.exists():
            return
        started = time.monotonic()
        with uninterrupted():
            content = self.content()
            if self._path.is_file() and self._path.read_bytes() not in (self._expendable, content):
                self._tell([move_aside(self._path, why="holds something that the new table will not")])
                self._has_moved_table = True
            write_atomically(self._path, content)
            self._expendable, self._has_changed = content, False
        self._next_save = started + (time.monotonic() - started) / _SAVING_SHARE

    def _take(self, record: Record, listing: Listing, *, same_stems: bool | None) -> None:
        """Take a record's rows, with the user's figures for the same stems. With None, equal times show that."""
        rows, key = record.table_rows(), _key(listing)
        if not rows:
            return
        earlier = {row.source: row for row in self._rows.get(key, ())}
        for index, row in enumerate(rows):
            if row.source in earlier and (_is_same_run(row, earlier[row.source]) if same_stems is None else same_stems):
                rows[index] = replace(row, values={**row.values, **_users_figures(earlier.pop(row.source))})
        if any(map(_users_figures, earlier.values())) and not self._has_moved_table:
            self._expendable = None
        self._rows[key] = rows
        if listing.museval:
            self._set_museval_file(listing.museval, museval_json(record.outcome().rows))

    def _set_museval_file(self, relative: str, content: bytes | None) -> None:
        """Make a file under `museval/` hold `content`, or remove ours if that is None."""
        path = self._out / relative
        if ".." in path.parts[len(self._out.parts) :] or not path.is_relative_to(self._out / "museval"):
            return
        if path.is_file() and path.read_bytes() == content:
            return
        if is_our_museval_file(path):
            path.unlink()
        elif content and path.is_file():
            self._tell([move_aside(path, (self._out / MOVED_ASIDE / relative).parent)])
        if content:
            write_atomically(path, content)

    def _move_stale_museval_files(self, recorded: set[str]) -> None:
        """Move aside our files under `museval/` for which the table has no rows in that metric."""
        folder = self._out / "museval"
        keys = (_as_folders(key) for key, rows in self._rows.items() if rows[0].metric == "museval")
        listed = {(track[-1], label) for track, label in keys}
        for path in sorted(folder.rglob("*.json")):
            relative = path.relative_to(self._out)
            is_listed = relative.as_posix() in recorded or (path.stem, relative.parts[1]) in listed
            if not is_listed and is_our_museval_file(path):
                self._tell(
                    [move_aside(path, self._out / MOVED_ASIDE / relative.parent, why="has no rows in scores.csv")]
                )


def _key(named: Listing | ScoreRecord) -> Key:
    return named.track, label_of(named.method, named.swept)


def _as_folders(key: Key) -> tuple[tuple[str, ...], str]:
    """Return a key as the names of folders spell it."""
    track, label = key
    return tuple(file_names([part])[0] for part in track.split("/")), file_names([label])[0]


def _rows_by_key(content: bytes) -> dict[Key, list[ScoreRecord]]:
    """Return the rows of a table, or none if it cannot be read."""
    rows = defaultdict(list)
    with suppress(InputError):
        for row in read_table(content, TABLE_NAME, allow_empty=True):
            rows[_key(row)].append(row)
    return dict(rows)


def _users_figures(row: ScoreRecord) -> dict[str, float]:
    return {name: value for name, value in row.values.items() if name not in MEASURES}


def _is_same_run(row: ScoreRecord, written: ScoreRecord) -> bool:
    """Return whether a row of the file, which has four decimals, was written from this row."""
    return all(abs(row.values.get(name, 0) - written.values.get(name, 0)) < 1e-3 for name in ("sdr", "seconds"))


def _is_contained(old: bytes, new: bytes) -> bool:
    """Return whether every cell of the table `old` is also in the table `new`, in a row of the same names."""
    try:
        old_rows, new_rows = _cells(old), _cells(new)
    except (ValueError, csv.Error):
        return False
    by_names = defaultdict(list)
    for cells in new_rows:
        by_names[cells.get("track"), cells.get("source")].append(cells)
    if old and not old.removeprefix(b"\xef\xbb\xbf").startswith(b"track,method,source,"):
        return False
    return all(
        any(cells.items() <= other.items() for other in by_names[cells.get("track"), cells.get("source")])
        for cells in old_rows
    )


def _cells(table: bytes) -> list[dict[str, object]]:
    """Return each row's filled cells by heading, with numbers as numbers, so that 3 equals 3.0."""

    def value_of(cell: object) -> object:
        try:
            return float(str(cell))
        except ValueError:
            return str(cell).lower()

    rows = csv.DictReader(io.StringIO(table.decode("utf-8-sig"), newline=""))
    return [{heading: value_of(cell) for heading, cell in row.items() if cell} for row in rows]
