"""The recordings that the vote learns from, and their folds."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from separation import load

FOLDS = 3
NO_FOLD = -1  # of songs that are never scored, and so may be learnt from in every fold
SONG_SETS = ("produced", "karaoke", "multitracks", "songs", "bands", "rated")
NEEDS = (*SONG_SETS, "ensembles", "chorales", "drum_loops", "recordings")
# These three are by one band, Hollow Ground, so they must share a fold.
_SAME_BAND = ("produced/ill_fate", "rated/dsd_18", "bands/blind")
# The players of an ensemble whose part is not `other`.
_ROLES = {"double bass": "bass", "drums": "drums"}


@dataclass(frozen=True, eq=False)
class Song:
    """Stems (channels, samples) by name. `accompaniment` stands for drums, bass and other that are not known apart."""

    collection: str
    name: str
    fold: int
    rate: int
    stems: dict[str, np.ndarray]

    @property
    def seconds(self) -> float:
        return next(iter(self.stems.values())).shape[1] / self.rate

    @property
    def mixture(self) -> np.ndarray:
        return np.sum(list(self.stems.values()), axis=0)


def held_out_weights(fold: int) -> Path:
    """Return the file of the weights that were fitted without a fold's songs."""
    return Path(__file__).with_name("held_out") / f"without_fold_{fold}.npz"


def folds(data: Path) -> dict[Path, int]:
    """Return the fold of each folder of stems and of each plain recording.

    The performers of each collection are dealt out in the order of their names, so a singer's clips stay together.
    """
    performers: dict[str, list[str]] = defaultdict(list)
    fold_of = {}
    for collection in NEEDS:
        dealt = performers["songs" if collection == "multitracks" else collection]
        for path in sorted((data / collection).iterdir()):
            if f"{collection}/{path.name}" in _SAME_BAND[1:]:
                fold_of[path] = fold_of[data / _SAME_BAND[0]]
            elif path.is_dir() or path.suffix == ".ogg":
                performer = path.name.split("_")[0] if collection == "karaoke" else path.name
                if performer not in dealt:
                    dealt.append(performer)
                # These two start at the second fold, which keeps the two metal songs of `rated` apart.
                fold_of[path] = (dealt.index(performer) + (collection in ("bands", "rated"))) % FOLDS
    return fold_of


def read_songs(data: Path) -> list[Song]:
    """Return every recording, and each player of an ensemble as a recording of its own too."""
    songs = []
    for path, fold in folds(data).items():
        songs += _read_stems(path, fold) if path.is_dir() else [_read_plain(path, fold)]
    return songs


def is_speech(path: Path) -> bool:
    """Return whether a plain recording is speech. LibriSpeech's files are named by number."""
    return path.name[0].isdigit()


def _read_stems(folder: Path, fold: int) -> list[Song]:
    files = {path.stem: load(path) for path in sorted(folder.iterdir()) if path.suffix in (".flac", ".ogg")}
    collection, rate = folder.parent.name, next(iter(files.values())).rate
    if collection in SONG_SETS:
        return [Song(collection, folder.name, fold, rate, {name: audio.samples for name, audio in files.items()})]

    is_choir, stems, solos = folder.name == "choir", {}, []
    for player, audio in files.items():
        role = "vocals" if is_choir else "drums" if collection == "drum_loops" else _ROLES.get(player, "other")
        stems[role] = stems.get(role, 0) + audio.samples
        if role in ("vocals", "other"):
            solos.append(Song("choir" if is_choir else "solos", player, fold, rate, {role: audio.samples}))
    return [Song("choir" if is_choir else collection, folder.name, fold, rate, stems), *solos]


def _read_plain(path: Path, fold: int) -> Song:
    audio, spoken = load(path), is_speech(path)
    stem = "vocals" if spoken else "other" if "trumpet" in path.name else "accompaniment"
    return Song("speech" if spoken else "pieces", path.name.split(".")[0], fold, audio.rate, {stem: audio.samples})
