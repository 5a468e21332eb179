"""Seeded draws from the real recordings; the benchmark `alignment` makes many more."""

from functools import cache

import numpy as np
import pytest

from benchmarks.harness import read_tracks
from benchmarks.suites.alignment import NEEDS, Window, drawn_window, is_found, is_left_alone, late_mp3, mastered
from separation import Audio, score
from separation.datasets import read_stem_file
from separation.evaluation import Scorer, reference_set
from separation.evaluation.alignment import align_references
from tests.evaluation.bringing import added, delayed, estimates, said, scaled, stems


@cache
def tracks(folder):
    return list(read_tracks(folder))


@pytest.mark.parametrize("name", NEEDS)
def test_nothing_aligned_is_moved_or_refused(recordings, name):
    rng = np.random.default_rng(1)
    for _ in range(5):
        window = drawn_window([tracks(recordings / name)], rng)
        references, one = window.references, str(rng.choice(list(window.references)))
        assert is_left_alone(references, window.mixture), window
        assert is_left_alone({one: references[one]}, window.mixture), window


@pytest.mark.parametrize(("mix", "alone"), [(late_mp3, False), (mastered, False), (mastered, True)])
def test_a_true_offset_is_found_to_the_sample(recordings, mix, alone):
    rng, sets = np.random.default_rng(2), [tracks(recordings / name) for name in ("songs", "produced", "chorales")]
    for _ in range(4):
        window = drawn_window(sets, rng)
        assert is_found(window, rng, alone=alone, mix=mix), window


def test_a_late_start_of_a_whole_song_and_one_stem_later_still(recordings):
    true = stems(recordings / "multitracks/fragile_thoughts", 0, 60, rate=8000)
    late = {name: delayed(each, -90_001 - 777 * (name == "bass")) for name, each in true.items()}
    aligned = align_references(late, mastered(added(true.values())))
    assert aligned.lags == dict.fromkeys(true, 90_001) | {"bass": 90_778}


def test_a_late_mix_among_the_stems_takes_no_other_along(recordings):
    true = stems(recordings / "songs/rock", 2, 3, rate=16_000)
    scores = score(estimates(true) | {"mix": delayed(added(true.values()), 9000)}, true, ceiling=False)
    assert not said(scores, "moved")


NOISES = {
    name: Audio(each, 8000) for name, each in zip("ab", np.random.default_rng(3).normal(size=(2, 24_000)), strict=True)
}


def test_museval_scores_do_not_depend_on_the_mixtures_level_where_the_stems_have_the_references():
    plain, loud = (
        score(estimates(NOISES), NOISES, mixture=scaled(added(NOISES.values()), gain), metric="museval")
        for gain in (1, 2)
    )
    assert [row.sdr for row in loud] == pytest.approx([row.sdr for row in plain], abs=1e-3)


def test_panned_mono_references_score_as_their_images():
    pans = {"a": np.array([[0.9], [0.3]]), "b": np.array([[0.0], [1.0]])}
    images = {name: scaled(each, pans[name]) for name, each in NOISES.items()}
    mono, true = (
        score(estimates(images), each, mixture=added(images.values()), metric="museval") for each in (NOISES, images)
    )
    assert [row.sdr for row in mono] == pytest.approx([row.sdr for row in true], abs=0.01)


@pytest.mark.parametrize("metric", ["sources", "museval"])
def test_the_references_are_factored_once_until_they_change(monkeypatch, metric):
    made, name = [], {"sources": "Projector", "museval": "PreparedReferences"}[metric]
    prepare = getattr(reference_set, name)
    monkeypatch.setattr(reference_set, name, lambda sounds: made.append(name) or prepare(sounds))
    true = {name: scaled(each, 1) for name, each in NOISES.items()}
    first = score(estimates(true), true, metric=metric)
    assert score(true, true, metric=metric).mean() > first.mean()
    assert len(made) == 1
    true["a"].samples[:, :12_000] = 0
    assert score(estimates(NOISES), true, metric=metric)["a"].si_sdr < first["a"].si_sdr - 3


def test_a_sums_row_has_its_sound_and_its_parts():
    true = NOISES | {"c + d": Audio(np.random.default_rng(4).normal(size=24_000), 8000)}
    scorer, pair = Scorer(true), estimates({"x": true["a"], "y": added([true["b"], true["c + d"]])})
    row = scorer.score(pair)["y"]
    np.testing.assert_array_equal(scorer.reference(row.source).samples, true["b"].samples + true["c + d"].samples)
    assert scorer.sdr_over_time(pair["y"].samples, row.source, seconds=3)[0] == pytest.approx(row.sdr, abs=0.1)


def test_left_and_right_are_swapped_back(recordings):
    true = stems(recordings / "multitracks/fragile_thoughts", 20, 2)
    swapped = true | {"other": Audio(true["other"].samples[::-1], true["other"].rate)}
    aligned = align_references(swapped, added(true.values()))
    np.testing.assert_array_equal(aligned.references["other"].samples, true["other"].samples)
    assert ["“other” were swapped" in notice for notice in aligned.notices] == [True]


def test_museval_warns_of_stems_that_were_all_turned_down():
    stems = {name: scaled(each, 0.5) for name, each in NOISES.items()}
    assert said(score(stems, NOISES, metric="museval"), "at -6.0 dB")


def test_a_steady_tone_that_starts_late_is_not_left_at_a_matching_phase(recordings):
    window = Window(tracks(recordings / "chorales")[3], 412_976, 50_351)
    references = window.references | {"clarinet": window.cut(window.track.references["clarinet"], 6566)}
    assert align_references(references, window.mixture).lags["clarinet"] == 6566


def test_dry_speakers_at_other_gains_leave_every_score_in_a_room_as_it_was(recordings):
    true = stems(recordings / "rooms/sisec_two_speakers", 0, 3)
    mixture = true.pop("mixture")
    louder = {name: scaled(each, gain) for (name, each), gain in zip(true.items(), (5, 0.2), strict=True)}
    clean, scores = (score({"x": mixture}, each, mixture=mixture) for each in (true, louder))
    assert list(map(repr, scores)) == list(map(repr, clean))
    assert said(score({"x": mixture}, true, mixture=mixture, metric="museval"), "counts the room")


def test_a_codec_moves_no_reference_of_musdb18_but_a_true_lag_of_one_sample_is_found(recordings):
    mixture, references = read_stem_file(recordings / "downloads/falcon69.stem.mp4")
    assert set(align_references(references, mixture).lags.values()) == {0}
    for name, reference in references.items():
        early = references | {name: Audio(reference.samples[:, 1:], reference.rate)}
        lags = align_references(early, added(references.values())).lags
        assert lags == dict.fromkeys(references, 0) | {name: 1}
