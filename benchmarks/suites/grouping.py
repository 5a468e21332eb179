"""The blind groupings beside grouping by the references, and the method `instruments` beside them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.signal import resample_poly

from benchmarks.harness import StemFolder, Table, mean, read_tracks
from separation import Audio, separate
from separation.core.result import Result
from separation.evaluation.scoring import Scorer
from separation.models.vote import weighing
from training import songs

ORDER, NEEDS = 2, ("chorales", "bands", "ensembles")
_RATE, _SECONDS = 16_000, 15
_FITS = {
    "`nmf`, 48 components, 1 iteration": ("nmf", {"components": 48, "iterations": 1}),
    "`nmf`, 4 components": ("nmf", {"components": 4}),
    "`nmf`, 16 components": ("nmf", {"components": 16}),
    "`nmf`, 48 components": ("nmf", {"components": 48}),
    "`bp-nmf`": ("bp-nmf", {}),
}
# Only these fits, with which the pages start, are also grouped by timbre and by the references.
_GOOD_FITS = ("`nmf`, 48 components", "`bp-nmf`")


def remixed(track: StemFolder, names: Sequence[str], speed: Fraction, seed: int) -> StemFolder:
    """Return some of a track's parts, transposed by resampling, each up to 4 dB louder or softer."""
    gains = 10 ** (np.random.default_rng(seed).uniform(-4, 4, len(names)) / 20)
    parts = {
        name: gain * resample_poly(track.references[name].samples, speed.denominator, speed.numerator, axis=1)
        for name, gain in zip(names, gains, strict=True)
    }
    references = {name: Audio(part, track.mixture.rate) for name, part in parts.items()}
    return StemFolder(track.folder, Audio(np.sum(list(parts.values()), axis=0), track.mixture.rate), references)


@contextmanager
def held_out_vote(track: StemFolder, data: Path) -> Iterator[None]:
    """Make the vote of `song`, which `blind` consults on bands, use weights that were fitted without this track."""
    is_known = all((data / name).is_dir() for name in songs.NEEDS)
    fold = songs.folds(data).get(track.folder) if is_known else None
    weights = weighing.read_weights() if fold is None else weighing.read_weights(songs.held_out_weights(fold))
    with (
        patch.object(weighing, "read_weights", return_value=weights),
        patch("separation.methods._shared.voting.read_weights", return_value=weights),
    ):
        yield


def run(data: Path) -> list[Table]:
    groupings, instruments = [], []
    for name in NEEDS:
        tracks = [track.excerpt(0, _SECONDS) for track in read_tracks(data / name, rate=_RATE)]
        scorers = [Scorer(track.references, track.mixture) for track in tracks]
        for label in _FITS:
            if name != "ensembles" or label in _GOOD_FITS:
                figures = [_groupings(label, *pair, data) for pair in zip(tracks, scorers, strict=True)]
                groupings.append([f"`{name}`", label, *map(mean, zip(*figures, strict=True))])
        measured = [_instruments(track, scorer) for track, scorer in zip(tracks, scorers, strict=True)]
        designs, gains, misses = zip(*measured, strict=True)
        counted = [f"{sum(miss <= most for miss in misses)} of {len(misses)}" for most in (0, 1)]
        instruments.append([f"`{name}`", ", ".join(sorted(set(designs))), mean(gains), *counted])
        if name == "ensembles":
            for track, design, gain in zip(tracks, designs, gains, strict=True):
                instruments.append([f"`{name}/{track.folder.name}`", design, gain, None, None])
    return [
        Table(
            "Grouping a fit's components",
            f"Mean SDR improvement on the first {_SECONDS} s of each recording at {_RATE // 1000} kHz, with `stems` at "
            "the true count. All three groupings sort the same components, and `references` reads the true sources. On "
            "bands, `blind` consults the vote of `song`, here with weights that were fitted without the recording.",
            ["recordings", "fit", "`timbre`", "`blind`", "`references` \\*"],
            groupings,
        ),
        Table(
            "The method instruments",
            'Mean SDR improvement on the same excerpts with `stems` at the true count, and how often `stems="auto"` '
            "finds that count. The design `voices` was tuned on these chorales, on `urmp_20` and on later passages of "
            "the choir's piece, and the choice of design on all these sets, so other recordings may score lower.",
            ["recordings", "designs chosen", "SDR improvement", "count right", "within one"],
            instruments,
        ),
    ]


def _improvement(scorer: Scorer, result: Result) -> float | None:
    return scorer.score(result, ceiling=False).mean("sdr_gain")


def _groupings(label: str, track: StemFolder, scorer: Scorer, data: Path) -> list[float | None]:
    """Return the SDR improvement of one fit under `timbre`, `blind` and `references`."""
    method, parameters = _FITS[label]
    with held_out_vote(track, data):
        blind = separate(track.mixture, method, group="blind", stems=len(track.references), **parameters)
    if label not in _GOOD_FITS:
        return [None, _improvement(scorer, blind), None]
    results = blind.regroup("timbre"), blind, blind.regroup("references", references=track.references)
    return [_improvement(scorer, result) for result in results]


def _instruments(track: StemFolder, scorer: Scorer) -> tuple[str, float | None, int]:
    """Return the design that `instruments` chooses, its SDR improvement, and by how much its own count is wrong."""
    result = separate(track.mixture, "instruments", stems=len(track.references))
    miss = abs(len(separate(track.mixture, "instruments").stems) - len(track.references))
    return result.fit.model.design.name, _improvement(scorer, result), miss  # type: ignore[attr-defined]
