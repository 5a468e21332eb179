"""Reading the recordings and the references that the paths on a command line name."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from separation.audio import Audio, load
from separation.audio.files.read import audio_files
from separation.audio.files.safe import MOVED_ASIDE
from separation.audio.names import distinct
from separation.datasets.naming import name_sources, split_mixture
from separation.datasets.stem_files import is_stem_file, read_stem_file
from separation.datasets.track import is_our_stem
from separation.errors import InputError
from separation.limits import check_reference_count
from separation.references.conform import conform_all, moved_notice
from separation.references.offsets import REACH_SECONDS


@dataclass(frozen=True)
class Sources:
    """The files of some sources by name, and any mixture that lay among them. A `.stem.mp4` holds both."""

    files: Mapping[str, Path]
    mixture: Path | None
    stem_file: Path | None = None

    @property
    def paths(self) -> list[Path]:
        return [path for path in (*self.files.values(), self.mixture, self.stem_file) if path]

    def load(self, start: float = 0.0, duration: float | None = None) -> dict[str, Audio]:
        sounds = [(name, load(path, start=start, duration=duration)) for name, path in self.files.items()]
        if self.stem_file:
            mixture, tracks = read_stem_file(self.stem_file, start=start, duration=duration)
            for name, sound in tracks.items():
                sounds.append((name, replace(sound, notices=(*sound.notices, *mixture.notices))))
        return dict(zip(distinct(name for name, _ in sounds), (sound for _, sound in sounds), strict=True))


def find_sources(paths: Sequence[Path], *, mixtures: Sequence[Path] = ()) -> Sources:
    """Return the sources at some paths. A folder stands for each audio file in it, except the mixture."""
    files: list[Path] = []
    first_mixture = None
    for path in paths:
        if not path.is_dir():
            files.append(path)
            continue
        mixture, stems = split_mixture(audio_files(path))
        others = [stem for stem in stems if not any(given.exists() and stem.samefile(given) for given in mixtures)]
        stems = others or [stem for stem in stems if brings_references(stem)]
        if not stems:
            raise InputError(f"“{path}” holds no audio files besides a mixture: choose the folder of the stems.")
        files += stems
        first_mixture = first_mixture or mixture
    whole_songs = [path for path in files if brings_references(path)]
    if len(whole_songs) > 1:
        raise InputError(
            f"“{whole_songs[0].name}” and “{whole_songs[1].name}” are whole songs: give one, or use “separation batch”."
        )
    stem_file = whole_songs[0] if whole_songs else None
    named = name_sources([path for path in files if path != stem_file])
    return Sources(named, first_mixture or stem_file, stem_file)


def brings_references(path: Path) -> bool:
    """Return whether a file is a `.stem.mp4`, which holds a mixture and its sources."""
    return path.is_file() and is_stem_file(path.name, path)


def load_mixture(paths: Sequence[Path], start: float = 0.0, duration: float | None = None) -> Audio:
    """Read a recording from one file, or from one file for each microphone."""
    for path in paths:
        if path.is_dir():
            raise InputError(f"“{path}” is a folder: give one audio file, or use “separation batch”.")
    if len(paths) == 1 and brings_references(paths[0]):
        return load(paths[0], start=start, duration=duration, stream=0)
    return load(list(paths), start=start, duration=duration)


def load_references(
    sources: Sources, inputs: Sequence[Path] = (), start: float = 0.0, duration: float | None = None
) -> dict[str, Audio]:
    """Read the references, cut to the same sound as the excerpt of `inputs`.

    Finding the offsets before cutting keeps the ends of the excerpt, which aligning afterwards would lose.
    """
    # One of the files may be a mix of the others, and not count.
    check_reference_count(len(sources.files) - 1)
    if not sources.paths or (start == 0 and duration is None) or list(inputs) == [sources.stem_file]:
        return _with_origins(sources.load(start, duration), sources)
    # A whole number of seconds is a whole number of samples at every rate.
    first = max(math.floor(start) - REACH_SECONDS // 2, 0)
    span = None if duration is None else start - first + duration + REACH_SECONDS // 2
    around, references = load_mixture(inputs, first, span), _with_origins(sources.load(first, span), sources)
    return {
        name: _cut(references[name], conformed.lag / around.rate, start - first, duration)
        for name, conformed in conform_all(references, around).items()
    }


def _with_origins(references: dict[str, Audio], sources: Sources) -> dict[str, Audio]:
    """Add a notice to each reference that is one of our own stems, as after a run into the true sources' folder."""
    for name, path in sources.files.items():
        if name in references and is_our_stem(path):
            notice = (
                f"The reference “{path}” is a stem that Separation Lab saved. If the true source had its name, that "
                f"is now in the folder “{MOVED_ASIDE}”."
            )
            references[name] = replace(references[name], notices=(*references[name].notices, notice))
    return references


def _cut(reference: Audio, early: float, start: float, duration: float | None) -> Audio:
    """Return the excerpt of a reference that is `early` by so many seconds."""
    if start - early >= reference.seconds:
        raise InputError(f"{reference.label} ends before the excerpt starts: choose an earlier --start.")
    if not early or early > start:
        # What a reference lacks at its very start cannot be cut from anywhere; scoring moves it into line.
        return reference.excerpt(start, duration)
    notices = (*reference.notices, moved_notice(reference, early))
    return replace(reference.excerpt(start - early, duration), notices=notices)
