"""Formats, bits, tags, covers and surround layouts, as FFmpeg and libsndfile read them back."""

import io
from dataclasses import replace

import av
import numpy as np
import pytest
import soundfile
from PIL import Image

from separation import Audio, InputError, load, save
from separation.audio import save_stems, two_stems
from separation.audio.files.encoding import ENCODINGS, encode, encode_one_by_one
from separation.audio.tags import Tags
from tests.audio.making import by_ffmpeg, error_db, sweep

TEXT = {"title": "Café ドラム", "artist": "The Band", "album": "First", "track": "3", "date": "1999", "comment": "é"}
SUBTYPES = {32: "FLOAT", 24: "PCM_24", 16: "PCM_16", None: "MPEG_LAYER_III"}


def picture(kind):
    file = io.BytesIO()
    Image.new("RGB", (9, 9), "red").save(file, kind)
    return file.getvalue()


@pytest.mark.parametrize(("format", "bits"), ENCODINGS.values())
@pytest.mark.parametrize("kind", ["jpeg", "png"])
def test_every_encoding_keeps_the_length_the_timing_the_tags_and_the_cover(format, bits, kind, tmp_path):
    audio = Audio(sweep(), 44100, tags=Tags(TEXT, picture(kind)))
    paths, notices = save_stems({"a": audio}, tmp_path, format, bits=bits)
    assert (soundfile.info(paths["a"]).subtype, notices) == (SUBTYPES[bits], [])
    loaded = load(paths["a"])
    assert (loaded.samples.shape, loaded.notices, loaded.tags) == (audio.samples.shape, (), audio.tags)
    assert error_db(loaded.samples, audio.samples) < (-80 if bits else -30)
    with av.open(paths["a"]) as container:
        assert {name.lower(): value for name, value in container.metadata.items()}.items() >= TEXT.items()


@pytest.mark.parametrize(("container", "codec"), [("mp3", "libmp3lame"), ("mp4", "aac"), ("flac", "flac")])
def test_tags_and_covers_that_ffmpeg_wrote_are_read(container, codec):
    tags = load(by_ffmpeg(sweep(), 44100, container, codec, picture="cover", title="Café")).tags
    assert tags.text == {"title": "Café"}
    assert Image.open(io.BytesIO(tags.cover)).format == tags.cover_type.removeprefix("image/").upper()


@pytest.mark.parametrize(("format", "bits"), ENCODINGS.values())
def test_a_square_wave_at_full_scale_clips_in_no_encoding(format, bits):
    square = np.sign(sweep(0.5))
    files, _ = encode_one_by_one({"loud": Audio(square, 44100), "half": Audio(square / 2, 44100)}, format, bits)
    loud, half = (load(content) for _, content in files)
    assert 0.5 < loud.peak <= 1
    assert error_db(2 * half.samples, loud.samples) < -20


def test_mp3_is_resampled_with_a_notice_and_refuses_what_it_cannot_hold(tmp_path):
    with pytest.warns(UserWarning, match="resampled to 48000 Hz"):
        save(tmp_path / "a.mp3", Audio(sweep(rate=96000), 96000))
    assert load(tmp_path / "a.mp3").frames == 48000
    for format, bits, channels, cause in [
        ("mp3", 16, 2, "no number"),
        ("flac", 32, 2, "16 or 24"),
        ("mp3", None, 6, "two"),
    ]:
        with pytest.raises(InputError, match=cause):
            encode(Audio(sweep(channels=channels), 44100), format, bits=bits)


@pytest.mark.parametrize("format", ["wav", "flac"])
@pytest.mark.parametrize(("layout", "name"), [(0x3F, "5.1"), (0x60F, "5.1(side)"), (0x707, "6.0")])
def test_a_surround_layout_is_written_and_read(format, layout, name):
    content = encode(Audio(sweep(0.1, channels=6), 44100, layout=layout), format)
    with av.open(io.BytesIO(content)) as container:
        assert container.streams.audio[0].layout.name == name
    loaded = load(content)
    assert (loaded.layout, loaded.mono().layout) == (layout, 0)
    assert error_db(loaded.samples, sweep(0.1, channels=6)) < -100


def test_the_layout_of_ac3_is_read_and_a_microphone_array_gets_none():
    assert load(by_ffmpeg(sweep(channels=6), 44100, "ac3", "ac3")).layout == 0x60F
    assert load(encode(Audio(sweep(channels=6), 44100))).layout == 0


def test_two_stems_add_up_to_all_and_an_unknown_name_lists_the_stems():
    audio = Audio(sweep(), 44100, tags=Tags(TEXT))
    stems = {name: replace(audio, samples=audio.samples * gain) for name, gain in [("a", 1), ("Bass", 2), ("c", 4)]}
    pair = two_stems(stems, "bass")
    assert (list(pair), pair["no_Bass"].tags) == (["Bass", "no_Bass"], audio.tags)
    assert error_db(pair["no_Bass"].samples, 5 * audio.samples) < -120
    with pytest.raises(InputError, match="a, Bass, c"):
        two_stems(stems, "drums")
