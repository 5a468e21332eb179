"""What the methods of the NMF and ICA families play and say."""

from dataclasses import replace

import numpy as np
import pytest

from separation import Audio, InputError, separate
from separation.examples import load_example


def test_complex_nmfs_blind_stems_have_their_own_phases_and_still_add_up():
    mixture = load_example("unison").mixture.excerpt(3, 3)
    result = separate(mixture, "complex-nmf", group="blind", stems=2)
    masked = replace(result, fit=replace(result.fit, own_phases=False))
    for name, stem in result.stems.items():
        assert np.std(stem.samples - masked.stems[name].samples) > 0.03 * stem.samples.std()
    np.testing.assert_allclose(sum(stem.samples for stem in result.stems.values()), mixture.samples, atol=1e-4)


@pytest.mark.parametrize(
    ("method", "title"), [("ica", "FastICA"), ("auxiva", "AuxIVA"), ("ilrma", "ILRMA"), ("mnmf", "Multichannel NMF")]
)
def test_a_refusal_calls_methods_by_their_titles(method, title):
    with pytest.raises(InputError, match=f"{title} needs two or more: use Spectrogram ICA, NMF or HPSS"):
        separate(Audio(np.sin(np.arange(8000.0)), 8000), method)
