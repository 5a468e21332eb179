"""Saving a recording, or the stems of one."""

import os
import warnings
import zlib
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from separation.audio.files.atomic import StrPath, writing_to
from separation.audio.files.encoding import FORMATS, check_encoding, encode, encode_one_by_one
from separation.audio.files.safe import StemFolder, refuse_overwriting, write_safely
from separation.audio.files.seal import GIVEN, STEM, with_blank_seal
from separation.audio.names import file_names
from separation.audio.parked import ParkedSounds
from separation.audio.signal import Audio
from separation.errors import InputError


def save(path: StrPath | Audio, audio: Audio | StrPath, *, bits: int | None = None) -> None:
    """Write a sound file, with the recording's tags and cover. It appears whole or not at all.

    A file at `path` is replaced if `save` wrote it and it is unchanged. Any other goes to the folder ``moved-aside``.

    Parameters
    ----------
    path : str or path
        It ends in .wav, .flac or .mp3. Missing folders are made.
    audio : Audio
        What to write. The two arguments may come in either order.
    bits : {16, 24, 32}, optional
        The default is 32-bit float for WAV, and 24 bits for FLAC.

    Warns
    -----
    UserWarning
        If a file was moved aside, or the sound was scaled or resampled to fit the format. Float WAV keeps every sample,
        so stems that are saved one by one still add up.

    See Also
    --------
    separation.audio.save_stems : Several stems at one gain.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> from separation import load
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(f"{folder}/quiet.wav", Audio(np.full((2, 8000), 0.25), 8000))
    ...     load(f"{folder}/quiet.wav").peak
    0.25
    """
    if isinstance(path, Audio):
        path, audio = audio, path
    if not isinstance(audio, Audio) or not isinstance(path, str | os.PathLike):
        raise InputError("save takes a path and an Audio: wrap an array as Audio(samples, rate).")
    format = Path(path).suffix[1:].lower()
    if format not in FORMATS:
        raise InputError(f"“{path}” names no format that can be saved: end it with .wav, .flac or .mp3.")
    audio = with_blank_seal(audio, "sound")
    if check_encoding(format, bits) == 32:
        content, changes = encode(audio), list[str]()
    else:
        files, changes = encode_one_by_one({"sound": audio}, format, bits, subject=f"The samples of “{path}” were")
        _, content = next(files)
    for notice in [*changes, *write_safely(path, content)]:
        warnings.warn(notice, stacklevel=2)


def save_stems(
    stems: Mapping[str, Audio],
    folder: StrPath,
    format: str = "wav",
    *,
    keep: Iterable[StrPath] = (),
    bits: int | None = None,
    alone: bool | None = None,
) -> tuple[dict[str, Path], list[str]]:
    """Write each stem into a folder, all at one gain, so that none clips and they still add up.

    The stems appear together or not at all. A file in the way that Separation Lab did not write goes to the subfolder
    ``moved-aside``. Stems of an earlier run go to ``previous-run``, which keeps only the last such set.

    Parameters
    ----------
    stems : mapping of str to Audio
        Such as `Result.stems`. Each file is named after its stem.
    folder : str or path
        It is made if it is missing.
    format : {"wav", "flac", "mp3"}, default "wav"
    keep : iterable of paths, optional
        Files that must stay where they are, such as the inputs. If one is in the way, nothing is written.
    bits : {16, 24, 32}, optional
        The default is 32-bit float for WAV, and 24 bits for FLAC.
    alone : bool, optional
        Whether all stems of earlier runs leave the folder, or only those that are in the way. The default is True for
        a result's stems, and False for a dict of your own, since several of those may be meant for one folder.

    Returns
    -------
    paths : dict of str to Path
        Each stem's file.
    notices : list of str
        By how many dB the stems were scaled, and where files were moved.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     paths, notices = save_stems({"bass": Audio(np.full(8000, 2.0), 8000)}, folder)
    >>> paths["bass"].name, notices
    ('bass.wav', ['All stems were turned down by 6.0 dB so that none clips.'])
    """
    check_encoding(format, bits)
    if alone is None:
        alone = not isinstance(stems, dict)
    target = StemFolder.at(Path(folder), keep)
    paths = {name: target.path / file for name, file in zip(stems, file_names(stems, format), strict=True)}
    refuse_overwriting(paths.values(), target.inputs)
    with writing_to(target.path), ExitStack() as cleanup:
        target.path.mkdir(parents=True, exist_ok=True)
        # The gain needs every stem's peak before the first is encoded. Parking them renders each only once.
        parked, checksum = cleanup.enter_context(closing(ParkedSounds(target.path))), 0
        for name, stem in stems.items():
            if not isinstance(stem, Audio):
                raise InputError(f"The stem “{name}” is not an Audio: wrap an array as Audio(samples, rate).")
            parked.add(name, replace(stem, name=name))
            checksum = zlib.crc32(stem.samples.data, zlib.crc32(ascii((name, stem.rate)).encode(), checksum))
        kind = f"{STEM} {checksum:08x}" if alone else f"{STEM} {checksum:08x} {GIVEN}"
        files, notices = encode_one_by_one(parked, format, bits, seal=kind)
        drafts = target.draft(files, cleanup)
        moves = target.publish(drafts, kind, alone=alone)
    return paths, [*notices, *moves]
