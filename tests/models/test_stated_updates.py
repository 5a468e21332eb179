"""The variants of NMF take the steps that their papers state."""

import numpy as np
import pytest

from separation.models import complex_nmf, convolutive_nmf, nmf, sparse_nmf
from tests.models.paper_updates import complex_iteration, convolutive_iteration, sparse_iteration

V = np.random.default_rng(0).gamma(2, 3, (40, 90)).astype(np.float32)


def assert_same(fit, W, H):
    np.testing.assert_allclose(fit.W, W, rtol=1e-3)
    np.testing.assert_allclose(fit.H, H, rtol=1e-3)


@pytest.mark.parametrize("weights", [(0, 0), (0.3, 0), (0, 0.3), (0.2, 0.5)])
def test_sparse_nmf(weights):
    initial, fit = (
        sparse_nmf.fit_sparse_nmf(V, 4, template_weight=weights[0], activation_weight=weights[1], iterations=count)
        for count in (0, 5)
    )
    W, H = initial.W, initial.H
    for _ in range(5):
        W, H = sparse_iteration(V, W, H, *weights)
    assert_same(fit, W, H)


def test_convolutive_nmf():
    initial, fit = (convolutive_nmf.fit_convolutive_nmf(V, 3, 4, iterations=count) for count in (0, 5))
    W, H = initial.W, initial.H
    for _ in range(5):
        W, H = convolutive_iteration(V, W, H)
    sizes = W.sum(axis=(0, 2))[:, None]
    assert_same(fit, W / sizes, H * sizes)


def test_without_a_penalty_or_a_delay_both_are_plain_nmf():
    initial = nmf.fit_nmf(V, 3, iterations=0)
    H = nmf.update_H(V, initial.W, initial.H, 1)
    expected = nmf.update_W(V, initial.W, H, 1) @ H
    W, H = convolutive_iteration(V, initial.W[:, :, None], initial.H)
    np.testing.assert_allclose(W[:, :, 0] @ H, expected, rtol=1e-4)
    np.testing.assert_allclose(np.matmul(*sparse_iteration(V, initial.W, initial.H, 0, 0)), expected, rtol=1e-4)


def test_complex_nmf(monkeypatch):
    monkeypatch.setattr(complex_nmf, "TILE", 2000)
    rng = np.random.default_rng(1)
    P = np.exp(2j * np.pi * rng.random((4, *V.shape))).astype(np.complex64)
    X, P, W, H = V * P[0], P[1:], rng.random((40, 3)) + 0.5, rng.random((3, 90)) + 0.5
    fit = complex_nmf.fit_complex_nmf(X, W, H, P.copy(), iterations=4)
    for iteration in range(4):
        W, H, P = complex_iteration(X, W, H, P, templates=iteration % 2 == 1)
    assert_same(fit, W, H)
    np.testing.assert_allclose(fit.P, P, atol=1e-2)
