"""A visitor's files.

Streamlit's uploader forgets its files when the page changes, so it serves only as a letter box: what is dropped in is
read at once and put on a shelf, which is a named collection of uploads in the visitor's state.
"""

import hashlib
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

from separation.audio import Audio, load
from separation.audio.names import distinct, printable, source_name
from separation.dashboard.scheduler.store import weigh
from separation.dashboard.scheduler.waiting import Cost, Sharing, compute
from separation.dashboard.server.streamlit_internals import DeltaGenerator, forget_uploads
from separation.dashboard.visit.session import present_visitors, tab, visitor
from separation.dashboard.visit.state import Upload
from separation.dashboard.widgets.errors import Cancelled
from separation.dashboard.widgets.text import plain
from separation.errors import InputError
from separation.limits import limits

_ALL_UPLOADS_BYTES = float(os.environ.get("SEPARATION_UPLOADS_GIB") or 4) * 2**30
# Compressed sound of this size is decoded in about a second.
_QUICK_BYTES = 2**23


@dataclass
class _LetterBox:
    """`emptied` counts the deliveries. It is part of the widget's key, since only a new key empties an uploader."""

    emptied: int = 0
    errors: list[str] = field(default_factory=list)


class _LetterBoxes(dict[str, _LetterBox]):
    """The letter boxes of one tab, by key."""


def shelf(name: str) -> dict[str, Upload]:
    """Return this visitor's uploads of one kind, by source name."""
    return visitor().shelves.setdefault(name, {})


def sounds(name: str) -> dict[str, Audio]:
    """Return the sounds on a shelf, by source name."""
    return {source: upload.value for source, upload in shelf(name).items()}


def identity_of(name: str) -> str:
    """Return a digest of all that is on a shelf."""
    return digest(ascii([(source, upload.file, upload.digest) for source, upload in shelf(name).items()]).encode())


def digest(content: bytes | memoryview) -> str:
    """Return a short hash of some bytes."""
    return hashlib.sha256(content).hexdigest()[:24]


def put(name: str, uploads: Iterable[Upload]) -> None:
    """Add uploads to a shelf. Another file of the same name gets a number, and the same file again changes nothing."""
    shelved = shelf(name)
    for upload in uploads:
        if all((other.file, other.digest) != (upload.file, upload.digest) for other in shelved.values()):
            shelved[distinct([*shelved, source_name(upload.file)])[-1]] = upload


def make_room(uploads: Iterable[Upload]) -> None:
    """Refuse decoded uploads with which all visitors' uploads together would pass the server's budget."""
    held = [(present.recordings, present.shelves) for present in present_visitors()]
    if weigh([held, list(uploads)]) > _ALL_UPLOADS_BYTES:
        raise InputError("The server has no room for more sound: remove some of your files, or use shorter ones.")


def cost_of_reading(size: int) -> Cost:
    """Return the cost of decoding files of `size` bytes."""
    return Cost.QUICK if size < _QUICK_BYTES else Cost.SLOW


def read_sound(content: bytes, file: str) -> Audio:
    """Decode a sound file. This is how a letter box reads its files unless it is told otherwise."""
    return load(content, name=file)


def unread(content: bytes, _: str) -> bytes:
    """Leave a file as it is, for a letter box whose files are read together."""
    return content


def letter_box(
    label: str,
    key: str,
    receive: Callable[[list[Upload]], None] | None = None,
    *,
    read: Callable[[bytes, str], object] = read_sound,
    many: bool = True,
    help: str | None = None,
    report_in: DeltaGenerator | None = None,
) -> None:
    """Draw an uploader, and hand `receive` the files that `read` accepts. By default they go on the shelf `key`.

    The progress, and an error for each file that is refused, are shown in `report_in` or else below the uploader.
    """
    box = tab().part(_LetterBoxes).setdefault(key, _LetterBox())
    dropped = st.file_uploader(
        label,
        accept_multiple_files=many,
        key=f"{key}.{box.emptied}",
        help=help,
        max_upload_size=max(int(limits().upload_mb), 1),
    )
    if not dropped and not box.errors:
        return
    with report_in or st.container():
        if dropped:
            files = dropped if isinstance(dropped, list) else [dropped]
            box.errors = _deliver(files, key, read, receive or partial(put, key))
            box.emptied += 1
            forget_uploads(files)
            st.rerun()
        show_dismissible(box.errors, st.error, icon=":material/error:", key=key)


def show_dismissible(messages: list[str], alert: Callable[..., object], *, icon: str, key: str) -> None:
    """Show each message in an `alert`, such as `st.error`, beside a button that empties the list."""
    if messages:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
            with st.container(gap="xxsmall"):
                for message in dict.fromkeys(messages):
                    alert(plain(message), icon=icon)
            st.button("Dismiss", key=f"dismiss.{key}", type="tertiary", on_click=messages.clear)


def list_shelf(name: str) -> None:
    """List the files on a shelf, each with a button that removes it."""

    def take_off(source: str) -> None:
        shelf(name).pop(source, None)

    for position, source in enumerate(shelf(name)):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
            st.caption(plain(source))
            key, remove = f"remove.{name}.{position}", partial(take_off, source)
            st.button(":material/close:", key=key, type="tertiary", help=f"Remove {plain(source)}", on_click=remove)


def _deliver(
    files: list[Any], key: str, read: Callable[[bytes, str], object], receive: Callable[[list[Upload]], None]
) -> list[str]:
    """Read the files and hand them to `receive`. Return the errors."""
    uploads: list[Upload] = []
    errors = []

    def read_one(position: int) -> None:
        name, content = printable(files[position].name), files[position].getvalue()
        value = compute(
            f"{key}.{position}",
            ("read", files[position].file_id),
            lambda _: read(content, name),
            cost=cost_of_reading(len(content)),
            sharing=Sharing.NOBODY,
            label=f"Reading {name}",
        )
        upload = Upload(name, digest(content), value)
        make_room([*uploads, upload])
        uploads.append(upload)

    def attempt(step: Callable[[], None]) -> None:
        try:
            step()
        except InputError as error:
            errors.append(str(error))
        except MemoryError:
            errors.append("The server ran out of memory while reading: use shorter files.")
        except Cancelled:
            pass

    for position in range(len(files)):
        attempt(partial(read_one, position))
    if uploads:
        attempt(partial(receive, uploads))
    return errors
