import numpy as np
import pytest

from separation import Audio, InputError, save, separate
from separation.audio import save_stems
from separation.datasets import find_dataset
from tests.datasets.building import accompaniment, noises, snr, stem_file, touch, with_mixture, write

FOUR = ["bass", "drums", "other", "vocals"]


def outline(dataset):
    return [
        (each.name, each.subset, each.mixture and each.mixture.name, list(each.references)) for each in dataset.tracks
    ]


def test_loose_files_and_folders_of_stems_are_tracks_as_in_the_first_release(tmp_path):
    touch(tmp_path, "song.mp3", "song.wav", "._song.wav", "notes.txt", "a/b/mixture.wav", "a/b/bass.flac", "a/c/x.wav")
    touch(tmp_path, "out/y.wav")
    assert outline(find_dataset(tmp_path, skip=[tmp_path / "out"])) == [
        ("song", "", "song.mp3", []),
        ("song (2)", "", "song.wav", []),
        ("a/b", "", "mixture.wav", ["bass"]),
        ("a/c", "", None, ["x"]),
    ]
    assert [each.name for each in find_dataset(str(tmp_path / "a"), " Files").tracks] == ["b/bass", "b/mixture", "c/x"]


def test_musdb18_hq_has_its_subsets(tmp_path):
    touch(tmp_path, *(f"{song}/{name}.wav" for song in ("test/A", "train/B") for name in [*FOUR, "mixture"]))
    found = find_dataset(tmp_path)
    assert outline(found) == [("test/A", "test", "mixture.wav", FOUR), ("train/B", "train", "mixture.wav", FOUR)]
    assert found.layouts == ("Found 2 tracks (1 in test, 1 in train): folders of stems, as in MUSDB18-HQ.",)
    assert not found.notices
    assert outline(find_dataset(tmp_path / "test")) == [("A", "test", "mixture.wav", FOUR)]


def test_a_stem_file_is_a_track_with_each_reference_from_its_own_stream(tmp_path):
    true = noises()
    (touch(tmp_path, "test/broken.stem.mp4") / "test/Mr. A.stem.mp4").write_bytes(stem_file(true))
    found = find_dataset(tmp_path)
    assert "stem files, as in MUSDB18" in found.layouts[0]
    track, broken = found.tracks
    assert track.name == "test/Mr. A"
    for read in (track.read(), track.in_memory().read()):
        assert snr(read.mixture, sum(true.values())) > 5
        assert min(snr(read.references[name], true[name]) for name in FOUR) > 5
    with pytest.raises(InputError, match=r"broken\.stem\.mp4"):
        broken.read()


def test_dsd100s_two_trees_make_one_track_a_song(tmp_path):
    for song in ("Dev/051 - A", "Test/001 - B"):
        touch(tmp_path, f"Mixtures/{song}/mixture.wav", *(f"Sources/{song}/{name}.wav" for name in FOUR))
    found = find_dataset(tmp_path)
    assert outline(found) == [
        ("Dev/051 - A", "Dev", "mixture.wav", FOUR),
        ("Test/001 - B", "Test", "mixture.wav", FOUR),
    ]
    assert "DSD100" in found.layouts[0]


def test_slakhs_stems_are_summed_by_instrument_class(tmp_path):
    true, track = noises(), tmp_path / "validation/Track01"
    write(track, {"mix": sum(true.values())})
    write(track / "stems", {f"S0{n}": each for n, each in enumerate(true.values())})
    touch(track, "all_src.mid", "MIDI/S00.mid")
    assert outline(find_dataset(tmp_path)) == [
        ("validation/Track01", "validation", "mix.wav", ["S00", "S01", "S02", "S03"])
    ]
    classes = enumerate(["Bass", "Drums", "Guitar", "Guitar", "Piano"])
    (track / "metadata.yaml").write_text("stems:\n" + "".join(f"  S0{n}:\n    inst_class: {c}\n" for n, c in classes))
    (found,) = find_dataset(tmp_path).tracks
    assert (list(found.references), found.notes.name) == (["bass", "drums", "guitar"], "all_src.mid")
    assert snr(found.read().references["guitar"], true["other"] + true["vocals"]) > 100


@pytest.mark.parametrize(
    ("folders", "mixtures", "sources"),
    [
        ("mix s1 s2", "mix", ["s1", "s2"]),
        ("mix_both mix_clean mix_single noise s1 s2 s3", "mix_clean", ["s1", "s2", "s3"]),
        ("mix_both noise s1 s2", "mix_both", ["s1", "s2"]),
        ("mix_single noise s1 s2", "mix_single", ["s1"]),
        ("mixture drums vocals", "mixture", ["drums", "vocals"]),
        ("s1 s2", None, ["s1", "s2"]),
    ],
)
def test_parallel_folders_make_a_track_of_each_file_name(tmp_path, folders, mixtures, sources):
    touch(tmp_path, *(f"wav8k/min/tt/{each}/{clip}.wav" for each in folders.split() for clip in ("01a_0.5", "02b_1.5")))
    tracks = find_dataset(tmp_path).tracks
    assert [(each.name, each.subset) for each in tracks] == [
        (f"wav8k/min/tt/{clip}", "wav8k/min/tt") for clip in ("01a_0.5", "02b_1.5")
    ]
    assert list(tracks[0].references) == sources
    assert (tracks[0].mixture and tracks[0].mixture.source.parent.name) == mixtures


def test_a_layout_overrides_the_guess(tmp_path):
    touch(tmp_path, *(f"{each}/{clip}.wav" for each in ("mix_both", "mix_clean", "s1", "s2") for clip in "ab"))
    assert [each.name for each in find_dataset(tmp_path, "folders").tracks] == ["mix_both", "mix_clean", "s1", "s2"]
    noisy = find_dataset(tmp_path / "mix_both", "parallel").tracks[0]
    assert (noisy.mixture.source.parent.name, list(noisy.references)) == ("mix_both", ["s1", "s2"])
    with pytest.raises(InputError, match="no MP4 files"):
        find_dataset(tmp_path, "stems-mp4")
    with pytest.raises(InputError, match="no layout"):
        find_dataset(tmp_path, "musdb")


def test_tracks_that_are_named_as_sources_are_still_tracks(tmp_path):
    touch(tmp_path, *(f"{song}/{name}.wav" for song in ("mix", "piano", "s1") for name in FOUR))
    assert [list(each.references) for each in find_dataset(tmp_path).tracks] == [FOUR] * 3


def test_a_source_in_each_channel_is_read_only_when_told(tmp_path):
    true = noises()
    backing, voice = accompaniment(true)[:, 0], true["vocals"][:, 0]
    write(tmp_path / "Wavfile", {"amy_1_01": np.c_[backing, voice], "leon_1_01": np.c_[voice, backing], "mono": voice})
    assert "--layout channels" in find_dataset(tmp_path).notices[0]
    first, _, mono = find_dataset(tmp_path, "channels").tracks
    read = first.read()
    assert min(snr(read.references["vocals"], voice), snr(read.mixture, backing + voice)) > 100
    with pytest.raises(InputError, match="has one channel"):
        mono.read()


def test_an_album_is_not_added_together_unless_told(tmp_path):
    songs = {title: noises(n, 1 + n)["other"] for n, title in enumerate(["Help", "Piano Man", "Yesterday"])}
    write(tmp_path / "album", songs)
    with pytest.raises(InputError, match="--layout files"):
        find_dataset(tmp_path).tracks[0].read()
    assert "differ in length" in find_dataset(tmp_path, "folders").tracks[0].read().notices[0]


@pytest.mark.parametrize("extra", ["accompaniment", "linear_mixture", "mix", "My Song"])
def test_a_sum_among_the_stems_is_not_mixed_in_twice(tmp_path, extra):
    true = noises()
    write(
        tmp_path / "song",
        {**true, extra: accompaniment(true)} if extra == "accompaniment" else with_mixture(true, extra),
    )
    read = find_dataset(tmp_path).tracks[0].read()
    assert list(read.sources) == FOUR
    assert snr(read.mixture, sum(true.values())) > 100
    assert extra in read.notices[0]


@pytest.mark.parametrize("score", ["score.mid", "piece.MIDI", "score.kar", "score.musicxml", "piece.mxl", "piece.xml"])
def test_every_kind_of_score_is_found(tmp_path, score):
    touch(tmp_path, "a/violin.wav", f"a/{score}", "a/export.xml", "b.wav", f"b.{score.split('.')[1]}")
    for path in (tmp_path / "a" / score, tmp_path / f"b.{score.split('.')[1]}"):
        path.write_text('<?xml version="1.0"?><score-partwise/>', encoding="utf-16")
    assert [each.notes.name for each in find_dataset(tmp_path).tracks] == [f"b.{score.split('.')[1]}", score]


def test_our_own_stems_in_the_place_of_references_get_a_notice_even_when_renamed(tmp_path):
    noise = Audio(np.random.default_rng(0).normal(0, 0.1, 8000), 8000)
    save_stems(separate(noise, "hpss").stems, tmp_path / "song")
    (tmp_path / "song/percussive.wav").rename(tmp_path / "song/drums.wav")
    save(tmp_path / "song/bass.wav", Audio(noise.samples[:, ::-1], 8000))
    (track,) = find_dataset(tmp_path).tracks
    for sources in (track.read(), track.in_memory().read()):
        ours = [notice.split()[2] for notice in sources.notices if "a stem that Separation Lab saved" in notice]
        assert ours == ["“drums”", "“harmonic”"]
