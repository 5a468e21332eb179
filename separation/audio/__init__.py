"""Recordings in memory, in files and as spectrograms."""

from separation._moved import keep_module
from separation.audio.files.read import load
from separation.audio.files.write import save, save_stems
from separation.audio.microphones import join_microphones
from separation.audio.signal import Audio
from separation.audio.stem_and_rest import two_stems

__all__ = ["Audio", "join_microphones", "load", "save", "save_stems", "two_stems"]

keep_module(
    "separation.audio.write",
    {
        "separation.audio.files.write": ("save", "save_stems"),
        "separation.audio.files.encoding": ("FORMATS", "common_gain", "encode", "gain_notices"),
        "separation.audio.files.atomic": ("write_atomically",),
    },
)
