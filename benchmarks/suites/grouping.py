"""The blind groupings: `instruments` beside `timbre`, its designs, and its estimate of the number of stems."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from benchmarks.harness import Table, Track, mean, read_tracks
from separation import Audio, separate
from separation.core.result import Result
from separation.evaluation.scoring import Scorer
from separation.examples import load_example

ORDER, NEEDS = 2, ("chorales", "multitracks", "songs", "drum_loops", "produced", "karaoke")
_RATE, _SECONDS = 22_050, 25
_EXAMPLES = ("duet", "band", "notes", "drums", "trio", "glides", "unison", "cocktail", "room", "moving")
_DESIGNS = ("clusters", "voices", "roles", "kit")
# Which parts stay, and the factor on their pitch and tempo.
_SMALLER = (
    (("violin", "bassoon"), Fraction(9, 8)),
    (("clarinet", "saxophone"), Fraction(8, 9)),
    (("violin", "clarinet", "bassoon"), Fraction(4, 5)),
    (("clarinet", "saxophone", "bassoon"), Fraction(5, 4)),
    (("violin", "clarinet", "saxophone", "bassoon"), Fraction(6, 7)),
)
_UNCOUNTED = ("`produced`", "`karaoke`")  # an accompaniment is an unknown number of instruments


def remixed(track: Track, names: Sequence[str], speed: Fraction, seed: int) -> Track:
    """Some of a track's parts, transposed by resampling, each up to 4 dB louder or softer."""
    gains = 10 ** (np.random.default_rng(seed).uniform(-4, 4, len(names)) / 20)
    parts = {
        name: gain * resample_poly(track.references[name].samples, speed.denominator, speed.numerator, axis=1)
        for name, gain in zip(names, gains, strict=True)
    }
    references = {name: Audio(part, track.mixture.rate) for name, part in parts.items()}
    return Track(track.folder, Audio(np.sum(list(parts.values()), axis=0), track.mixture.rate), references)


def _cut(track: Track, seconds: float) -> Track:
    def middle(audio: Audio) -> Audio:
        return audio.excerpt((audio.seconds - seconds) / 2, seconds) if audio.seconds > seconds else audio

    return Track(track.folder, middle(track.mixture), {name: middle(each) for name, each in track.references.items()})


def _sets(data: Path) -> Iterator[tuple[str, list[Track]]]:
    def read(name: str, seconds: float = _SECONDS) -> list[Track]:
        return [_cut(each, seconds) for each in read_tracks(data / name, rate=_RATE)]

    yield "`chorales`", (chorales := read("chorales"))
    changes = enumerate(zip(chorales, _SMALLER, strict=False))
    yield "`chorales`, remixed", [_cut(remixed(each, *change, seed), 12) for seed, (each, change) in changes]
    yield "`multitracks`", read("multitracks")
    yield "`songs`", read("songs", 8)
    yield "`drum_loops`", read("drum_loops", 8)
    yield "`produced`", read("produced", 6)
    yield "`karaoke`", read("karaoke", 6)[::3]
    yield (
        "built-in examples",
        [_cut(Track(Path(), (e := load_example(key)).mixture, dict(e.references)), 6) for key in _EXAMPLES],
    )


def _improvement(scorer: Scorer, result: Result) -> float | None:
    return scorer.score(result, ceiling=False).mean("sdr_gain")


def _by_design(scorer: Scorer, result: Result, stems: int) -> list[float | None]:
    results = (separate(result.mixture, "instruments", stems=stems, design=design) for design in _DESIGNS)
    return [_improvement(scorer, forced) for forced in results]


def _measure(track: Track, scorer: Scorer) -> tuple[Result, list[float | None], int]:
    stems, figures = len(track.references), []
    nmf, bp_nmf = (separate(track.mixture, method, stems=stems) for method in ("nmf", "bp-nmf"))
    for timbre in (nmf, bp_nmf):
        figures += [_improvement(scorer, each) for each in (timbre, timbre.regroup("instruments"))]
    return nmf, figures, len(nmf.regroup("instruments", stems="auto").groups) - stems


def run(data: Path) -> list[Table]:
    rows, designs = [], []
    for name, tracks in _sets(data):
        figures, misses = [], []
        for track in tracks:
            scorer = Scorer(track.references, track.mixture)
            nmf, measured, miss = _measure(track, scorer)
            figures.append(measured)
            misses.append(abs(miss))
            if track is tracks[0] and name in ("`chorales`", "`multitracks`", "`drum_loops`"):
                unfitted = _improvement(scorer, nmf.regroup(nmf.regroup("instruments").groups))
                designs.append([name, *_by_design(scorer, nmf, len(track.references)), measured[1], unfitted])
        counts = [f"{sum(miss <= most for miss in misses)} of {len(misses)}" for most in (0, 1)]
        rows.append([name, *map(mean, zip(*figures, strict=True)), *([None] * 2 if name in _UNCOUNTED else counts)])
    return [
        Table(
            "Blind groupings",
            'Mean SDR improvement with `stems` at the true count, and how often `stems="auto"` finds that count. Real '
            "recordings are at 22.05 kHz: the middle 25 s of chorales and multitracks, 6 to 12 s of the others, and "
            "every third karaoke clip. The remixed chorales are two duets, two trios and a quartet, transposed by up "
            "to four semitones, with each part's level changed. The grouping's constants were chosen on recordings of "
            "these sets, so others may score lower.",
            [
                "recordings",
                "`nmf`, `timbre`",
                "`nmf`, `instruments`",
                "`bp-nmf`, `timbre`",
                "`bp-nmf`, `instruments`",
                "count right",
                "within one",
            ],
            rows,
        ),
        Table(
            "The designs of the grouping instruments",
            "SDR improvement for `nmf` on the first recording of each set, with each design forced in turn. The last "
            "column has the chosen design's groups of components, without the refit.",
            ["recording", *_DESIGNS, "as chosen", "not refitted"],
            designs,
        ),
    ]
