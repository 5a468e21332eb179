import numpy as np

import separation


@separation.register("class-nmf", takes="spectrogram", ranges={"components": (1, 64), "iterations": (1, 200)})
def class_nmf(V, components: int = 16, iterations: int = 100, seed: int = 0):
    """NMF with the multiplicative updates for the Kullback-Leibler divergence."""
    rng = np.random.default_rng(seed)
    W = rng.random((V.shape[0], components))
    H = rng.random((components, V.shape[1]))
    for _ in range(iterations):
        H *= W.T @ (V / (W @ H + 1e-12)) / (W.sum(axis=0)[:, None] + 1e-12)
        W *= (V / (W @ H + 1e-12)) @ H.T / (H.sum(axis=1) + 1e-12)
    return W, H
