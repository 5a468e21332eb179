"""How far a batch has come, and what went wrong in it."""

import time
from collections import Counter
from datetime import timedelta

from separation import __version__
from separation.batch.run import Finished
from separation.batch.table import FolderTable, Key
from separation.evaluation.score_table import ScoreRecord
from separation.progress import Progress


class Tally:
    """The jobs of one command that have ended, by track and separator.

    `finished` holds the notices of each job that succeeded, and `faults` says why each of the others failed. `resumed`
    counts the jobs that kept the stems of an earlier run.
    """

    def __init__(self, total: int, table: FolderTable) -> None:
        self.total, self.resumed = total, 0
        self.faults: dict[Key, str] = {}
        self.finished: dict[Key, tuple[str, ...]] = {}
        self._table = table
        self._older_releases = Counter[str]()
        self._began = time.monotonic()

    def add(self, job: Finished) -> None:
        key, separation = (job.track.name, job.separator.label), job.outcome.separation
        if job.outcome.error:
            self.faults[key] = job.outcome.error
            return
        self.finished[key] = job.outcome.all_notices
        if job.resumed:
            self.resumed += 1
        if separation and separation.release != __version__:
            self._older_releases[separation.release] += 1

    def progress(self) -> Progress:
        ended, computed = len(self.finished) + len(self.faults), len(self.finished) - self.resumed
        stage = f"{ended} of {self.total}"
        if computed and ended < self.total:
            seconds_left = (time.monotonic() - self._began) / computed * (self.total - ended)
            stage += f", about {timedelta(seconds=round(seconds_left))} left"
        return Progress(ended / max(self.total, 1), stage)

    def records(self) -> list[ScoreRecord]:
        """Return the rows of scores.csv for the jobs of this command that succeeded."""
        return self._table.rows(self.finished)

    def notices(self) -> list[str]:
        """Return what holds for the run as a whole."""
        notices = [
            f"{count} of the separations were made by release {release}: their stems were kept, and scored anew. "
            "To separate them again, choose another --out."
            for release, count in self._older_releases.items()
        ]
        keys = self._table.keys()
        unscored = [key for key in keys if key in self.finished and self._is_unscored(key)]
        if unscored:
            notices.append(
                f"{len(unscored)} of the separations got no scores, and are not in the summary; "
                f"the first is “{', '.join(unscored[0])}”."
            )
        earlier = [key for key in keys if key not in self.finished]
        if earlier:
            notices.append(
                f"scores.csv also keeps {len(earlier)} of the folder's earlier results, which are not in the summary; "
                f"the first is “{', '.join(earlier[0])}”."
            )
        return notices

    def _is_unscored(self, key: Key) -> bool:
        """Return whether a job had references and yet got no scores."""
        rows = self._table.rows([key])
        return any(row.source for row in rows) and not any("sdr" in row.values for row in rows)
