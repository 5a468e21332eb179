"""The `result.json` of one separator on one track. It is written after the stems, so it speaks only for whole files.

Version 3 also says how its scores are listed in scores.csv, so that the table can be made from the records alone.
"""

import json
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from separation import __version__
from separation.audio.files.atomic import uninterrupted, write_atomically
from separation.audio.files.safe import ASIDE_FOLDERS, MOVED_ASIDE, PREVIOUS_RUN, StemFolder, move_aside
from separation.audio.names import file_names
from separation.batch.first_release import first_separation
from separation.batch.job import Job, MethodRun, Outcome, stem_kind
from separation.batch.separators import ESTIMATES_FOLDER, label_of
from separation.datasets.naming import is_subset
from separation.evaluation.score_table import ScoreRecord, records_of
from separation.methods.settings import Settings

TABLE_NAME = "scores.csv"
_FILE_NAME, _VERSION = "result.json", 3
# What reading a damaged or foreign record may raise.
_DAMAGE = (OSError, KeyError, TypeError, AttributeError, ValueError)


@dataclass(frozen=True)
class Listing:
    """How a record is listed in scores.csv, and the path of its `museval` file from the batch's folder."""

    track: str
    method: str
    subset: str = ""
    settings: str = ""
    swept: Mapping[str, str] = field(default_factory=dict)
    museval: str = ""


class Record:
    """The record in the folder `place`, which is given relative to the batch's folder `out`. There may be none yet."""

    def __init__(self, out: Path, place: Path) -> None:
        self.out, self.place = out, place
        self.path = out / place / _FILE_NAME
        try:
            content = json.loads(self.path.read_bytes())
        except (OSError, ValueError, RecursionError):
            content = None
        is_ours = isinstance(content, dict) and {"version", "fingerprint", "files"} <= set(content)
        self._content: dict[str, Any] = content if is_ours else {}

    @classmethod
    def all_in(cls, out: Path) -> Iterator["Record"]:
        """Yield every record in a batch's folder."""
        for folder, subfolders, files in os.walk(out):
            # A subfolder with a table of its own is another batch's.
            subfolders[:] = sorted(
                name for name in subfolders if name not in ASIDE_FOLDERS and not Path(folder, name, TABLE_NAME).exists()
            )
            if _FILE_NAME in files:
                record = cls(out, Path(folder).relative_to(out))
                if record._content:
                    yield record

    @property
    def listing(self) -> Listing | None:
        """How the record is listed. Its names come from its path if it is of version 2, or its folder was renamed."""
        try:
            folder, *track = self.place.parts[1:] if self.place.parts[0] == ESTIMATES_FOLDER else self.place.parts
            if self._content["version"] == _VERSION:
                stored = Listing(**self._content["listing"])
                is_in_place = file_names([label_of(stored.method, stored.swept)]) == [folder]
                return stored if is_in_place else Listing(stored.track, folder, stored.subset, stored.settings)
            subset = next((part for part in track[:-1] if is_subset(part)), "")
            return Listing("/".join(track), folder, subset, "not recorded") if self._content["version"] == 2 else None
        except (*_DAMAGE, IndexError):
            return None

    @property
    def measures(self) -> tuple[str, ...]:
        """The optional measures that its scores have."""
        return tuple(self._content.get("measures", ()))

    def recall(self, fingerprints: Collection[str], settings: Settings | None) -> Outcome | None:
        """Return the outcome, without the stems' sound, if the record is sound and has one of these fingerprints."""
        try:
            if self._content["fingerprint"] in fingerprints and self._content["version"] in range(1, _VERSION + 1):
                return self.outcome(settings)
        except _DAMAGE:
            pass
        return None

    def outcome(self, settings: Settings | None = None) -> Outcome:
        """Return what a sound record holds. One of version 1 needs the `settings` of its job."""
        content = self._content
        if content["version"] == 1:
            return Outcome(separation=first_separation(content, settings))
        fields = content["separation"]
        separation = MethodRun(**fields | {"notices": tuple(fields["notices"])}) if fields else None
        return Outcome(separation=separation, rows=tuple(content["scores"]), notices=tuple(content["notices"]))

    def has_stems(self) -> bool:
        """Return whether it lists stems, and all of them are still there."""
        try:
            sizes = self._content["files"]
            return bool(sizes) and all((self.path.parent / name).stat().st_size == sizes[name] for name in sizes)
        except _DAMAGE:
            return False

    def is_scored(self, job: Job) -> bool:
        """Return whether its scores are this release's, in the job's metric and with all of its measures."""
        scored_as = [self._content.get(name) for name in ("version", "release", "metric")]
        return scored_as == [_VERSION, __version__, job.metric] and set(job.measures) <= set(self.measures)

    def table_rows(self) -> list[ScoreRecord]:
        """Return its rows of scores.csv. A damaged record has none, and neither has one of version 1."""
        listing = self.listing
        if not listing:
            return []
        try:
            outcome = self.outcome()
            made, settings = outcome.separation, [listing.settings]
            if made and made.release != __version__:
                settings.append(f"separated by release {made.release}")
            return records_of(
                listing.track,
                listing.method,
                outcome.rows,
                made.seconds if made else None,
                metric=self._content["metric"],
                subset=listing.subset,
                settings=", ".join(filter(None, settings)),
                swept=listing.swept,
            )
        except _DAMAGE:
            return []

    def store(self, job: Job, outcome: Outcome, listing: Listing, *, inputs: Iterable[Path]) -> list[str]:
        """Write a job's stems and then its record. Return the notices of what was moved out of their way."""
        aside, previous = (self.out / name / self.place for name in (MOVED_ASIDE, PREVIOUS_RUN))
        folder, notices = StemFolder(self.path.parent, aside, previous, tuple(inputs)), []
        with ExitStack() as cleanup:
            drafts = folder.draft(outcome.files.items(), cleanup)
            cleanup.enter_context(uninterrupted())
            if os.path.lexists(self.path) and not self._content:
                notices.append(move_aside(self.path, aside))
            if outcome.separation and not outcome.reused_stems:
                # The record goes first, so that it never speaks for the stems of another job.
                self.path.unlink(missing_ok=True)
                listed = self._content.get("files")
                stale = [Path(name).name for name in listed] if isinstance(listed, dict) else []
                notices += folder.publish(drafts, stem_kind(job.fingerprint), alone=True, stale=stale)
            saved = outcome.separation.files.values() if outcome.separation else ()
            self._content = {
                "version": _VERSION,
                "fingerprint": job.fingerprint,
                "release": __version__,
                "metric": job.metric,
                "measures": job.measures,
                "listing": asdict(listing),
                "files": {name: (folder.path / name).stat().st_size for name in saved},
                "separation": outcome.separation and asdict(outcome.separation),
                "scores": outcome.rows,
                "notices": outcome.notices,
            }
            self._write()
        return notices

    def relist(self, listing: Listing) -> None:
        """Store a new listing, as when the same track is found under another dataset's folder."""
        if listing != self.listing:
            self._content["listing"] = asdict(listing)
            self._write()

    def _write(self) -> None:
        write_atomically(self.path, json.dumps(self._content, indent=2).encode())
