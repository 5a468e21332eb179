"""The vote on songs that its weights were not fitted on, beside its cues; the four stems; and its speed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from benchmarks import long_songs
from benchmarks.harness import Table, best_seconds, read_track
from separation import Audio, load, separate
from separation.core.method import Task
from separation.core.result import Stems
from separation.evaluation.scoring import Scorer
from separation.methods._shared.voting import fit_vote
from separation.models.vote.weighing import CUES, read_weights
from training import songs as recordings

ORDER, NEEDS = 0.5, recordings.NEEDS
_SECONDS, _RATE = 30, 16_000
_SETS = {"produced": "`produced`", "karaoke": "`karaoke`"} | dict.fromkeys(
    ("multitracks", "songs"), "`multitracks`, `songs`"
)
_COLUMNS = list(dict.fromkeys(_SETS.values()))
_FOUR = ("vocals", "drums", "bass", "other")
_ALONE = ("repet-sim", "rpca", "two-stage-hpss", "pitch-nmf")
_HELD_OUT = (
    f"The songs are dealt into {recordings.FOLDS} folds, a singer's clips together, and each is separated with weights "
    "that were fitted without its fold. "
)


@dataclass(frozen=True)
class Clip:
    """The first seconds of a song or a piece, and the weights that never heard it."""

    collection: str
    fold: int
    references: Mapping[str, Audio]

    @cached_property
    def mixture(self) -> Audio:
        return _sum(self.references.values())

    @cached_property
    def mono(self) -> "Clip":
        parts = {name: each.mono().resample(_RATE) for name, each in self.references.items()}
        return Clip(self.collection, self.fold, parts)

    @cached_property
    def backing(self) -> "Clip":
        rest = _sum(each for name, each in self.references.items() if name != "vocals")
        return Clip(self.collection, self.fold, {"accompaniment": rest})

    @cached_property
    def two_stems(self) -> "Clip":
        return Clip(self.collection, self.fold, {"vocals": self.references["vocals"], **self.backing.references})

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.references, self.mixture)

    @cached_property
    def stems(self) -> Stems:
        return self.voted(four_stems="drums" in self.references)

    def voted(self, *, four_stems: bool = False, passes: int = 3, without: tuple[str, ...] = ()) -> Stems:
        weights = read_weights(recordings.held_out_weights(self.fold))
        fit = fit_vote(Task(self.mixture), four_stems=four_stems, passes=passes, weights=weights, without=without)
        return Stems(self.mixture, fit, fit.groups or {})

    def sdr(self, estimates: Mapping[str, Audio]) -> dict[str, float]:
        """Each estimate against the reference of its name: the mean over the channels, with no matching."""
        names = list(self.references)
        each = [
            projector.measure([estimate.samples[channel] for estimate in estimates.values()]).sdr
            for channel, projector in enumerate(self.scorer.projectors)
        ]
        return {name: float(np.mean(each, axis=0)[row, names.index(name)]) for row, name in enumerate(estimates)}

    def vocals(self, stems: Mapping[str, Audio]) -> float:
        return self.two_stems.sdr({"vocals": stems["vocals"]})["vocals"]


def _sum(parts: Iterable[Audio]) -> Audio:
    parts = list(parts)
    return Audio(np.sum([each.samples for each in parts], axis=0), parts[0].rate)


def _spread(values: Sequence[float]) -> str:
    return f"{np.mean(values):.2f} ± {np.std(values, ddof=1):.1f}" if len(values) > 1 else f"{values[0]:.2f}"


def run(data: Path) -> list[Table]:
    songs, pieces = [], []
    for path, fold in recordings.folds(data).items():
        collection = path.parent.name
        if collection == "drum_loops" or (path.is_file() and recordings.is_speech(path)):
            continue
        parts = read_track(path).references if path.is_dir() else {"accompaniment": load(path)}
        clip = Clip(collection, fold, {name: each.excerpt(0, _SECONDS) for name, each in parts.items()})
        (songs if "vocals" in parts else pieces).append(clip)
    return [*_vocals(songs), _four_stems(songs), _instrumental(songs, pieces), _speed(data)]


def _vocals(songs: list[Clip]) -> list[Table]:
    found: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    worth: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for song in songs:
        mono, column = song.mono, _SETS[song.collection]
        voted, stereo = mono.vocals(mono.stems), song.vocals(song.stems)
        two = {"vocals": song.stems["vocals"], "accompaniment": song.stems.sum(list(song.stems)[1:])}
        framewise = {row.source: row for row in song.two_stems.scorer.score(two, metric="museval", ceiling=False)}
        figures = {
            "the mixture baseline": mono.vocals({"vocals": mono.mixture}),
            **{f"`{cue}`": mono.vocals(separate(mono.mixture, cue).stems) for cue in _ALONE},
            "**`vocals`, `song`**": voted,
            "the same at each song's own rate and channels": stereo,
            **{f"that by museval: {name}": row.sdr for name, row in framewise.items()},
        }
        for label, figure in figures.items():
            if figure is not None:
                found[label][column].append(figure)
        for cue in CUES[:-1]:
            worth[f"`{cue}`"][column].append(voted - mono.vocals(mono.voted(without=(cue,))))
        if song.mixture.channels == 2:
            worth["`centre`, in stereo"][column].append(stereo - song.vocals(song.voted(without=("centre",))))
        worth["the third pass"][column].append(voted - mono.vocals(mono.voted(passes=2)))

    def rows(table: dict[str, dict[str, list[float]]]) -> list[list[str | None]]:
        return [[name, *(_spread(row[key]) if row[key] else None for key in _COLUMNS)] for name, row in table.items()]

    counts = ", ".join(str(sum(_SETS[each.collection] == column for each in songs)) for column in _COLUMNS)
    text = (
        f"SDR of the vocals in dB on the first {_SECONDS} s, whole-signal, in mono at 16 kHz unless the row says "
        f"otherwise: the mean and the standard deviation over {counts} songs. {_HELD_OUT}The features and the cues' "
        "defaults were chosen with these same folds in view, which flatters the figures a little. museval's figures "
        "are each song's median over windows of 1 s."
    )
    left_out = (
        "By how many dB the vocals' SDR falls when a cue's features are 0 in every pass. The weights are not fitted "
        "again, but each cue was hidden at random while they were fitted."
    )
    return [
        Table("Vocals", text, ["", *_COLUMNS], rows(found)),
        Table("What each cue is worth", left_out, ["left out", *_COLUMNS], rows(worth)),
    ]


def _four_stems(songs: list[Clip]) -> Table:
    found, harmonics = defaultdict(list), []
    for song in (each for each in songs if "drums" in each.references):
        mono = song.mono
        plain = separate(mono.mixture, "hpss-nmf").stems
        after = separate(mono.stems.sum(_FOUR[1:]), "hpss-nmf").stems
        systems = {
            "`hpss-nmf`, its `melody` standing for vocals and for other": {
                name: plain[name if name in plain else "melody"] for name in _FOUR
            },
            "the vote's vocals, then `hpss-nmf` on the rest": {
                "vocals": mono.stems["vocals"],
                **dict(zip(_FOUR[1:], after.values(), strict=True)),
            },
            "**`song`**": mono.stems,
        }
        for label, stems in systems.items():
            found[label].append(list(mono.sdr(stems).values()))
        true, ours = (_above(250, each["bass"]) for each in (mono.references, mono.stems))
        harmonics.append(20 * np.log10(np.linalg.norm(true) / np.linalg.norm(true - ours)))
        found["`song` at each song's own rate and channels"].append(list(song.sdr(song.stems).values()))
        framewise = {row.source: row.sdr for row in song.scorer.score(song.stems, metric="museval", ceiling=False)}
        found["that by museval"].append([framewise[name] for name in _FOUR])
    rows = [[label, *map(_spread, np.transpose(each)), _spread(np.mean(each, axis=1))] for label, each in found.items()]
    text = "SDR in dB on the songs of `multitracks` and `songs` that have a voice, measured and held out as above."
    text += f" Above 250 Hz, where silence would score 0, the bass of `song` has an SNR of {_spread(harmonics)} dB."
    return Table("The four stems of a song", text, ["", *_FOUR, "mean"], rows)


def _above(hertz: float, audio: Audio) -> np.ndarray:
    return np.fft.rfft(audio.samples)[:, round(hertz * audio.seconds) :]


def _instrumental(songs: list[Clip], pieces: list[Clip]) -> Table:
    groups = {
        "the accompaniments of `produced` and `songs`": [
            each.backing for each in songs if each.collection in ("produced", "songs")
        ],
        "`chorales`": [each for each in pieces if each.collection == "chorales"],
        "the other instrumental pieces": [each for each in pieces if each.collection != "chorales"],
    }

    def below(clip: Clip) -> float:
        return float(20 * np.log10(clip.mixture.samples.std() / clip.voted()["vocals"].samples.std()))

    found = {label: [below(clip) for clip in clips] for label, clips in groups.items() if clips}
    rows = [
        [label, len(each), float(np.mean(each)), float(np.median(each)), min(each)] for label, each in found.items()
    ]
    text = "How many dB the `vocals` lie below the mixture where nobody sings, held out as above. More is better."
    return Table("Instrumental pieces", text, ["", "pieces", "mean", "median", "worst"], rows)


def _speed(data: Path) -> Table:
    import librosa

    folder = next(each for each in sorted((data / "multitracks").iterdir()) if each.is_dir())
    song = read_track(folder).mixture.excerpt(0, _SECONDS)
    peer = best_seconds(lambda: librosa.effects.hpss(song.samples[0]), 2)
    rows: list[list[str | float | None]] = [["`librosa.effects.hpss` on one channel", peer, 1.0]]
    for method in ("song", "vocals", *_ALONE):
        seconds = best_seconds(lambda method=method: dict(separate(song, method).stems), 2)
        rows.append([f"`{method}`", seconds, seconds / peer])
    seconds, peak, _ = long_songs.measure(folder, 5, "song")
    text = (
        f"The fit and every stem, on {_SECONDS} s of stereo at 44.1 kHz. On five minutes, `song` takes {seconds:.0f} s "
        f"of CPU time, and its process peaks at {peak:.2f} GiB."
    )
    return Table("Speed on a song", text, ["", "seconds", "over librosa's"], rows)
