"""Euclidean NMF by hierarchical alternating least squares."""

import numpy as np
import pytest
from scipy.optimize import nnls
from sklearn.decomposition import non_negative_factorization

from separation import Audio, InputError, separate
from separation.audio.stft import Stft
from separation.examples import load_example
from separation.models import fit_nmf
from tests.models.planted import never_rises, planted, recovery


def hals(V, components, **settings):
    return fit_nmf(V, components, beta=2, solver="hals", **settings)


def noisy_matrix(seed):
    W, H = planted(8, seed)
    return W @ H + np.random.default_rng(seed).gamma(1, 0.5, (len(W), H.shape[1]))


@pytest.mark.parametrize("init", ["random", "nndsvd", "nndsvda"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_loss_never_rises_and_is_half_the_squared_error(init, dtype):
    V = noisy_matrix(0).astype(dtype)
    fit = hals(V, 5, init=init, iterations=40)
    assert len(fit.loss) == 40
    assert never_rises(fit.loss, slack=0)
    assert fit.loss[-1] == pytest.approx(np.square(V - fit.W @ fit.H).sum() / 2, rel=1e-3)
    assert fit.W.dtype == fit.H.dtype == dtype
    assert min(fit.W.min(), fit.H.min()) >= 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_it_beats_coordinate_descent_at_equal_iterations_and_ends_as_low(seed):
    V = noisy_matrix(seed)
    start = fit_nmf(V, 8, iterations=0, seed=seed)
    ours = hals(V, 8, init=(start.W, start.H), iterations=100).loss
    for iterations, slack in ((10, 1), (100, 1.001)):
        W, H, _ = non_negative_factorization(
            V, start.W.copy(), start.H.copy(), 8, init="custom", max_iter=iterations, tol=0
        )
        assert ours[iterations - 1] < slack * np.square(V - W @ H).sum() / 2


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_planted_factors_are_recovered_at_any_level(scale):
    W, H = planted()
    V = (scale * W @ H).astype(np.float32)
    fit = hals(V, 4)
    assert recovery(W, fit.W) > 0.999
    np.testing.assert_allclose(fit.W @ fit.H, V, atol=1e-3 * V.max())


def test_with_fixed_templates_it_solves_non_negative_least_squares():
    V, W = noisy_matrix(1), planted(8, 1)[0]
    fit = hals(V, 8, init=(W, None), fixed=range(8), iterations=30)
    np.testing.assert_array_equal(fit.W, W)
    np.testing.assert_allclose(fit.H, np.transpose([nnls(W, frame)[0] for frame in V.T]), atol=2e-2)


def test_free_templates_are_learnt_beside_a_fixed_one():
    W, H = planted()
    start = np.column_stack([W[:, 0], np.random.default_rng(0).random((len(W), 3))])
    fit = hals(W @ H, 4, init=(start, None), fixed=[0])
    np.testing.assert_array_equal(fit.W[:, 0], W[:, 0])
    assert recovery(W, fit.W) > 0.999


@pytest.mark.parametrize("V", [np.zeros((5, 7)), np.ones((1, 1)), np.eye(3), np.outer([1.0, 0, 2], [0, 1, 1, 5])])
def test_more_components_than_the_matrix_needs_do_no_harm(V):
    fit = hals(V, 6, iterations=200)
    np.testing.assert_allclose(fit.W @ fit.H, V, atol=1e-3)


def test_a_tolerance_stops_it_only_once_it_has_converged():
    V = noisy_matrix(2)
    early, full = hals(V, 8, tolerance=1e-5, iterations=300).loss, hals(V, 8, iterations=300).loss
    assert len(early) < 100
    assert early[-1] < 1.001 * full[-1]


def test_another_divergence_is_refused_by_the_model_and_announced_by_the_method():
    with pytest.raises(InputError, match="beta=2"):
        fit_nmf(np.ones((3, 3)), 1, solver="hals")
    with pytest.raises(InputError, match="mu or hals"):
        fit_nmf(np.ones((3, 3)), 1, solver="cd")
    noise = Audio(np.random.default_rng(0).normal(0, 0.1, 8000), 8000)
    guessed, told = (separate(noise, "nmf", solver="hals", beta=beta, group="none") for beta in (1, 2))
    assert "Euclidean" in guessed.notices[0]
    assert not told.notices
    np.testing.assert_array_equal(guessed.fit.W, told.fit.W)
    assert told.fit.loss[-1] < separate(noise, "nmf", beta=2, group="none").fit.loss[-1]


def test_a_component_that_dies_leaves_no_negative_template():
    sound = load_example("song").mixture.excerpt(1, 0.3).resample(11025).samples
    V = Stft.lasting(5, 11025).magnitude(np.hstack([sound, np.zeros((2, 14332), np.float32), sound]))
    assert hals(V, 24, iterations=3).W.min() >= 0
