import io
import struct
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as some
from scipy.io import wavfile

from separation import InputError, load
from tests.audio.making import by_ffmpeg, by_libsndfile, error_db, sweep, with_latin_1_title

SOUND = sweep()
FILES = {
    "wav": lambda: by_libsndfile(SOUND),
    "aiff": lambda: by_libsndfile(SOUND, format="AIFF"),
    "flac": lambda: by_libsndfile(SOUND, format="FLAC"),
    "ogg": lambda: by_libsndfile(sweep(3), format="OGG", subtype="VORBIS"),
    "mp3": lambda: by_ffmpeg(SOUND, 44100, "mp3", "libmp3lame"),
    "m4a": lambda: by_ffmpeg(SOUND, 44100, "ipod", "aac"),
    "webm": lambda: by_ffmpeg(sweep(rate=48000), 48000, "webm", "libopus"),
}


@given(
    some.sampled_from(
        [("WAV", s) for s in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW")]
        + [(f, "PCM_24") for f in ("WAVEX", "RF64", "W64", "AIFF", "CAF", "FLAC", "AU")]
    ),
    some.sampled_from([8000, 11_025, 44_100, 192_000]),
    some.sampled_from([1, 2, 6, 8]),
)
def test_any_width_rate_and_layout_is_read_as_written(kind, rate, channels):
    samples = sweep(0.1, rate, channels)
    audio = load(by_libsndfile(samples, rate, *kind))
    assert (audio.samples.shape, audio.rate, audio.notices) == (samples.shape, rate, ())
    assert error_db(audio.samples, samples) < (-30 if kind[1] in ("PCM_U8", "ULAW") else -80)


@pytest.mark.parametrize(
    ("container", "codec", "channels", "extra"),
    [
        ("mp3", "libmp3lame", 2, {"picture": "cover", "title": "Ünïcode"}),
        ("ipod", "aac", 1, {}),
        ("ipod", "alac", 2, {}),
        ("mp4", "aac", 2, {"picture": "video"}),
        ("mp4", "aac", 6, {}),
        ("ogg", "libopus", 2, {}),
        ("ogg", "flac", 2, {}),
        ("webm", "libopus", 2, {"picture": "video"}),
        ("matroska", "flac", 8, {}),
        ("wv", "wavpack", 2, {}),
    ],
)
def test_compressed_sound_keeps_its_level_length_and_timing_under_any_name(container, codec, channels, extra, tmp_path):
    samples = sweep(1, 48_000, channels)
    (tmp_path / "misnamed.wav").write_bytes(by_ffmpeg(samples, 48_000, container, codec, **extra))
    audio = load(tmp_path / "misnamed.wav")
    assert (audio.channels, audio.rate, audio.notices) == (channels, 48_000, ())
    assert 0 <= audio.frames - 48_000 < 1024
    assert error_db(audio.samples, samples) < -15


@pytest.mark.parametrize(
    ("container", "codec"),
    [("mp3", "libmp3lame"), ("ipod", "aac"), ("ogg", "libopus"), ("matroska", "flac"), ("wav", "libmp3lame")],
)
def test_tags_in_latin_1_do_no_harm(container, codec):
    content = by_ffmpeg(sweep(1, 48_000), 48_000, container, codec, title="Cafe del Mar")
    assert load(with_latin_1_title(content, container)).seconds == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(("part", "kind"), [("av.open", "mp3"), ("soundfile.SoundFile", "wav")])
def test_a_librarys_unexpected_exception_becomes_one_line_with_the_file_and_the_cause(part, kind, monkeypatch):
    content = FILES[kind]()
    monkeypatch.setattr(part, Mock(side_effect=TypeError("no such argument\nand many more lines")))
    with pytest.raises(InputError, match=r"^“song” could not be read \(TypeError: no such argument\): [^\n]*$"):
        load(content, name="song")


def test_of_several_tracks_the_default_is_read_with_a_notice():
    audio = load(by_ffmpeg(SOUND, 44100, "matroska", "flac", more=[SOUND[:1]], default=1))
    assert audio.channels == 1
    assert "2 sound tracks" in audio.notices[0]


@pytest.mark.parametrize("kind", ["mp3", "ogg"])
def test_files_joined_end_to_end_are_read_whole(kind):
    parts = [FILES[kind]() for _ in range(2)]
    assert load(b"".join(parts)).seconds == pytest.approx(2 * load(parts[0]).seconds, abs=0.1)


def test_an_mp3_with_no_length_header_is_read_whole():
    assert load(by_ffmpeg(SOUND, 44100, "mp3", "libmp3lame", write_xing="0")).seconds == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("stated", [0, 0xFFFFFFFF])
def test_a_wav_from_a_pipe_is_read_whole(stated):
    content = bytearray(by_libsndfile(SOUND))
    content[4:8] = content[40:44] = struct.pack("<I", stated)
    audio = load(bytes(content))
    assert (audio.frames, audio.notices) == (44100, ())


@pytest.mark.parametrize("kind", ["wav", "aiff", "flac", "ogg", "mp3", "webm"])
def test_a_cut_off_file_gives_what_it_holds_with_a_notice(kind):
    content = FILES[kind]()
    whole, audio = load(content), load(content[: len(content) * 4 // 5], name="part")
    assert 0.3 * whole.frames < audio.frames < whole.frames
    assert error_db(whole.samples, audio.samples[:, :-2400]) < -40
    assert "“part” is cut off" in audio.notices[0]


@pytest.mark.parametrize("kind", FILES)
def test_an_excerpt_is_that_part_of_the_whole(kind):
    content = FILES[kind]()
    np.testing.assert_allclose(
        load(content, start=0.3, duration=0.4).samples, load(content).excerpt(0.3, 0.4).samples, atol=1e-6
    )
    with pytest.raises(InputError, match="cannot start at 9 s"):
        load(content, start=9)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (by_libsndfile(np.zeros((1, 0))), "is empty"),
        (b"<html>Not found</html>" * 50, "not audio"),
        (np.random.default_rng(0).bytes(50_000), "not audio"),
        (b"MThd" + bytes(30), "MIDI"),
        (FILES["m4a"]()[:4000], "cut-off or damaged MP4"),
    ],
    ids=["nothing", "header", "html", "noise", "midi", "half an m4a"],
)
def test_what_is_not_sound_is_refused_by_name_and_cause_and_quietly(content, cause, capfd):
    with pytest.raises(InputError, match=f"“song.mp3”.*{cause}"):
        load(content, name="song.mp3")
    assert not capfd.readouterr().err


def test_a_playlist_cannot_make_the_decoder_open_another_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "private.wav").write_bytes(FILES["wav"]())
    with pytest.raises(InputError, match="not audio"):
        load(b"ffconcat version 1.0\nfile private.wav\n")


@pytest.mark.parametrize("kind", FILES)
def test_damaged_copies_end_in_audio_or_an_input_error(kind):
    rng, whole, refused = np.random.default_rng(0), FILES[kind](), 0
    for _ in range(60):
        content = np.frombuffer(whole, np.uint8)[: rng.choice([len(whole), rng.integers(len(whole))])].copy()
        places = rng.integers(min(rng.choice([64, 10**9]), len(content)), size=rng.integers(1, 12))
        content[places] = rng.integers(256, size=len(places))
        try:
            assert np.isfinite(load(content.tobytes()).samples).all()
        except InputError:
            refused += 1
    assert refused < 60


def test_a_few_nans_are_repaired_and_many_refused():
    samples = SOUND.copy()
    samples[0, [10, 500]] = np.nan, np.inf
    audio = load(by_libsndfile(samples, subtype="FLOAT"))
    assert error_db(audio.samples, SOUND) < -80
    assert "2 NaN or infinite samples" in audio.notices[0]
    samples[1] = np.nan
    with pytest.raises(InputError, match="too many"):
        load(by_libsndfile(samples, subtype="FLOAT"))


def test_mono_files_become_the_microphones_of_one_recording():
    audio = load([by_libsndfile(SOUND[:1]), by_libsndfile(sweep(2, 22_050, 1), 22_050)], name="pair")
    assert (audio.samples.shape, audio.name) == ((2, 44100), "pair")
    assert len(audio.notices) == 2


def test_too_many_channels_are_refused():
    with pytest.raises(InputError, match="9 channels"):
        load(by_libsndfile(np.ones((9, 100))))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
@pytest.mark.parametrize("stated", [True, False])
def test_hours_of_sound_in_a_small_file_are_refused_under_a_memory_cap(stated, tmp_path):
    with soundfile.SoundFile(path := tmp_path / "long.flac", "w", 8000, 1) as file:
        for _ in range(120):
            file.write(np.zeros(8000 * 60, np.int16))
    if not stated:
        content = bytearray(path.read_bytes())
        content[22:26] = bytes(4)
        path.write_bytes(content)
    capped = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (2**31,) * 2); from separation.cli import main; main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", capped, "run", "nmf", path, "--out", tmp_path / "out"], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "60 minutes" in done.stderr
    assert load(path, start=7000, duration=2).seconds == 2


@pytest.mark.filterwarnings("ignore::scipy.io.wavfile.WavFileWarning")
def test_other_programs_test_files_load_at_the_right_level_and_length(recordings):
    paths = sorted((recordings / "formats").glob("*/*"))
    assert {".wav", ".mp3", ".flac"} <= {path.suffix for path in paths}
    for path in paths:
        if "empty" in path.name or any(f"-{bits}bit.wav" in path.name for bits in (36, 45, 53, 64)):
            with pytest.raises(InputError, match=r"empty|integer WAV of \d\d bits"):
                load(path)
            continue
        audio = load(path)
        if path.suffix == ".wav" and "ulaw" not in path.name:
            rate, data = wavfile.read(io.BytesIO(path.read_bytes()))
            expected = data.reshape(len(data), -1).T.astype(float) - 128 * (data.dtype == np.uint8)
            expected /= 1 if data.dtype.kind == "f" else 2.0 ** (8 * data.dtype.itemsize - 1)
        elif path.suffix in (".mp3", ".flac", ".wav"):
            frames, rate = soundfile.read(path, always_2d=True)
            expected = frames.T
        else:
            assert 0.5 < audio.peak <= 1
            continue
        assert audio.rate == rate
        np.testing.assert_allclose(audio.samples, expected, atol=1e-4, err_msg=path.name)
