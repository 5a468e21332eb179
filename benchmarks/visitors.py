"""A server on loopback, and visitors who speak Streamlit's protocol to it as a browser does, but draw nothing."""

import compileall
import os
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

ROOT = Path(__file__).resolve().parents[1]
_PATIENCE_SECONDS = 600


@contextmanager
def server(
    environment: Mapping[str, str], *, script: Path | None = None, root: Path = ROOT, options: Sequence[str] = ()
) -> Iterator[tuple[int, int]]:
    """Run `separation serve`, or Streamlit on a script, from the source in `root`. Yield the port and process id."""
    # An install has its bytecode, as Streamlit and Plotly have theirs. A fresh checkout has none.
    compileall.compile_dir(root / "separation", quiet=2)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = ["separation", "serve", "--port", str(port), *options]
    if script:
        flags = ["--server.address=127.0.0.1", "--server.headless=true", "--server.fileWatcherType=none"]
        command = ["streamlit", "run", str(script), f"--server.port={port}", *flags]
    process = subprocess.Popen(
        [sys.executable, "-m", *command],
        cwd=root,
        env={**os.environ, "PYTHONPATH": str(root), **environment},
        stdout=subprocess.DEVNULL,
    )
    try:
        while process.poll() is None:
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            time.sleep(0.05)
        yield port, process.pid
    finally:
        process.terminate()
        process.wait()


class Visitor:
    """One simulated browser. `elements` are those of its last finished run. Uploads need the XSRF check off."""

    def __init__(self, port: int) -> None:
        self._port, self._page, self._session = port, "", ""
        self._open = ExitStack()
        self._socket = self._open.enter_context(
            connect(
                f"ws://127.0.0.1:{port}/_stcore/stream", max_size=None, proxy=None, ping_interval=None, open_timeout=60
            )
        )
        self.elements: list[Any] = []

    def leave(self) -> None:
        self._open.close()

    def ask(self, page: str, query: str = "") -> None:
        """Open a page, without waiting for it."""
        self._page, message = page, BackMsg()
        message.rerun_script.page_name, message.rerun_script.query_string = page, query
        self._socket.send(message.SerializeToString())

    def visit(self, page: str, query: str = "") -> None:
        self.ask(page, query)
        self._read_run()

    def upload(self, label: str, name: str, content: bytes) -> None:
        box = next(element.file_uploader for element in self.elements if element.file_uploader.label == label)
        file, connection = uuid.uuid4().hex, HTTPConnection("127.0.0.1", self._port, timeout=_PATIENCE_SECONDS)
        head = f'--{file}\r\nContent-Disposition: form-data; name="file"; filename="{name}"\r\n\r\n'
        body = head.encode() + content + f"\r\n--{file}--\r\n".encode()
        kind = {"Content-Type": f"multipart/form-data; boundary={file}"}
        connection.request("PUT", f"/_stcore/upload_file/{self._session}/{file}", body, kind)
        if (status := connection.getresponse().status) >= 300:
            raise RuntimeError(f"The upload was answered with {status}.")
        connection.close()
        message = BackMsg()
        message.rerun_script.page_name = self._page
        state = message.rerun_script.widget_states.widgets.add(id=box.id)
        state.file_uploader_state_value.uploaded_file_info.add(name=name, size=len(content), file_id=file)
        self._socket.send(message.SerializeToString())
        self._read_run()

    @property
    def text(self) -> str:
        return "\n".join(
            element.markdown.body + element.html.body + element.alert.body + element.download_button.label
            for element in self.elements
        )

    @property
    def errors(self) -> list[str]:
        alerts = [element.alert.body for element in self.elements if element.alert.format == element.alert.ERROR]
        return alerts + [element.exception.message for element in self.elements if element.HasField("exception")]

    def _read_run(self) -> None:
        while True:
            message = ForwardMsg.FromString(self._socket.recv(_PATIENCE_SECONDS))  # type: ignore[arg-type]
            if message.HasField("new_session"):
                self.elements, self._session = [], message.new_session.initialize.session_id or self._session
            elif message.delta.HasField("new_element"):
                self.elements.append(message.delta.new_element)
            elif message.HasField("script_finished") and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                return
