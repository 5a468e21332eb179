"""The quality of `song` and `vocals` on songs that their weights were not fitted on."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from benchmarks.harness import Table, read_track
from separation import Audio, load, separate
from separation.core.method import Task
from separation.core.stems import Stems
from separation.evaluation.scores import Scores
from separation.evaluation.scoring import Scorer
from separation.methods._shared.voting import fit_vote
from separation.models.vote.weighing import CUES, read_weights
from training import songs as recordings

ORDER, NEEDS = 0.5, recordings.NEEDS
_SECONDS, _SCORED_RATE = 30, 16_000
_FOUR_STEMS = ("vocals", "drums", "bass", "other")
_SINGLE_CUES = ("repet-sim", "rpca", "two-stage-hpss", "pitch-nmf")
# The cues are compared on the collections of short clips, since each clip is separated many times.
_SHORT_CLIPS = ("rated", "produced")
_HOW = (
    f"The first {_SECONDS} s of each song are separated as they are, and scored whole-signal in mono at 16 kHz. The "
    f"songs are dealt into {recordings.FOLDS} folds by performer, and each is separated with weights that were fitted "
    "without its fold. The features were chosen with these same folds in view, which flatters the figures a little."
)


@dataclass(frozen=True)
class Clip:
    """The first seconds of a song or an instrumental piece, and its fold."""

    collection: str
    name: str
    fold: int
    references: Mapping[str, Audio]

    @cached_property
    def mixture(self) -> Audio:
        return _sum(self.references.values())

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer({name: _as_scored(part) for name, part in self.references.items()}, _as_scored(self.mixture))

    def separate(self, *, passes: int = 3, without: tuple[str, ...] = ()) -> Stems:
        """Return the stems by the weights that were fitted without this clip's fold."""
        weights, four_stems = read_weights(recordings.held_out_weights(self.fold)), "drums" in self.references
        fit = fit_vote(Task(self.mixture), four_stems=four_stems, passes=passes, weights=weights, without=without)
        return Stems(self.mixture, fit, fit.groups or {})

    def score(self, stems: Mapping[str, Audio], measures: tuple[str, ...] = ()) -> Scores:
        """Return the scores of the stems that have references of their names."""
        estimates = {name: _as_scored(stems[name]) for name in stems if name in self.references}
        return self.scorer.score(estimates, ceiling=False, measures=measures)

    def vocals_sdr(self, stems: Mapping[str, Audio]) -> float:
        return self.score({"vocals": stems["vocals"]})["vocals"].sdr


def _sum(parts: Iterable[Audio]) -> Audio:
    parts = list(parts)
    return Audio(np.sum([part.samples for part in parts], axis=0), parts[0].rate)


def _as_scored(audio: Audio) -> Audio:
    return audio.mono().resample(_SCORED_RATE)


def _mean_and_spread(values: Sequence[float], digits: int = 2) -> str:
    return f"{np.mean(values):.{digits}f} ± {np.std(values, ddof=1):.1f}" if len(values) > 1 else f"{values[0]:.2f}"


def run(data: Path) -> list[Table]:
    songs, pieces = [], []
    for path, fold in recordings.folds(data).items():
        collection = path.parent.name
        if collection == "drum_loops" or path.name == "choir" or (path.is_file() and recordings.is_speech(path)):
            continue
        parts = read_track(path).references if path.is_dir() else {"accompaniment": load(path)}
        clip = Clip(collection, path.stem, fold, {name: part.excerpt(0, _SECONDS) for name, part in parts.items()})
        (songs if "vocals" in parts else pieces).append(clip)

    scores = defaultdict(list)
    for song in sorted(songs, key=lambda song: song.collection not in ("bands", "rated")):
        scores[song.collection].append(song.score(song.separate(), ("quality",)))
    short_clips = [song for song in songs if song.collection in _SHORT_CLIPS]
    return [_vocals(scores), _four_stems(scores), _cues(short_clips), _instrumental(short_clips, pieces)]


def _vocals(scores: Mapping[str, list[Scores]]) -> Table:
    rows = []
    for collection, of_songs in scores.items():
        vocals = [of_song["vocals"] for of_song in of_songs]
        sdrs = [row.sdr for row in vocals]
        means = [float(np.mean([getattr(row, name) for row in vocals])) for name in ("sdr_gain", "sir", "quality")]
        rows.append([f"`{collection}`", len(vocals), _mean_and_spread(sdrs), min(sdrs), *means])
    text = f"`vocals` and `song` give the same vocals. `quality` runs from 0 to 100, and the rest are dB. {_HOW}"
    return Table("Vocals", text, ["", "songs", "SDR", "worst SDR", "SDR improvement", "SIR", "`quality`"], rows)


def _four_stems(scores: Mapping[str, list[Scores]]) -> Table:
    rows = []
    groups = {"`bands`": scores["bands"], "`multitracks`, `songs`": scores["multitracks"] + scores["songs"]}
    for label, of_songs in groups.items():
        for measure, title, digits in (("sdr", "SDR", 2), ("quality", "`quality`", 0)):
            values = np.array([[getattr(of_song[name], measure) for name in _FOUR_STEMS] for of_song in of_songs])
            columns = [*values.T, values.mean(axis=1)]
            rows.append([label, title, *(_mean_and_spread(column, digits) for column in columns)])
    text = (
        "`song`, held out and scored as above: the mean and the standard deviation over the songs. `quality` was "
        "checked against listeners on vocals only."
    )
    return Table("The four stems of a song", text, ["", "", *_FOUR_STEMS, "mean"], rows)


def _cues(songs: Sequence[Clip]) -> Table:
    alone, worth = defaultdict(list), defaultdict(list)
    for song in songs:
        song = replace(song, references={name: part.resample(_SCORED_RATE) for name, part in song.references.items()})
        voted = song.vocals_sdr(song.separate())
        alone["all together"].append(voted)
        for cue in CUES:
            if cue in _SINGLE_CUES:
                alone[cue].append(song.vocals_sdr(separate(song.mixture, cue).stems))
            if cue != "centre" or song.mixture.channels == 2:
                worth[cue].append(voted - song.vocals_sdr(song.separate(without=(cue,))))
    rows = [
        [cue, *(_mean_and_spread(table[cue]) if table[cue] else None for table in (alone, worth))]
        for cue in (*CUES, "all together")
    ]
    text = (
        "The vocals' SDR in dB on `rated` and `produced` at 16 kHz, by the method of a cue's name, and by how much the "
        "SDR of all cues together falls when that cue's features are 0. The weights are not fitted again, but each cue "
        "was hidden at random in training. `centre` counts on the stereo songs only."
    )
    return Table("What each cue is worth", text, ["cue", "alone", "lost without it"], rows)


def _instrumental(songs: Sequence[Clip], pieces: Sequence[Clip]) -> Table:
    groups = defaultdict(list)
    for song in songs:
        accompaniment = {"accompaniment": song.references["accompaniment"]}
        groups["the accompaniments of `rated` and `produced`"].append(replace(song, references=accompaniment))
    for piece in pieces:
        groups[f"`{piece.collection}`"].append(replace(piece, references={"accompaniment": piece.mixture}))

    rows = []
    for label, clips in groups.items():
        below = [20 * np.log10(clip.mixture.samples.std() / clip.separate()["vocals"].samples.std()) for clip in clips]
        worst = clips[int(np.argmin(below))].name
        rows.append([label, len(clips), float(np.mean(below)), float(np.median(below)), float(min(below)), worst])
    text = "How many dB the `vocals` lie below the mixture where nobody sings, held out as above. More is better."
    return Table("Instrumental pieces", text, ["", "pieces", "mean", "median", "worst", "which is"], rows)
