"""Where the sources of a mixture stand, from the points of its spectrogram that one source has to itself.

Such points share their source's ratio of levels and its delay between the channels (Yılmaz and Rickard, "Blind
separation of speech mixtures via time-frequency masking", IEEE Trans. Signal Processing, 2004). A point counts the
more, the better its neighbours agree with it (Arberet, Gribonval and Bimbot, "A robust method to count and locate audio
sources in a multichannel underdetermined mixture", IEEE Trans. Signal Processing, 2010).

The spectra X have the shape (F, M, T). A steering vector (M,) has length 1, and says how each microphone hears a
source.
"""

import numpy as np

# The constants of this module were tuned by hand, on the recordings that the benchmark `rooms` marks.
# How many points of the spectrogram are examined, and from how many of them the search for peaks starts.
_POINTS, _STARTS = 5000, 80
_NEIGHBOURS = ((0, 0), (0, -1), (0, 1), (-1, 0), (1, 0))
# Peaks are sought at three scales. Each has a width (a squared sine), and an impurity below which points count alike.
_SCALES = ((0.004, 0.01), (0.001, 0.0005), (0.006, 0.05))
# A peak needs this share of the highest peak's height, and the density must fall to this share of it between two peaks.
_LEAST_HEIGHT, _HIGHEST_VALLEY = 0.035, 0.75
# The squared sine of 5 degrees, within which two peaks are one.
_LEAST_DISTANCE = 0.008
# The out-of-phase share measured under 0.04 on most mixed songs, and over 0.07 for microphones 10 cm apart.
_OUT_OF_PHASE = 0.055
# The delays that are tried, in seconds, for microphones up to 1.7 m apart. Their steps are too coarse above 8 kHz.
_LAGS, _HIGHEST_HERTZ = np.arange(-160, 161, dtype=np.float32) / 32_000, 8000


def has_delays(X: np.ndarray) -> bool:
    """Return whether the channels differ consistently in phase, and not in level alone."""
    return out_of_phase_share(X) > _OUT_OF_PHASE


def out_of_phase_share(X: np.ndarray) -> float:
    """Return the share of the cross-spectrum between the channels that is consistently out of phase."""
    X = X[:, :, :: X.shape[2] // 400 + 1]
    reference = _loudest_channel(X)
    cross = X[:, [reference]] * np.delete(X, reference, axis=1).conj()
    size = np.abs(cross)
    cross *= size.mean(axis=2, keepdims=True) ** 0.15 / (size + np.float32(1e-20))
    bands = np.add.reduceat(cross.sum(axis=2), np.arange(0, len(X), 16))
    return float(np.abs(bands.imag).sum() / (np.abs(cross).sum() + 1e-30))


def find_pans(X: np.ndarray) -> np.ndarray:
    """Return the real steering vectors (N, M) at which points gather, the clearest first. There is at least one."""
    eigenvalues, eigenvectors = np.linalg.eigh(_local_covariances(X, 0.35)[0].real)
    purity, directions = eigenvalues[..., -1], eigenvectors[..., -1]
    pans: list[np.ndarray] = []
    for width, floor in _SCALES:
        peaks = _peaks(directions.astype(np.float32), (1 / (1 - purity + floor)).astype(np.float32), width)
        pans += [peak for peak in peaks if all((peak @ other) ** 2 < 1 - _LEAST_DISTANCE for other in pans)]
    return np.array(pans, np.float64)


def delayed_steering(X: np.ndarray, frequencies: np.ndarray, count: int, mixing: np.ndarray | None) -> np.ndarray:
    """Return steering vectors (F, count, M) for the delays that most points agree on.

    The columns of `mixing` (F, M, N), in any order, vote as well: a faint source has few points, but as many columns.
    """
    M, reference = X.shape[1], _loudest_channel(X)
    F = int(np.searchsorted(frequencies, _HIGHEST_HERTZ, "right"))
    covariances, bins = _local_covariances(X[:F], 0.15)
    cross, weights = covariances[:, reference], 1 / (1.05 - np.linalg.eigvalsh(covariances)[:, -1])
    if mixing is not None:
        used = np.arange(0, F, F // 800 + 1)
        columns = mixing[used].mT.reshape(-1, M)
        cross = np.vstack([cross, columns[:, [reference]] * columns.conj()])
        bins = np.append(bins, np.repeat(used, mixing.shape[2]))
        weights = np.append(weights, np.full(len(columns), weights.sum() / len(columns)))
    angular_frequency = (2 * np.pi * frequencies[bins]).astype(np.float32)
    others = [m for m in range(M) if m != reference]
    phases = np.angle(cross[:, others]).T.astype(np.float32)
    # Each point votes for the delays that would give its phase, in an array (microphones, lags, points).
    votes = np.exp(6 * (np.cos(phases[:, None] - _LAGS[:, None] * angular_frequency) - 1))
    unexplained, delays = (weights * np.sqrt(angular_frequency)).astype(np.float32), np.zeros((count, M))
    for source in range(count):
        # The microphone with the clearest peak names the source's points, and they give its delay at the others.
        support = votes @ unexplained
        clearest = (support.max(axis=1) - np.median(support, axis=1)).argmax()
        lags = (votes @ (unexplained * votes[clearest, support[clearest].argmax()])).argmax(axis=1)
        delays[source, others] = _LAGS[lags]
        unexplained *= np.square(1 - votes[np.arange(M - 1), lags].prod(axis=0) ** (1 / (M - 1)))
    return np.exp(-2j * np.pi * frequencies[:, None, None] * delays) / np.sqrt(M)


def measured_delays(cross: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """Return the seconds (N,) by which the second channel hears each source later, from cross-spectra (N, F).

    It is the peak of the generalised cross-correlation (Knapp and Carter, 1976).
    """
    size = 16 * (len(frequencies) - 1)
    correlation = np.abs(np.fft.irfft(cross / (np.abs(cross) ** 0.75 + 1e-30), size))
    lags = np.fft.fftfreq(size, frequencies[1])
    return lags[(correlation * (np.abs(lags) <= _LAGS[-1])).argmax(axis=1)]


def pan_of(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the constant-power pan of two amplitudes, from −1 (the first channel alone) to 1 (the second alone)."""
    return np.arctan2(second, first) * (4 / np.pi) - 1


def _loudest_channel(X: np.ndarray) -> int:
    return int(np.abs(X).sum(axis=(0, 2)).argmax())


def _local_covariances(X: np.ndarray, exponent: float) -> tuple[np.ndarray, np.ndarray]:
    """Draw points in proportion to power^exponent. Return their local covariances (points, M, M) and their bins."""
    F, _, T = X.shape
    cumulative = np.cumsum(np.square(np.abs(X)).sum(axis=1) ** np.float32(exponent), dtype=np.float64)
    f, t = np.divmod(np.searchsorted(cumulative, cumulative[-1] * (np.arange(_POINTS) + 0.5) / _POINTS), T)
    near = np.stack([X[np.clip(f + df, 0, F - 1), :, np.clip(t + dt, 0, T - 1)] for df, dt in _NEIGHBOURS], axis=2)
    near = near / (np.linalg.norm(near.astype(np.complex128), axis=(1, 2), keepdims=True) + 1e-300)
    return near @ near.conj().mT, f


def _peaks(directions: np.ndarray, weights: np.ndarray, width: float) -> list[np.ndarray]:
    """Return the prominent modes of the directions' kernel density, found by mean shift, the highest first."""

    def kernel(cosines: np.ndarray) -> np.ndarray:
        return np.exp(np.maximum((cosines**2 - 1) / np.float32(width), -30)) * weights

    def unit(vectors: np.ndarray) -> np.ndarray:
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    def stands_apart(peak: np.ndarray, height: float, other: np.ndarray) -> bool:
        way = np.linspace(peak, other * np.copysign(1, peak @ other), 9, dtype=np.float32)
        if (peak @ other) ** 2 >= 1 - width:
            return False
        return kernel(unit(way) @ directions.T).sum(axis=1).min() < _HIGHEST_VALLEY * height

    cumulative = np.cumsum(np.sqrt(weights), dtype=np.float64)
    modes = directions[np.searchsorted(cumulative, cumulative[-1] * (np.arange(_STARTS) + 0.5) / _STARTS)]
    for _ in range(5):
        cosines = modes @ directions.T
        modes = unit(np.copysign(kernel(cosines), cosines) @ directions)
    heights = kernel(modes @ directions.T).sum(axis=1)
    peaks: list[np.ndarray] = []
    for place in np.argsort(-heights, kind="stable"):
        is_high = heights[place] >= _LEAST_HEIGHT * heights.max()
        if is_high and all(stands_apart(modes[place], heights[place], peak) for peak in peaks):
            peaks.append(modes[place])
    return peaks
