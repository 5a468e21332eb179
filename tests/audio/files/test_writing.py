import librosa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as some

from separation import Audio, InputError, load, save
from separation.audio import save_stems
from separation.audio.files.atomic import Draft
from separation.audio.names import file_names, from_spreadsheet_text, spreadsheet_text
from separation.audio.stft import Stft
from tests.audio.making import error_db, sweep


@pytest.mark.parametrize("format", ["wav", "flac"])
@pytest.mark.parametrize("level", [1e-6, 1, 40])
def test_saved_stems_never_clip_and_still_add_up(format, level, tmp_path):
    whole = sweep() * level
    paths, notices = save_stems({"a": Audio(4 * whole, 44100), "b": Audio(-3 * whole, 44100)}, tmp_path, format)
    stems = [load(path) for path in paths.values()]
    total = stems[0].samples + stems[1].samples
    assert max(stem.peak for stem in stems) <= 1
    assert error_db(total * (np.abs(whole).max() / np.abs(total).max()), whole) < -90
    assert bool(notices) == ((level, format) != (1e-6, "wav"))


def test_save_keeps_every_sample(tmp_path):
    save(tmp_path / "a.wav", Audio(3 * sweep(), 44100))
    np.testing.assert_array_equal(load(tmp_path / "a.wav").samples, 3 * sweep())


def test_awkward_names_stay_distinct_and_inside_the_folder(tmp_path):
    names = ["../up", "/abs", "a/b", "a\\b", "A_B", "..", "", "CON", "ドラム", "x" * 400, "x" * 401, "=1+1"]
    paths, _ = save_stems({name: Audio(sweep(0.01), 44100) for name in names}, tmp_path / "out")
    assert sorted(each for each in tmp_path.rglob("*") if each.is_file()) == sorted(paths.values())
    assert {path.parent for path in paths.values()} == {tmp_path / "out"}
    assert paths["ドラム"].name == "ドラム.wav"


@given(some.lists(some.text(max_size=8), max_size=6))
def test_any_names_give_distinct_files_and_safe_cells(names):
    assert len({name.casefold() for name in file_names(names, "wav")}) == len(names)
    for name in [*names, *(f"={name}" for name in names)]:
        assert not spreadsheet_text(name).startswith(("=", "+", "-", "@"))
        assert from_spreadsheet_text(spreadsheet_text(name)) == name


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "bass.wav").write_bytes(b"mine")
    with pytest.raises(InputError, match="would overwrite"):
        save_stems(
            {"drums": Audio(sweep(), 44100), "bass": Audio(sweep(), 44100)}, tmp_path, keep=[tmp_path / "bass.wav"]
        )
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"mine"]


def test_an_interrupted_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), Draft(tmp_path) as draft:
        draft.write(b"half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


@given(some.sampled_from([16, 200, 2048]), some.sampled_from([2, 4]), some.integers(2048, 300_000))
def test_the_stft_is_librosas_and_comes_back_without_seams(size, overlap, length):
    samples, stft = np.random.default_rng(length).standard_normal((1, length), np.float32), Stft(8000, size, overlap)
    expected = librosa.stft(samples, n_fft=size, hop_length=stft.hop)
    np.testing.assert_allclose(stft.forward(samples)[..., : expected.shape[2]], expected, atol=1e-3)
    np.testing.assert_allclose(stft.filter(samples, lambda spectra, _: spectra), samples, atol=1e-4)
