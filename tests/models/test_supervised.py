"""Supervised NMF, its k-means, and the network that guides it."""

import numpy as np
import pytest
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from separation import Audio, score, separate
from separation.models.k_means import k_means
from separation.models.supervised_nmf import fit_supervised_nmf
from tests.models.planted import planted


def update(V, W, H, learnt, freedom):
    H = H * (W.T @ (V / (W @ H))) / W.sum(axis=0)[:, None]
    free_W = W * ((V / (W @ H)) @ H.T) / H.sum(axis=1)
    return freedom * free_W + (1 - freedom) * learnt, H


@pytest.mark.parametrize("adapt", [0.0, 0.6])
def test_the_fit_runs_the_plain_updates(adapt):
    learnt, H = planted()
    V, learnt = learnt @ H + 0.1, learnt / learnt.sum(axis=0)
    fit = fit_supervised_nmf(V, learnt, 2, adapt=adapt, iterations=8)
    W, H = learnt, np.tile(V.sum(axis=0) / 4, (4, 1))
    for iteration in range(8):
        W, H = update(V, W, H, learnt, np.full(4, adapt * (iteration >= 4)))
    np.testing.assert_allclose(fit.W, W, rtol=1e-3, atol=1e-7)
    np.testing.assert_allclose(fit.H, H, rtol=1e-3, atol=1e-4)


def test_k_means_ends_where_scikit_learns_does():
    rng = np.random.default_rng(0)
    points, weights = rng.standard_normal((90, 3)) + 2 * np.eye(3).repeat(30, axis=0), rng.uniform(0.1, 2, 90)
    seeds, _ = k_means(points, 3, np.random.default_rng(1), weights=weights, iterations=0)
    centres, labels = k_means(points, 3, np.random.default_rng(1), weights=weights)
    theirs = KMeans(3, init=seeds, n_init=1, tol=0).fit(points, sample_weight=weights)
    assert adjusted_rand_score(labels, theirs.labels_) == 1
    np.testing.assert_allclose(centres, theirs.cluster_centers_)


def tune(pitches, partials):
    time = np.arange(4000) / 8000
    hertz = 440 * 2 ** ((np.array(pitches)[:, None] - 69) / 12)
    notes = sum(np.sin(2 * np.pi * partial * hertz * time) / partial for partial in partials)
    return Audio((notes * np.hanning(4000) ** 0.3).ravel() / 8, 8000)


def test_deep_nmf_plays_notes_that_the_examples_lack():
    partials = {"odd": (1, 3, 5, 7), "all": (1, 2, 3, 4, 5)}
    examples = {"odd": tune([52, 57, 62], partials["odd"]), "all": tune([55, 60, 65], partials["all"])}
    parts = {"odd": tune([54, 59, 60, 55], partials["odd"]), "all": tune([62, 63, 57, 64], partials["all"])}
    mixture = Audio(sum(each.samples for each in parts.values()), 8000)
    fixed, moved = (
        score(separate(mixture, "deep-nmf", examples=examples, components=6, steps=60, transpose=each), parts).mean()
        for each in (0, 2)
    )
    assert moved > max(fixed + 6, 10)
