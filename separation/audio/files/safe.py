"""Writing where the user's own files may lie, without destroying any.

A file in the way that we did not write goes to the folder `moved-aside`, from which nothing is ever removed. Our own
stems of an earlier run go to `previous-run`, which holds only the last such set. `seal.py` tells the two apart.
"""

import itertools
import os
import shutil
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from separation.audio.files.atomic import Draft, StrPath, uninterrupted, writing_to
from separation.audio.files.lock import Locked, locked
from separation.audio.files.seal import STEM, blank_seal, sealed, sealed_kind
from separation.audio.names import printable
from separation.errors import InputError

MOVED_ASIDE, PREVIOUS_RUN = ASIDE_FOLDERS = ("moved-aside", "previous-run")
_MARKUP_SUFFIXES = (".html", ".htm", ".svg")
# Another run holds a folder's lock only while it renames its files.
_LOCK_PATIENCE_SECONDS = 60


def write_safely(path: StrPath, content: bytes) -> list[str]:
    """Write a file whole or not at all. Move aside a file of the user's that has its name, and return that notice.

    A page, a figure or a sound file that this function wrote before is replaced, unless it has been changed since.
    """
    path = Path(path)
    if path.suffix.lower() in _MARKUP_SUFFIXES and b"</" in content:
        body, opening, last_tag = content.rpartition(b"</")
        content = b"".join([body, f"<!-- {blank_seal('page')} -->".encode(), opening, last_tag])
    content = sealed(content, path.name)
    _refuse_folder(path)
    notices: list[str] = []
    with writing_to(path), Draft(path.parent) as draft:
        draft.write(content)
        kind = sealed_kind(path)
        is_replaceable = (kind and not kind.startswith(STEM)) or _holds(path, content)
        with noted_on_failure(notices), uninterrupted():
            if os.path.lexists(path) and not is_replaceable:
                notices.append(move_aside(path))
            draft.publish(path)
    return notices


def is_stem(path: Path) -> bool:
    """Return whether a file is one of our stems, as we wrote it."""
    return (sealed_kind(path) or "").startswith(STEM)


def move_aside(path: Path, folder: Path | None = None, *, why: str = "was in the way") -> str:
    """Move a file of the user's into `folder`, under a name that is free there, and return the notice that says so."""
    folder = folder or path.parent / MOVED_ASIDE
    folder.mkdir(parents=True, exist_ok=True)
    numbered = (folder / f"{path.stem} ({number}){path.suffix}" for number in itertools.count(2))
    target = next(free for free in itertools.chain([folder / path.name], numbered) if not os.path.lexists(free))
    if path.is_symlink():
        # A relative link would point elsewhere from its new folder.
        target.symlink_to(os.path.realpath(path))
        path.unlink()
    else:
        shutil.move(path, target)
    return printable(f"“{path}” {why}, and has been moved to “{target}”.")


@contextmanager
def noted_on_failure(notices: list[str]) -> Iterator[None]:
    """Attach the notices to any exception that ends the block, so that the user still learns where a file went."""
    try:
        yield
    except BaseException as error:
        for notice in notices:
            error.add_note(notice)
        raise


def refuse_overwriting(outputs: Iterable[StrPath], inputs: Iterable[StrPath]) -> None:
    """Raise an `InputError` if an output is one of the inputs, under whatever name or link."""
    inputs_by_identity = {_identity(path): path for path in inputs}
    for output in outputs:
        identity = _identity(output)
        if identity and identity in inputs_by_identity:
            raise InputError(
                printable(f"Saving “{output}” would overwrite the input “{inputs_by_identity[identity]}”: ")
                + "choose another output folder."
            )


@dataclass(frozen=True)
class StemFolder:
    """A folder that holds the stems of one run.

    The user's files that are in the way go to `moved_aside`, and our stems of an earlier run to `previous_run`. The
    `inputs` of the run are neither moved nor removed.
    """

    path: Path
    moved_aside: Path
    previous_run: Path
    inputs: Collection[StrPath] = ()

    @classmethod
    def at(cls, path: Path, inputs: Iterable[StrPath] = ()) -> "StemFolder":
        """Return the folder at `path`, with the two folders for what is in the way inside it."""
        return cls(path, path / MOVED_ASIDE, path / PREVIOUS_RUN, tuple(inputs))

    def draft(self, files: Iterable[tuple[str, bytes]], cleanup: ExitStack) -> dict[str, Draft]:
        """Write each (name, content) as a draft, which lasts until `cleanup` closes. Nothing shows in the folder."""
        drafts = {}
        for name, content in files:
            _refuse_folder(self.path / name)
            with writing_to(self.path / name):
                drafts[name] = cleanup.enter_context(Draft(self.path))
                drafts[name].write(sealed(content, name))
        return drafts

    def publish(self, drafts: Mapping[str, Draft], kind: str, *, alone: bool, stale: Iterable[str] = ()) -> list[str]:
        """Clear the way for the drafts of a run, give them their names, and return the notices of what was moved.

        `kind` is what the seals of the new stems say. With `alone`, all our stems of other runs are cleared away, and
        otherwise only those that are in the way. The files named in `stale` are cleared away as well.
        """
        refuse_overwriting([self.path / name for name in drafts], self.inputs)
        notices: list[str] = []
        lock = self.path / ".writing.lock"
        try:
            with noted_on_failure(notices), writing_to(self.path), locked(lock, patience=_LOCK_PATIENCE_SECONDS):
                ours, users = self._sort_files([*drafts, *stale], kind, alone)
                with uninterrupted():
                    # The old stems all go before a new one appears, so that not even a kill leaves two runs mixed.
                    notices += self._retire(ours)
                    for path in users:
                        notices.append(move_aside(path, self.moved_aside))
                    for name, draft in drafts.items():
                        draft.publish(self.path / name)
        except Locked:
            raise InputError(
                f"Another run is writing to “{self.path}”: let it end, or choose another folder."
            ) from None
        return notices

    def _sort_files(self, names: list[str], kind: str, alone: bool) -> tuple[list[Path], list[Path]]:
        """Return the files that have to go: our stems of other runs, and the user's files."""
        in_the_way = {_entry(self.path / name) for name in names if os.path.lexists(self.path / name)}
        inputs = {_identity(path) for path in self.inputs} - {None}
        ours, users = [], []
        for path in sorted(self.path.iterdir()):
            is_in_the_way = _entry(path) in in_the_way
            if not (is_in_the_way or alone) or _identity(path) in inputs:
                continue
            its_kind = sealed_kind(path) or ""
            if its_kind.startswith(STEM):
                if its_kind != kind:
                    ours.append(path)
            elif is_in_the_way:
                users.append(path)
        return ours, users

    def _retire(self, stems: list[Path]) -> list[str]:
        """Move our stems of an earlier run to `previous_run`, in place of the set that was there."""
        if not stems:
            return []
        self.previous_run.mkdir(parents=True, exist_ok=True)
        inputs = {_identity(path) for path in self.inputs}
        for path in self.previous_run.iterdir():
            if is_stem(path) and _identity(path) not in inputs:
                path.unlink()
        notices = []
        for path in stems:
            target = self.previous_run / path.name
            if os.path.lexists(target):
                notices.append(move_aside(target, self.moved_aside))
            shutil.move(path, target)
        moved = f"The stems of an earlier run were moved to “{self.previous_run}”, which keeps only the last such set."
        return [printable(moved), *notices]


def _refuse_folder(path: Path) -> None:
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
        raise InputError(f"“{printable(str(path))}” cannot be written (it is a folder): choose another place.")


def _holds(path: Path, content: bytes) -> bool:
    """Return whether a file already has this very content, so that replacing it loses nothing."""
    return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content


def _entry(path: Path) -> tuple[str, int] | None:
    """Return a key that is equal for two spellings of one name on a file system that ignores letter case."""
    try:
        return unicodedata.normalize("NFC", path.name.casefold()), path.lstat().st_ino
    except OSError:
        return None


def _identity(path: StrPath) -> tuple[int, int] | None:
    """Return a key that is equal for all names and links of one file, or None if there is no such file."""
    try:
        # The path is resolved first, since "new/../song.wav" is the input as soon as the folder "new" has been made.
        status = Path(os.path.realpath(path)).stat()
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino
