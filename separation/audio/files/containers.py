"""What a file's own bytes say about it, where the decoders would stay silent or guess wrongly."""

import struct
from dataclasses import dataclass
from typing import BinaryIO

from separation.errors import InputError

# The first bytes of the formats that libsndfile reads exactly.
_LIBSNDFILE_SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"BW64", b"riff", b"FORM", b"caff", b".snd", b"fLaC", b"NIST")
_OGG_FIRST_PAGE, _OGG_LAST_PAGE_FLAG = b"OggS\x00\x02", 4
# The format codes of a WAV file's "fmt " chunk.
_PCM, _EXTENSIBLE, _MPEG_IN_WAV = 1, 0xFFFE, (0x50, 0x55)
# Programs that write WAV to a pipe cannot know its length, and state one of about this size or more.
_UNKNOWN_BYTES = 0x7FFF0000
_MOST_WAV_CHUNKS = 1000
_SEARCH_BYTES = 2**22


@dataclass(frozen=True)
class Container:
    """What is known of a file before it is decoded."""

    for_libsndfile: bool
    cut_off: bool = False
    may_have_tags: bool = True


class NamelessFile:
    """A file for a decoder. It has no name to guess the format from, and a failed seek raises nothing in a callback."""

    def __init__(self, file: BinaryIO) -> None:
        self.read, self.tell, self._file = file.read, file.tell, file

    def seek(self, offset: int, whence: int = 0) -> int:
        try:
            return self._file.seek(offset, whence)
        except (OSError, ValueError, OverflowError):  # A damaged file may point anywhere.
            return -1


def inspect(file: BinaryIO, label: str) -> Container:
    """Return which decoder should read a file, and whether the file is shorter than its header says.

    libsndfile stops early in an MP3 that has no length header and in chained Ogg, so those are left to FFmpeg.
    """
    size = file.seek(0, 2)
    if not size:
        raise InputError(f"{label} is empty: export or copy it again.")
    head = _read_at(file, 0, 12)
    signature = head[:4]
    if signature in (b"RIFF", b"RIFX") and head[8:] == b"WAVE":
        return _inspect_wav(file, size, "<" if signature == b"RIFF" else ">", label)
    if signature == b"FORM" and len(head) == 12:
        return Container(True, cut_off=int.from_bytes(head[4:8]) > size)
    if signature == b"RF64":
        return Container(True, cut_off=int.from_bytes(_read_at(file, 20, 8), "little") > size)
    if signature == b"OggS":
        return _inspect_ogg(file, size)
    if signature == b"MThd":
        raise InputError(f"{label} is a MIDI score, not sound: give it as the score for Score-informed NMF.")
    return Container(signature in _LIBSNDFILE_SIGNATURES, cut_off=_is_cut_off_mp3(file, size))


def _read_at(file: BinaryIO, offset: int, count: int) -> bytes:
    file.seek(offset)
    return file.read(count)


def _inspect_wav(file: BinaryIO, size: int, byte_order: str, label: str) -> Container:
    offset, is_uncompressed, has_tags = 12, True, False
    for _ in range(_MOST_WAV_CHUNKS):
        header = _read_at(file, offset, 8)
        if len(header) < 8:
            break
        name, length = struct.unpack(f"{byte_order}4sI", header)
        offset += 8
        if name == b"data":
            # FFmpeg is slow to import, so it is asked for tags only if a chunk before or after the sound may hold any.
            is_cut_off = size - offset < length < _UNKNOWN_BYTES
            return Container(is_uncompressed, is_cut_off, may_have_tags=has_tags or offset + length + 1 < size)
        if name == b"fmt ":
            is_uncompressed = _wav_coding(file.read(26), byte_order, label) not in _MPEG_IN_WAV
        has_tags = has_tags or name.upper() in (b"LIST", b"ID3 ")
        offset += length + length % 2
    return Container(is_uncompressed)


def _wav_coding(chunk: bytes, byte_order: str, label: str) -> int | None:
    """Return the format code in a "fmt " chunk. Integers that the decoders would misread are refused."""
    if len(chunk) < 16:
        return None
    coding, _, _, _, _, bits = struct.unpack(f"{byte_order}HHIIHH", chunk[:16])
    if coding == _EXTENSIBLE and len(chunk) == 26:
        (coding,) = struct.unpack(f"{byte_order}H", chunk[24:])
    if coding == _PCM and bits > 32:
        raise InputError(f"{label} is integer WAV of {bits} bits, over the 32 that can be read: export it as float.")
    return coding


def _inspect_ogg(file: BinaryIO, size: int) -> Container:
    overlap = len(_OGG_FIRST_PAGE) - 1
    blocks = (_read_at(file, offset, _SEARCH_BYTES + overlap) for offset in range(0, size, _SEARCH_BYTES))
    stream_count = sum(block.count(_OGG_FIRST_PAGE) for block in blocks)
    head, tail = _read_at(file, 0, 64), _read_at(file, max(size - 2**17, 0), 2**17)
    # A page has a header of 27 bytes, whose last byte counts the segments. Their lengths follow it.
    page = tail[tail.rfind(b"OggS") :]
    is_last_page = len(page) > 27 and page[5] & _OGG_LAST_PAGE_FLAG
    is_whole = is_last_page and len(page) >= 27 + page[26] + sum(page[27 : 27 + page[26]])
    # libsndfile would give surround channels in Vorbis's order, and not in the order of every other format.
    is_mono_or_stereo_vorbis = head[28:35] == b"\x01vorbis" and head[39:40] <= b"\x02"
    return Container(stream_count == 1 and is_mono_or_stereo_vorbis, cut_off=not is_whole)


def _is_cut_off_mp3(file: BinaryIO, size: int) -> bool:
    """Return whether the encoder's Xing or Info header counts more bytes than the file has."""
    tag, first_frame = _read_at(file, 0, 10), 0
    if tag[:3] == b"ID3":
        # The tag's size has seven bits in each of its four bytes.
        first_frame = 10 + sum(byte << 7 * place for place, byte in enumerate(reversed(tag[6:])))
    frame = _read_at(file, first_frame, 64)
    offset = max(frame.find(b"Xing"), frame.find(b"Info"))
    # The header's two lowest flags say that it counts frames and bytes.
    if frame[:1] != b"\xff" or not 0 < offset <= len(frame) - 16 or frame[offset + 7] & 3 != 3:
        return False
    return int.from_bytes(frame[offset + 12 : offset + 16]) > size + 256
