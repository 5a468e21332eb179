"""A headless Chromium, for the suites that time pages."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

CALM = "[data-test-script-state=notRunning]"
WINDOW = {"width": 1440, "height": 900}
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]

# A script for `add_init_script`. It notes the last key press, and when the page last had work to do.
WATCH = """
window.watch = { began: 0, busy: 0, runs: 0 };
addEventListener("keydown", () => Object.assign(watch, { began: performance.now(), runs: 0 }), true);
new PerformanceObserver((tasks) => {
  for (const task of tasks.getEntries()) watch.busy = Math.max(watch.busy, task.startTime + task.duration);
}).observe({ type: "longtask" });
const scriptState = { subtree: true, attributeFilter: ["data-test-script-state"] };
new MutationObserver(() => watch.runs++).observe(document, scriptState);
// A short run can begin and end between two renderings, and then only its messages tell of it.
window.WebSocket = class extends WebSocket {
  constructor(...given) {
    super(...given);
    this.addEventListener("message", () => Object.assign(watch, { runs: watch.runs + 1, busy: performance.now() }));
  }
};
"""
_UNTIL_REST = """(wanted) => new Promise((resolve, reject) => {
  const hosts = () => [...document.querySelectorAll(".st-key-listening *")];
  const roots = () => [document, ...hosts().flatMap((each) => each.shadowRoot ?? [])];
  let finished = null;
  const timer = setInterval(() => {
    const now = performance.now();
    const ready = watch.runs && !document.querySelector("[data-testid=stSkeleton]")
      && wanted.every((selector) => roots().some((root) => root.querySelector(selector)));
    finished = ready ? (finished ?? now) : null;
    const last = Math.max(finished ?? now, watch.busy);
    if (now - last > 700) resolve(last - watch.began);
    else if (now - watch.began > 180000) reject(new Error("The page did not come to rest."));
    else return;
    clearInterval(timer);
  }, 20);
})"""


def seconds_until_rest(page: Any, wanted: Iterable[str]) -> float:
    """Return the seconds from the last key press, or else from the page's request, until the browser is idle.

    By then the script must have ended, and every selector in `wanted` must match. The page needs `WATCH`.
    """
    return float(page.evaluate(_UNTIL_REST, [CALM, *wanted])) / 1000


@contextmanager
def chromium() -> Iterator[Any]:
    """Start Playwright's browser. The value is None if there is no Chromium."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        path = shutil.which(os.environ.get("CHROMIUM", "chromium")) or playwright.chromium.executable_path
        yield playwright.chromium.launch(executable_path=path, args=_OFFLINE) if Path(path).exists() else None
