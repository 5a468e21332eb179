"""A result as files: its factors, and a ZIP of everything."""

import io
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import is_dataclass

import numpy as np

from separation.audio import Audio
from separation.audio.files.encoding import encode, encode_one_by_one
from separation.core.result import Result


def factors_file(result: Result) -> bytes:
    """Return every array of the fit under its own name, with the axes where there is a spectrogram.

    Parameters
    ----------
    result : Result

    Returns
    -------
    bytes
        An NPZ file. The axes are `hertz`, of shape (bins,), and `seconds`, of shape (frames,).

    Examples
    --------
    >>> from separation import separate
    >>> noise = Audio(np.random.default_rng(0).normal(size=8000) / 9, 8000)
    >>> factors = np.load(io.BytesIO(factors_file(separate(noise, "nmf", components=3, iterations=2))))
    >>> factors["W"].shape == (len(factors["hertz"]), 3)
    True
    """
    fit = result.fit
    arrays = {name: value for name, value in vars(fit).items() if isinstance(value, np.ndarray)}
    for name, part in vars(fit).items():
        if is_dataclass(part) and name in ("model", "models"):
            arrays |= {inner: value for inner in dir(part) if isinstance(value := getattr(part, inner), np.ndarray)}
    if masks := getattr(fit, "masks", None):
        arrays["masks"] = np.array(masks)
    if stft := getattr(fit, "stft", None):
        arrays |= {"hertz": stft.frequencies, "seconds": stft.times(stft.frame_count(fit.mixture.frames))}
    np.savez(content := io.BytesIO(), **arrays)  # type: ignore[arg-type]
    return content.getvalue()


def archive(
    result: Result,
    *,
    format: str = "wav",
    bits: int | None = None,
    files: Mapping[str, Audio | bytes] | None = None,
    notices: Iterable[str] = (),
) -> bytes:
    """Return a ZIP of the stems, the factors and the notices.

    Parameters
    ----------
    result : Result
    format : {"wav", "flac", "mp3"}
        The format of the stems. They keep their levels against each other.
    bits : {16, 24, 32}, optional
        The default is 32-bit float for WAV, and 24 bits for FLAC.
    files : mapping of str to Audio or bytes, optional
        More to pack, by path. Sound is written as WAV.
    notices : iterable of str
        More for `notices.txt`, after the result's own.

    Returns
    -------
    bytes

    Examples
    --------
    >>> from separation import separate
    >>> noise = Audio(np.random.default_rng(0).normal(size=8000) / 9, 8000)
    >>> zipfile.ZipFile(io.BytesIO(archive(separate(noise, "hpss")))).namelist()
    ['stems/harmonic.wav', 'stems/percussive.wav', 'factors.npz']
    """
    stem_files, changes = encode_one_by_one(result.stems, format, bits)
    all_notices = [*result.notices, *notices, *changes]
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as zip_file:
        for name, content in stem_files:
            zip_file.writestr(f"stems/{name}", content)
        zip_file.writestr("factors.npz", factors_file(result))
        for name, extra in (files or {}).items():
            zip_file.writestr(name, encode(extra) if isinstance(extra, Audio) else extra)
        if all_notices:
            zip_file.writestr("notices.txt", "\n".join(all_notices) + "\n")
    return buffer.getvalue()
