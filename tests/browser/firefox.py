"""Driving the system's Firefox over WebDriver BiDi. Playwright needs a build of its own, which few machines have."""

import json
import re
import subprocess
from contextlib import contextmanager
from itertools import count

from websockets.sync.client import connect

from tests.browser.support import PATIENCE_SECONDS, eventually

_PREFERENCES = {"network.dns.disabled": True, "media.autoplay.default": 0, "media.autoplay.block-webaudio": False}


class Tab:
    """`requests` holds the address of all that the page has asked for, and `errors` what its scripts threw."""

    def __init__(self, socket):
        self._socket, self._ids, self.requests, self.errors = socket, count(), [], []
        self._call("session.new", capabilities={})
        self._context = self._call("browsingContext.create", type="tab")["context"]
        self._call(
            "session.subscribe", events=["network.beforeRequestSent", "log.entryAdded"], contexts=[self._context]
        )

    def open(self, address, first_script):
        self._call("script.addPreloadScript", functionDeclaration=f"() => {{{first_script}}}")
        self._call("browsingContext.navigate", context=self._context, url=address, wait="complete")

    def evaluate(self, expression):
        wrapped = f"(async () => JSON.stringify((await ({expression})) ?? null))()"
        answer = self._call("script.evaluate", expression=wrapped, target={"context": self._context}, awaitPromise=True)
        assert answer["type"] == "success", answer
        return json.loads(answer["result"]["value"])

    def wait_for(self, expression):
        eventually(lambda: self.evaluate(f"Boolean({expression})"))

    def _call(self, method, **parameters):
        self._socket.send(json.dumps({"id": (asked := next(self._ids)), "method": method, "params": parameters}))
        while (message := json.loads(self._socket.recv(2 * PATIENCE_SECONDS))).get("id") != asked:
            if message["method"] == "network.beforeRequestSent":
                self.requests.append(message["params"]["request"]["url"])
            elif message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]


@contextmanager
def firefox_tab(program, folder):
    """A tab of a headless Firefox with a new profile in `folder`."""
    folder.mkdir()
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in _PREFERENCES.items())
    (folder / "user.js").write_text("".join(lines))
    log = folder / "log.txt"
    with log.open("w") as output:
        command = [program, "--headless", "--no-remote", "--profile", str(folder), "--remote-debugging-port=0"]
        process = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        address = eventually(lambda: re.search(r"ws://127\.0\.0\.1:\d+(?=\s)", log.read_text()))[0]
        with connect(f"{address}/session", max_size=None, proxy=None, open_timeout=PATIENCE_SECONDS) as socket:
            yield Tab(socket)
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
