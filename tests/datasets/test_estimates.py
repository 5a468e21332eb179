import pytest

from separation import InputError
from separation.datasets import find_dataset
from separation.datasets.estimates import find_estimates
from tests.datasets.building import touch


def found(tmp_path, tracks, *files):
    touch(tmp_path / "data", *(f"{track}/{name}.wav" for track in tracks for name in ("bass", "vocals")))
    return find_estimates(touch(tmp_path / "est", *files), find_dataset(tmp_path / "data").tracks)


@pytest.mark.parametrize(
    "pattern",
    [
        "htdemucs/{song}/vocals.wav",
        "{song}.stem/vocals.wav",
        "{song}_umxl/vocals.wav",
        "test/{song}/vocals.flac",
        "{song}/htdemucs/mixture/vocals.wav",
        "test/{song}/separated/htdemucs/mixture/vocals.wav",
        "htdemucs/{song}/mixture_umxl/vocals.wav",
        "{song}/spleeter/vocals.wav",
        "vocals/{song}.wav",
        "{song}_vocals.mp3",
        "{song} - vocals.wav",
        "1_{song}_(vocals).wav",
    ],
)
def test_each_programs_way_of_naming_is_understood(tmp_path, pattern):
    songs = ["Café - Song", "Café - Song_2"]
    paths = [pattern.format(song=song.replace("é", "e\u0301").upper()) for song in songs]
    stems = found(tmp_path, [f"test/{song}" for song in songs], *paths)
    assert stems.files == {
        f"test/{song}": {"vocals": tmp_path / "est" / path} for song, path in zip(songs, paths, strict=True)
    }


def test_tracks_of_one_name_are_told_apart_by_their_folders_or_not_at_all(tmp_path):
    stems = found(tmp_path, ["test/A", "train/A", "test/B", "train/B"], "train/A/bass.wav", "B/bass.wav")
    assert list(stems.files) == ["train/A"]
    assert "no stems for it" in stems.faults["test/A"]
    assert "could be of either" in stems.faults["test/B"]


def test_two_models_in_one_folder_are_not_mixed_up(tmp_path):
    with pytest.raises(InputError, match=r"both in “est/htdemucs” and “est/mdx”"):
        found(tmp_path, ["A"], "htdemucs/A/bass.wav", "mdx/A/bass.wav")
    with pytest.raises(InputError, match=r"both in “est/…/htdemucs/mixture” and “est/…/mdx/mixture”"):
        found(tmp_path / "inner", ["A"], "A/htdemucs/mixture/bass.wav", "A/mdx/mixture/bass.wav")


def test_a_copy_of_the_input_beside_the_output_is_no_stem(tmp_path):
    stems = found(tmp_path, ["A"], "A/mixture.wav", "A/htdemucs/mixture/bass.wav")
    assert list(stems.files["A"]) == ["bass"]
