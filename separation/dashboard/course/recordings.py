"""A course's recordings. A sound file is a recording, and a folder of stems is one with references."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from separation.audio.files.read import audio_files
from separation.audio.names import distinct, printable, source_name
from separation.audio.text import decode_text
from separation.dashboard.visit.recording import Recording
from separation.datasets import Track
from separation.datasets.track import SoundFile, read_bytes
from separation.music import SCORE_SUFFIXES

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
        """Return the whole recording, with its references and its credit."""
        sounds = self._track().read()
        return Recording(
            identity=self.key,
            title=self.name,
            mixture=sounds.mixture,
            references=sounds.references,
            shared=True,
            credit=self._credit(),
        )

    def notes(self) -> bytes | None:
        """Return the MIDI or MusicXML file that lies among the recording's stems, if there is one."""
        paths = sorted(self.path.iterdir()) if self.path.is_dir() else []
        return next((read_bytes(path) for path in paths if path.suffix.lower() in SCORE_SUFFIXES), None)

    def _track(self) -> Track:
        files = audio_files(self.path) if self.path.is_dir() else [self.path]
        if len(files) == 1:
            return Track(self.name, SoundFile.at(files[0]))
        # Reading the track finds the mixture among the files, or else adds them up.
        names = distinct(map(source_name, files))
        return Track(self.name, None, {name: (SoundFile.at(file),) for name, file in zip(names, files, strict=True)})

    def _credit(self) -> str:
        path = self.path / "credit.txt" if self.path.is_dir() else self.path.with_suffix(".txt")
        return " ".join(decode_text(read_bytes(path)).split()) if path.is_file() else ""


def find_recordings(folder: Path) -> Iterator[CourseRecording]:
    """Yield the sound files in a folder, and then its folders that hold sound files."""
    yield from map(CourseRecording, audio_files(folder))
    for path in sorted(folder.iterdir()):
        if path.is_dir() and not path.name.startswith(".") and path.name != "recordings" and audio_files(path):
            yield CourseRecording(path)
