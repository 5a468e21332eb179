"""The fitted model of a recording's instruments, and the function that fits it."""

from dataclasses import dataclass, field

import numpy as np

from separation.audio.stft import Stft
from separation.models.instruments.analysis import Analysis
from separation.models.instruments.designs import Design, Designs, Models
from separation.models.instruments.positions import fit_covariances
from separation.models.instruments.refit import soft_masks
from separation.models.instruments.voices import Voices
from separation.progress import Report, unwatched

# The cues by which each design tells instruments apart, as notices and pages word them.
CUES = {
    "voices": "lines of one note at a time",
    "roles": "the roles in a band (bass, drums, accompaniment, lead)",
    "kit": "the onsets and spectra of drums",
    "positions": "positions between the channels",
    "clusters": "the components' timbre and position",
}


@dataclass(frozen=True)
class InstrumentModel:
    """A low-rank model of each instrument's magnitude spectrogram."""

    design: str
    stft: Stft
    level: float
    passages: list[range] = field(repr=False)
    instruments: Models = field(repr=False)
    covariances: np.ndarray | None = field(repr=False)
    voices: Voices | None = field(repr=False)

    @property
    def count(self) -> int:
        return len(self.instruments[0])

    @property
    def nbytes(self) -> int:
        return sum(W.nbytes + H.nbytes for passage in self.instruments for W, H in passage)

    def energies(self) -> np.ndarray:
        """Return each instrument's energy, in any one unit."""
        by_passage = [[np.vdot(W.T @ W, H @ H.T) for W, H in passage] for passage in self.instruments]
        return np.array(by_passage, np.float64).sum(axis=0)

    def pieces(self, frames: np.ndarray) -> list[tuple[int, np.ndarray]]:
        """Cut rising frame positions where passages meet, and return each passage's number with its positions."""
        numbers = np.searchsorted([passage.start for passage in self.passages], frames, side="right") - 1
        return [(int(number), frames[numbers == number]) for number in np.unique(numbers)]

    def magnitudes(self, frames: np.ndarray, bins: np.ndarray | None = None) -> np.ndarray:
        """Return the magnitudes (instruments, bins, frames) at rising positions, which may lie between the grid's."""
        pieces = []
        for number, positions in self.pieces(frames):
            positions = positions - self.passages[number].start
            products = [
                (W if bins is None else interpolated(W.T, bins).T) @ interpolated(H, positions)
                for W, H in self.instruments[number]
            ]
            pieces.append(np.array(products))
        return np.concatenate(pieces, axis=2)


def interpolated(rows: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Return the rows' values at fractional column numbers, by linear interpolation."""
    positions = np.minimum(positions, rows.shape[1] - 1)
    before = positions.astype(np.intp)
    after = np.minimum(before + 1, rows.shape[1] - 1)
    fraction = (positions - before).astype(np.float32)
    return rows[:, before] * (1 - fraction) + rows[:, after] * fraction


def fit_instruments(
    analysis: Analysis, count: int | None, design: str = "auto", progress: Report = unwatched
) -> InstrumentModel | None:
    """Find the instruments of a recording, without references."""
    designs = Designs(analysis, progress)
    chosen = designs.fitting(count) if design == "auto" else getattr(designs, design)(count)
    return None if chosen is None else placed(analysis, chosen)


def placed(analysis: Analysis, design: Design) -> InstrumentModel:
    """Return the model of a design's instruments, with their positions if the recording is in stereo."""
    covariances = None
    if len(analysis.samples) == 2:
        by_passage = []
        for passage, instruments in zip(analysis.passages, design.models, strict=True):
            masks = soft_masks(np.array([W @ H for W, H in instruments]), 2)
            by_passage.append(fit_covariances(analysis.spectra(passage), masks, analysis.hertz))
        covariances = np.array(by_passage)
    return InstrumentModel(
        design.name, analysis.stft, analysis.level, analysis.passages, design.models, covariances, design.voices
    )
