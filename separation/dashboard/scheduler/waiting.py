"""Computing for a page: the work goes to a queue, the page shows its progress, and the value is kept."""

import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from typing import TypeVar, cast

import streamlit as st

from separation.dashboard.scheduler.jobs import Abandoned, JobQueue
from separation.dashboard.scheduler.progress_bar import ProgressBar
from separation.dashboard.scheduler.server import AHEAD, QUICK, RESULTS, SLOW
from separation.dashboard.scheduler.store import Entry, Key
from separation.dashboard.scheduler.turns import TURNS
from separation.dashboard.server.streamlit_internals import is_connected, session_id
from separation.dashboard.visit import tab, visitor
from separation.dashboard.widgets.errors import Cancelled
from separation.dashboard.widgets.text import plain
from separation.errors import InputError
from separation.progress import Report

T = TypeVar("T")

# The four times below were chosen by hand, while watching the pages and the classroom benchmark.
# Work that ends sooner than this shows no progress bar, which would only flicker.
_SECONDS_BEFORE_BAR = 0.7
_REDRAW_SECONDS = 0.25
# Most work ends within this time if no script runs beside it, so new visitors' pages are delayed for so long.
_UNDISTURBED_SECONDS = 0.5
# A refusal is repeated for so long without a new try. After that its cause, such as a lost network, may have gone.
_REFUSAL_SECONDS = 10


class Cost(Enum):
    """How long some work takes, which decides its queue and whether the page keeps a place for a progress bar."""

    BRIEF = auto()  # It ends before a progress bar would appear.
    QUICK = auto()  # It takes about a second, and does not queue behind long fits.
    SLOW = auto()


class Sharing(Enum):
    """Who is given the value of some work without doing the work again."""

    EVERYONE = auto()  # Only work on built-in sound may be shared like this.
    VISITOR = auto()
    NOBODY = auto()  # The value is not kept, because the caller keeps it.


@dataclass(frozen=True)
class _Refusal:
    """The message of an InputError, which is kept so that each rerun does not repeat the work that led to it."""

    message: str
    made: float = field(default_factory=time.monotonic)


@dataclass
class _Slot:
    """The work that one place on a page last asked for, and whether the visitor cancelled it."""

    key: Key
    cancelled: bool = False

    def set_cancelled(self, cancelled: bool) -> None:
        self.cancelled = cancelled


class _Slots(dict[str, _Slot]):
    """The slots of one tab, by name."""


def compute(
    slot: str,
    key: Hashable,
    work: Callable[[Report], T],
    *,
    cost: Cost = Cost.SLOW,
    sharing: Sharing = Sharing.VISITOR,
    label: str = "Working",
) -> T:
    """Return the value of `work(report)`, which runs on another thread and may not call Streamlit.

    `key` must name everything that the value depends on. `slot` names this place on the page: asking it for another
    key cancels the work that it asked for before. Call this within `explained()`.
    """
    # The browser draws the whole page again for each element that arrives on its own, so brief work sends none.
    display = None if cost is Cost.BRIEF else st.empty()
    waiter = (visitor().name, slot)
    stored_key: Key = (None if sharing is Sharing.EVERYONE else visitor().name, key)
    state = _claim_slot(slot, stored_key, waiter)
    if display is not None and state.cancelled:
        with display.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"{plain(label)}: cancelled.", width="content")
            st.button("Run again", key=f"again.{slot}", on_click=state.set_cancelled, args=(False,))
        raise Cancelled
    entry = _kept(stored_key)
    if entry:
        value = entry.value
    else:
        queue = _queue_for(stored_key, cost)
        bar = ProgressBar(display, slot, label, on_cancel=partial(state.set_cancelled, True))
        try:
            value = _wait(queue, stored_key, partial(_work_and_keep, stored_key, work, sharing), waiter, bar)
        finally:
            if not is_connected(session_id()):
                queue.desert(stored_key, waiter)
    if isinstance(value, _Refusal):
        raise InputError(value.message)
    return cast(T, value)


def prepare(key: Hashable, work: Callable[[Report], object]) -> None:
    """Begin shared work that `compute` may soon be asked for. It is dropped if nobody asks within seconds."""
    stored_key: Key = (None, key)
    if not _kept(stored_key):
        with suppress(InputError):  # The queue is full.
            AHEAD.submit(stored_key, partial(_work_and_keep, stored_key, work, Sharing.EVERYONE), waiter=None)


def _kept(key: Key) -> Entry | None:
    entry = RESULTS.get(key)
    if entry and isinstance(entry.value, _Refusal) and time.monotonic() - entry.value.made > _REFUSAL_SECONDS:
        return None
    return entry


def _claim_slot(slot: str, key: Key, waiter: Hashable) -> _Slot:
    """Return the slot's state for this key, and stop waiting for work that the slot no longer wants."""
    slots = tab().part(_Slots)
    previous = slots.setdefault(slot, _Slot(key))
    if previous.key != key or previous.cancelled:
        for queue in (SLOW, QUICK, AHEAD):
            queue.release(previous.key, waiter)
    if previous.key != key:
        slots[slot] = _Slot(key)
    return slots[slot]


def _queue_for(key: Key, cost: Cost) -> JobQueue:
    if AHEAD.is_running(key):
        return AHEAD
    AHEAD.release(key, None)  # Otherwise the work would be done twice.
    return SLOW if cost is Cost.SLOW else QUICK


def _work_and_keep(key: Key, work: Callable[[Report], object], sharing: Sharing, report: Report) -> object:
    # The same job may have ended between the look in the store and the submission.
    entry = _kept(key)
    if entry:
        return entry.value
    try:
        value = work(report)
    except InputError as error:
        value = _Refusal(str(error))
    if sharing is not Sharing.NOBODY:
        RESULTS.put(key, value)
    return value


def _wait(queue: JobQueue, key: Key, work: Callable[[Report], object], waiter: Hashable, bar: ProgressBar) -> object:
    began = time.monotonic()
    while True:
        job = queue.submit(key, work, waiter)
        with TURNS.aside(clear_until=job.submitted + _UNDISTURBED_SECONDS):
            while not job.ended.wait(_REDRAW_SECONDS):
                job.want(waiter)
                if time.monotonic() - began > _SECONDS_BEFORE_BAR:
                    bar.draw(job, queue.place(job))
        # A job that its other waiters abandoned just before this one joined it has to be submitted again.
        if not isinstance(job.error, Abandoned):
            break
    bar.clear()
    if job.error:
        raise job.error
    return job.value
