"""Experiment 3: learn from four fifths of a recording, and predict the top two octaves of the other fifth."""

from dataclasses import dataclass

import numpy as np

from separation.audio import Audio
from separation.audio.stft import Stft
from separation.errors import InputError
from separation.evaluation.bp_nmf_paper.preparation import RATE, as_in_paper
from separation.models import gap_nmf
from separation.models.bp_nmf import inference
from separation.models.nmf import fit_nmf
from separation.progress import Progress, Report, unwatched

# The paper's five folds and frames of 512 samples. Of the 257 bins it hides the top 192, which are two octaves.
FOLDS = 5
_STFT = Stft(RATE, 512, overlap=2)
_SEEN, _HIDDEN = slice(65), slice(65, None)
CUT_HERTZ = 65 * RATE / 512
# One prediction of nothing would score minus infinity, so every model predicts at least this share of the hidden mean.
_LEAST_PREDICTION = 0.05


@dataclass(frozen=True)
class Expansion:
    """The result of the bandwidth expansion, by model."""

    likelihoods: dict[str, np.ndarray]  # Each holds the mean log density of a hidden point in every fold.
    original: Audio
    cut: Audio  # This is the original without its top two octaves.
    restored: dict[str, Audio]  # Each is `cut` with the predicted magnitudes, at random phases.

    def summary(self) -> dict[str, tuple[float, float]]:
        """Return each model's mean over the folds, and its standard error."""
        return {
            name: (float(by_fold.mean()), float(by_fold.std(ddof=1) / FOLDS**0.5))
            for name, by_fold in self.likelihoods.items()
        }


def bandwidth_expansion(audio: Audio, *, seed: int = 0, progress: Report = unwatched) -> Expansion:
    """Predict the top two octaves of a recording from the rest, in five folds: the BP-NMF paper's third experiment.

    It compares BP-NMF, GaP-NMF, and Euclidean NMF of BP-NMF's size. Only windows that do not overlap are learnt or
    scored.

    Parameters
    ----------
    audio : Audio
        It is mixed to mono and resampled, as in the paper.
    seed : int
    progress : callable, optional
        As in `separate`.

    Returns
    -------
    Expansion
        ``likelihoods`` has each model's mean predictive log-likelihood in each fold, and ``summary()`` their mean and
        standard error. ``original``, ``cut`` and ``restored`` are the sounds.

    References
    ----------
    Liang, Hoffman and Ellis, "Beta process sparse nonnegative matrix factorization for music", ISMIR 2013.

    Examples
    --------
    >>> from separation.examples import load_example
    >>> list(bandwidth_expansion(load_example("duet").mixture.excerpt(0, 2)).summary())
    ['BP-NMF', 'GaP-NMF', 'Euclidean NMF']
    """
    audio = as_in_paper(audio)
    spectra = _STFT.forward(audio.samples)
    X = np.abs(spectra[0])
    level = X.mean()
    X /= level
    fold_of_frame = np.arange(X.shape[1]) * FOLDS // X.shape[1]
    is_scored = np.arange(X.shape[1]) % 2 == 0  # every second frame, since the paper's frames do not overlap
    predicted: dict[str, np.ndarray] = {}
    for fold in range(FOLDS):
        progress(Progress(fold / FOLDS, f"Fold {fold + 1} of {FOLDS}"))
        held_out = fold_of_frame == fold
        training = np.ascontiguousarray(X[:, ~held_out & is_scored])
        if not training.any():
            raise InputError(f"{audio.label} is silent for four fifths of its length: choose the part that sounds.")
        least = _LEAST_PREDICTION * training[_HIDDEN].mean() + 1e-9
        for name, top in _predict(training, np.ascontiguousarray(X[_SEEN, held_out]), seed).items():
            predicted.setdefault(name, np.empty_like(X[_HIDDEN]))[:, held_out] = np.maximum(top, least)

    likelihoods = {}
    for name, top in predicted.items():
        by_frame = (-np.log(top) - X[_HIDDEN] / top).mean(axis=0)
        likelihoods[name] = np.array([by_frame[(fold_of_frame == fold) & is_scored].mean() for fold in range(FOLDS)])

    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(X[_HIDDEN].shape))

    def with_top(magnitudes: np.ndarray | float) -> Audio:
        spectra[0, _HIDDEN] = magnitudes * level * phases
        return Audio(_STFT.inverse(spectra, audio.frames), RATE)

    return Expansion(likelihoods, audio, with_top(0.0), {name: with_top(top) for name, top in predicted.items()})


def _predict(training: np.ndarray, seen: np.ndarray, seed: int) -> dict[str, np.ndarray]:
    """Fit each model to whole `training` frames, and predict the hidden bins of frames whose low bins are `seen`."""
    # With one noise level for all bins, the faint treble would lie below it, and BP-NMF would predict only its prior.
    noise = np.sqrt(training.mean(axis=1, keepdims=True) / training.mean() + 1e-3)
    bp = inference.fit_bp_nmf(training / noise, seed=seed, warn=False)
    gap = gap_nmf.fit_gap_nmf(training, seed=seed)
    K = len(bp.pi)
    W = fit_nmf(training, K, beta=2, seed=seed).W
    H = fit_nmf(seen, K, beta=2, init=(W[_SEEN], None), fixed=range(K), iterations=30).H
    return {
        "BP-NMF": (bp.W * noise)[_HIDDEN] @ inference.encode(seen / noise[_SEEN], bp, _SEEN),
        "GaP-NMF": gap.W[_HIDDEN] @ gap_nmf.encode(seen, gap, _SEEN),
        "Euclidean NMF": W[_HIDDEN] @ H,
    }
