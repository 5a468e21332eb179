"""Each method on real recordings. The bounds only catch a method that has broken; the figures are in benchmarks/."""

import io

import mido
import numpy as np
import pytest

from benchmarks.harness import read_track, read_tracks, solos_for
from benchmarks.suites.songs import rough_marks
from separation import Audio, InputError, score, separate
from separation.examples import load_example
from separation.examples.mixing import Room, mix_by_matrix, mix_in_room
from separation.music.midi import read_midi


@pytest.fixture(scope="module")
def chorales(recordings):
    return list(read_tracks(recordings / "chorales", rate=22_050))


def gain(track, method, **settings):
    return score(separate(track.mixture, method, **settings), track.references, ceiling=False).mean("sdr_gain")


def test_ica_parts_three_real_stems(recordings):
    stems = dict(list(read_track(recordings / "songs" / "rock", rate=22_050).references.items())[:3])
    assert gain(mix_by_matrix(stems, [[1, 0.6, 0.3], [0.5, 1, 0.6], [0.3, 0.4, 1]]), "ica") > 30


@pytest.mark.parametrize("samples", [np.arange(9000.0) % 7, np.tile(np.arange(9000.0) % 7, (2, 1))])
def test_where_ica_cannot_work_it_points_to_a_method_that_can(samples):
    with pytest.raises(InputError, match="Spectrogram ICA"):
        separate(Audio(samples, 8000), "ica")


def test_a_real_room_defeats_ica_but_not_ilrma(recordings):
    room = read_track(recordings / "rooms" / "two_speakers")
    assert gain(room, "ica", sources=2) < 5 < 9 < min(gain(room, "auxiva", sources=2), gain(room, "ilrma", sources=2))


def test_a_simulated_room_adds_up_and_its_noise_is_at_its_level():
    voices = {name: each.excerpt(0, 2) for name, each in load_example("room").references.items()}
    mixed = mix_in_room(
        voices, Room(sources=((1, 1), (4, 3)), microphones=((2, 2), (2.2, 2)), reverberation=0.1), snr=20
    )
    clean = sum(each.samples for each in mixed.references.values())
    assert 20 * np.log10(clean.std() / (mixed.mixture.samples - clean).std()) == pytest.approx(20, abs=0.2)


def test_song_stems_do_not_depend_on_the_rate(recordings):
    found = [gain(read_track(recordings / "songs" / "80srock", rate=rate), "hpss-nmf") for rate in (22_050, 48_000)]
    assert min(found) > 5
    assert abs(found[0] - found[1]) < 1


def test_rough_marks_beat_the_unmarked_fit(recordings):
    song = read_track(recordings / "songs" / "beatles", rate=22_050)
    result = separate(song.mixture, "nmf", marks=rough_marks(song))
    assert list(result.stems) == list(song.references)
    assert score(result, song.references, ceiling=False).mean("sdr_gain") > gain(song, "nmf", stems=4) + 1


def test_a_drum_loop_gives_its_drums_bar_and_midi(recordings):
    assert gain(read_track(recordings / "drum_loops" / "funky"), "drum-patterns") > 15
    pattern = separate(load_example("drums").mixture, "drum-patterns").fit.pattern
    assert pattern.tempo == pytest.approx(100, abs=1)
    assert [np.flatnonzero(row > 0.5).tolist() for row in pattern.grid[:2]] == [[0, 7, 8, 10], [4, 12, 15]]
    notes = read_midi(pattern.midi(), "it")
    np.testing.assert_allclose(np.sort(notes.start[notes.pitch == 36]), pattern.strokes["kick"].seconds, atol=0.002)


def test_a_song_is_told_from_a_loop(recordings):
    assert "residual" in separate(read_track(recordings / "songs" / "rock", rate=22_050).mixture, "drum-patterns").stems


def test_examples_from_other_pieces_name_the_instruments(chorales):
    solos = solos_for(chorales[0], chorales[:3])
    assert gain(chorales[0], "supervised-nmf", examples=solos) > 8
    alone = separate(chorales[0].mixture, "supervised-nmf", examples={"violin": solos["violin"]})
    assert list(alone.stems) == ["violin", "residual"]
    assert score(alone, {"violin": chorales[0].references["violin"]})[0].sdr_gain > 2
    with pytest.raises(InputError, match="“oboe” is silent"):
        separate(chorales[0].mixture, "supervised-nmf", examples={"oboe": Audio(np.zeros(9000), 8000)})


def test_the_network_is_trained_once_for_the_same_examples(chorales):
    solos, stages = {name: each.excerpt(0, 8) for name, each in chorales[1].references.items()}, [set(), set()]
    for seen, start in zip(stages, (0, 3), strict=True):
        separate(
            chorales[0].mixture.excerpt(start, 3),
            "deep-nmf",
            examples=solos,
            steps=20,
            progress=lambda step, seen=seen: seen.add(step.stage),
        )
    assert ["Training the network" in seen for seen in stages] == [True, False]


@pytest.mark.parametrize("semitones", [0, 0.4, -1])
def test_a_written_score_is_aligned_to_part_of_a_retuned_recording(chorales, semitones):
    chorale, rate = chorales[1], round(22_050 * 2 ** (semitones / 12))
    true = {name: Audio(each.excerpt(9, 10).samples, rate) for name, each in chorale.references.items()}
    result = separate(
        Audio(chorale.mixture.excerpt(9, 10).samples, rate), "score-informed-nmf", notes=chorale.folder / "score.mid"
    )
    assert result.fit.alignment.semitones == pytest.approx(semitones, abs=0.2)
    assert set(result.stems) == set(true)
    assert score(result, true, ceiling=False).mean() > 6


def test_a_score_shorter_than_the_recording_is_found_in_it(chorales):
    midi = mido.MidiFile(chorales[0].folder / "aligned.mid")
    for track in midi.tracks:
        ends = np.cumsum([each.time for each in track])
        del track[np.searchsorted(ends, ends[-1] * 0.4, side="right") + 1 :]
    midi.save(file=(content := io.BytesIO()))
    found = separate(chorales[0].mixture, "score-informed-nmf", notes=content.getvalue()).fit.alignment.score
    assert np.median(np.abs(found.start[:12] - read_midi(content.getvalue(), "it").start[:12])) < 0.1
    assert found.end.max() < 13


def test_another_pieces_score_is_refused(chorales):
    with pytest.raises(InputError, match="does not match"):
        separate(chorales[2].mixture, "score-informed-nmf", notes=chorales[0].folder / "score.mid")
