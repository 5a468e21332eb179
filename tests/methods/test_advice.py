import numpy as np
import pytest

from benchmarks.harness import read_track
from separation import Audio, load
from separation.examples import load_example
from separation.examples.mixing import Room, mix_in_room
from separation.methods import advice
from separation.methods.advice import better_method, recommend
from separation.methods.registry import built_in_methods


@pytest.mark.parametrize(
    ("example", "method"),
    [
        ("song", "song"),
        ("cocktail", "ica"),
        ("room", "mnmf"),
        ("band", "hpss-nmf"),
        ("drums", "drum-patterns"),
        ("duet", "instruments"),
    ],
)
def test_the_recommended_method(example, method):
    assert recommend(load_example(example).mixture).method == method


@pytest.mark.parametrize(
    ("track", "method"),
    [
        ("noisy_speech/p232_005", "denoise"),
        ("ensembles/choir", "instruments"),
        ("produced/ill_fate", "song"),
        ("produced/cur_an_long_ag_seol", "song"),
    ],
)
def test_the_recommended_method_for_real_recordings(recordings, track, method):
    assert recommend(read_track(recordings / track).mixture).method == method


@pytest.mark.parametrize("samples", [np.zeros((2, 9000)), np.ones(3), np.eye(2, 200_000)])
def test_any_recording_gets_advice(samples):
    assert recommend(Audio(samples, 8000)).reason.endswith(".")


def test_long_pauses_and_an_inverted_channel_change_no_advice():
    song = load_example("song").mixture.resample(16_000)
    padded = np.pad(song.samples * [[1], [-1]], ((0, 0), (60 * song.rate, 30 * song.rate)))
    assert recommend(Audio(padded, song.rate)).method == "song"


def test_every_kind_of_recording_has_a_method_and_a_reason():
    assert {kind for method in built_in_methods().values() for kind in method.suits} == set(advice._REASONS)


@pytest.mark.parametrize(("example", "method"), [("band", "hpss-nmf"), ("panned", "mnmf"), ("song", "song")])
def test_produced_music_is_sent_away_from_ica(example, method):
    assert better_method(load_example(example).mixture, "ica").method == method


@pytest.mark.parametrize(("example", "method"), [("cocktail", "ica"), ("room", "ilrma"), ("cocktail", "hpss")])
def test_a_fair_choice_gets_no_advice(example, method):
    assert better_method(load_example(example).mixture, method) is None


def test_one_signal_cannot_be_unmixed():
    assert better_method(load_example("duet").mixture, "ica").method == "tf-ica"


@pytest.mark.parametrize("parts", [("vocals", "other"), ("drums", "other")])
def test_music_in_a_room_goes_to_multichannel_nmf(recordings, parts):
    sources = {name: load(recordings / f"songs/rock/{name}.flac").excerpt(0, 6).resample(16_000) for name in parts}
    room = Room(sources=((1, 1), (4, 3)), microphones=((2, 2), (2.1, 2)), reverberation=0.2)
    given = better_method(mix_in_room(sources, room).mixture, "ica")
    assert given.method == "mnmf"
    assert "Multichannel NMF" in given.reason
    assert "mnmf" not in given.reason
    assert "ILRMA (ilrma)" in given.notice
