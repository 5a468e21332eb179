"""A course's recordings. A sound file is a recording, and a folder of stems is one with references."""

from dataclasses import dataclass
from pathlib import Path

from separation.audio.files.read import audio_files
from separation.audio.names import distinct, printable, source_name
from separation.audio.text import decode_text
from separation.dashboard.visit.recording import Recording
from separation.datasets import Track
from separation.datasets.folders import scan
from separation.datasets.track import SoundFile, have_unrelated_lengths, read_bytes
from separation.errors import InputError

# A course's keys begin with this, so that none can take the place of a built-in example.
KEY_PREFIX = "course-"


@dataclass(frozen=True)
class CourseRecording:
    """One recording of a course. `path` is its sound file, or its folder of stems."""

    path: Path

    @property
    def name(self) -> str:
        """What the menu and the exercises call the recording."""
        return printable(self.path.name) if self.path.is_dir() else source_name(self.path)

    @property
    def key(self) -> str:
        """What a link calls the recording."""
        return KEY_PREFIX + self.name

    def load(self) -> Recording:
        """Return the whole recording, with its references, its credit and its score."""
        sounds = self._track().read()
        return Recording(
            identity=self.key,
            title=self.name,
            mixture=sounds.mixture,
            references=sounds.references,
            shared=True,
            credit=self._credit(),
            notes=self.notes(),
        )

    def notes(self) -> bytes | None:
        """Return the MIDI or MusicXML file that lies among the recording's stems, if there is one."""
        score = scan(self.path).score() if self.path.is_dir() else None
        return read_bytes(score) if score else None

    def check(self) -> None:
        """Decode the recording, and raise an error if a folder seems to hold separate recordings and no stems."""
        sounds = self._track().read()
        if sounds.mixture_name is None and have_unrelated_lengths(sounds.references):
            raise InputError(
                "Its files differ widely in length, but a folder's files are added up as the stems of one recording. "
                "If each is a recording of its own, move them into the folder “recordings”."
            )

    def _track(self) -> Track:
        files = audio_files(self.path) if self.path.is_dir() else [self.path]
        if len(files) == 1:
            return Track(self.name, SoundFile.at(files[0]))
        # Reading the track finds the mixture among the files, or else adds them up.
        names = distinct(map(source_name, files))
        return Track(self.name, None, {name: (SoundFile.at(file),) for name, file in zip(names, files, strict=True)})

    def _credit(self) -> str:
        wanted = self.path / "credit.txt" if self.path.is_dir() else self.path.with_suffix(".txt")
        paths = in_any_case(wanted)
        return " ".join(decode_text(read_bytes(paths[0])).split()) if paths else ""


def find_recordings(folder: Path) -> list[CourseRecording]:
    """Return the sound files in a folder, and then its folders that hold sound files."""
    inside = [path for path in sorted(folder.iterdir()) if path.is_dir() and not path.name.startswith(".")]
    of_stems = [path for path in inside if path.name.casefold() != "recordings" and audio_files(path)]
    return [CourseRecording(path) for path in audio_files(folder) + of_stems]


def in_any_case(wanted: Path) -> list[Path]:
    """Return the paths that have this name in any letter case, so that a course reads alike on every system."""
    return sorted(path for path in wanted.parent.glob("*") if path.name.casefold() == wanted.name.casefold())
