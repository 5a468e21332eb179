"""The fitted model of a recording's instruments, and the function that fits it."""

from dataclasses import dataclass, field

import numpy as np

from separation.audio.stft import Stft
from separation.models.instruments.analysis import Analysis, interpolated
from separation.models.instruments.designs import Design, Designs
from separation.models.instruments.positions import fit_covariances
from separation.models.instruments.refit import soft_masks
from separation.progress import Report, unwatched

# The cues by which each design tells instruments apart, in the words of notices and pages.
CUES = {
    "voices": "lines of one note at a time",
    "roles": "the roles in a band (bass, drums, accompaniment, lead)",
    "kit": "the onsets and spectra of drums",
    "positions": "positions between the channels",
    "clusters": "the components' timbre and position",
}


@dataclass(frozen=True)
class InstrumentModel:
    """A low-rank model of each instrument's magnitude spectrogram.

    Attributes
    ----------
    design : Design
        The design's name, and its templates and activations for each passage and instrument.
    stft : Stft
        The transform whose magnitudes are modelled.
    level : float
        The factor from the model's magnitudes to the recording's.
    passages : list of range
        The frames of each passage.
    covariances : ndarray of shape (passages, instruments, 3, bins, 1), or None
        In stereo, each instrument's covariance between the channels.
    """

    design: Design
    stft: Stft
    level: float
    passages: list[range] = field(repr=False)
    covariances: np.ndarray | None = field(default=None, repr=False)

    @property
    def count(self) -> int:
        """The number of instruments."""
        return len(self.design.instruments[0])

    @property
    def nbytes(self) -> int:
        """The memory that the templates and activations take."""
        return sum(W.nbytes + H.nbytes for passage in self.design.instruments for W, H in passage)

    def pieces(self, frames: np.ndarray) -> list[tuple[int, np.ndarray]]:
        """Cut rising frame positions where passages meet, and return each passage's number with its positions."""
        numbers = np.searchsorted([passage.start for passage in self.passages], frames, side="right") - 1
        return [(int(number), frames[numbers == number]) for number in np.unique(numbers)]

    def magnitudes(self, frames: np.ndarray, bins: np.ndarray | None = None) -> np.ndarray:
        """Return the magnitudes (instruments, bins, frames) at rising positions, which need not be whole numbers."""
        pieces = []
        for number, positions in self.pieces(frames):
            products = []
            for W, H in self.design.instruments[number]:
                H = interpolated(H, positions - self.passages[number].start)
                # Most notes are silent in any one run of frames.
                sounding = H.any(axis=1)
                product = W[:, sounding] @ H[sounding]
                products.append(product if bins is None else interpolated(product.T, bins).T)
            pieces.append(np.array(products))
        return np.concatenate(pieces, axis=2)


def fit_instruments(
    analysis: Analysis, count: int | None, design: str = "auto", progress: Report = unwatched
) -> InstrumentModel | None:
    """Find the instruments of a recording, without its true sources.

    Parameters
    ----------
    analysis : Analysis
        The recording's spectra, of shape (channels, F, T).
    count : int or None
        How many instruments to find. None estimates it. A design may find fewer: `roles` knows only four.
    design : {"auto", "voices", "roles", "kit", "positions"}
        "auto" chooses by the recording's texture.
    progress : callable, optional

    Returns
    -------
    InstrumentModel or None
        For each passage and instrument, W (F, K) and H (K, frames of the passage). None means that no design suits the
        recording, or that "positions" cannot unmix it.

    Examples
    --------
    >>> time = np.arange(16000) / 8000
    >>> tones = sum(np.sin(2 * np.pi * pitch * h * time) / h for pitch in (220, 349) for h in range(1, 6))
    >>> model = fit_instruments(Analysis(tones[None], 8000), 2)
    >>> model.design.name, [float(np.nanmedian(pitches)) for pitches in model.design.pitches]
    ('voices', [57.0, 65.0])
    """
    designs = Designs(analysis, progress)
    chosen = designs.best_suited(count) if design == "auto" else getattr(designs, design)(count)
    return None if chosen is None else placed(analysis, chosen)


def placed(analysis: Analysis, design: Design) -> InstrumentModel:
    """Return the model of a design's instruments, with their positions if the recording is in stereo."""
    covariances = None
    if len(analysis.samples) == 2:
        by_passage = []
        for passage, instruments in zip(analysis.passages, design.instruments, strict=True):
            masks = soft_masks(np.array([W @ H for W, H in instruments]), 2)
            by_passage.append(fit_covariances(analysis.spectra(passage), masks, analysis.hertz))
        covariances = np.array(by_passage)
    return InstrumentModel(design, analysis.stft, analysis.level, analysis.passages, covariances)
