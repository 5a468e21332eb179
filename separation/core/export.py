"""A result as files: its factors, and a ZIP of everything."""

import io
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import is_dataclass
from typing import Any

import numpy as np

from separation.audio import Audio
from separation.audio.files.encoding import encode, encode_one_by_one
from separation.audio.files.seal import STEM
from separation.core.result import Result


def factors_file(result: Result) -> bytes:
    """Return an NPZ file with every array of the fit under its own name, and a spectrogram's `hertz` and `seconds`."""
    fit = result.fit
    arrays = _arrays_of(fit, vars(fit))
    for name in ("model", "models"):
        model = getattr(fit, name, None)
        if is_dataclass(model):
            arrays |= _arrays_of(model, dir(model))
    masks, stft = getattr(fit, "masks", None), getattr(fit, "stft", None)
    if masks:
        arrays["masks"] = np.array(masks)
    if stft:
        arrays |= {"hertz": stft.frequencies, "seconds": stft.times(stft.frame_count(fit.mixture.frames))}
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def _arrays_of(holder: object, names: Iterable[str]) -> dict[str, Any]:
    """Return those of an object's attributes that are arrays."""
    attributes = {name: getattr(holder, name) for name in names}
    return {name: value for name, value in attributes.items() if isinstance(value, np.ndarray)}


def archive(
    result: Result,
    *,
    format: str = "wav",
    bits: int | None = None,
    files: Mapping[str, Audio | bytes] | None = None,
    notices: Iterable[str] = (),
) -> bytes:
    """Return a ZIP of the stems, the factors, further `files` by their paths, and the result's and further `notices`.

    `format` and `bits` are those of the stems. Sound among `files` is written as WAV.
    """
    stem_files, changes = encode_one_by_one(result.stems, format, bits, seal=STEM)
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
