import tracemalloc
from importlib import import_module

import numpy as np
import pytest
import soundfile

from separation import InputError
from separation.evaluation import normal_equations
from separation.evaluation.bss_v4 import PreparedReferences, bss_eval_v4, windows_of
from separation.evaluation.correlation import correlate
from separation.evaluation.unfiltered import products_of


def stems(folder, names, start=88200, frames=50000):
    span = {"start": start, "frames": frames, "always_2d": True}
    return np.array([soundfile.read(folder / f"{name}.flac", **span)[0] for name in names])


def spoilt(true, seed=0):
    """Each measure has something to find: an echo with the channels swapped, the other sources, distortion."""
    whole, noise = true.sum(axis=0), np.random.default_rng(seed).standard_normal(true.shape)
    echo = np.roll(true, 30, axis=1)[:, :, ::-1]
    return 0.8 * true + 0.1 * echo + 0.15 * (whole - true) + 0.02 * np.tanh(8 * whole) + 0.002 * noise


def museval(true, guess, window, hop):
    return import_module("museval").evaluate(true, guess, win=window, hop=hop)


def noise(*shape):
    return np.random.default_rng(1).standard_normal(shape)


def test_equals_museval_in_every_window_of_a_stereo_song_silent_ones_included(recordings):
    true = stems(recordings / "songs/bearlin_roads", ["drums", "other"])
    true[0, 8000:16000] = 0
    true[1, 40000:48000, 0] = -true[1, 40000:48000, 1]
    guess = spoilt(true)
    guess[1, 24000:32000] = 0
    ours = bss_eval_v4(true, guess, window=8000, hop=8000)
    assert np.isnan(ours.sdr).tolist() == [[False, True] * 3] * 2
    np.testing.assert_allclose(ours, museval(true, guess, 8000, 8000), atol=1e-4)


@pytest.mark.parametrize(("sources", "window", "hop"), [(4, 9001, 3000.5), (2, np.inf, np.inf), (1, 10000, 15000)])
def test_equals_museval_in_mono_for_any_framing(recordings, sources, window, hop):
    true = stems(recordings / "songs/country1", ["other", "drums", "bass", "vocals"][:sources], frames=30000)[:, :, 0]
    guess = spoilt(true[:, :, None])[:, :, 0]
    np.testing.assert_allclose(bss_eval_v4(true, guess, window, hop), museval(true, guess, window, hop), atol=1e-4)


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0.3, 0.9)])
def test_a_mono_source_placed_in_the_stereo_scores_as_it_does_in_mono(recordings, gains):
    true = stems(recordings / "songs/country1", ["other", "drums"])
    guess = spoilt(true)
    placed = bss_eval_v4(np.float32(true * gains), np.float32(guess * gains), 10000, 10000)
    np.testing.assert_allclose(placed, bss_eval_v4(true, guess, 10000, 10000), atol=1e-3)


def test_references_that_are_tones_or_copies_of_each_other_have_finite_scores():
    tone = np.sin(0.05 * np.arange(6000))[:, None] * np.hanning(6000)[:, None] * [1, 0.5]
    hiss = noise(6000, 2)
    true = np.array([tone, hiss, hiss, np.roll(hiss, 5, axis=0)])
    assert np.isfinite(bss_eval_v4(true, spoilt(true), 3000, 3000)).all()


def test_a_source_that_is_silent_throughout_leaves_the_others_as_they_are():
    true = noise(3, 6000, 1) * np.reshape([1, 0, 1], (3, 1, 1))
    guess = spoilt(true)
    scores = np.array(bss_eval_v4(true, guess, 2000, 2000))
    assert np.isnan(scores[:, 1]).all()
    np.testing.assert_allclose(scores[:, ::2], bss_eval_v4(true[::2], guess[::2], 2000, 2000), atol=1e-8)


def test_the_schur_algorithm_finds_the_cholesky_factor(recordings):
    rows = np.hstack(stems(recordings / "songs/bearlin_roads", ["drums", "other"])).T
    correlations = correlate(rows, rows, 64)
    quick = normal_equations.schur_cholesky(normal_equations.gram_rows(correlations, 2))
    plain = np.linalg.cholesky(normal_equations.gram_rows(correlations, 64))
    np.testing.assert_allclose(quick * np.sign(np.diagonal(quick)), plain, atol=1e-7)


def test_later_estimates_reuse_the_factor(monkeypatch):
    true = noise(2, 6000, 2)
    first, second = (list(spoilt(true, seed).swapaxes(1, 2)) for seed in (0, 2))
    expected = bss_eval_v4(true, spoilt(true, 2), 2000, 2000)
    prepared = PreparedReferences(list(true.swapaxes(1, 2)))
    windows = windows_of(6000, 2000, 2000)
    prepared.measure(first, windows)
    monkeypatch.delattr(normal_equations, "_loaded_factor")
    np.testing.assert_allclose(prepared.measure(second, windows), expected, atol=1e-8)
    np.testing.assert_allclose(products_of(true[0].T, second[0], 2000).window_sdrs, expected.sdr[0], atol=1e-8)
    alone = np.array(prepared.measure([None, second[1]], windows))
    assert np.isnan(alone[:, 0]).all()
    np.testing.assert_allclose(alone[:, 1], np.array(expected)[:, 1], atol=1e-8)


def test_memory_does_not_grow_with_the_length():
    def peak(frames):
        true = noise(1, frames, 1)
        guess = spoilt(true)
        tracemalloc.start()
        bss_eval_v4(true, guess)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(4_000_000) < peak(500_000) + 16 * 2**20


def test_the_challenges_sdr_counts_a_change_of_level_and_has_a_score_for_silence():
    true = noise(2, 100_000)
    assert products_of(true, 0.5 * true).whole_track_sdr == pytest.approx(20 * np.log10(2))
    assert products_of(0 * true, 0 * true).whole_track_sdr == 0


def test_integers_are_pcm():
    true = (noise(2, 4000, 1) * 3000).astype(np.int16)
    assert bss_eval_v4(true, 0.9 * true / 32768).sdr == pytest.approx(20)


@pytest.mark.parametrize(
    ("true", "guess", "options", "message"),
    [
        (noise(2, 900, 2), noise(2, 800, 2), {}, "make them equal"),
        (noise(2, 2, 900), noise(2, 2, 900), {}, r"\(sources, samples, channels\)"),
        (noise(900, 2), noise(900, 2), {}, r"\(sources, samples, channels\)"),
        ([], [], {}, r"\(sources, samples, channels\)"),
        ([noise(900, 1), noise(800, 1)], noise(2, 900, 1), {}, "one length"),
        (noise(2, 900, 1), noise(2, 900, 1) * np.nan, {}, "NaN"),
        (noise(2, 900, 1), noise(2, 900, 1), {"hop": 0.5}, "in samples"),
    ],
)
def test_bad_input_is_named(true, guess, options, message):
    with pytest.raises(InputError, match=message):
        bss_eval_v4(true, guess, **options)
