"""The grouping `blind`: sort a fit's own components into instruments, without references and with no refit.

The analysis in `models.instruments` gives a rough spectrogram of each instrument. It serves only to decide which
components belong together. The stems are rendered from the components alone, so they are only as good as the fit.
"""

import hashlib
import threading
from collections import OrderedDict

import numpy as np

from separation.audio import Audio
from separation.core.fits import Groups, MaskedFit, Members
from separation.core.grouping.partition import best_partition, power_spectrogram, sample_points
from separation.core.grouping.timbre import count_notices, split_by_timbre, timbre_clusters
from separation.limits import afford
from separation.models.instruments.analysis import Analysis
from separation.models.instruments.model import CUES, InstrumentModel, fit_instruments
from separation.progress import Report, unwatched

_KEPT_MODELS, _KEPT_BYTES = 16, 48 * 2**20

# The analysis depends on the recording alone, so a page that fits one recording again and again runs it only once.
_models: OrderedDict[bytes, InstrumentModel | None] = OrderedDict()
_lock = threading.Lock()


def starting_components(audio: Audio) -> int:
    """Return the number of NMF components at which a page starts for a recording."""
    return int(np.clip(8 * round(audio.seconds / 2.5), 16, 48))


def group_blind(fit: MaskedFit, stems: int | None, progress: Report = unwatched) -> tuple[Groups, list[str]]:
    """Sort every component into one of `stems` groups, and return the groups and the notices.

    If `stems` is None, their number is estimated. Each group needs a component, so there may be fewer.
    """
    if not fit.count:
        return {}, []
    model = analyse_instruments(fit.mixture, stems, progress)
    if model is None:
        groups = clusters_by_timbre_and_position(fit, stems)
    else:
        groups = split_by_timbre(fit, _nearest_partition(fit, model), stems)
    cues = CUES[model.design if model else "clusters"]
    named = {f"stem {number}": members for number, members in enumerate(groups, 1)}
    return named, count_notices("blind", len(named), stems, cues)


def analyse_instruments(audio: Audio, stems: int | None, progress: Report) -> InstrumentModel | None:
    """Return the instruments of a recording, from the cache if it has them. None means that no design suits it."""
    digest = hashlib.sha256(repr((audio.samples.shape, audio.rate, stems)).encode())
    for channel in audio.samples:
        digest.update(np.ascontiguousarray(channel).data)
    key = digest.digest()
    with _lock:
        if key in _models:
            _models.move_to_end(key)
            return _models[key]
    analysis = Analysis(audio.samples, audio.rate)
    advice = "use a shorter excerpt or a lower sample rate, or group by timbre"
    afford("Finding the instruments", memory=analysis.working_bytes, advice=advice)
    model = fit_instruments(analysis, stems, progress=progress)
    with _lock:
        _models[key] = model
        while len(_models) > _KEPT_MODELS or sum(kept.nbytes for kept in _models.values() if kept) > _KEPT_BYTES:
            _models.popitem(last=False)
    return model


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
