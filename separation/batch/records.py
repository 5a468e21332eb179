"""What is finished. A record is written after its stems, so one that exists speaks for whole files."""

import json
from collections.abc import Collection, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from separation import __version__
from separation.audio.files.atomic import write_atomically
from separation.audio.files.safe import refuse_overwriting
from separation.audio.names import source_name
from separation.batch.job import Outcome, Separation
from separation.methods.settings import Settings

_NAME, _VERSION = "result.json", 2


class Record:
    """The `result.json` of one system on one track, in the folder of its stems."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            content = json.loads((folder / _NAME).read_bytes())
        except (OSError, ValueError):
            content = None
        self._content: dict[str, Any] = content if isinstance(content, dict) else {}

    def recall(self, fingerprints: Collection[str], settings: Settings | None) -> Outcome | None:
        """The outcome, less its stems' sound, if it is of one of these jobs and they are all still there."""
        record = self._content
        try:
            whole = all((self.folder / name).stat().st_size == size for name, size in record["files"].items())
            if not whole or record["fingerprint"] not in fingerprints or record["version"] not in (1, _VERSION):
                return None
            return self.outcome(settings)
        except (OSError, KeyError, TypeError, AttributeError):
            return None

    def outcome(self, settings: Settings | None = None) -> Outcome:
        """What a sound record holds. One of version 1 needs the `settings` of its job."""
        record = self._content
        if record["version"] == 1:
            return Outcome(separation=_first_separation(record, settings))
        made = record["separation"]
        separation = made and Separation(**made | {"notices": tuple(made["notices"])})
        return Outcome(separation=separation, rows=tuple(record["scores"]), notices=tuple(record["notices"]))

    def is_scored(self, metric: str) -> bool:
        """Whether its scores are this release's, in this metric."""
        return (self._content.get("release"), self._content.get("metric")) == (__version__, metric)

    def store(self, fingerprint: str, metric: str, outcome: Outcome, *, inputs: Iterable[Path]) -> None:
        """New stems replace what an earlier run left. Only files that its record lists are removed."""
        if outcome.files:
            listed = self._content.get("files")
            stale = [self.folder / Path(name).name for name in listed] if isinstance(listed, dict) else []
            refuse_overwriting([*stale, *(self.folder / name for name in outcome.files)], inputs)
            for path in (self.folder / _NAME, *stale):
                path.unlink(missing_ok=True)
            for name, content in outcome.files.items():
                write_atomically(self.folder / name, content)
        names = outcome.separation.files.values() if outcome.separation else ()
        self._content = {
            "version": _VERSION,
            "fingerprint": fingerprint,
            "release": __version__,
            "metric": metric,
            "files": {name: (self.folder / name).stat().st_size for name in names},
            "separation": outcome.separation and asdict(outcome.separation),
            "scores": outcome.rows,
            "notices": outcome.notices,
        }
        write_atomically(self.folder / _NAME, json.dumps(self._content, indent=2).encode())


def _first_separation(record: dict[str, Any], settings: Settings | None) -> Separation:
    """From a record of version 1. Its scores may be wrong, and so may the notices that are mixed up with them."""
    informed = bool(settings and settings.parameters.get("group") in ("references", "best-component"))
    notices = () if record["scores"] else tuple(record["notices"])
    return Separation(
        {source_name(name): name for name in record["files"]}, record["seconds"], informed, notices, "0.1.0"
    )
