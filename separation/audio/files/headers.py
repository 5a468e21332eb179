"""Adding tags, a cover and a surround layout to the files that libsndfile encodes.

libsndfile writes no cover and only a few tags, FFmpeg writes no cover into WAV, and mutagen is under the GPL. So the
few bytes are laid out here, after ID3v2.3, the FLAC format (RFC 9639) and Microsoft's WAVEFORMATEXTENSIBLE.
"""

import struct
from typing import NamedTuple

from separation.audio.tags import Tags


class _Field(NamedTuple):
    """What each format calls a tag. WAV's INFO list has no place for some."""

    id3: bytes
    vorbis: str
    info: bytes | None = None


# Only these tags are written, in this order. Loudness, length and checksums would be wrong for a stem.
FIELDS = {
    "encoder": _Field(b"TSSE", "ENCODER", b"ISFT"),  # This holds the seal, which must lie near the file's start.
    "title": _Field(b"TIT2", "TITLE", b"INAM"),
    "artist": _Field(b"TPE1", "ARTIST", b"IART"),
    "album": _Field(b"TALB", "ALBUM", b"IPRD"),
    "album_artist": _Field(b"TPE2", "ALBUMARTIST"),
    "composer": _Field(b"TCOM", "COMPOSER"),
    "date": _Field(b"TYER", "DATE", b"ICRD"),
    "genre": _Field(b"TCON", "GENRE", b"IGNR"),
    "track": _Field(b"TRCK", "TRACKNUMBER", b"ITRK"),
    "disc": _Field(b"TPOS", "DISCNUMBER"),
    "bpm": _Field(b"TBPM", "BPM"),
    "copyright": _Field(b"TCOP", "COPYRIGHT", b"ICOP"),
    "comment": _Field(b"COMM", "COMMENT", b"ICMT"),
}
_FRONT_COVER = 3
_FLAC_STREAM_INFO, _FLAC_COMMENTS, _FLAC_PICTURE, _FLAC_LAST_BLOCK = 0, 4, 6, 0x80


def with_mp3_header(content: bytes, tags: Tags) -> bytes:
    """Return an MP3 file with an ID3 tag in front."""
    return _id3(tags) + content if tags.text or tags.cover else content


def with_flac_header(content: bytes, tags: Tags, layout: int) -> bytes:
    """Return a FLAC file whose metadata blocks hold the tags, the cover and the layout."""
    if not (tags.text or tags.cover or layout):
        return content
    comments = [f"{field.vorbis}={value}".encode() for field, value in _fields(tags)]
    if layout:
        comments.append(f"WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x{layout:X}".encode())
    listed = b"".join(struct.pack("<I", len(comment)) + comment for comment in comments)
    blocks = [
        (_FLAC_STREAM_INFO, content[8 : 8 + int.from_bytes(content[5:8])]),
        (_FLAC_COMMENTS, struct.pack("<II", 0, len(comments)) + listed),
    ]
    if tags.cover:
        # The description is empty, and the picture's size and colours are left at 0, which means "not stated".
        kind = struct.pack(">II", _FRONT_COVER, len(tags.cover_type)) + tags.cover_type.encode()
        blocks.append((_FLAC_PICTURE, kind + bytes(20) + struct.pack(">I", len(tags.cover)) + tags.cover))
    header = b"fLaC"
    for number, (block_type, body) in enumerate(blocks, start=1):
        flag = _FLAC_LAST_BLOCK if number == len(blocks) else 0
        header += bytes([block_type | flag]) + len(body).to_bytes(3) + body
    return header + memoryview(content)[_flac_sound_start(content) :]


def with_wav_header(content: bytes, tags: Tags, layout: int) -> bytes:
    """Return a WAV or RF64 file with the tags in front of its samples. For a layout, it must be in extensible form."""
    sound_start = 12
    while content[sound_start : sound_start + 4] != b"data":
        sound_start += 8 + int.from_bytes(content[sound_start + 4 : sound_start + 8], "little")
    header = bytearray(content[:sound_start])
    format_chunk, peak_chunk = header.index(b"fmt "), header.find(b"PEAK")
    if layout:
        struct.pack_into("<I", header, format_chunk + 28, layout)
    if peak_chunk >= 0:
        # libsndfile writes the time of day there, and the same sound should always give the same bytes.
        struct.pack_into("<I", header, peak_chunk + 12, 0)
    info = [_riff_chunk(field.info, value.encode() + b"\0") for field, value in _fields(tags) if field.info]
    if info:
        header += _riff_chunk(b"LIST", b"INFO" + b"".join(info))
    text = {name: value for name, value in tags.text.items() if name != "encoder"}
    if text or tags.cover:
        # Music players read this chunk, and editors the INFO list.
        header += _riff_chunk(b"id3 ", _id3(Tags(text, tags.cover)))
    size = len(header) + len(content) - sound_start - 8
    if header.startswith(b"RF64"):
        struct.pack_into("<Q", header, 20, size)
    else:
        struct.pack_into("<I", header, 4, size)
    return bytes(header) + memoryview(content)[sound_start:]


def _fields(tags: Tags) -> list[tuple[_Field, str]]:
    return [(field, tags.text[name]) for name, field in FIELDS.items() if name in tags.text]


def _riff_chunk(name: bytes, body: bytes) -> bytes:
    padding = bytes(len(body) % 2)
    return name + struct.pack("<I", len(body)) + body + padding


def _flac_sound_start(content: bytes) -> int:
    """Return the offset of the first byte after the metadata blocks."""
    offset, is_last = 4, False
    while not is_last:
        is_last = bool(content[offset] & _FLAC_LAST_BLOCK)
        offset += 4 + int.from_bytes(content[offset + 1 : offset + 4])
    return offset


def _id3(tags: Tags) -> bytes:
    """Return an ID3 tag of version 2.3, which more players read than 2.4."""
    frames = []
    for field, value in _fields(tags):
        text = value[:4] if field.id3 == b"TYER" else value  # This frame holds only the year.
        marker, encoding, terminator = (b"\0", "ascii", b"\0") if text.isascii() else (b"\1", "utf-16", b"\0\0")
        # A comment begins with its language and an empty description.
        prefix = b"XXX" + "".encode(encoding) + terminator if field.id3 == b"COMM" else b""
        frames.append((field.id3, marker + prefix + text.encode(encoding)))
    if tags.cover:
        frames.append((b"APIC", b"\0" + tags.cover_type.encode() + bytes([0, _FRONT_COVER, 0]) + tags.cover))
    body = b"".join(name + struct.pack(">IH", len(frame), 0) + frame for name, frame in frames)
    # The tag's size has seven bits in each of its four bytes.
    return b"ID3\3\0\0" + bytes(len(body) >> shift & 0x7F for shift in (21, 14, 7, 0)) + body
