"""pyroomacoustics' AuxIVA, ILRMA and FastMNMF2 from waveform to waveform, with our names for their settings."""

from typing import Any

import numpy as np

from separation import Audio
from separation.audio.stft import Stft
from separation.core.parameters import OVERLAPS


def peer_stems(mixture: Audio, method: str, *, sources: int, seed: int, **settings: Any) -> dict[str, Audio]:
    """Return each source at every microphone, as pyroomacoustics finds it with our STFT and all microphones."""
    from pyroomacoustics import bss

    np.random.seed(seed)  # noqa: NPY002 (pyroomacoustics draws from the global generator)
    stft = Stft.lasting(settings["frame_ms"], mixture.rate, overlap=OVERLAPS[settings["hop"]])
    centred = mixture.samples - mixture.samples.mean(axis=1, keepdims=True)  # ours keeps a DC offset out too
    X = stft.forward(centred).T.astype(np.complex128)  # (frames, bins, microphones)
    shared = {"n_src": sources, "n_iter": settings["iterations"]}
    if method == "mnmf":
        images = bss.fastmnmf2(X, n_components=settings["components"], mic_index="all", **shared).transpose(3, 0, 2, 1)
    else:
        if method == "auxiva":
            Y = bss.auxiva(X, model=settings["prior"], proj_back=False, **shared)
        else:
            Y = bss.ilrma(_reduced(X, sources), n_components=settings["components"], proj_back=False, **shared)
        back = np.einsum("tfm,tfn->nmf", X, Y.conj()) / np.square(np.abs(Y)).sum(axis=0).T[:, None]
        images = back[..., None] * Y.T[:, None]
    return {str(n): Audio(stft.inverse(image, mixture.frames), mixture.rate) for n, image in enumerate(images)}


def _reduced(X: np.ndarray, sources: int) -> np.ndarray:
    """Return the strongest directions of each frequency, as ours uses, since their ILRMA takes no spare microphone."""
    if X.shape[2] == sources:
        return X
    axes = np.linalg.eigh(np.einsum("tfi,tfj->fij", X, X.conj()))[1][:, :, -sources:]
    return np.einsum("tfm,fmn->tfn", X, axes.conj())
