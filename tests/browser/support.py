"""Starting Streamlit and Chromium, and waiting for a page."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = int(os.environ.get("PATIENCE_SECONDS") or 90)
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
]
_ELSEWHERE = re.compile(r"https?://(?!127\.0\.0\.1:)")

# On a busy machine the server may take seconds to begin the run that a click asked for. Meanwhile the page looks calm,
# so this script notes whether a message or an upload is still unanswered.
_WATCH_SERVER = """
window.unanswered = new Set();
window.WebSocket = class extends WebSocket {
    constructor(...given) {
        super(...given);
        for (const type of ['message', 'close']) this.addEventListener(type, () => unanswered.delete(this));
    }
    send(message) {
        unanswered.add(this);
        super.send(message);
    }
};
window.XMLHttpRequest = class extends XMLHttpRequest {
    send(body) {
        unanswered.add(this);
        this.addEventListener('loadend', () => unanswered.delete(this));
        super.send(body);
    }
};
"""
# A slider sends its value a moment after it has moved, and one run may start the next, so the calm has to last.
_UNTIL_CALM = """([calm, patience]) => new Promise((resolve, reject) => {
    const busy = '[data-testid=stProgress], [data-testid=stSpinner], [data-testid=stSkeleton]';
    const began = performance.now();
    let calmChecks = 0;
    const timer = setInterval(() => {
        const finished = document.querySelector('[data-testid=stApp][data-test-script-state=notRunning]');
        const waiting = [...document.querySelectorAll(busy)].some((element) => element.checkVisibility());
        calmChecks = finished && !waiting && !window.unanswered?.size ? calmChecks + 1 : 0;
        if (calmChecks * 50 >= calm) resolve(clearInterval(timer));
        else if (performance.now() - began > patience) {
            clearInterval(timer);
            reject(new Error(finished ? 'The page is still waiting.' : 'The script is still running.'));
        }
    }, 50);
})"""


def settle(page, *, timeout=PATIENCE_SECONDS):
    """Wait until the server has answered, its script has ended, and no progress bar, spinner or placeholder shows."""
    page.evaluate(_UNTIL_CALM, [500, timeout * 1000])


def eventually(read, condition=bool):
    """Return what `read()` gives as soon as that meets the condition. It serves where `expect` cannot."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition(value := read()):
        assert time.monotonic() < deadline, f"The condition was never met. The last value was {value!r}."
        time.sleep(0.1)
    return value


def find_chromium(playwright):
    """The path of a Chromium, or None."""
    if os.environ.get("CHROMIUM"):
        return shutil.which(os.environ["CHROMIUM"])
    names = ["chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def watched_page(browser, **options):
    """A new visitor's page. On leaving, fails if it showed an exception, threw one or called on another host.

    `options` go to Playwright's `new_context`: `viewport`, `color_scheme`, `has_touch` and so on.
    """
    context = browser.new_context(**{"viewport": {"width": 1440, "height": 1000}, **options})
    context.set_default_timeout(PATIENCE_SECONDS * 1000)
    faults = []
    context.expose_function("reportException", faults.append)
    context.add_init_script(_WATCH_SERVER)
    context.add_init_script(
        """new MutationObserver(() => {
            for (const box of document.querySelectorAll('[data-testid=stException]:not([data-reported])')) {
                box.dataset.reported = '';
                window.reportException(box.textContent);
            }
        }).observe(document, {childList: true, subtree: true});"""
    )
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(error.stack or error.message))
    page.on("request", lambda request: _ELSEWHERE.match(request.url) and faults.append(f"It fetched {request.url}"))
    try:
        yield page
        if not page.is_closed():
            page.evaluate("0")  # delivers the reports that are still on their way
    finally:
        context.close()
    assert not faults, "The page failed:\n" + "\n".join(faults)


@contextmanager
def streamlit_server(script, log, *, env=None, options=(), port=0):
    """Run `script` on a loopback port, by default a free one, and give its address. Its output goes to `log`."""
    if not port:
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
    command = [
        *(sys.executable, "-m", "streamlit", "run", str(script)),
        *("--server.address=127.0.0.1", f"--server.port={port}", "--server.headless=true"),
        *("--server.fileWatcherType=none", "--browser.gatherUsageStats=false", *options),
    ]
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **(env or {})}
    with log.open("w") as output:
        process = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=output, stderr=subprocess.STDOUT)
    try:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not _answers(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"Streamlit did not start:\n{log.read_text()}")
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _answers(port):
    connection = HTTPConnection("127.0.0.1", port, timeout=5)
    try:
        connection.request("GET", "/_stcore/health")
        return connection.getresponse().status < 500
    except OSError:
        return False
    finally:
        connection.close()
