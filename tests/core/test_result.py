import io
import pickle
import zipfile

import numpy as np
import pytest

from separation import Audio, InputError, separate
from separation.audio.files.encoding import encode
from separation.audio.files.seal import names_a_stem
from separation.core.export import archive
from separation.examples import load_example
from tests.audio.making import error_db

DUET = load_example("duet").mixture.excerpt(0, 2)
RESULT = separate(DUET, "nmf", components=4, iterations=10)


@pytest.mark.parametrize("index", [4, 99, -5, 1.0, "1", None, True])
def test_a_component_that_is_not_there(index):
    with pytest.raises(InputError, match="components 0 to 3"):
        RESULT.component(index)


@pytest.mark.parametrize(
    "group",
    [
        None,
        3,
        [[0], [1]],
        {"a": 0},
        {"a": "01"},
        {"a": [[0]]},
        {"a": [0.5]},
        {"a": [9]},
        {"a": [0, 0]},
        {" ": [0]},
        "x",
    ],
    ids=repr,
)
def test_a_malformed_grouping(group):
    with pytest.raises(InputError):
        RESULT.regroup(group)


def test_regrouping_takes_any_spelling_and_any_list_but_does_not_pretend_to_fit():
    assert RESULT.regroup(" Timbre ", stems=3).groups == RESULT.regroup("timbre", stems=3).groups
    assert RESULT.regroup({"a": np.arange(2), "b": range(2, 4)}).groups == {"a": (0, 1), "b": (2, 3)}
    with pytest.raises(InputError, match="call separate again"):
        RESULT.regroup("timbre", components=8)


def test_it_prints_what_was_done_and_in_a_notebook_shows_the_player():
    assert all(each in repr(RESULT) for each in ("nmf", "2.00 s", "components=4", "timbre 1, timbre 2"))
    assert "<iframe" in RESULT._repr_html_()


@pytest.mark.parametrize("level", [1, 1000])
@pytest.mark.parametrize("group", ["timbre", {"some": [0, 1]}, {"all": [0, 1, 2, 3], "none": []}], ids=str)
def test_a_dc_offset_goes_to_one_stem_and_leaves_the_others_as_they_were(group, level):
    shifted = Audio((DUET.samples + 0.05) * level, DUET.rate)
    result = pickle.loads(pickle.dumps(separate(shifted, "nmf", components=4, iterations=10).regroup(group)))
    assert error_db(sum(each.samples for each in result.stems.values()), shifted.samples) < -100
    carrier = result.stems.dc_carrier
    assert f"“{carrier}”" in result.notices[0]
    for name, clean in RESULT.regroup(group).stems.items():
        found = result.stems[name].samples / level - 0.05 * (name == carrier)
        np.testing.assert_allclose(found, clean.samples, atol=0.01 * DUET.peak)


def test_the_archive_holds_sealed_stems_and_the_factors_with_their_axes():
    noise = Audio(np.random.default_rng(0).normal(size=8000) / 9, 8000)
    files = zipfile.ZipFile(io.BytesIO(archive(separate(noise, "nmf", components=3, iterations=2))))
    assert files.namelist() == ["stems/timbre 1.wav", "stems/timbre 2.wav", "factors.npz"]
    assert names_a_stem(files.read("stems/timbre 1.wav"))
    assert not names_a_stem(encode(noise))
    factors = np.load(files.open("factors.npz"))
    assert factors["W"].shape == (len(factors["hertz"]), 3)
