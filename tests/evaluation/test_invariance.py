"""Changes to real files that must not change the scores, drawn at random from a fixed seed."""

import numpy as np
import pytest

from separation import Audio, score
from tests.evaluation.bringing import accompaniment, added, delayed, estimates, scaled, stems

RATE = 16_000
SONGS = ("80srock", "bearlin_roads", "beatles", "country1", "hendrix", "rock", "rockabilly", "shadows")
FIGURES = ("sir", "sar", "sdr", "si_sdr", "sdr_gain", "si_sdr_gain", "ideal_sdr")


def shuffled(sounds, rng):
    return {str(name): sounds[name] for name in rng.permutation(list(sounds))}


def order(true, guesses, mixture, rng):
    return shuffled(true, rng), shuffled(guesses, rng), mixture


def names(true, guesses, mixture, rng):
    spelling = rng.choice(["1_Song_({name})", "source {n}", "{name} [htdemucs]"])
    return (
        true,
        {spelling.format(name=name.title(), n=n): each for n, (name, each) in enumerate(guesses.items())},
        mixture,
    )


def gains(true, guesses, mixture, rng):
    factors = rng.choice([-1, 0.01, 0.5, 3, 32768], len(true))
    return (
        {name: scaled(each, gain) for (name, each), gain in zip(true.items(), factors, strict=True)},
        guesses,
        mixture,
    )


def level(true, guesses, mixture, rng):
    gain = rng.choice([1e-4, 300])
    return true, {name: scaled(each, gain) for name, each in guesses.items()}, scaled(mixture, gain)


def dc_offset(true, guesses, mixture, rng):
    name = rng.choice(list(guesses))
    return true, guesses | {name: scaled(guesses[name], 1, 0.1)}, scaled(mixture, 1, rng.choice([0, -0.05]))


def dc_offset_of_a_reference(true, guesses, mixture, rng):
    name = rng.choice(list(true))
    return true | {name: scaled(true[name], 1, 0.1)}, guesses, mixture


def spare_files(true, guesses, mixture, rng):
    sums = {"Instrumental": accompaniment(true), "premaster": mixture, "click": scaled(mixture, 0)}
    return true | sums, guesses | {"no_vocals": accompaniment(guesses), "mix": mixture}, mixture


def padded_references(true, guesses, mixture, rng):
    before, after = rng.integers(1, RATE, 2)
    return (
        {name: Audio(np.pad(each.samples, ((0, 0), (before, after))), RATE) for name, each in true.items()},
        guesses,
        mixture,
    )


def padded_separation(true, guesses, mixture, rng):
    frames = int(rng.integers(1, RATE))
    return true, {name: delayed(each, frames) for name, each in guesses.items()}, delayed(mixture, frames)


def one_late_reference(true, guesses, mixture, rng):
    name = rng.choice(list(true))
    return true | {name: delayed(true[name], int(rng.integers(1, RATE)))}, guesses, mixture


def one_late_estimate(true, guesses, mixture, rng):
    name = rng.choice(list(guesses))
    return true, guesses | {name: delayed(guesses[name], int(rng.integers(20, RATE)))}, mixture


def rates(true, guesses, mixture, rng):
    name = rng.choice(list(true))
    return true | {name: true[name].resample(44_100)}, guesses, mixture


def inverted_separation(true, guesses, mixture, rng):
    return true, {name: scaled(stem, -1) for name, stem in guesses.items()}, scaled(mixture, -1)


def silence_after_the_stems(true, guesses, mixture, rng):
    frames = int(rng.integers(1, 2 * RATE))
    return (
        true,
        {name: Audio(np.pad(stem.samples, ((0, 0), (0, frames))), RATE) for name, stem in guesses.items()},
        mixture,
    )


CHANGES = (
    *(order, gains, level, dc_offset, dc_offset_of_a_reference, spare_files, padded_references, padded_separation),
    *(one_late_reference, one_late_estimate, rates, inverted_separation, silence_after_the_stems, names),
)


def check(recordings, seed, metric):
    rng = np.random.default_rng(seed)
    true = stems(recordings / "songs" / rng.choice(SONGS), int(rng.integers(0, 9)), 3, rate=RATE)
    given = true, estimates(true), added(true.values())
    changes = [CHANGES[n] for n in sorted({seed % len(CHANGES), *rng.choice(len(CHANGES), 2)})]
    if padded_references in changes:
        # With silence before both, they share more time, and museval's windows begin elsewhere.
        changes = [each for each in changes if each is not padded_separation]
    changed = given
    for change in changes:
        changed = change(*changed, rng)
    clean, scores = (
        score(guesses, each, mixture=mixture, metric=metric) for each, guesses, mixture in (given, changed)
    )
    # Resampling cuts the top of the band, and a recording's own slight DC goes with the added one. SAR shows both.
    # museval's SIR and SAR of resampled stems hang on rounding.
    delicate = metric == "museval" or {rates, dc_offset, dc_offset_of_a_reference} & set(changes)
    figures = FIGURES[2:] if delicate else FIGURES
    if metric == "museval" and spare_files in changes:
        # The vocals are then scored in a pair with the accompaniment, which has an oracle of its own.
        figures = figures[:-1]
    expected = [[getattr(row, name) for name in figures] for row in clean]
    found = [[getattr(scores[row.source], name) for name in figures] for row in clean]
    story = f"{[each.__name__ for each in changes]}\n{clean}\n{scores}"
    np.testing.assert_allclose(np.array(found, float), np.array(expected, float), atol=0.1, err_msg=story)
    assert len([row for row in scores.leading if row.stems]) == len(true), story


@pytest.mark.parametrize("seed", range(len(CHANGES)), ids=[each.__name__ for each in CHANGES])
def test_a_few_harmless_changes_at_once_leave_the_scores_as_they_were(recordings, seed):
    check(recordings, seed, ("sources", "museval")[seed % 2])
