"""A bounded queue of jobs on a few threads. A job that nobody waits for any more is cancelled."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from separation.errors import InputError
from separation.progress import Progress, Report

# A page asks after its job several times a second. One that has not asked for this long has gone.
PATIENCE_SECONDS = 8.0


class Abandoned(Exception):
    """Raised inside a job that nobody waits for."""


@dataclass(eq=False)
class QueuedJob:
    """One piece of work, with its progress and its outcome. It runs for as long as some waiter asks after it.

    `readings` collects the numbers that the work reports, and `left` holds the waiters whose browsers have gone.
    """

    key: Hashable
    work: Callable[[Report], object]
    progress: Progress = field(default_factory=lambda: Progress(0.0))
    readings: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    submitted: float = field(default_factory=time.monotonic)
    started: bool = False
    ended: threading.Event = field(default_factory=threading.Event)
    value: object = None
    error: BaseException | None = None
    left: set[Hashable] = field(default_factory=set)
    _last_asked: dict[Hashable, float] = field(default_factory=dict)

    def want(self, waiter: Hashable) -> None:
        """Note that a waiter is still waiting."""
        self.left.discard(waiter)
        self._last_asked[waiter] = time.monotonic()

    def release(self, waiter: Hashable) -> None:
        """Note that a waiter no longer wants the value."""
        self._last_asked.pop(waiter, None)

    @property
    def wanted(self) -> bool:
        """Whether any waiter has asked after the job lately."""
        return time.monotonic() - max(self._last_asked.copy().values(), default=float("-inf")) < PATIENCE_SECONDS

    def run(self) -> None:
        try:
            self._report(self.progress)
            self.value = self.work(self._report)
        except BaseException as error:  # The page that waits raises it again.
            self.error = error

    def _report(self, progress: Progress) -> None:
        if not self.wanted:
            raise Abandoned
        self.progress = progress
        for name, value in progress.readings.items():
            self.readings[name].append(float(value))


class JobQueue:
    """A queue that runs jobs in the order of their arrival. Jobs with equal keys are one job."""

    def __init__(self, workers: int, places: int) -> None:
        self._workers, self._places = workers, places
        self._jobs: dict[Hashable, QueuedJob] = {}
        self._busy = 0
        self._lock = threading.Lock()

    def submit(self, key: Hashable, work: Callable[[Report], object], waiter: Hashable) -> QueuedJob:
        """Return the job with this key, which is queued if it is new."""
        with self._lock:
            if key not in self._jobs:
                if len(self._waiting()) >= self._places:
                    raise InputError("The server is busy and its queue is full: try again in a minute.")
                self._jobs[key] = QueuedJob(key, work)
            job = self._jobs[key]
            job.want(waiter)
            self._release_those_who_left()
            if not job.started and self._busy < self._workers:
                self._busy += 1
                threading.Thread(target=self._serve, name="separation job", daemon=True).start()
            return job

    def release(self, key: Hashable, waiter: Hashable) -> None:
        """Stop waiting for a job, if there is one."""
        with self._lock:
            if key in self._jobs:
                self._jobs[key].release(waiter)

    def desert(self, key: Hashable, waiter: Hashable) -> None:
        """Note that a waiter has left. In case that is a reload, the job goes on until there is other work."""
        with self._lock:
            if key in self._jobs:
                self._jobs[key].left.add(waiter)
                self._release_those_who_left()

    def is_running(self, key: Hashable) -> bool:
        with self._lock:
            return key in self._jobs and self._jobs[key].started

    def place(self, job: QueuedJob) -> int:
        """Return the job's place in the queue: 1 for the next to start, and 0 for one that has started."""
        with self._lock:
            waiting = self._waiting()
            return waiting.index(job) + 1 if job in waiting else 0

    def _release_those_who_left(self) -> None:
        if len(self._jobs) > 1:
            for job in self._jobs.values():
                for waiter in job.left.copy():
                    job.release(waiter)

    def _waiting(self) -> list[QueuedJob]:
        return [job for job in self._jobs.values() if not job.started and job.wanted]

    def _serve(self) -> None:
        while job := self._next():
            job.run()
            with self._lock:
                del self._jobs[job.key]
            job.ended.set()

    def _next(self) -> QueuedJob | None:
        with self._lock:
            job = next((job for job in self._jobs.values() if not job.started), None)
            if job is None:
                self._busy -= 1
            else:
                job.started = True
            return job
