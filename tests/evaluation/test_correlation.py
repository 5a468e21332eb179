import numpy as np
import pytest

from separation.evaluation.correlation import Correlator


@pytest.mark.parametrize("keep", [True, False])
def test_a_correlator_gives_the_plain_sums_however_often_it_is_used(keep):
    references, *others = np.random.default_rng(0).standard_normal((3, 2, 5000))
    correlator = Correlator(references, 8, keep=keep)
    for signals in others:
        expected = np.stack([signals[:, lag:] @ references[:, : 5000 - lag].T for lag in range(8)], axis=2)
        np.testing.assert_allclose(correlator(signals), expected, atol=1e-9)
