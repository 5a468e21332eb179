"""Waiting for work on a page: the place in the queue, a progress bar, live readings and a way to cancel."""

import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar, cast

import streamlit as st
from streamlit.errors import StreamlitDuplicateElementKey

from separation.dashboard.scheduler.jobs import Abandoned, Job, JobQueue
from separation.dashboard.scheduler.server import AHEAD, QUICK, RESULTS, SLOW, visitor
from separation.dashboard.scheduler.store import Key
from separation.dashboard.scheduler.turns import TURNS
from separation.dashboard.server.streamlit_internals import DeltaGenerator, is_connected, session_id
from separation.dashboard.widgets.errors import Cancelled as Cancelled
from separation.dashboard.widgets.state import discard
from separation.dashboard.widgets.text import plain
from separation.errors import InputError
from separation.progress import Report

T = TypeVar("T")

# Work that ends sooner than this shows no progress bar, which would only flicker.
_QUIET_SECONDS = 0.7
_REDRAW_SECONDS = 0.25
# Most work needs no longer than this, if no script runs beside it.
_CLEAR_SECONDS = 0.5
_MOST_POINTS = 120


@dataclass(frozen=True)
class _Refusal:
    """An InputError, kept so that a rerun does not repeat the work that led to it."""

    message: str


def compute(
    slot: str,
    key: Hashable,
    work: Callable[[Report], T],
    *,
    shared: bool = False,
    quick: bool = False,
    keep: bool = True,
    patient: bool = False,
    brief: bool = False,
    label: str = "Working",
) -> T:
    """The value of `work(report)`, which runs on a queue, off this thread, and may not call Streamlit.

    `key` must name everything that the value depends on. `slot` names this place on the page: asking it for another
    key cancels the work before. Only work on built-in sound may be `shared` between visitors. `quick` work, of a second
    or less, does not queue behind long fits. `patient` work is tried again after a refusal. `brief` work ends
    before a progress bar would appear, so no place is kept for one: the browser draws the whole page again for each
    element that arrives on its own. Call this within `explained()`.
    """
    display = None if brief else st.empty()
    owner = visitor().name
    full: Key = (None if shared else owner, key)
    awaited: dict[str, Key] = st.session_state.setdefault("_awaited", {})
    cancelled: dict[str, Key] = st.session_state.setdefault("_cancelled", {})
    if awaited.setdefault(slot, full) != full or cancelled.get(slot) == full:
        for queue in (SLOW, QUICK, AHEAD):
            queue.release(awaited[slot], (owner, slot))
        awaited[slot] = full
    if display is not None and cancelled.get(slot) == full:
        with display.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"{plain(label)}: cancelled.", width="content")
            st.button("Run again", key=f"again.{slot}", on_click=discard, args=(cancelled, slot))
        raise Cancelled
    cancelled.pop(slot, None)
    if entry := RESULTS.get(full):
        value = entry.value
    else:
        watcher = _Watcher(display, slot, label, on_cancel=lambda: cancelled.update({slot: full}))
        queue = AHEAD if AHEAD.is_running(full) else QUICK if quick else SLOW
        if queue is not AHEAD:
            AHEAD.release(full, None)  # or it would be done twice
        job = partial(_work_and_keep, full, work, keep=keep, patient=patient)
        try:
            value = _wait(queue, full, job, (owner, slot), watcher)
        finally:
            if not is_connected(session_id()):
                queue.desert(full, (owner, slot))
    if isinstance(value, _Refusal):
        raise InputError(value.message)
    return cast(T, value)


def prepare(key: Hashable, work: Callable[[Report], object]) -> None:
    """Begin shared work that `compute` may soon be asked for. It is dropped if its turn is seconds in coming."""
    full: Key = (None, key)
    if not RESULTS.get(full):
        with suppress(InputError):  # a full queue
            AHEAD.submit(full, partial(_work_and_keep, full, work), waiter=None)


def _work_and_keep(
    key: Key, work: Callable[[Report], object], report: Report, *, keep: bool = True, patient: bool = False
) -> object:
    # The same job may have ended between the look in the store and the submission.
    if entry := RESULTS.get(key):
        return entry.value
    try:
        value = work(report)
    except InputError as error:
        value = _Refusal(str(error))
    if keep and not (patient and isinstance(value, _Refusal)):
        RESULTS.put(key, value)
    return value


def _wait(queue: JobQueue, key: Key, work: Callable[[Report], object], waiter: Hashable, watcher: "_Watcher") -> object:
    began = time.monotonic()
    while True:
        job = queue.submit(key, work, waiter)
        with TURNS.aside(clear_until=job.submitted + _CLEAR_SECONDS):
            while not job.ended.wait(_REDRAW_SECONDS):
                job.want(waiter)
                if time.monotonic() - began > _QUIET_SECONDS:
                    watcher.draw(job, queue.place(job))  # this is also where Streamlit stops a script that is outdated
        if not isinstance(job.error, Abandoned):
            break
    watcher.clear()
    if job.error:
        raise job.error
    return job.value


class _Watcher:
    """Draws one job's progress in one place, if it has one."""

    def __init__(self, display: DeltaGenerator | None, slot: str, label: str, on_cancel: Callable[[], None]) -> None:
        self._display, self._slot, self._label, self._on_cancel = display, slot, label, on_cancel
        self._parts: tuple[DeltaGenerator, DeltaGenerator] | None = None
        self._drawn: object = None

    def _cancel_button(self, key: str) -> None:
        try:
            st.button("Cancel", key=key, on_click=self._on_cancel)
        except StreamlitDuplicateElementKey:  # a full store dropped the value, and this run waits for it again
            self._cancel_button(f"{key}.again")

    def draw(self, job: Job, place: int) -> None:
        state = place, job.progress.stage, job.progress.fraction
        if self._display is None or state == self._drawn:
            st.session_state.get("_awaited")  # an outdated script is stopped here too, and nothing is sent
            return
        if self._parts is None:
            with self._display.container(border=True):
                with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                    bar = st.container().empty()
                    self._cancel_button(f"cancel.{self._slot}")
                self._parts = bar, st.empty()
        self._drawn = state
        bar, live = self._parts
        stage = f"waiting, number {place} in the queue" if place else job.progress.stage
        text = self._label if stage in ("", self._label) else f"{self._label}: {stage[:1].lower()}{stage[1:]}"
        bar.progress(min(max(float(job.progress.fraction), 0.0), 1.0), plain(text))
        if counts := job.readings.get("components", [])[:]:
            shown = counts[:: len(counts) // _MOST_POINTS + 1]
            live.metric("Components in use", f"{counts[-1]:.0f}", chart_data=shown, chart_type="area", width=320)

    def clear(self) -> None:
        if self._display is not None and self._parts:
            self._display.empty()
