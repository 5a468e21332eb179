"""The grouping `instruments`."""

import pickle
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from benchmarks.harness import read_track
from benchmarks.suites.grouping import remixed
from separation import Audio, score, separate
from separation.examples import load_example
from separation.methods.settings import Settings, read_settings
from separation.models.instruments import analysis
from tests.audio.making import error_db


def cut(example, start, seconds):
    references = {name: each.excerpt(start, seconds).resample(16_000) for name, each in example.references.items()}
    return example.mixture.excerpt(start, seconds).resample(16_000), references


@cache
def grouped(key):
    mixture, references = cut(load_example(key), 0, 6)
    return separate(mixture, "nmf", iterations=40, group="instruments", stems=len(references)), references


def improvement(result, references):
    return score(result, references, ceiling=False).mean("sdr_gain")


@pytest.mark.parametrize("key", ["trio", "band", "drums", "room"])
def test_each_design_leads_timbre_on_its_kind_of_sound(key):
    result, references = grouped(key)
    assert sorted(index for members in result.groups.values() for index in members) == list(range(16))
    assert not result.uses_references
    assert improvement(result, references) > improvement(result.regroup("timbre"), references) + 2


@pytest.mark.parametrize("key", ["trio", "band", "drums"])
def test_auto_finds_the_count_and_says_that_it_guessed(key):
    result, references = grouped(key)
    guessed = result.regroup("instruments", stems="auto")
    assert len(guessed.stems) == len(references)
    assert f"estimated as {len(references)}" in guessed.notices[-1]


@pytest.mark.parametrize(
    ("folder", "parts", "least"),
    [
        ("chorales/05-dienacht", ("violin", "clarinet", "saxophone", "bassoon"), 6.5),
        ("chorales/02-achliebenchristen", ("clarinet", "bassoon"), 6.5),
        ("multitracks/heart_on_my_thumb", ("bass", "drums", "other", "vocals"), 5),
        ("songs/rock", ("bass", "drums"), 4),
    ],
)
def test_real_ensembles_are_parted(recordings, folder, parts, least):
    track = remixed(read_track(recordings / folder), parts, Fraction(1), 0)
    mixture, references = cut(track, 20 * folder.startswith("multi"), 10)
    result = separate(mixture, "nmf", iterations=30, group="instruments", stems=len(parts))
    assert improvement(result, references) > least


def test_a_component_that_is_moved_by_hand_takes_only_its_share_along():
    result, _ = grouped("band")
    giver = max(result.groups, key=lambda name: len(result.groups[name]))
    moved, *rest = result.groups[giver]
    edited = result.regroup({**result.groups, giver: rest, "mine": [moved]})
    for name in set(result.groups) - {giver}:
        np.testing.assert_array_equal(edited.stems[name].samples, result.stems[name].samples)
    assert error_db(edited.stems[giver].samples + edited.stems["mine"].samples, result.stems[giver].samples) < -60
    assert np.corrcoef(edited.stems["mine"].samples[0], result.component(moved).samples[0])[0, 1] > 0.6


def test_a_settings_file_and_a_pickle_bring_the_same_stems_back():
    mixture = grouped("trio")[0].mixture
    chosen = {"group": "instruments", "stems": "auto", "iterations": 5}
    settings = Settings(method="nmf", parameters=chosen, groups={"mine": (0, 1, 2)})
    first = settings.separate(mixture)
    for again in (read_settings(settings.to_json().encode(), "").separate(mixture), pickle.loads(pickle.dumps(first))):
        assert again.parameters["stems"] is None
        np.testing.assert_array_equal(again.stems["mine"].samples, first.stems["mine"].samples)


@pytest.mark.parametrize("key", ["trio", "band", "drums", "room"])
@pytest.mark.parametrize(("components", "stems"), [(1, 4), (2, "auto"), (6, 1), (8, 6), (8, 16)])
def test_any_count_adds_up_over_several_passages_and_a_silent_one(key, components, stems, monkeypatch):
    monkeypatch.setattr(analysis, "_PASSAGE_SECONDS", 2)
    sound = grouped(key)[0].mixture.excerpt(0, 2.5).resample(11_025)
    mixture = Audio(np.pad(sound.samples, ((0, 0), (25_000, 0))), sound.rate)
    result = separate(mixture, "nmf", components=components, iterations=5, group="instruments", stems=stems)
    assert all(result.groups.values())
    assert stems == "auto" or len(result.stems) == min(components, stems)
    assert error_db(sum(stem.samples for stem in result.stems.values()), mixture.samples) < -60
