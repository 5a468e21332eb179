"""Where jobs run: in this process, in local processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
import time
import warnings
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from importlib.util import find_spec
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from separation.batch.job import Job, Outcome, work
from separation.errors import InputError, in_one_line
from separation.machine import thread_settings

# How long a cluster may take to answer, and how long it may be without workers. docs/batch.md states both.
_CONNECT_SECONDS, _WORKERLESS_SECONDS = 5, 30
_MEMORY_ADVICE = "give “dask worker” a higher --memory-limit, or fewer workers on each machine"


class WorkerDied(Exception):
    """The process that had a job ended before it answered."""


class Workers:
    """Runs jobs one at a time, in this process."""

    def places(self, *, spare: bool) -> int:
        """Return how many jobs may be in flight. With `spare` it is one more, so that no worker waits for its next.

        A run asks again and again, so this is where an `InputError` says that the workers are gone for good.
        """
        return 1

    def submit(self, job: Job) -> Future[Outcome]:
        return _finished_future(work(job))

    def outcome_of(self, future: Future[Outcome]) -> Outcome:
        """Return the outcome of a job that has ended. Raise `WorkerDied` if the job is worth trying again."""
        return future.result()

    def close(self) -> None:
        pass


class Processes(Workers):
    """Runs jobs in local processes, each with a pipe of its own.

    The processes of a ProcessPoolExecutor share one pipe, which hangs if one of them is killed while it writes.
    """

    def __init__(self, count: int) -> None:
        self._count, self._threads = count, ThreadPoolExecutor(count)
        self._this_thread = threading.local()
        self._processes: list[BaseProcess] = []
        # The workers inherit these variables. With a thread for every core in each, they would only slow each other.
        variables = thread_settings(count)
        self._variables_before = {name: os.environ.get(name) for name in variables}
        os.environ.update(variables)

    def places(self, *, spare: bool) -> int:
        return self._count + 1 if spare else self._count

    def submit(self, job: Job) -> Future[Outcome]:
        return self._threads.submit(self._hand_over, job)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in self._processes:
            process.terminate()
        for name, value in self._variables_before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value

    def _hand_over(self, job: Job) -> Outcome:
        """Send a job to this thread's process, which is started if need be, and wait for the outcome."""
        if not getattr(self._this_thread, "pipe", None):
            context = multiprocessing.get_context("spawn")
            self._this_thread.pipe, far_end = context.Pipe()
            # A daemon could start no processes of its own, as a plug-in may. `_serve` ends with its client anyway.
            process = context.Process(target=_serve, args=(far_end,))
            process.start()
            self._processes.append(process)
            far_end.close()
        try:
            self._this_thread.pipe.send(job)
            return self._this_thread.pipe.recv()
        except (EOFError, OSError) as error:
            self._this_thread.pipe = None
            raise WorkerDied from error


def _serve(pipe: Connection) -> None:
    """Do the jobs that come through a pipe. Leave Ctrl-C to the client, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_the_client() -> None:
        client = multiprocessing.parent_process()
        if client:
            client.join()
            os._exit(1)

    threading.Thread(target=end_with_the_client, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(work(pipe.recv()))


class Cluster(Workers):
    """Runs jobs on the workers of the Dask scheduler at `address`."""

    def __init__(self, address: str) -> None:
        if not find_spec("distributed"):
            raise InputError("--scheduler needs Dask: install the cluster extra, with pip install '.[cluster]'.")
        from distributed import Client

        # Dask and its event loop log pages of tracebacks for what this class reports in one line.
        for name in list(logging.root.manager.loggerDict):
            if name.partition(".")[0] in ("distributed", "tornado", "asyncio"):
                logger = logging.getLogger(name)
                logger.handlers, logger.propagate = [logging.NullHandler()], False
        self._address, self._last_seen_workers = address, time.monotonic()
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, AssertionError) as error:
            raise InputError(
                f"No Dask scheduler answers at “{address}”: start one with “dask scheduler”, and give the address "
                "that it prints."
            ) from error
        self._executor = self._client.get_executor(pure=False)

    def places(self, *, spare: bool) -> int:
        threads = self._count_threads()
        if threads:
            self._last_seen_workers = time.monotonic()
        elif time.monotonic() - self._last_seen_workers > _WORKERLESS_SECONDS:
            raise InputError(
                f"The scheduler has no workers: start some with “dask worker {self._address}”. If they were killed "
                f"for lack of memory, {_MEMORY_ADVICE}."
            )
        return max(threads + 1 if spare else threads, 1)

    def submit(self, job: Job) -> Future[Outcome]:
        try:
            job = job.in_memory()
        except InputError as error:
            return _finished_future(Outcome(error=str(error)))
        try:
            with warnings.catch_warnings():
                # Sent with the task, the sound survives a worker's death. Scattered, as Dask advises, it would not.
                warnings.filterwarnings("ignore", "Sending large graph")
                return self._executor.submit(work, job)
        except Exception:  # Dask raises several kinds of error once its connection is closed.
            self._count_threads()
            raise

    def outcome_of(self, future: Future[Outcome]) -> Outcome:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Outcome(error=f"Its workers kept dying, most likely for lack of memory: {_MEMORY_ADVICE}.")
        except Exception as error:
            # If the scheduler is gone, that is the one thing to say.
            self._count_threads()
            if isinstance(error, CancelledError):
                raise WorkerDied from error
            return Outcome(error=f"The cluster could not run it ({in_one_line(error)}).")

    def close(self) -> None:
        # A client that has lost its scheduler may fail to close, and that must not hide why the run ended.
        with suppress(Exception):
            self._client.close(timeout=_CONNECT_SECONDS)

    def _count_threads(self) -> int:
        """Return how many threads the workers have, or raise an `InputError` if the scheduler is gone."""
        with suppress(Exception):
            if self._client.status == "running":
                return sum(self._client.nthreads(callback_timeout=_WORKERLESS_SECONDS).values())
        raise InputError(
            f"The scheduler at “{self._address}” no longer answers: start it again, and run this command again to "
            "resume."
        )


def _finished_future(outcome: Outcome) -> Future[Outcome]:
    future: Future[Outcome] = Future()
    future.set_result(outcome)
    return future
