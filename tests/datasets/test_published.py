"""Small copies of published datasets, laid out as they are distributed."""

import pytest

from separation import InputError
from separation.datasets import find_dataset
from separation.datasets.estimates import find_estimates
from tests.datasets.building import noises, snr, touch, write

VOICEBANK = [
    f"{kind}_{subset}_wav/{clip}.wav"
    for kind in ("clean", "noisy")
    for subset, clip in (("testset", "p232_001"), ("testset", "p232_002"), ("trainset_28spk", "p226_001"))
]
WHAMR = [
    f"tt/{folder}_{room}/{clip}.wav"
    for folder in ("mix_both", "mix_clean", "mix_single", "s1", "s2")
    for room in ("anechoic", "reverb")
    for clip in ("a", "b")
]
URMP = [
    f"09_Jesus_vn_vn_tpt/{name}"
    for name in (
        "AuMix_09_Jesus_vn_vn_tpt.wav",
        "AuSep_1_vn_09_Jesus.wav",
        "AuSep_2_vn_09_Jesus.wav",
        "AuSep_3_tpt_09_Jesus.wav",
        "Notes_1_vn_09_Jesus.txt",
        "Sco_09_Jesus_vn_vn_tpt.mid",
        "Vid_09_Jesus_vn_vn_tpt.mp4",
    )
]
MEDLEYDB = ["A_B/A_B_MIX.wav", "A_B/A_B_RAW/A_B_RAW_01_01.wav", *(f"A_B/A_B_STEMS/A_B_STEM_0{n}.wav" for n in "1234")]
MEDLEYDB_METADATA = """stems:
  S01: {instrument: male singer}
  S02: {instrument: drum set}
  S03: {instrument: male singer}
  S04: {instrument: [cello, viola]}
"""


def folders_of(track):
    """The folder of the mixture, and that of each reference."""
    return track.mixture.source.parent.name, {
        name: file.source.parent.name for name, (file,) in track.references.items()
    }


def files_of(track):
    return {name: [file.source.name for file in files] for name, files in track.references.items()}


@pytest.mark.parametrize("layout", ["auto", "parallel"])
def test_voicebanks_noisy_files_are_the_mixtures_and_no_source(tmp_path, layout):
    tracks = find_dataset(touch(tmp_path, *VOICEBANK, "testset_txt/p232_001.txt"), layout).tracks
    assert [(track.name, track.subset) for track in tracks] == [
        ("test/p232_001", "test"),
        ("test/p232_002", "test"),
        ("train_28spk/p226_001", "train_28spk"),
    ]
    assert folders_of(tracks[0]) == ("noisy_testset_wav", {"speech": "clean_testset_wav"})
    assert len(find_dataset(tmp_path / "noisy_testset_wav", "parallel").tracks) == 2


@pytest.mark.parametrize("names", ["noisy clean", "test_noisy test_clean", "Noisy-Speech Clean-Speech"])
def test_other_names_for_noisy_and_clean_speech(tmp_path, names):
    noisy, clean = names.split()
    (track,) = find_dataset(touch(tmp_path, f"{noisy}/p1.wav", f"{clean}/p1.wav")).tracks
    mixture, references = folders_of(track)
    assert (mixture, list(references.values())) == (noisy, [clean])


@pytest.mark.parametrize("task", ["both_reverb", "both_anechoic", "clean_reverb", "single_reverb"])
def test_whamr_is_scored_against_the_anechoic_speakers(tmp_path, task):
    touch(tmp_path, *WHAMR, "tt/noise/a.wav", "tt/noise/b.wav")
    track = find_dataset(tmp_path / f"tt/mix_{task}", "parallel").tracks[0]
    speakers = ["s1_anechoic"] if "single" in task else ["s1_anechoic", "s2_anechoic"]
    assert (folders_of(track)[0], list(track.references)) == (f"mix_{task}", speakers)
    assert folders_of(find_dataset(tmp_path).tracks[0])[0] == "mix_clean_anechoic"


def test_a_stem_of_moisesdb_is_the_sum_of_its_folder(tmp_path):
    true, song = noises(), tmp_path / "moisesdb_v0.1/0d52"
    write(song / "drums", {"03de": true["drums"], "c4e2": true["other"][:-100]})
    write(song / "other_plucked", {"91bc": true["bass"]})
    write(song / "vocals", {"7fa1": true["vocals"]})
    (song / "data.json").write_text("{}")
    (track,) = find_dataset(tmp_path).tracks
    read = track.read()
    assert (track.name, list(read.references)) == ("moisesdb_v0.1/0d52", ["drums", "other_plucked", "vocals"])
    assert snr(read.references["drums"], (true["drums"] + true["other"])[:-100]) > 100
    assert snr(read.mixture, sum(true.values())[:-100]) > 100


def test_a_data_file_beside_songs_or_parallel_folders_does_not_make_them_one_track(tmp_path):
    touch(tmp_path, "a/data.json", "a/Help/bass.wav", "a/Rain/vocals.wav", "b/data.json")
    touch(tmp_path, *(f"b/{source}/{clip}.wav" for source in ("bass", "vocals") for clip in ("Help", "Rain")))
    assert [track.name for track in find_dataset(tmp_path).tracks] == ["a/Help", "a/Rain", "b/Help", "b/Rain"]


@pytest.mark.parametrize("place", ["Audio/A_B", "Metadata"])
def test_medleydbs_stems_are_named_and_summed_by_instrument(tmp_path, place):
    touch(tmp_path, *(f"Audio/{name}" for name in MEDLEYDB), f"{place}/A_B_METADATA.yaml")
    (tmp_path / place / "A_B_METADATA.yaml").write_text(MEDLEYDB_METADATA)
    (track,) = find_dataset(tmp_path / "Audio").tracks
    assert files_of(track) == {
        "male singer": ["A_B_STEM_01.wav", "A_B_STEM_03.wav"],
        "drum set": ["A_B_STEM_02.wav"],
        "cello and viola": ["A_B_STEM_04.wav"],
    }


@pytest.mark.parametrize(
    ("metadata", "cause"),
    [("stems: [", "cannot be read"), ("stems: {S01: {instrument: 3}}", "every stem"), ("#" * 2**21, "limit of 1 MiB")],
    ids=["damaged", "incomplete", "large"],
)
def test_unusable_metadata_gets_a_notice(tmp_path, metadata, cause):
    (touch(tmp_path, *MEDLEYDB) / "A_B/A_B_METADATA.yaml").write_text(metadata)
    dataset = find_dataset(tmp_path)
    assert len(dataset.tracks[0].references) == 4
    assert cause in dataset.notices[0]


def test_urmps_parts_have_their_instruments_names_and_its_video_is_no_source(tmp_path):
    (track,) = find_dataset(touch(tmp_path, *URMP)).tracks
    assert (track.mixture.name, track.notes.name) == ("AuMix_09_Jesus_vn_vn_tpt.wav", "Sco_09_Jesus_vn_vn_tpt.mid")
    assert files_of(track) == {
        "violin 1": ["AuSep_1_vn_09_Jesus.wav"],
        "violin 2": ["AuSep_2_vn_09_Jesus.wav"],
        "trumpet": ["AuSep_3_tpt_09_Jesus.wav"],
    }


def test_cocochorales(tmp_path):
    parts, piece = ["1_violin", "2_violin", "3_viola", "4_cello"], tmp_path / "test/string_track216001"
    touch(piece, "mix.wav", "mix.mid", *(f"stems_audio/{part}.wav" for part in parts), "stems_midi/1_violin.mid")
    (piece / "metadata.yaml").write_text("ensemble: string\ninstrument_name: {0: violin}\n")
    dataset = find_dataset(tmp_path)
    (track,) = dataset.tracks
    assert (track.subset, list(track.references), track.notes.name) == ("test", parts, "mix.mid")
    assert not dataset.notices


@pytest.mark.parametrize(
    ("files", "output"),
    [(MEDLEYDB, "htdemucs/A_B_MIX"), (URMP, "htdemucs/AuMix_09_Jesus_vn_vn_tpt"), (MEDLEYDB, "A_B/umx/A_B_MIX_umxl")],
)
def test_stems_that_are_named_after_the_mixtures_file_are_found(tmp_path, files, output):
    (track,) = find_dataset(touch(tmp_path / "data", *files)).tracks
    stems = find_estimates(touch(tmp_path / "est", f"{output}/vocals.wav"), [track])
    assert stems.files == {track.name: {"vocals": tmp_path / "est" / output / "vocals.wav"}}


def test_stems_inside_the_dataset_are_estimates_and_the_references_never_are(tmp_path):
    touch(tmp_path, *(f"test/Song/{name}.wav" for name in ("mixture", "bass", "vocals")))
    with pytest.raises(InputError, match="holds no stems"):
        find_estimates(tmp_path, find_dataset(tmp_path).tracks)
    touch(tmp_path, "test/Song/separated/htdemucs/mixture/vocals.wav", "test/Song/moved-aside/vocals.wav")
    (track,) = find_dataset(tmp_path).tracks
    assert find_estimates(tmp_path, [track], skip=[tmp_path]).files == {
        "test/Song": {"vocals": tmp_path / "test/Song/separated/htdemucs/mixture/vocals.wav"}
    }
