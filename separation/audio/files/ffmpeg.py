"""Reading compressed sound, the sound of videos, and tags with FFmpeg, through PyAV."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, BinaryIO

import av
import numpy as np

from separation.audio.files.collector import Collector
from separation.audio.files.containers import NamelessFile
from separation.audio.files.headers import FIELDS
from separation.audio.tags import Tags
from separation.errors import InputError
from separation.limits import check_channels, most_frames

# Playlists and the like are left out, since they would make FFmpeg open any path or address that the file names.
_FORMATS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dsf,dts,eac3,flac,flv,loas,matroska,webm,mov,mp4,m4a,3gp,mp3,mpc,mpc8,mpeg,"
    "mpegts,ogg,tak,truehd,tta,voc,w64,wav,wv"
)
_OPTIONS = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
# These formats state their length exactly. For the others, FFmpeg guesses it from the bit rate.
_EXACT_FORMATS = ("mov", "flac", "matroska", "wv", "tta", "ape")
# An encoder pads its last block with fewer frames than this.
_PADDING_FRAMES = 4096
# A damaged packet may state any duration, so no gap is filled with more silence than this.
_LONGEST_GAP_SECONDS = 10
_DECODING_ERRORS = (av.FFmpegError, ValueError, OSError, OverflowError)
# FFmpeg's names for the loudspeakers, in the order of the bits of WAV's channel mask.
_SPEAKERS = (
    *("FL", "FR", "FC", "LFE", "BL", "BR", "FLC", "FRC", "BC", "SL", "SR"),
    *("TC", "TFL", "TFC", "TFR", "TBL", "TBC", "TBR"),
)
_TAG_SYNONYMS = {"tbpm": "bpm", "tmpo": "bpm", "year": "date", "description": "comment"}
# A metadata block of FLAC holds 16 MiB at most.
_LONGEST_TAG, _LARGEST_COVER_BYTES = 2**16, 15 * 2**20
# Up to PyAV 18 a tag that is not UTF-8 fails the whole file without this argument. PyAV 19 has dropped it.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.partition(".")[0]) < 19 else {}


def decode(
    file: BinaryIO, label: str, start: float, duration: float | None, place: int | None = None
) -> tuple[Collector, bool, list[str]]:
    """Decode the sound track number `place`, or by default the one that players choose.

    Return its samples, whether it ends before it should, and notices.
    """
    try:
        with _open(file) as container:
            seconds = _count_seconds(container, _stream(container, label, place), start)
        with _open(file) as container:
            return _decode(container, label, seconds, start, duration, place)
    except InputError:
        raise
    except _DECODING_ERRORS as error:
        file.seek(4)
        if file.read(4) == b"ftyp":
            raise InputError(
                f"{label} is a cut-off or damaged MP4 file, and its index is lost: copy it again."
            ) from error
        raise InputError(f"{label} is not audio, or is damaged: use a WAV, FLAC, MP3, Ogg or M4A file.") from error


def count_sound_tracks(file: BinaryIO) -> int:
    """Return how many sound tracks a file has, or 0 if it cannot be read."""
    with suppress(*_DECODING_ERRORS), _open(file) as container:
        return len(container.streams.audio)
    return 0


def stated_size_by_ffmpeg(file: BinaryIO) -> tuple[int, int, int]:
    """Return the (frames, channels, rate) of the sound track that players choose. The length may be an estimate."""
    with _open(file) as container:
        codec = _stream(container, "", None).codec_context
        seconds = (container.duration or 0) / av.time_base
        return round(seconds * codec.sample_rate), codec.layout.nb_channels, codec.sample_rate


def read_tags_and_layout(file: BinaryIO, label: str, place: int | None) -> tuple[Tags, int]:
    """Return a file's tags, and the channel mask of its sound track if that is surround sound of a known layout."""
    try:
        with _open(file) as container:
            stream = _stream(container, label, place)
            return Tags(_text_tags(container, stream), _cover(container)), _channel_mask(stream)
    except _DECODING_ERRORS:  # Damaged tags are no reason to refuse the sound.
        return Tags(), 0


def _text_tags(container: Any, stream: Any) -> dict[str, str]:
    # Ogg keeps its tags with the stream.
    given = {**stream.metadata, **container.metadata} if container.format.name == "ogg" else container.metadata
    named = {_TAG_SYNONYMS.get(name.lower(), name.lower()): value for name, value in given.items()}
    return {
        name: value.encode(errors="replace").decode()[:_LONGEST_TAG]
        for name, value in named.items()
        if name in FIELDS and name != "encoder" and value.strip()
    }


def _cover(container: Any) -> bytes:
    """Return the front cover, or else the first attached picture, if it is a JPEG or a PNG of moderate size."""
    pictures = [video for video in container.streams.video if video.disposition & av.stream.Disposition.attached_pic]
    if not pictures:
        return b""
    front = next((video for video in pictures if video.metadata.get("comment") == "Cover (front)"), pictures[0])
    cover = bytes(next(_packets(container, front), b""))
    return cover if cover.startswith((b"\xff\xd8", b"\x89PNG")) and len(cover) <= _LARGEST_COVER_BYTES else b""


def _channel_mask(stream: Any) -> int:
    names = [channel.name for channel in stream.codec_context.layout.channels]
    if len(names) <= 2 or not set(names) <= set(_SPEAKERS):
        return 0
    bits = [_SPEAKERS.index(name) for name in names]
    # A mask can describe only channels that come in WAV's order.
    return sum(1 << bit for bit in bits) if bits == sorted(set(bits)) else 0


def _open(file: BinaryIO) -> Any:
    file.seek(0)
    return av.open(NamelessFile(file), "r", container_options=_OPTIONS, **_ANY_TAGS)


def _stream(container: Any, label: str, place: int | None) -> Any:
    wanted = container.streams.audio if place is None else container.streams.audio[place : place + 1]
    streams = [stream for stream in wanted if stream.codec_context]
    if not streams:
        raise InputError(f"{label} has no sound track that can be decoded: export its sound as WAV or FLAC.")
    return next((stream for stream in streams if stream.disposition & av.stream.Disposition.default), streams[0])


def _packets(container: Any, stream: Any) -> Iterator[Any]:
    """Yield a stream's packets up to its end, or up to the place where the container is damaged."""
    with suppress(av.FFmpegError, IndexError):
        yield from container.demux(stream)


def _count_seconds(container: Any, stream: Any, start: float) -> float:
    """Return a stream's length from its packets, without decoding them. Counting stops soon after the limit."""
    channels, rate = stream.codec_context.layout.nb_channels or 1, stream.codec_context.sample_rate or 1
    enough = start + 1.01 * most_frames(channels, rate) / rate
    ticks, tick = 0, float(stream.time_base or 0)
    for packet in _packets(container, stream):
        ticks += packet.duration or 0
        if ticks * tick > enough:
            break
    return ticks * tick


def _decode(
    container: Any, label: str, seconds: float, start: float, duration: float | None, place: int | None
) -> tuple[Collector, bool, list[str]]:
    stream = _stream(container, label, place)
    collector: Collector | None = None
    converter: Any = None
    current_format = layout = None
    lost_seconds = undecoded_seconds = 0.0

    def collect(frame: Any) -> None:
        """Convert a frame to floats and keep it. None flushes the converter."""
        if converter and collector:
            for part in converter.resample(frame):
                collector.add(part.to_ndarray().reshape(-1, collector.channels))

    for packet in _packets(container, stream):
        try:
            frames = packet.decode()
        except av.FFmpegError:
            undecoded_seconds += float((packet.duration or 0) * stream.time_base)
            continue
        for frame in frames:
            if collector is None:
                layout, rate = frame.layout, frame.sample_rate
                check_channels(label, layout.nb_channels)
                collector = Collector(label, layout.nb_channels, rate, round(seconds * rate), start, duration)
            elif undecoded_seconds:
                # Silence in place of what was lost keeps the rest in time with its references.
                gap = round(min(undecoded_seconds, _LONGEST_GAP_SECONDS) * collector.rate)
                collector.add(np.zeros((gap, collector.channels), np.float32))
                lost_seconds += undecoded_seconds
            undecoded_seconds = 0
            frame_format = frame.format.name, frame.layout.name, frame.sample_rate
            if frame_format != current_format:
                # Files that were joined end to end may change their rate or their channels midway.
                collect(None)
                converter, current_format = av.AudioResampler("flt", layout, collector.rate), frame_format
            frame.pts = None
            collect(frame)
        if collector and collector.finished:
            break
    if collector is None or lost_seconds > collector.position / collector.rate / 2:
        raise ValueError("nothing could be decoded")
    collect(None)
    notices = []
    if lost_seconds:
        notices.append(f"{label} is damaged: {lost_seconds:.2f} s that could not be decoded were left silent.")
    count = len(container.streams.audio)
    if place is None and count > 1:
        number = list(container.streams.audio).index(stream) + 1
        notices.append(f"{label} has {count} sound tracks: track {number}, which players choose, was read.")
    return collector, _fit_to_stated_length(container, stream, collector), notices


def _fit_to_stated_length(container: Any, stream: Any, collector: Collector) -> bool:
    """Drop the padding that fills an encoder's last block, and return whether any sound is missing."""
    kind = container.format.name.split(",")[0]
    # The container's length is the stream's only if there is no other stream.
    whole = container.duration / av.time_base if container.duration and len(container.streams) == 1 else 0
    stated = round((stream.duration * stream.time_base if stream.duration else whole) * collector.rate)
    if kind == "mov" and 0 < collector.position - stated < _PADDING_FRAMES:
        collector.end_at(stated)
    missing = stated - collector.position
    return (
        kind in _EXACT_FORMATS and not collector.finished and missing > (0 if kind == "flac" else 0.1 * collector.rate)
    )
