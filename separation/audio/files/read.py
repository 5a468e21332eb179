"""Reading sound files by their content, with libsndfile where it is exact and with FFmpeg for the rest.

librosa's `load` reads no video or AAC without an outside program, and checks no limit before it has decoded a file.
"""

import io
import math
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import BinaryIO

import soundfile

from separation.audio.files.collector import Collector
from separation.audio.files.containers import NamelessFile, inspect
from separation.audio.microphones import join_microphones
from separation.audio.names import printable
from separation.audio.repair import repaired
from separation.audio.signal import Audio
from separation.audio.tags import Tags
from separation.errors import InputError, reading

SUFFIXES = frozenset(
    f".{suffix}"
    for suffix in (
        *("wav", "wave", "bwf", "rf64", "w64", "flac", "aif", "aiff", "aifc", "caf", "au", "wv", "ape", "tta"),
        *("mp3", "mp2", "ogg", "oga", "opus", "m4a", "m4b", "aac", "ac3", "wma", "amr", "mka", "weba"),
        *("mp4", "mov", "webm", "mkv", "3gp", "avi"),
    )
)
_BLOCK_FRAMES = 2**16
# libsndfile reports at least this many frames for a file that does not state its length.
_UNKNOWN_FRAMES = 2**62

Source = str | os.PathLike[str] | bytes | BinaryIO


def load(
    source: Source | Sequence[Source],
    *,
    name: str | None = None,
    start: float = 0.0,
    duration: float | None = None,
    stream: int | None = None,
) -> Audio:
    """Read a sound file, or the sound of a video, at its own rate and level.

    The format is told from the content, whatever the name: WAV, FLAC, AIFF, MP3, M4A, Ogg, Opus, MP4, WebM and more.

    Parameters
    ----------
    source : path, bytes, binary file, or a list of these
        A list is one recording, with a file for each microphone.
    name : str, optional
        What messages and stems call the recording. The default is the file's name.
    start : float, default 0
        Where the excerpt begins, in seconds.
    duration : float, optional
        How long it lasts, in seconds. The default is to the end. Only the excerpt has to be within the limits.
    stream : int, optional
        Which of the file's sound tracks to read, from 0. The default is the one that players choose.

    Returns
    -------
    Audio
        Its `samples` are float32 of shape (channels, frames), with full scale at 1. Its `notices` say what was
        repaired or chosen, as in a file that is cut off. It also has the file's `tags` and surround `layout`.

    Raises
    ------
    InputError
        If the file cannot be read or is over the limits. The message names the file and the cause.

    Examples
    --------
    >>> import io, numpy, soundfile
    >>> file = io.BytesIO()
    >>> soundfile.write(file, numpy.zeros((24000, 2)), 8000, format="flac")
    >>> audio = load(file.getvalue(), start=1, duration=0.5)
    >>> audio.samples.shape, audio.rate
    ((2, 4000), 8000)
    """
    if not isinstance(start, Real) or not 0 <= start < math.inf:
        raise InputError(f"An excerpt cannot start at {start!r} s: choose a start from 0 up.")
    if duration is not None and (not isinstance(duration, Real) or not duration > 0):
        raise InputError(f"An excerpt cannot last {duration!r} s: choose a duration above 0.")
    if stream is not None and (not isinstance(stream, int) or stream < 0):
        raise InputError(f"There is no sound track {stream!r}: count the streams from 0.")
    if isinstance(source, list | tuple):
        joined = join_microphones(load(file, start=start, duration=duration, stream=stream) for file in source)
        return replace(joined, name=printable(name)) if name else joined
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        try:
            with path.open("rb") as file:
                return load(file, name=name or path.name, start=start, duration=duration, stream=stream)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or "it is not a valid path"
            raise InputError(f"“{printable(str(path))}” cannot be opened ({cause}): check the path.") from error
    if isinstance(source, bytes | bytearray | memoryview):
        source = io.BytesIO(source)
    if not isinstance(source, io.IOBase) or isinstance(source, io.TextIOBase):
        raise InputError(f"load takes a path, bytes or a file opened with “rb”, not {type(source).__name__}.")
    name = printable(name or "recording")
    with reading(f"“{name}”"):
        return _read(source if source.seekable() else io.BytesIO(source.read()), name, start, duration, stream)


def stated_size(path: Path) -> tuple[int, int, int]:
    """Return the (frames, channels, rate) that a file's header states, or three zeros. Nothing is decoded."""
    try:
        with path.open("rb") as file:
            if inspect(file, path.name).for_libsndfile:
                file.seek(0)
                with suppress(soundfile.SoundFileError), soundfile.SoundFile(NamelessFile(file)) as sound:
                    if sound.frames < _UNKNOWN_FRAMES:
                        return sound.frames, sound.channels, sound.samplerate
            from separation.audio.files.ffmpeg import stated_size_by_ffmpeg

            return stated_size_by_ffmpeg(file)
    except Exception:  # `load` will name the cause.
        return 0, 0, 0


def count_streams(source: Path | bytes) -> int:
    """Return how many sound tracks a file has, or 0 if it cannot be read."""
    try:
        from separation.audio.files.ffmpeg import count_sound_tracks

        with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
            return count_sound_tracks(file)
    except Exception:  # `load` will name the cause.
        return 0


def audio_files(folder: Path) -> list[Path]:
    """Return the sound files directly in a folder, sorted by name, without hidden ones like macOS's “._song.wav”."""
    paths = (path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES and not path.name.startswith("."))
    return sorted(path for path in paths if not path.is_dir())


def _read(file: BinaryIO, name: str, start: float, duration: float | None, stream: int | None) -> Audio:
    label = f"“{name}”"
    container = inspect(file, label)
    collector = _read_with_libsndfile(file, label, start, duration) if container.for_libsndfile and not stream else None
    ends_early, notices = False, list[str]()
    if collector is None or not collector.position:
        from separation.audio.files.ffmpeg import decode

        try:
            collector, ends_early, notices = decode(file, label, start, duration, stream)
        except InputError as error:
            # If libsndfile found a header with no sound, that says more than FFmpeg's failure to decode it.
            if collector is None or not error.__cause__:
                raise
    seconds, samples = collector.position / collector.rate, collector.samples()
    if not collector.position:
        raise InputError(f"{label} is empty: it has a header but no sound, so export it again.")
    if not samples.size:
        raise InputError(
            f"{label} lasts {seconds:.2f} s, so an excerpt cannot start at {start:g} s: choose a start inside it."
        )
    if ends_early or (container.cut_off and not collector.finished):
        notices.append(f"{label} is cut off: the {seconds:.2f} s that it holds were read.")
    tags, layout = Tags(), 0
    if container.may_have_tags or collector.channels > 2:
        from separation.audio.files.ffmpeg import read_tags_and_layout

        tags, layout = read_tags_and_layout(file, label, stream)
    audio = Audio(samples, collector.rate, name=name, notices=tuple(notices), tags=tags, layout=layout)
    return repaired(audio, in_place=True)


def _read_with_libsndfile(file: BinaryIO, label: str, start: float, duration: float | None) -> Collector | None:
    """Return the samples, or None if libsndfile cannot read them all and FFmpeg should try."""
    file.seek(0)
    try:
        with soundfile.SoundFile(NamelessFile(file)) as sound:
            if sound.frames >= _UNKNOWN_FRAMES:
                return None
            collector = Collector(label, sound.channels, sound.samplerate, sound.frames, start, duration)
            if collector.first and sound.seekable():
                collector.position = sound.seek(min(collector.first, sound.frames))
            while not collector.finished:
                block = sound.read(_BLOCK_FRAMES, "float32", always_2d=True)
                if not len(block):
                    break
                collector.add(block)
            return collector if collector.finished or collector.position >= sound.frames else None
    except soundfile.SoundFileError:
        return None
