"""Turning sound into the bytes of a WAV, FLAC or MP3 file, at a level at which nothing clips."""

import io
import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import soundfile

from separation.audio.files import headers
from separation.audio.files.seal import with_blank_seal
from separation.audio.names import file_names
from separation.audio.signal import Audio
from separation.errors import InputError

# libsndfile's name for each format's default samples.
FORMATS = {"wav": "FLOAT", "flac": "PCM_24", "mp3": "MPEG_LAYER_III"}
MEDIA_TYPES = {"wav": "audio/wav", "flac": "audio/flac", "mp3": "audio/mpeg"}
# Every format and number of bits that can be written, by the label that a page shows. A format's default comes first.
ENCODINGS: dict[str, tuple[str, int | None]] = {
    "WAV, 32-bit float": ("wav", 32),
    "WAV, 24-bit": ("wav", 24),
    "WAV, 16-bit": ("wav", 16),
    "FLAC, 24-bit": ("flac", 24),
    "FLAC, 16-bit": ("flac", 16),
    "MP3": ("mp3", None),
}
_SUBTYPES = {16: "PCM_16", 24: "PCM_24", 32: "FLOAT", None: "MPEG_LAYER_III"}
_MP3_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
# Sound that is too loud is turned down to this peak, which rounding to 16 bits leaves below full scale.
_CEILING = 0.999
# An MP3's waveform overshoots the original's. After a try that clips, the next aims at this peak (−0.3 dB).
_MP3_CEILING = 0.966
# Sound whose peak lies below this (−54 dB) is turned up before it is rounded to integers, which would spoil it.
_QUIETEST_PEAK = 2.0**-9
_BLOCK_FRAMES = 2**16
# WAV counts its bytes in 32 bits, and a cover may take 16 MiB of them. Longer sound is written as RF64.
_LARGEST_WAV_BYTES = 2**32 - 2**25


def check_encoding(format: str, bits: int | None = None, channels: int = 1) -> int | None:
    """Raise an `InputError` unless such a file can be written. Return the bits of a sample, which MP3 does not have."""
    allowed = [its_bits for its_format, its_bits in ENCODINGS.values() if its_format == format]
    if not allowed:
        raise InputError(f"Sound cannot be saved as “{format}”: use wav, flac or mp3.")
    if format == "mp3" and bits is not None:
        raise InputError("MP3 has no number of bits to choose: leave the bits out, or use wav or flac.")
    if format == "mp3" and channels > 2:
        raise InputError(f"MP3 holds two channels at most, and this sound has {channels}: use wav or flac.")
    if bits is not None and bits not in allowed:
        raise InputError(f"{format.upper()} cannot have {bits} bits: choose {' or '.join(sorted(map(str, allowed)))}.")
    return bits or allowed[0]


def encode(audio: Audio, format: str = "wav", *, gain: float = 1.0, bits: int | None = None) -> bytes:
    """Return the bytes of a sound file, with the recording's tags and layout. The same sound gives the same bytes."""
    bits = check_encoding(format, bits, audio.channels)
    if not math.isfinite(audio.peak):
        raise InputError(f"{audio.label} holds NaN or infinite samples, so it cannot be saved: replace them first.")
    if format != "wav" and not audio.frames:
        raise InputError(f"{audio.label} has no samples, which {format.upper()} cannot hold: save it as WAV.")
    if format == "mp3":
        # The highest constant bit rate is 320 kbit/s, and 160 or 64 kbit/s at the lower sample rates.
        audio = audio.resample(_mp3_rate(audio.rate))
        content = _encode_samples(audio, "MP3", bits, gain, bitrate_mode="CONSTANT", compression_level=0)
        return headers.with_mp3_header(content, audio.tags)
    if format == "flac":
        return headers.with_flac_header(_encode_samples(audio, "FLAC", bits, gain), audio.tags, audio.layout)
    container = "RF64" if audio.samples.nbytes > _LARGEST_WAV_BYTES else "WAVEX" if audio.layout else "WAV"
    return headers.with_wav_header(_encode_samples(audio, container, bits, gain), audio.tags, audio.layout)


def encode_one_by_one(
    stems: Mapping[str, Audio], format: str, bits: int | None, *, subject: str = "All stems were", seal: str = ""
) -> tuple[Iterator[tuple[str, bytes]], list[str]]:
    """Return each stem's (file name, content), made when it is asked for, and notices of what had to be changed.

    All stems get one gain, so that none clips and they still add up. `subject` opens the notices. With `seal`, each
    file holds a blank seal of that kind.
    """

    def files_at(gain: float) -> Iterator[tuple[str, bytes]]:
        for file_name, name in zip(file_names(stems, format), list(stems), strict=True):
            stem = with_blank_seal(stems[name], seal) if seal else stems[name]
            yield file_name, encode(stem, format, gain=gain, bits=bits)

    gain = common_gain(stems, format, bits=bits)
    if format != "mp3":
        return files_at(gain), gain_notices(gain, subject=subject)
    # Only decoding shows how far an MP3 overshoots. The files are small, so all are held until none clips.
    while True:
        files = dict(files_at(gain))
        peak = _decoded_peak(files.values())
        if peak <= _CEILING:
            break
        gain *= _MP3_CEILING / peak
    rates = {stem.rate for stem in stems.values()} - set(_MP3_RATES)
    resampled = [f"{subject} resampled to {_mp3_rate(rate)} Hz, since MP3 has no rate of {rate} Hz." for rate in rates]
    return iter(files.items()), [*gain_notices(gain, subject=subject), *resampled]


def common_gain(stems: Mapping[str, Audio], format: str = "wav", *, bits: int | None = None) -> float:
    """Return one gain at which no stem clips or is lost in rounding. Scaling each alone would break their sum."""
    peak = max((stem.peak for stem in stems.values()), default=0.0)
    is_too_quiet = check_encoding(format, bits) != 32 and 0 < peak < _QUIETEST_PEAK
    return _CEILING / peak if 1 < peak < math.inf or is_too_quiet else 1.0


def gain_notices(gain: float, *, subject: str = "All stems were") -> list[str]:
    """Return what to tell the user about a `common_gain`."""
    if gain == 1:
        return []
    decibels = abs(20 * math.log10(gain))
    amount = f"{decibels:.1f}" if decibels >= 0.1 else "less than 0.1"
    if gain < 1:
        return [f"{subject} turned down by {amount} dB so that none clips."]
    return [f"{subject} turned up by {amount} dB, since the format cannot hold such quiet sound."]


def _encode_samples(audio: Audio, container: str, bits: int | None, gain: float, **options: object) -> bytes:
    buffer = io.BytesIO()
    try:
        with soundfile.SoundFile(
            buffer, "w", audio.rate, audio.channels, _SUBTYPES[bits], format=container, **options
        ) as file:
            for first in range(0, audio.frames, _BLOCK_FRAMES):
                block = audio.samples[:, first : first + _BLOCK_FRAMES].T
                file.write(block if gain == 1 else block * np.float64(gain))
    except soundfile.SoundFileError as error:
        raise InputError(
            f"{container} cannot hold {audio.channels} channels at {audio.rate} Hz: choose another format or resample."
        ) from error
    return buffer.getvalue()


def _mp3_rate(rate: int) -> int:
    """Return the lowest of MP3's sample rates that loses nothing, or else its highest."""
    return next((allowed for allowed in _MP3_RATES if allowed >= rate), _MP3_RATES[-1])


def _decoded_peak(files: Iterable[bytes]) -> float:
    """Return the largest sample that a player would decode from any of these files."""
    peak = 0.0
    for content in files:
        for block in soundfile.blocks(io.BytesIO(content), 16 * _BLOCK_FRAMES, dtype="float32"):
            peak = max(peak, float(np.abs(block).max(initial=0)))
    return peak
