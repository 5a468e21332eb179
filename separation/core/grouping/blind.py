"""The grouping `blind`: sort a fit's own components into instruments, without references and with no refit.

The analysis in `models.instruments` gives a rough spectrogram of each instrument. It serves only to decide which
components belong together. The stems are rendered from the components alone, so they are only as good as the fit.
"""

import numpy as np

from separation.audio import Audio
from separation.core.fits import Groups, MaskedFit, Members
from separation.core.grouping.analysis_cache import cached_instruments
from separation.core.grouping.partition import best_partition, power_spectrogram, sample_points
from separation.core.grouping.timbre import count_notices, split_by_timbre, timbre_clusters
from separation.core.preparation import polarities
from separation.models.instruments.analysis import Analysis, interpolated
from separation.models.instruments.designs import Designs
from separation.models.instruments.model import CUES, InstrumentModel
from separation.models.instruments.refit import Instrument
from separation.models.instruments.roles import LEAD
from separation.progress import Report, unwatched

# With less than this share of the energy in the vocals, a piece is taken for an instrumental. Set by hand.
_LEAST_VOCALS = 0.05


class _DesignsWithVote(Designs):
    """The designs, except that the masks of the method `song` find the roles in a band that has a singer.

    On real bands they sort components about 1 dB better than the untrained masks. An instrumental keeps the untrained
    ones, since `song` would not find a lead that is played.
    """

    def four_roles(self) -> tuple[list[list[Instrument]], np.ndarray]:
        instruments, shares = self._roles_by(_voted_roles)
        return (instruments, shares) if shares[LEAD] > _LEAST_VOCALS else super().four_roles()


def starting_components(audio: Audio) -> int:
    """Return the number of NMF components at which a page starts for a recording.

    Each note of each player needs a component, and a longer recording has more notes. The count is 24 up to 9 s, and
    reaches 48 at 14 s. On 15 s of real chorales and bands, 48 components gain 1 to 3 dB over 16.
    """
    return int(np.clip(8 * round(audio.seconds / 2.5), 24, 48))


def group_blind(fit: MaskedFit, stems: int | None, progress: Report = unwatched) -> tuple[Groups, list[str], float]:
    """Sort every component into one of `stems` groups.

    If `stems` is None, their number is estimated. Each group needs a component, so there may be fewer. Return the
    groups, the notices, and the seconds that a cached analysis saved.
    """
    if not fit.count:
        return {}, [], 0.0
    model, saved_seconds = cached_instruments(_find_instruments, fit.mixture, stems, progress)
    if model is None:
        groups = clusters_by_timbre_and_position(fit, stems)
    else:
        groups = split_by_timbre(fit, _nearest_partition(fit, model), stems)
    cues = CUES[model.design.name if model else "clusters"]
    named = {f"stem {number}": members for number, members in enumerate(groups, 1)}
    return named, count_notices("blind", len(named), stems, cues), saved_seconds


def _find_instruments(analysis: Analysis, count: int | None, progress: Report) -> InstrumentModel | None:
    design = _DesignsWithVote(analysis, progress).best_suited(count)
    return None if design is None else InstrumentModel(design, analysis.stft, analysis.level, analysis.passages)


def _voted_roles(analysis: Analysis, passage: range) -> np.ndarray:
    """Return the masks (4, bins, frames) of a band's bass, drums, accompaniment and lead, by the vote of `song`."""
    from separation.models.vote.weighing import song_masks

    hop = analysis.stft.hop
    # The last frame may begin beyond the last sample.
    start = min(passage.start * hop, analysis.samples.shape[1] - 1)
    samples = analysis.samples[:, start : passage.stop * hop]
    bands, (vocals, drums, bass, other) = song_masks(samples * polarities(samples), analysis.stft.rate)
    frames = (np.array(passage) * hop - start) / bands.stft.hop
    rows = np.interp(analysis.hertz, bands.hertz, np.arange(len(bands.hertz)))
    return np.array([interpolated(interpolated(mask, frames).T, rows).T for mask in (bass, drums, other, vocals)])


def _nearest_partition(fit: MaskedFit, model: InstrumentModel) -> list[Members]:
    """Return the groups whose stems come nearest to the modelled instruments."""
    bins = fit.stft.frequencies / model.stft.frequencies[1]
    positions = np.arange(fit.stft.frame_count(fit.mixture.frames)) * fit.stft.hop / model.stft.hop
    points = sample_points(fit, lambda frames: np.square(model.magnitudes(positions[frames], bins)))
    owners = best_partition(points, fit.power, fill_all=True)
    return [tuple(np.flatnonzero(owners == owner).tolist()) for owner in np.unique(owners)]


def clusters_by_timbre_and_position(fit: MaskedFit, stems: int | None) -> list[Members]:
    """Return groups of components that sound alike and stand in one place, from the darkest to the brightest."""
    if fit.mixture.channels == 1:
        return timbre_clusters(fit, stems)
    channels = [Audio(channel, fit.mixture.rate) for channel in fit.mixture.samples]
    peak = fit.mixture.peak

    def magnitudes(frames: slice) -> np.ndarray:
        return np.sqrt([power_spectrogram(fit, channel, peak, frames) for channel in channels])

    overlaps = sample_points(fit, magnitudes).overlaps() + 1e-20
    return timbre_clusters(fit, stems, overlaps / overlaps.sum(axis=1, keepdims=True))
