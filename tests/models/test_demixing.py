"""AuxIVA, ILRMA and FastMNMF2: against pyroomacoustics, against their kernel, and on planted sources."""

import numpy as np
import pytest
from pyroomacoustics import bss

from separation.models import ilrma, mnmf, small_matrices, source_models
from separation.models._kernels import can_compile
from separation.models.auxiva import descend_auxiva
from separation.models.demixing import Demixer, quadratic_form
from separation.models.ilrma import descend_ilrma, fit_ilrma
from separation.models.independence import amari_distance
from separation.models.permutation_alignment import align_permutations
from separation.models.source_models import SourceModels, descend
from separation.progress import unwatched
from tests.audio.making import error_db
from tests.models.planted import never_rises

BINS, FRAMES = 41, 300


def bands(count):
    """Sources of changing loudness, under another complex matrix in each band."""
    rng = np.random.default_rng(count)
    S = (rng.standard_normal((BINS, count, FRAMES, 2)) @ [1, 1j]) * (0.05 + rng.gamma(0.5, size=(count, FRAMES)))
    mixing = np.eye(count) + 0.3 * (rng.standard_normal((BINS, count, count, 2)) @ [1, 1j])
    return (mixing @ S).astype(np.complex64), mixing


def images(unmixing, X):
    """Each output as the first microphone hears it, which is free of every arbitrary scale."""
    parts = np.linalg.inv(unmixing)[:, 0, :, None] * (unmixing @ X)
    return np.stack([parts.real, parts.imag])


def at_the_identity(X):
    demixer = Demixer(X, X.shape[1])
    demixer.assign(np.eye(X.shape[1]))
    return demixer


def random_models(sources, outputs, components=3):
    rng = np.random.default_rng(0)
    W, H = (
        rng.random(shape, np.float32) + 0.1 for shape in ((sources, BINS, components), (sources, components, FRAMES))
    )
    return SourceModels(W, H, rng.random((sources, outputs), np.float32) + 0.1 if outputs else None)


@pytest.mark.parametrize("count", [2, 3, 4])
@pytest.mark.parametrize("prior", ["laplace", "gauss"])
def test_auxiva_takes_the_steps_of_pyroomacoustics(prior, count):
    X = bands(count)[0]
    descend_auxiva(demixer := at_the_identity(X), prior, 4)
    _, W = bss.auxiva(X.transpose(2, 0, 1).astype(complex), n_iter=4, model=prior, return_filters=True)
    assert error_db(images(demixer.unmixing(), X), images(W, X)) < -50


@pytest.mark.parametrize("count", [2, 3])
def test_ilrma_ends_where_that_of_pyroomacoustics_does(count):
    """Its source models are drawn inside it, so the two cannot begin alike."""
    X = bands(count)[0]
    descend_ilrma(demixer := at_the_identity(X), 1, 60, 0)
    np.random.seed(0)  # noqa: NPY002 (pyroomacoustics draws from the global generator)
    Y = bss.ilrma(X.transpose(2, 0, 1).astype(complex), n_iter=60, n_components=1, proj_back=False).transpose(1, 2, 0)
    assert error_db(images(demixer.unmixing(), X), images(Y @ np.linalg.pinv(X), X)) < -40


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("model", ["laplace", "gauss", "ilrma", "mnmf"])
def test_the_loss_falls_at_every_iteration(model, count):
    demixer = Demixer(bands(count)[0], count)
    if model == "mnmf":
        emphasis = np.linspace(0.1, 2, BINS, dtype=np.float32)
        loss = descend(mnmf.iterate, demixer, random_models(4, count), emphasis, 20, unwatched)
    else:
        loss = descend_ilrma(demixer, 2, 20, 0)[1] if model == "ilrma" else descend_auxiva(demixer, model, 20)
    assert never_rises(loss, 1e-4)
    assert loss[-1] < loss[0] - 0.1


@pytest.mark.parametrize(("sources", "outputs", "shared"), [(2, 2, False), (3, 3, False), (4, 2, True), (2, 4, True)])
def test_the_kernel_equals_the_updates_in_numpy(sources, outputs, shared, monkeypatch):
    assert can_compile("mnmf")
    monkeypatch.setattr(ilrma, "TILE", 10 * FRAMES)
    emphasis, results = np.linspace(0.1, 2, BINS, dtype=np.float32), []
    for least in (np.inf, 0):
        monkeypatch.setattr(source_models, "COMPILED_FROM", least)
        demixer, models = Demixer(bands(outputs)[0], outputs), random_models(sources, outputs * shared)
        loss = descend(mnmf.iterate if shared else ilrma.iterate, demixer, models, emphasis, 5, unwatched)
        results.append([loss, models.W, models.H, demixer.power(), *([models.G] if shared else [])])
    for plain, compiled in zip(*results, strict=True):
        assert error_db(compiled[None], plain[None]) < -70


def test_the_diagonalised_likelihood_and_filter_are_those_of_the_full_covariances():
    X = bands(2)[0]
    X /= np.abs(X).max()
    demixer, models = Demixer(X, 2), random_models(3, 2)
    descend(mnmf.iterate, demixer, models, np.ones(BINS, np.float32), 5, unwatched)
    Q, back = demixer.unmixing(), demixer.mixing()
    spatial = np.einsum("fim,nm,fjm->nfij", back, models.G, back.conj())
    covariances = (models.W @ models.H)[..., None, None] * spatial[:, :, None]
    expected = (covariances[0] @ np.linalg.solve(covariances.sum(axis=0), X.mT[..., None]))[..., 0].mT
    np.testing.assert_allclose(back @ (mnmf.wiener_gains(models, [0]) * (Q @ X)), expected, atol=1e-5)
    np.testing.assert_allclose(demixer.power().swapaxes(0, 1), np.abs(Q @ X) ** 2, rtol=1e-2, atol=1e-3)


@pytest.mark.parametrize("count", [2, 3, 5])
def test_ilrma_finds_every_bands_matrix_in_one_order_even_after_a_swap(count):
    spectra, mixing = bands(count)
    fit_ilrma(demixer := Demixer(spectra, count))
    demixer.reorder(np.array([np.roll(np.arange(count), int(band > 27)) for band in range(BINS)]))
    align_permutations(demixer)
    together = np.abs(demixer.unmixing() @ mixing)
    assert amari_distance((together / together.max(axis=2, keepdims=True)).mean(axis=0), np.eye(count)) < 0.05


@pytest.mark.parametrize("size", [2, 3, 4])
def test_small_matrices_agree_with_lapack(size):
    X, A = bands(size)
    np.testing.assert_allclose(small_matrices.inverse(A), np.linalg.inv(A), atol=1e-10)
    np.testing.assert_allclose(small_matrices.determinant(A), np.linalg.det(A))
    np.testing.assert_allclose(small_matrices.product(A, A.mT), A @ A.mT)
    demixer = Demixer(X, size)
    outer = demixer.W.conj()[:, :, :, None] * demixer.W[:, :, None]
    assert error_db(quadratic_form(outer, demixer.products), demixer.power().swapaxes(0, 1)) < -100
