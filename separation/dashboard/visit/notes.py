"""Reading and changing a visitor's work on a recording."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from separation.dashboard.visit.session import tab, visitor
from separation.dashboard.visit.work import Work

# A browser's local storage holds about 5 MB, and the work on one recording can come to some hundred kB.
MOST_RECORDINGS = 24


def work_on(sound: str) -> Work:
    """Return what the visitor has done to the recording with this `sound`."""
    return visitor().notes.work.get(sound, Work())


def update_work(sound: str, **changes: Any) -> None:
    """Change some fields of the work on a recording."""
    current = tab()
    work = current.visitor.notes.work
    work[sound] = replace(work.pop(sound, Work()), **changes)
    if len(work) <= MOST_RECORDINGS:
        return
    # The oldest entry without hand work makes room, and never one whose sound is on the server.
    uploaded = {recording.sound for recording in current.visitor.recordings.values()}
    candidates = [other for other in work if other != sound and other not in uploaded]
    if candidates:
        oldest = min(candidates, key=lambda other: bool(work[other].hand_work))
        forgotten = work.pop(oldest)
        if forgotten.hand_work:
            current.messages.append(
                f"Your {' and '.join(forgotten.hand_work)} on “{forgotten.title or oldest}” were forgotten: "
                f"the browser keeps the work on your latest {MOST_RECORDINGS} recordings."
            )


@contextmanager
def all_or_nothing(sound: str) -> Iterator[None]:
    """Take back the block's changes to the work on a recording, if the block does not reach its end."""
    work, before = visitor().notes.work, work_on(sound)
    try:
        yield
    except BaseException:
        work[sound] = before
        raise
