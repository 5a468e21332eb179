"""Running separators over a dataset. A few jobs are in flight at a time, and each is stored as soon as it ends."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from separation.audio.files.atomic import uninterrupted, writing_to
from separation.audio.files.lock import Locked, locked
from separation.audio.files.safe import noted_on_failure
from separation.batch.fingerprints import HashedTrack
from separation.batch.first_release import first_fingerprints
from separation.batch.job import Job, Outcome
from separation.batch.museval_files import museval_path
from separation.batch.records import Listing, Record
from separation.batch.separators import Separator
from separation.batch.table import FolderTable, Tell
from separation.batch.workers import WorkerDied, Workers
from separation.datasets import Track
from separation.errors import InputError

# While it waits for jobs, a run asks this often whether its workers are still there.
_POLL_SECONDS = 2


@dataclass(frozen=True)
class Finished:
    """A job that has ended. It is `resumed` if an earlier run made its stems. `moves` say what was moved aside."""

    track: Track
    separator: Separator
    outcome: Outcome
    resumed: bool = False
    moves: Sequence[str] = ()


@dataclass(eq=False)
class _OpenTrack:
    """A track with the separators that are still `waiting`, and the labels of those whose worker has `died` once."""

    hashed: HashedTrack
    waiting: deque[Separator]
    died: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class _Flight:
    """A job that is with a worker."""

    job: Job
    opened: _OpenTrack
    separator: Separator
    record: Record


@dataclass(frozen=True)
class Batch:
    """Each separator on each track that it covers. What an earlier run left in the folder `out` is not done again."""

    tracks: Sequence[Track]
    separators: Sequence[Separator]
    out: Path
    metric: str = "sources"
    measures: tuple[str, ...] = ()
    saves_stems: bool = True

    def pairs(self) -> list[tuple[Track, Separator]]:
        """Return the track and the separator of every job, in the order of the table."""
        return [(track, separator) for track in self.tracks for separator in self.separators if separator.covers(track)]

    @contextmanager
    def opened(self, tell: Tell) -> Iterator[FolderTable]:
        """Lock the folder against other batches, and give its table, which is saved however the block ends.

        `tell` is called with the notices of the files that the table moves aside.
        """
        with ExitStack() as cleanup:
            try:
                with writing_to(self.out):
                    cleanup.enter_context(locked(self.out / ".batch.lock"))
            except Locked:
                raise InputError(
                    f"Another batch is running in “{self.out}”: let it end, or choose another --out."
                ) from None
            table = FolderTable(self.out, [(track.name, separator.label) for track, separator in self.pairs()], tell)
            cleanup.callback(table.save)
            yield table

    def run(self, workers: Workers, table: FolderTable) -> Iterator[Finished]:
        """Yield the jobs in the order in which they end.

        When a job ends, its track's next job goes out. The one idle worker gets it, and still has the track loaded.
        """
        unopened = (
            _OpenTrack(HashedTrack(track), deque(separator for separator in self.separators if separator.covers(track)))
            for track in self.tracks
        )
        idle: list[_OpenTrack] = []
        flying: dict[Future[Outcome], _Flight] = {}
        while True:
            places = workers.places(spare=len(self.separators) == 1)
            while len(flying) < places:
                # At the end, spare workers help with the tracks that others have begun.
                begun = (flight.opened for flight in flying.values() if flight.opened.waiting)
                opened = idle.pop() if idle else next(unopened, None) or next(begun, None)
                if opened is None:
                    break
                while opened.waiting:
                    started = self._start(opened, opened.waiting.popleft(), table)
                    if isinstance(started, _Flight):
                        flying[workers.submit(started.job)] = started
                        break
                    yield started
            if not flying:
                return
            ended = wait(flying, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED).done
            for future in ended:
                flight = flying.pop(future)
                outcome = _outcome_or_retry(future, flight, workers)
                if outcome:
                    yield self._store(flight, outcome, table)
                if flight.opened.waiting:
                    idle.append(flight.opened)

    def _start(self, opened: _OpenTrack, separator: Separator, table: FolderTable) -> Finished | _Flight:
        """Return the job to send, unless it is finished already or cannot be done."""
        track = opened.hashed.track
        record = Record(self.out, separator.place(track))
        try:
            job = Job(
                track=track,
                track_hash=opened.hashed.hash,
                metric=self.metric,
                measures=self.measures,
                saves_stems=self.saves_stems,
                track_has_more_jobs=bool(opened.waiting),
            )
            job = separator.complete(job)
            job = replace(job, fingerprint=opened.hashed.fingerprint(job))
            kept = record.recall({job.fingerprint, *first_fingerprints(opened.hashed, job)}, job.settings)
        except InputError as error:
            return Finished(track, separator, Outcome(error=str(error)))
        if not kept:
            return _Flight(job, opened, separator, record)
        has_stems = record.has_stems()
        lacks_stems = job.settings is not None and self.saves_stems and not has_stems
        if record.is_scored(job) and not lacks_stems:
            earlier = record.listing
            record.relist(self._listing(track, separator))
            table.update(record, earlier, same_stems=True)
            return Finished(track, separator, kept, resumed=True)
        # Measures that an earlier run was asked for are not lost by scoring again.
        job = replace(job, measures=tuple(dict.fromkeys([*job.measures, *record.measures])))
        if has_stems:
            stems = separator.stem_files(self.out, track, kept)
            job = replace(job, stems=stems, earlier=kept.separation, saves_stems=True)
        return _Flight(job, opened, separator, record)

    def _store(self, flight: _Flight, outcome: Outcome, table: FolderTable) -> Finished:
        track, record = flight.job.track, flight.record
        if outcome.error:
            return Finished(track, flight.separator, outcome)
        inputs = [file.source for file in track.files() if isinstance(file.source, Path)]
        inputs += [path for separator in self.separators for path in separator.inputs(track)]
        earlier, same_stems = record.listing, bool(record.recall({flight.job.fingerprint}, flight.job.settings))
        moves: list[str] = []
        with noted_on_failure(moves), uninterrupted():
            moves += record.store(flight.job, outcome, self._listing(track, flight.separator), inputs=inputs)
            table.update(record, earlier, same_stems=same_stems)
        resumed = outcome.reused_stems if flight.job.settings else same_stems
        return Finished(track, flight.separator, replace(outcome, files={}), resumed, moves)

    def _listing(self, track: Track, separator: Separator) -> Listing:
        museval = museval_path(Path(), separator.label, track, has_subsets=self._has_subsets).as_posix()
        return Listing(track.name, separator.method, track.subset, separator.describe(), dict(separator.swept), museval)

    @cached_property
    def _has_subsets(self) -> bool:
        return any(track.subset for track in self.tracks)


def _outcome_or_retry(future: Future[Outcome], flight: _Flight, workers: Workers) -> Outcome | None:
    """Return a job's outcome, or None if its worker died for the first time and the job was put back."""
    try:
        return workers.outcome_of(future)
    except WorkerDied:
        if flight.separator.label in flight.opened.died:
            return Outcome(error="Its worker died twice, perhaps for lack of memory: use fewer workers.")
        flight.opened.died.add(flight.separator.label)
        flight.opened.waiting.appendleft(flight.separator)
        return None
