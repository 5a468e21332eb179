"""Script runs take turns.

Python runs one thread at a time. Thirty scripts at once would all end together, at the last moment, and meanwhile keep
the fits and the web server from running. One after another, most end far sooner.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# A script that needs longer, as to decode an upload, goes on, but no longer holds up the next.
_LONGEST_TURN_SECONDS = 0.5
# On a busy server a click is answered before a newcomer's first page, unless that has waited for this long.
HEAD_START_SECONDS = 10


class Turns:
    """A lock that goes to the waiting thread with the lowest rank: the time of its arrival, less any head start."""

    def __init__(self, longest: float = _LONGEST_TURN_SECONDS) -> None:
        self._longest = longest
        self._changed = threading.Condition()
        self._ranks: dict[int, float] = {}
        self._waiting: set[int] = set()
        self._holder: int | None = None
        self._ends = 0.0
        self._clear_until: dict[int, float] = {}

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    @contextmanager
    def turn(self, rank: float) -> Iterator[None]:
        """Wait for this thread's turn, and hold it during the block."""
        thread = threading.get_ident()
        self._ranks[thread] = rank
        try:
            self._take(thread)
            yield
        finally:
            self._give_up(thread)
            self._ranks.pop(thread, None)

    @contextmanager
    def aside(self, *, clear_until: float = 0.0) -> Iterator[None]:
        """Let others go on while this thread waits for something. It comes back with the rank that it had.

        The first pages of new visitors are delayed until the time `clear_until`. NumPy needs the GIL after every step,
        so beside a stream of scripts a fit of a third of a second would take five seconds.
        """
        thread = threading.get_ident()
        with self._changed:
            self._clear_until[thread] = clear_until
        self._give_up(thread)
        try:
            yield
        finally:
            with self._changed:
                del self._clear_until[thread]
                self._changed.notify_all()
        if thread in self._ranks:
            self._take(thread)

    def _take(self, thread: int) -> None:
        with self._changed:
            self._waiting.add(thread)
            try:
                while (left := self._delay(thread)) > 0 or thread != min(self._waiting, key=self._ranks.__getitem__):
                    self._changed.wait(left if left > 0 else self._longest)
                self._holder, self._ends = thread, time.monotonic() + self._longest
            finally:
                self._waiting.remove(thread)

    def _delay(self, thread: int) -> float:
        """Return the seconds until the present turn ends and, for a newcomer, until no fit is to be left in peace."""
        clear_until = max(self._clear_until.values(), default=0.0)
        return max(self._ends, min(clear_until, self._ranks[thread] + HEAD_START_SECONDS)) - time.monotonic()

    def _give_up(self, thread: int) -> None:
        with self._changed:
            if self._holder == thread:
                self._holder, self._ends = None, 0.0
                self._changed.notify_all()


TURNS = Turns()
