"""A tree of folders, listed once."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from separation.audio.files.read import audio_files
from separation.audio.files.safe import ASIDE_FOLDERS
from separation.audio.names import printable
from separation.datasets.naming import folded
from separation.errors import InputError
from separation.music import SCORE_SUFFIXES


@dataclass(frozen=True, eq=False)
class Folder:
    """A folder, with the `sounds` and `scores` that lie directly in it. `parts` is its path under the tree's top."""

    path: Path
    parts: tuple[str, ...]
    sounds: tuple[Path, ...]
    scores: tuple[Path, ...]
    children: tuple["Folder", ...]

    @property
    def name(self) -> str:
        """The folder's own name, in the form in which names are compared."""
        return folded(self.path.name)

    def child(self, name: str) -> "Folder | None":
        """Return the subfolder of that name, in any letter case."""
        return next((child for child in self.children if child.name == folded(name)), None)

    def walk(self) -> Iterator["Folder"]:
        """Yield this folder and all folders below it."""
        yield self
        for child in self.children:
            yield from child.walk()

    def score(self) -> Path | None:
        """Return the score of a folder that holds one track: the file named `score`, or else the first, MIDI first."""
        # Any program may leave an .xml file beside the sound.
        scores = (path for path in self.scores if path.suffix.lower() != ".xml" or _is_music_xml(path))
        return min(scores, key=lambda path: (folded(path.stem) != "score", _is_no_midi(path)), default=None)

    def score_of(self, title: str) -> Path | None:
        """Return the score that has the same name as one of the sound files."""
        return min((path for path in self.scores if folded(path.stem) == folded(title)), key=_is_no_midi, default=None)


def scan(path: Path, skip: Iterable[Path] = ()) -> Folder:
    """List a folder and all below it but `skip` and hidden ones. Links are followed, but no folder is seen twice."""
    return _scan(path, (), {skipped.resolve() for skipped in skip})


def _scan(path: Path, parts: tuple[str, ...], seen: set[Path]) -> Folder:
    seen.add(path.resolve())
    try:
        inside = sorted(entry for entry in path.iterdir() if not _is_passed_over(entry.name))
    except OSError as error:
        raise InputError(f"“{printable(str(path))}” cannot be listed ({error.strerror}): check it.") from error
    scores = tuple(entry for entry in inside if entry.suffix.lower() in SCORE_SUFFIXES and not entry.is_dir())
    children = tuple(
        _scan(entry, (*parts, printable(entry.name)), seen)
        for entry in inside
        if entry.is_dir() and entry.resolve() not in seen
    )
    return Folder(path, parts, tuple(audio_files(path)), scores, children)


def _is_passed_over(name: str) -> bool:
    """Return whether an entry is hidden, or holds files that an earlier run moved aside."""
    return name.startswith((".", "__MACOSX")) or name in ASIDE_FOLDERS


def _is_no_midi(score: Path) -> bool:
    return score.suffix.lower() not in (".mid", ".midi")


def _is_music_xml(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return b"<score-" in file.read(4096).replace(b"\0", b"")
    except OSError:
        return False
