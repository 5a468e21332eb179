import io

import mido
import numpy as np
import pytest
from mido.midifiles.meta import encode_variable_int

from separation import InputError
from separation.music.midi import read_midi


def note(pitch, channel=0):
    return [
        mido.Message("note_on", note=pitch, channel=channel),
        mido.Message("note_on", note=pitch, channel=channel, velocity=0, time=480),
    ]


def name(raw):
    return [mido.MetaMessage("track_name", name=raw.decode("latin-1"))]


def midi(*tracks, type=1):
    mido.MidiFile(type=type, tracks=[mido.MidiTrack(each) for each in tracks]).save(file=(file := io.BytesIO()))
    return file.getvalue()


def test_a_conductors_tempo_changes_time_every_track():
    slower = [mido.MetaMessage("set_tempo", tempo=1_000_000, time=480)]
    score = read_midi(midi(slower, note(60) + note(62) + note(64)), "it")
    np.testing.assert_allclose([score.start, score.end], [[0, 0.5, 1.5], [0.5, 1.5, 2.5]])


def test_type_0_is_split_by_channel_and_knows_the_drums():
    score = read_midi(midi(name(b"Song") + note(60) + note(50, 1) + note(36, 9), type=0), "it")
    assert (score.parts, score.pitched.tolist()) == (("channel 1", "channel 2", "drums"), [True, True, False])


def test_names_may_be_missing_repeated_or_in_any_encoding():
    names = [b"", b"Horn", b"Horn\0", "Flöte".encode(), "Flûte".encode("cp1252"), "ピアノ".encode("shift_jis")]
    assert read_midi(midi(*(name(each) + note(60) for each in names)), "it").parts == (
        "track 1",
        "Horn",
        "Horn (2)",
        "Flöte",
        "Flûte",
        "ピアノ",
    )


def test_the_pedal_holds_a_note():
    down, up = (
        mido.Message("control_change", control=64, value=value, time=time) for value, time in ((127, 0), (0, 960))
    )
    assert read_midi(midi([down, *note(60), up]), "it").end.tolist() == [1.5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a MIDI"),
        (b"RIFFxxxxWAVE", "not a MIDI"),
        (midi(name(b"x")), "no notes"),
        (midi(note(60))[:-6], "damaged"),
    ],
)
def test_a_bad_file_is_named(content, cause):
    with pytest.raises(InputError, match=cause):
        read_midi(content, "it")


def test_damaged_copies_end_in_a_score_or_an_input_error():
    rng, whole, read = (
        np.random.default_rng(0),
        midi([mido.MetaMessage("key_signature", key="D"), *name(b"a"), *note(60), *note(62)]),
        0,
    )
    for _ in range(600):
        content = np.frombuffer(whole, np.uint8).copy()
        content[rng.integers(len(content), size=2)] = rng.integers(256, size=2)
        try:
            read += np.isfinite(read_midi(content.tobytes(), "it").end).all()
        except InputError:
            continue
    assert read


def raw(*tracks, division=480):
    """Tracks of (delta time, bytes), which may hold what mido would not write."""
    content = b"MThd" + (6).to_bytes(4) + (1).to_bytes(2) + len(tracks).to_bytes(2) + division.to_bytes(2)
    for track in tracks:
        events = [bytes([*encode_variable_int(delta), *event]) for delta, event in [*track, (0, [0xFF, 0x2F, 0])]]
        content += b"MTrk" + sum(map(len, events)).to_bytes(4) + b"".join(events)
    return content


def quarter(pitch, wait=0):
    return [(wait, [0x90, pitch, 90]), (480, [0x80, pitch, 0])]


def control(number, value=0, wait=0):
    return (wait, [0xB0, number, value])


def spans(content):
    score = read_midi(content, "it")
    assert not score.notices
    return dict(zip(score.pitch.tolist(), np.round([score.start, score.end], 3).T.tolist(), strict=True))


@pytest.mark.parametrize(
    "event",
    [
        [0xFF, 0x08, 1, 65],
        [0xFF, 0x59, 2, 0, 255],
        [0xFF, 0x58, 1, 4],
        [0xFF, 0x54, 5, 255, 99, 99, 99, 255],
        [0xFF, 0x51, 3, 0, 0, 0],
        [0xF0, 3, 0x41, 0xFF, 0x10],
        [0xF7, 1, 0xF8],
        [0xF2, 1, 1],
        [0xF4],
        [0xC0, 200],
    ],
    ids=["unknown", "key", "metre", "offset", "tempo 0", "exclusive", "escape", "position", "undefined", "program"],
)
def test_an_unknown_or_bad_event_keeps_its_time_and_refuses_nothing(event):
    assert spans(raw([*quarter(60), (1920, event), *quarter(62)])) == {60: [0, 0.5], 62: [2.5, 3]}


def test_running_status_outlasts_a_meta_event():
    assert spans(raw([(0, [0x90, 60, 90]), (0, [0xFF, 1, 0]), (480, [60, 0])])) == {60: [0, 0.5]}


def test_the_pedal_belongs_to_the_channel_of_one_port():
    pedalled = [control(64, 127), *quarter(48), control(64, wait=1440)]
    assert spans(raw(quarter(72), pedalled)) == {72: [0, 2], 48: [0, 2]}
    assert spans(raw([(0, [0xFF, 0x21, 1, 1]), *quarter(72)], pedalled)) == {72: [0, 0.5], 48: [0, 2]}


@pytest.mark.parametrize(
    ("events", "end"),
    [
        ([(0, [0x90, 60, 90]), control(123, wait=480)], 0.5),
        ([control(64, 127), *quarter(60), control(121)], 0.5),
        ([control(64, 127), (0, [0x90, 60, 90]), control(120, wait=480)], 0.5),
        ([control(64, 127), (0, [0x90, 60, 90]), control(123, wait=480), control(64, wait=480)], 1),
        ([(0, [0x90, 60, 90]), control(66, 127), (480, [0x80, 60, 0]), control(66, wait=480)], 1),
        ([control(66, 127), *quarter(60), control(66, wait=480)], 0.5),
    ],
    ids=["notes off", "reset", "sound off", "notes off under the pedal", "sostenuto", "sostenuto too early"],
)
def test_controllers_end_notes(events, end):
    assert spans(raw([*events, *quarter(62, 9600)]))[60] == [0, end]


def test_another_tracks_setting_up_ends_no_note():
    assert spans(raw(quarter(60), [control(123), control(121)])) == {60: [0, 0.5]}


@pytest.mark.parametrize(("division", "rate"), [(0xE350, 30_000 / 1001), (0xE250, 30), (0xE750, 25)])
def test_smpte_time(division, rate):
    assert spans(raw(quarter(60, round(600 * rate * 80)), division=division))[60][0] == 600


def test_a_track_that_breaks_off_is_read_up_to_there_with_a_notice():
    score = read_midi(raw([*quarter(60), (0, [0xFF, 1, 99]), *quarter(62)], quarter(64)), "“it”")
    assert (score.pitch.tolist(), score.notices) == (
        [60, 64],
        ("“it” is damaged in track 1, which was read up to there.",),
    )


def test_real_files_have_the_notes_that_mido_plays(recordings):
    paths = sorted(recordings.glob("chorales/*/*.mid"))
    assert paths
    for path in paths:
        messages = list(mido.MidiFile(path))
        times = np.cumsum([each.time for each in messages])
        played = [
            (each.note, at)
            for each, at in zip(messages, times, strict=True)
            if each.type == "note_on" and each.velocity
        ]
        score = read_midi(path.read_bytes(), "it")
        np.testing.assert_allclose(sorted(zip(score.pitch, score.start, strict=True)), sorted(played), atol=1e-6)


def test_too_many_events_are_refused_while_they_are_read(monkeypatch):
    monkeypatch.setattr("separation.music.midi._MOST_EVENTS", 10)
    track = mido.MidiTrack(mido.Message("note_on", note=60, time=10) for _ in range(6))
    file = io.BytesIO()
    mido.MidiFile(tracks=[track, track]).save(file=file)
    with pytest.raises(InputError, match="over 10 MIDI events, which is the limit"):
        read_midi(file.getvalue(), "it")
