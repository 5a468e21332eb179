"""How soon the lessons' controls answer, in Chromium."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.browser import CALM, WINDOW, chromium
from benchmarks.harness import Table
from benchmarks.visitors import server
from separation.core.parameters import Parameter
from separation.dashboard.learn.lessons import Lesson, read_lessons

ORDER, NEEDS = 9, ()
_READING_SECONDS, _LOOKING_SECONDS = 5, 2
_PATIENCE_SECONDS = 180

# A wait runs from the last key or click to the first frame after the last message or change of the script's state.
# The state alone will not do: a busy page can take in a whole run at once, and never show it as running.
_STOPWATCH = """
const stop = () => requestAnimationFrame(() => (window.answered = performance.now()));
for (const type of ["keydown", "click"]) addEventListener(type, () => (window.acted = performance.now()), true);
new MutationObserver(stop).observe(document, { subtree: true, attributeFilter: ["data-test-script-state"] });
window.WebSocket = class extends WebSocket {
    constructor(...given) {
        super(...given);
        this.addEventListener("message", stop);
    }
};
"""
_ANSWERED = f"() => answered > acted && performance.now() - answered > 500 && document.querySelector('{CALM}')"


def run(data: Path) -> list[Table]:
    rows: list[list[str | int | float]] = []
    with chromium() as browser, tempfile.TemporaryDirectory() as cache, server({"NUMBA_CACHE_DIR": cache}) as (port, _):
        if browser is None:
            return []
        page = browser.new_page(viewport=WINDOW)
        page.set_default_timeout(1000 * _PATIENCE_SECONDS)
        page.add_init_script(_STOPWATCH)
        for number, lesson in enumerate(read_lessons().values(), 1):
            page.goto(f"http://127.0.0.1:{port}/learn?lesson={lesson.address}")
            page.wait_for_selector(f"{CALM} .js-plotly-plot")
            page.wait_for_timeout(1000 * _READING_SECONDS)
            waits = [wait for control in _shown_controls(page, lesson) for wait in _waits(page, control)]
            rows.append([f"{number}. {lesson.title}", len(waits), statistics.median(waits), max(waits)])
    text = (
        "The first student on a new server, with no compiled kernels, in a headless Chromium on the same cores. The "
        f"student reads a lesson for {_READING_SECONDS} s, then moves a control {_LOOKING_SECONDS} s after each "
        "answer: each menu through all its choices, each slider by two steps, and each switch once. Controls stay "
        "where they were left. A wait lasts until the whole page has been sent. The slower lessons work out their "
        "menus' choices while the student reads, so one who does not pause waits longer."
    )
    return [Table("Lessons", text, ["lesson", "moves", "median wait, s", "worst wait, s"], rows)]


def _shown_controls(page: Any, lesson: Lesson) -> Iterator[Parameter]:
    """Yield each control that is on the page by the time its turn comes, since one control can hide another."""
    for control in lesson.demo.controls if lesson.demo else ():
        if page.get_by_test_id("stWidgetLabel").get_by_text(control.label, exact=True).count():
            yield control


def _waits(page: Any, control: Parameter) -> Iterator[float]:
    key = "ArrowLeft" if control.default == control.high else "ArrowRight"
    for move in control.choices[1:] or [key] * (1 if control.kind is bool else 2):
        if control.choices:
            page.get_by_role("combobox", name=control.label).click()
            page.get_by_role("option", name=move, exact=True).click()
        elif control.kind is bool:
            page.get_by_test_id("stCheckbox").get_by_text(control.label, exact=True).click()
        else:
            page.get_by_role("slider", name=control.label).press(move)
        page.wait_for_function(_ANSWERED)
        yield page.evaluate("(answered - acted) / 1000")
        page.wait_for_timeout(1000 * _LOOKING_SECONDS - 500)
