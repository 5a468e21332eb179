import itertools

import numpy as np
import pytest
from scipy import ndimage
from sklearn.decomposition import non_negative_factorization
from sklearn.metrics.pairwise import cosine_similarity

from separation.audio.stft import Stft
from separation.models import predominant_pitch
from separation.models.pitch_nmf import fit_weighted_nmf
from separation.models.repet_sim import repeating_frames, repeating_spectrogram, similarity_matrix
from separation.models.rpca import fit_rpca
from separation.models.two_stage_hpss import two_stage_hpss
from separation.models.vote.feature_maps import shifted, smooth

RATE = 8000
TIME = np.arange(3 * RATE) / RATE


def tone(hertz):
    phase = 2 * np.pi * np.cumsum(hertz + 0 * TIME) / RATE
    return sum(np.sin(number * phase) / number for number in range(1, 9))


def test_the_similarities_are_scikit_learns():
    V = np.random.default_rng(0).random((9, 30))
    np.testing.assert_allclose(similarity_matrix(V), cosine_similarity(V.T))


@pytest.mark.parametrize("distance", [1, 4, 50])
def test_repeating_frames_keep_their_distance_and_give_numpys_median(distance):
    V = np.random.default_rng(0).random((9, 43))
    J, found = repeating_frames(similarity_matrix(V), 6, distance)
    W = repeating_spectrogram(V, J, found)
    for frame, chosen in enumerate(row[there] for row, there in zip(J, found, strict=True)):
        assert chosen[0] == frame
        assert (np.diff(np.sort(chosen)) > distance).all()
        np.testing.assert_allclose(W[:, frame], np.median(V[:, chosen], axis=1))


def test_a_loop_finds_its_own_repetitions():
    V = np.tile(np.random.default_rng(0).random((40, 11)), 6)
    J, found = repeating_frames(similarity_matrix(V), 6, 3)
    assert found.all()
    assert (np.arange(66)[:, None] % 11 == J % 11).all()


@pytest.mark.parametrize("shape", [(60, 90), (90, 60)])
def test_robust_pca_recovers_a_planted_split(shape):
    rng = np.random.default_rng(0)
    low = rng.standard_normal((shape[0], 3)) @ rng.standard_normal((3, shape[1]))
    sparse = 10 * rng.standard_normal(shape) * (rng.random(shape) < 0.05)
    np.testing.assert_allclose(fit_rpca(low + sparse, iterations=60, growth=1.3), (low, sparse), atol=1e-2)


def test_with_equal_weights_the_nmf_fits_as_well_as_scikit_learns():
    V = np.random.default_rng(0).gamma(1, size=(20, 4)) @ np.random.default_rng(1).gamma(1, size=(4, 30))
    theirs = non_negative_factorization(V, n_components=2, solver="mu", beta_loss=1, max_iter=900, random_state=0)[:2]
    ours, peer = (
        np.sum(V * np.log(V / (W @ H)) - V + W @ H)
        for W, H in (fit_weighted_nmf(V, 1 + 0 * V, 2, iterations=300), theirs)
    )
    assert ours < 1.05 * peer


def test_two_stages_keep_a_wavering_tone_and_neither_a_steady_one_nor_clicks():
    sounds = tone(300 * 2 ** (np.sin(2 * np.pi * 5 * TIME) / 12)), tone(300), np.arange(len(TIME)) % 2000 == 999
    wavering, steady, clicks = (two_stage_hpss(np.float32([each]), RATE)[0].var() / each.var() for each in sounds)
    assert wavering > 0.1
    assert max(steady, clicks) < 0.01


def test_the_pitch_of_a_glide_is_tracked_to_a_quarter_tone():
    stft, hertz = Stft.lasting(64, RATE), 140 * 2 ** (TIME / 2)
    track = predominant_pitch.track_pitch(stft.magnitude(tone(hertz)[None]), stft.frequencies)
    assert np.abs(12 * np.log2(track.hertz[2:-3] / hertz[:: stft.hop][2:-2])).max() < 0.5


@pytest.mark.parametrize("compiled_from", [0, np.inf])
def test_viterbi_finds_the_best_of_all_paths(compiled_from, monkeypatch):
    monkeypatch.setattr(predominant_pitch, "_COMPILED_FROM", compiled_from)
    monkeypatch.setattr(predominant_pitch, "_GLIDE_COST", 0.7 * 72)

    for salience in 3 * np.random.default_rng(0).random((5, 5, 5)):

        def worth(path, salience=salience):
            return salience[path, range(5)].sum() - np.minimum(0.7 * np.abs(np.diff(path)), 1.6).sum()

        assert tuple(predominant_pitch.best_path(salience)) == max(itertools.product(range(5), repeat=5), key=worth)


@pytest.mark.parametrize("size", [(1, 3), (5, 1), (7, 13), (41, 63)])
def test_smoothing_and_shifting_are_scipys(size):
    values = np.random.default_rng(0).random((20, 30))
    np.testing.assert_allclose(smooth(values, *size), ndimage.uniform_filter(values, size, mode="nearest"), rtol=1e-6)
    expected = ndimage.shift(values, (-size[0], size[1]), order=0, mode="nearest")
    np.testing.assert_array_equal(shifted(values, size[0], -size[1]), expected)
