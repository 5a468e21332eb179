"""The one callback that serves progress bars, live figures and cancelling."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape
from typing import Any

# A notebook shows no bar for work that is quicker than this.
_QUICK_SECONDS = 1.0
_REDRAW_SECONDS = 0.2


@dataclass(frozen=True)
class Progress:
    """How far some work has come (0 to 1), what it is doing, and numbers worth watching, such as its loss."""

    fraction: float
    stage: str = ""
    readings: Mapping[str, float] = field(default_factory=dict)


# A report is called between steps. Whatever it raises reaches the caller, which is how work is cancelled.
Report = Callable[[Progress], object]


def unwatched(progress: Progress) -> None:
    """Ignore a step. This is the report of work that nobody follows."""


def within(report: Report | None, start: float, stop: float, stage: str | None = None) -> Report:
    """Return a report for one part of some work, which fills `start` to `stop` of the whole."""
    if report is None:
        return unwatched
    return lambda step: report(Progress(start + (stop - start) * step.fraction, stage or step.stage, step.readings))


@contextmanager
def watched(report: Report | None) -> Iterator[Report]:
    """Give the report, if there is one. Otherwise, in a notebook, give one that draws a bar until the work ends."""
    ipython: Any = sys.modules.get("IPython")
    in_notebook = hasattr(ipython and ipython.get_ipython(), "kernel")
    if report is not None or not in_notebook or threading.current_thread() is not threading.main_thread():
        yield unwatched if report is None else report
        return
    due, handle = time.monotonic() + _QUICK_SECONDS, None

    def draw(step: Progress) -> None:
        nonlocal due, handle
        if time.monotonic() >= due:
            due, text = time.monotonic() + _REDRAW_SECONDS, f"{step.stage or 'Working'}: {step.fraction:.0%}"
            bar = {"text/html": f'<progress value="{step.fraction:.3f}"></progress> {escape(text)}', "text/plain": text}
            if handle:
                handle.update(bar, raw=True)
            else:
                handle = ipython.display.display(bar, raw=True, display_id=True)

    try:
        yield draw
    finally:
        if handle:
            handle.update({"text/html": "", "text/plain": ""}, raw=True)
