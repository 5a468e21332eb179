"""The grouping `blind`, and the released grouping `instruments`. Both consult the analysis of whole instruments."""

import pickle
from functools import cache

import numpy as np
import pytest

from benchmarks.harness import read_track
from separation import Audio, score, separate
from separation.core.grouping.blind import starting_components
from separation.examples import load_example
from separation.methods.settings import Settings, read_settings
from separation.models.instruments import analysis
from tests.audio.making import error_db


def cut(example, start, seconds):
    references = {name: part.excerpt(start, seconds).resample(16_000) for name, part in example.references.items()}
    return example.mixture.excerpt(start, seconds).resample(16_000), references


@cache
def grouped(key):
    mixture, references = cut(load_example(key), 0, 6)
    return separate(mixture, "nmf", components=24, iterations=40, group="blind", stems=len(references)), references


def improvement(result, references):
    return score(result, references, ceiling=False).mean("sdr_gain")


@pytest.mark.parametrize("key", ["trio", "band", "drums", "notes"])
def test_blind_comes_near_the_references_with_the_fits_own_components(key):
    result, references = grouped(key)
    assert sorted(index for members in result.groups.values() for index in members) == list(range(24))
    assert not result.uses_references
    by_references = result.regroup("references", references=references)
    assert improvement(result, references) > improvement(by_references, references) - 2
    by_hand = result.regroup("none").regroup(result.groups)
    for name, stem in result.stems.items():
        np.testing.assert_array_equal(stem.samples, by_hand.stems[name].samples)


@pytest.mark.parametrize(("folder", "least"), [("chorales/05-dienacht", 5), ("bands/success", 7)])
def test_on_real_music_the_score_follows_the_fit(recordings, folder, least):
    mixture, references = cut(read_track(recordings / folder), 4, 8)

    def blind(components, iterations):
        result = separate(mixture, "nmf", components=components, iterations=iterations, group="blind", stems=4)
        return improvement(result, references)

    good = blind(48, 60)
    assert good > least
    assert max(blind(4, 60), blind(48, 1)) < good - 2


@pytest.mark.parametrize("key", ["trio", "band", "drums"])
def test_auto_finds_the_count_and_says_that_it_guessed(key):
    result, references = grouped(key)
    guessed = result.regroup("blind", stems="auto")
    assert len(guessed.stems) == len(references)
    assert f"estimated as {len(references)}" in guessed.notices[-1]


def test_a_second_fit_reuses_the_analysis_and_still_counts_its_time():
    mixture = grouped("trio")[0].mixture.excerpt(0.5, 3)
    results, stages = [], []
    for components in (5, 6):
        stages.append(set())
        options = {"components": components, "iterations": 2, "group": "blind", "stems": 3}
        results.append(separate(mixture, "nmf", progress=lambda step: stages[-1].add(step.stage), **options))
    assert ["Following the pitches" in seen for seen in stages] == [True, False]
    ungrouped = results[1].regroup("none")
    assert ungrouped.regroup("blind").seconds > ungrouped.seconds + results[0]._grouping.seconds / 10


@pytest.mark.parametrize(("seconds", "components"), [(1, 24), (10, 32), (15, 48), (300, 48)])
def test_a_page_starts_with_more_components_for_a_longer_recording(seconds, components):
    assert starting_components(Audio(np.ones(1000 * seconds), 1000)) == components


@pytest.mark.parametrize("group", ["blind", "instruments"])
@pytest.mark.parametrize("key", ["trio", "band", "drums", "room"])
@pytest.mark.parametrize(("components", "stems"), [(1, 4), (2, "auto"), (8, 1), (8, 6)])
def test_any_count_adds_up_over_several_passages_and_a_silent_one(group, key, components, stems, monkeypatch):
    monkeypatch.setattr(analysis, "_PASSAGE_SECONDS", 1)
    sound = load_example(key).mixture.excerpt(0, 1.5).resample(8000)
    mixture = Audio(np.pad(sound.samples, ((0, 0), (9000, 0))), sound.rate)
    result = separate(mixture, "nmf", components=components, iterations=5, group=group, stems=stems, skip_pauses=False)
    assert all(result.groups.values())
    assert stems == "auto" or len(result.stems) == min(components, stems)
    assert error_db(sum(stem.samples for stem in result.stems.values()), mixture.samples) < -60


def test_under_the_released_grouping_a_moved_component_takes_only_its_share_along():
    result = grouped("band")[0].regroup("instruments")
    giver = max(result.groups, key=lambda name: len(result.groups[name]))
    moved, *rest = result.groups[giver]
    edited = result.regroup({**result.groups, giver: rest, "mine": [moved]})
    for name in set(result.groups) - {giver}:
        np.testing.assert_array_equal(edited.stems[name].samples, result.stems[name].samples)
    assert error_db(edited.stems[giver].samples + edited.stems["mine"].samples, result.stems[giver].samples) < -60
    assert np.corrcoef(edited.stems["mine"].samples[0], result.component(moved).samples[0])[0, 1] > 0.6


def test_hand_made_groups_on_the_released_grouping_keep_its_notice():
    result = grouped("trio")[0].regroup("instruments")
    assert "the separator “instruments”" in result.regroup({"mine": [0, 1]}).notices[-1]


@pytest.mark.parametrize("group", ["blind", "instruments"])
def test_a_settings_file_and_a_pickle_bring_the_same_stems_back(group):
    mixture = grouped("trio")[0].mixture
    chosen = {"group": group, "stems": "auto", "iterations": 5}
    settings = Settings(method="nmf", parameters=chosen, groups={"mine": (0, 1, 2)})
    first = settings.separate(mixture)
    for again in (read_settings(settings.to_json().encode(), "").separate(mixture), pickle.loads(pickle.dumps(first))):
        assert again.parameters["stems"] is None
        np.testing.assert_array_equal(again.stems["mine"].samples, first.stems["mine"].samples)
