import librosa
import numpy as np
import pytest

from separation import Audio
from separation.evaluation import ideal_mask
from tests.audio.making import error_db


@pytest.mark.parametrize("batch_bytes", [1, 2**30])
def test_the_wanted_stems_are_librosas_whether_made_together_or_one_by_one(batch_bytes, monkeypatch):
    monkeypatch.setattr(ideal_mask, "_BATCH_BYTES", batch_bytes)
    monkeypatch.setattr(ideal_mask, "_STRETCH_SAMPLES", 50_001)
    sources = np.random.default_rng(0).standard_normal((3, 1, 160_000), np.float32) * np.float32([[[1]], [[2]], [[3]]])
    spectra = librosa.stft(sources, n_fft=512, hop_length=128)
    masks = np.abs(spectra) ** 2 / (np.abs(spectra) ** 2).sum(axis=0)
    expected = librosa.istft(masks * spectra.sum(axis=0), hop_length=128)[[2, 0]]
    stems = ideal_mask.IdealMask(Audio(sources.sum(axis=0), 8000), list(sources), frame_ms=64).stems([2, 0])
    assert error_db(np.array(list(stems)), expected) < -80
