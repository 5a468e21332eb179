"""What a batch scores: a method with its settings, or the stems that another program wrote."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from separation.audio.names import file_names, printable
from separation.batch.job import Job, Outcome, StemFormat
from separation.batch.plugin_code import PluginCode
from separation.datasets.estimates import OutsideStems
from separation.datasets.track import SoundFile, Track
from separation.errors import InputError
from separation.methods.registry import find_method
from separation.methods.settings import Settings

ESTIMATES_FOLDER = "estimates"


def label_of(method: str, swept: Mapping[str, str]) -> str:
    """Return what messages and folders call a method at one point of a sweep.

    >>> label_of("nmf", {"components": "8"}), label_of("nmf", {})
    ('nmf (components=8)', 'nmf')
    """
    values = ", ".join(f"{name}={value}" for name, value in swept.items())
    return f"{method} ({values})" if values else method


@dataclass(frozen=True)
class OwnMethod:
    """One of our methods or a plug-in, whose stems go to `METHOD/TRACK/`. `swept` holds its values in a sweep."""

    settings: Settings
    stem_format: StemFormat = field(default_factory=StemFormat)
    examples: Mapping[str, Path] = field(default_factory=dict)
    swept: Mapping[str, str] = field(default_factory=dict)
    plugin: PluginCode | None = None

    @property
    def method(self) -> str:
        return self.settings.method

    @property
    def label(self) -> str:
        return label_of(self.method, self.swept)

    def place(self, track: Track) -> Path:
        """Return the folder of a track's stems and record, relative to the batch's."""
        return Path(file_names([self.label])[0], track.place)

    def covers(self, track: Track) -> bool:
        return True

    def complete(self, job: Job) -> Job:
        """Return a job that had only its track, with everything else that this method needs."""
        needs = find_method(self.method).needs
        return replace(
            job,
            settings=self.settings,
            stem_format=self.stem_format,
            plugin=self.plugin,
            examples=_sound_files(self.examples) if needs == "examples" else {},
            notes=job.track.notes if needs == "notes" else None,
        )

    def stem_files(self, out: Path, track: Track, outcome: Outcome) -> dict[str, SoundFile]:
        files = outcome.separation.files if outcome.separation else {}
        return _sound_files({name: out / self.place(track) / Path(file).name for name, file in files.items()})

    def inputs(self, track: Track) -> list[Path]:
        """Return the files, beside the track's own, that no stem may replace."""
        return list(self.examples.values())

    def describe(self) -> str:
        """Return all that changes the stems and differs from the defaults, for scores.csv."""
        changes = self.settings.changes()
        parts = [f"{name}={value}" for name, value in self.swept.items() if name not in changes and name != "seed"]
        parts.append(self.settings.describe())
        if self.stem_format.two_stems:
            parts.append(f"two stems: {self.stem_format.two_stems}")
        if self.plugin:
            parts.append(f"revision {self.plugin.revision}")
        return ", ".join(filter(None, parts))

    def entries(self) -> dict[str, object]:
        """Return every setting, for a report."""
        method = find_method(self.method)
        entries: dict[str, object] = {"method": method.title}
        entries |= {name: "automatic" if value is None else value for name, value in self.settings.values().items()}
        entries["seed"] = self.settings.seed
        if method.needs == "examples":
            entries["examples"] = ", ".join(self.examples)
        return entries


@dataclass(frozen=True)
class OtherProgram:
    """Stems that stay where they are. Their records go to `estimates/NAME/TRACK/`, apart from any method's."""

    method: str
    source: Path
    stems: OutsideStems
    swept: Mapping[str, str] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return self.method

    def place(self, track: Track) -> Path:
        return Path(ESTIMATES_FOLDER, file_names([self.method])[0], track.place)

    def covers(self, track: Track) -> bool:
        return track.name in self.stems.files or track.name in self.stems.faults

    def complete(self, job: Job) -> Job:
        if job.track.name in self.stems.faults:
            raise InputError(self.stems.faults[job.track.name])
        return replace(job, stems=_sound_files(self.stems.files[job.track.name]))

    def stem_files(self, out: Path, track: Track, outcome: Outcome) -> dict[str, SoundFile]:
        return _sound_files(self.stems.files[track.name])

    def inputs(self, track: Track) -> list[Path]:
        return list(self.stems.files.get(track.name, {}).values())

    def describe(self) -> str:
        return f"another program's stems, in {printable(self.source.resolve().name)}"

    def entries(self) -> dict[str, object]:
        return {"method": self.describe()}


Separator = OwnMethod | OtherProgram


def _sound_files(paths: Mapping[str, Path]) -> dict[str, SoundFile]:
    return {name: SoundFile.at(path) for name, path in paths.items()}
