from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sklearn.decomposition import non_negative_factorization
from sklearn.decomposition._nmf import _beta_divergence

from separation import InputError
from separation.models import fit_nmf, nmf_updates
from separation.models.nmf import beta_divergence, update_H, update_W
from tests.models.planted import planted, recovery


@pytest.fixture(params=["numpy", "compiled"])
def engine(request, monkeypatch):
    monkeypatch.setattr(nmf_updates, "COMPILED_FROM", 0 if request.param == "compiled" else np.inf)


@pytest.mark.parametrize("beta", [-1, 0, 0.5, 1, 1.5, 2, 3])
def test_the_loss_falls_at_every_step_and_is_the_divergence(beta, engine):
    V = np.random.default_rng(0).gamma(2, size=(67, 131)).astype(np.float32)
    fit = fit_nmf(V, 5, beta=beta, iterations=30)
    assert (np.diff(fit.loss) <= 1e-5 * fit.loss[0]).all()
    assert fit.loss[-1] == pytest.approx(
        _beta_divergence(V.astype(float), fit.W.astype(float), fit.H.astype(float), beta), rel=1e-3
    )


@pytest.mark.parametrize("beta", [1, 1.5])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_from_one_start_it_takes_scikit_learns_steps(beta, engine):
    rng = np.random.default_rng(1)
    V, W, H = (rng.random(shape) + 0.1 for shape in ((50, 70), (50, 6), (6, 70)))
    ours = fit_nmf(V, 6, beta=beta, iterations=20, init=(W, H))
    # scikit-learn updates its left factor first, and we the right one.
    left, right, _ = non_negative_factorization(
        V.T, H.T.copy(), W.T.copy(), 6, init="custom", solver="mu", beta_loss=beta, max_iter=20, tol=0
    )
    np.testing.assert_allclose(ours.W @ ours.H, (left @ right).T, rtol=1e-3)


@pytest.mark.parametrize("init", ["random", "nndsvda"])
@pytest.mark.parametrize("beta", [1, 2])
def test_planted_factors_are_recovered(beta, init):
    W, H = planted()
    assert recovery(W, fit_nmf(W @ H, 4, beta=beta, init=init, iterations=300).W) > 0.99


@pytest.mark.parametrize("beta", [0, 1, 2])
def test_level_and_digital_silence_change_nothing(beta, engine):
    W, H = planted()
    H[:, 20:60] = 0
    V = (W @ H).astype(np.float32)
    plain = fit_nmf(V, 4, beta=beta, iterations=20)
    for scale in (1e-12, 1e12):
        scaled = fit_nmf(V * np.float32(scale), 4, beta=beta, iterations=20)
        np.testing.assert_allclose(scaled.W @ scaled.H / scale, plain.W @ plain.H, atol=2e-2 * V.max())


def test_the_kernel_is_safe_in_several_threads(monkeypatch):
    monkeypatch.setattr(nmf_updates, "COMPILED_FROM", 0)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    V = np.random.default_rng(2).random((130, 700), np.float32)
    with ThreadPoolExecutor(6) as pool:
        fits = list(pool.map(lambda _: fit_nmf(V, 7, iterations=15), range(12)))
    assert all(np.array_equal(each.H, fit_nmf(V, 7, iterations=15).H) for each in fits)


def test_tolerance_zero_runs_every_iteration_and_more_stops_early():
    W, H = planted()
    assert len(fit_nmf(W @ H, 2, iterations=200, tolerance=0).loss) == 200
    assert len(fit_nmf(W @ H, 2, iterations=200, tolerance=1e-2).loss) < 60


@pytest.mark.parametrize(
    ("V", "word"), [([[1, -1]], "negative"), ([[np.nan]], "NaN"), ([[1j]], "complex"), ([1, 2], "matrix")]
)
def test_a_bad_matrix_is_named(V, word):
    with pytest.raises(InputError, match=word):
        fit_nmf(V, 1)


def test_the_kernel_takes_numpys_euclidean_steps_and_keeps_zeros(monkeypatch):
    rng = np.random.default_rng(3)
    V, W, H = (rng.random(shape, np.float32) for shape in ((50, 70), (50, 6), (6, 70)))
    W[:, 0], W[::3, 1], H[2, ::2] = 0, 0, 0
    plain = fit_nmf(V, 6, beta=2, iterations=10, init=(W, H))
    monkeypatch.setattr(nmf_updates, "COMPILED_FROM", 0)
    compiled = fit_nmf(V, 6, beta=2, iterations=10, init=(W, H))
    for ours, theirs in zip(vars(compiled).values(), vars(plain).values(), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-3)
    assert not compiled.W[W == 0].any() and not compiled.H[H == 0].any()


@pytest.mark.parametrize("components", [1, 5, 16, 19])
@pytest.mark.parametrize("beta", [-1, 0, 0.5, 1, 2, 3])
def test_the_fit_takes_the_steps_that_the_model_states(beta, components, engine):
    rng = np.random.default_rng(4)
    V, W, H = (rng.random(shape) + 0.1 for shape in ((75, 133), (75, components), (components, 133)))
    fit, repeats = fit_nmf(V, components, beta=beta, iterations=6, init=(W, H)), 2 if beta == 2 else 1
    for loss in fit.loss:
        for _ in range(repeats):
            H = update_H(V, W, H, beta)
        for _ in range(repeats):
            W = update_W(V, W, H, beta)
        assert loss == pytest.approx(beta_divergence(V, W @ H, beta), rel=1e-4)
    np.testing.assert_allclose(fit.W, W, rtol=1e-4)
    np.testing.assert_allclose(fit.H, H, rtol=1e-4)


def test_the_factors_depend_neither_on_measuring_the_loss_nor_on_the_cores(engine, monkeypatch):
    V = np.random.default_rng(0).gamma(1, size=(600, 400)).astype(np.float32)
    quick = fit_nmf(V, 5, iterations=4, seed=3, measure_loss=False)
    for threads in (1, 3):
        monkeypatch.setattr("separation.models._kernels.cores.usable_threads", lambda threads=threads: threads)
        fit = fit_nmf(V, 5, iterations=4, seed=3)
        np.testing.assert_array_equal(fit.W, quick.W)
        np.testing.assert_array_equal(fit.H, quick.H)
