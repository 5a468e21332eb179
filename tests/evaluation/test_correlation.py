import numpy as np

from separation.evaluation.correlation import correlate


def test_correlations_by_blocks_are_the_plain_sums():
    references, signals = np.random.default_rng(0).standard_normal((2, 2, 50_000))
    expected = np.stack([signals[:, lag:] @ references[:, : 50_000 - lag].T for lag in range(8)], axis=2)
    np.testing.assert_allclose(correlate(references, signals, 8), expected, atol=1e-9)
