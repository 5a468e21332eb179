import pickle
import subprocess
import sys

import numpy as np
import pytest

from separation.errors import InputError
from separation.examples import CATALOG, dry_sources, load_example, load_notes, load_solos, note_events, note_tracks

LAYOUTS = {
    "song": (2, ["vocals", "drums", "bass", "other"]),
    "cocktail": (3, ["traveller", "baker", "stargazer"]),
    "panned": (2, ["drums", "bass", "chords", "melody"]),
    "band": (2, ["drums", "bass", "chords", "melody"]),
    "duet": (1, ["piano", "clarinet"]),
    "notes": (1, ["piano", "clarinet"]),
    "drums": (1, ["kick", "snare", "hihat"]),
    "trio": (1, ["violin", "clarinet", "bassoon"]),
    "room": (2, ["traveller", "baker"]),
    "glides": (1, ["slide", "warble"]),
    "unison": (1, ["clarinet", "violin"]),
    "moving": (2, ["baker", "stargazer"]),
    "noisy": (1, ["speech", "noise"]),
}


@pytest.mark.parametrize("key", CATALOG)
def test_references_add_up_to_the_mixture(key):
    example = load_example(key)
    mixture = example.mixture
    assert (mixture.channels, list(example.references)) == LAYOUTS[key]
    assert mixture.rate == 22050
    assert 8 <= mixture.seconds <= 12
    assert 0.5 < mixture.peak < 1
    for reference in example.references.values():
        assert (reference.samples.shape, reference.rate) == (mixture.samples.shape, mixture.rate)
        assert reference.samples.std() > 0.1 * mixture.samples.std()
        assert reference.peak < 1
    total = sum(reference.samples for reference in example.references.values())
    np.testing.assert_allclose(total, mixture.samples, atol=1e-6)


@pytest.mark.parametrize("key", CATALOG)
def test_an_example_is_labelled_synthetic(key):
    assert "synthetic" in CATALOG[key].title
    assert "synthetic" in CATALOG[key].description
    assert load_example(key).title == CATALOG[key].title


@pytest.mark.parametrize("key", CATALOG)
def test_an_example_is_the_same_every_time(key):
    assert load_example(key) is load_example(key)
    np.testing.assert_array_equal(load_example.__wrapped__(key).mixture.samples, load_example(key).mixture.samples)


def test_no_caller_can_spoil_an_example_for_the_next():
    example = load_example("cocktail")
    shared = [example.mixture, *example.references.values(), *load_solos("duet").values(), *note_tracks().values()]
    assert not any(audio.samples.flags.writeable for audio in shared)
    assert not example.mixing.flags.writeable
    with pytest.raises(TypeError):
        example.references["baker"] = example.mixture


def test_an_example_can_be_sent_to_another_process():
    example = load_example("duet")
    copy = pickle.loads(pickle.dumps(example))
    np.testing.assert_array_equal(copy.references["piano"].samples, example.references["piano"].samples)


@pytest.mark.parametrize("function", [load_example, load_solos, load_notes, note_events])
def test_an_unknown_key_lists_the_choices(function):
    with pytest.raises(InputError, match=r"'polka'.*cocktail, band"):
        function("polka")


def test_speech_has_no_notes_or_solos():
    assert (load_notes("room"), note_events("room"), dict(load_solos("room"))) == (None, (), {})


def test_only_the_cocktail_party_has_a_mixing_matrix_and_it_is_the_true_one():
    assert [key for key in CATALOG if load_example(key).mixing is not None] == ["cocktail"]
    example = load_example("cocktail")
    assert np.linalg.cond(example.mixing) < 6
    for column, image in zip(example.mixing.T, example.references.values(), strict=True):
        np.testing.assert_allclose(image.samples, np.outer(column / column[0], image.samples[0]), atol=1e-6)


def test_dry_sources_are_mono_and_unrelated():
    sources = {title: make() for title, make in dry_sources().items()}
    assert all("synthetic" in title and audio.channels == 1 for title, audio in sources.items())
    assert len({audio.name for audio in sources.values()}) == len(sources)
    correlation = np.corrcoef([audio.excerpt(0, 10).samples[0] for audio in sources.values()])
    assert np.abs(correlation - np.eye(len(sources))).max() < 0.15


def test_examples_need_no_slow_library():
    script = (
        "import sys\n"
        "from separation.examples import CATALOG, load_example\n"
        "for key in ('band', 'room'): load_example(key)\n"
        "print(*{'librosa', 'numba', 'scipy.signal', 'pyroomacoustics', 'sklearn'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.split() == []
