"""Writing files so that each appears whole or not at all, whatever interrupts the work."""

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from separation.audio.names import printable
from separation.errors import InputError

StrPath = str | os.PathLike[str]


def write_atomically(path: StrPath, content: bytes) -> None:
    """Write a file and the folders above it, in place of whatever is there. For a path of the user's, see `safe.py`."""
    path = Path(path)
    with writing_to(path), Draft(path.parent) as draft:
        draft.write(content)
        draft.publish(path)


class Draft:
    """A file in `folder` that gets its name only once it is complete. It is removed if it is never published.

    On Linux a draft has no name at all, so nothing is left of it even if the process is killed outright.
    """

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._hidden_path = folder / f".{secrets.token_hex(8)}.part"
        self._nameless: BinaryIO | None = None
        with suppress(AttributeError, OSError):
            self._nameless = os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "r+b")

    def __enter__(self) -> "Draft":
        return self

    def __exit__(self, *exception: object) -> None:
        self._hidden_path.unlink(missing_ok=True)
        if self._nameless:
            self._nameless.close()

    def write(self, content: bytes) -> None:
        """Write the whole content. A full disk shows here, before any other file has been touched."""
        if self._nameless:
            self._nameless.write(content)
            self._nameless.flush()
        else:
            self._hidden_path.write_bytes(content)

    def publish(self, path: Path) -> None:
        """Give the draft its name, in one step. A link at `path` is replaced, not followed."""
        if self._nameless:
            _link(self._nameless, self._hidden_path)
        self._hidden_path.replace(path)


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn the system's errors (a full disk, no permission, a file in a folder's place) into an `InputError`."""
    try:
        yield
    except OSError as error:
        cause = "a file stands where a folder should be" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"“{printable(str(path))}” cannot be written ({cause}): choose another place.") from error


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Delay Ctrl-C and a request to terminate until the block ends, so that files which belong together all change."""
    received: list[int] = []
    try:
        with ExitStack() as handlers:
            # Python lets only the main thread handle signals, and interrupts no other.
            if threading.current_thread() is threading.main_thread():
                for number in (signal.SIGINT, signal.SIGTERM):
                    before = signal.signal(number, lambda arrived, _: received.append(arrived))
                    handlers.callback(signal.signal, number, signal.SIG_DFL if before is None else before)
            yield
    finally:
        if received:
            signal.raise_signal(received[0])


def _link(file: BinaryIO, path: Path) -> None:
    """Give a nameless file a name, or copy it where the file system has no links."""
    try:
        # Any src_dir_fd makes Python call linkat, which alone can follow the link under /proc.
        os.link(f"/proc/self/fd/{file.fileno()}", path, src_dir_fd=file.fileno(), follow_symlinks=True)
    except OSError:
        file.seek(0)
        with path.open("xb") as copy:
            shutil.copyfileobj(file, copy)
