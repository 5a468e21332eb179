"""Two recordings on which no method was trained or tuned, each beside the nearest classical library."""

import os
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.harness import Table
from benchmarks.room_peers import peer_stems
from separation import Audio, score, separate
from separation.examples import Example
from separation.examples.real import load_multitrack
from separation.methods.registry import find_method

ORDER, NEEDS = -1, ("downloads",)
# librosa's masks have a margin, and it gets the best of these on each stem. Its manual's example for vocals uses 10.
_MARGINS = (1, 2, 5, 10)


def _improvement(stems: dict[str, Audio], example: Example, source: str | None = None) -> float:
    """Return the SDR improvement of one source, or the mean over all."""
    scores = score(stems, example.references, mixture=example.mixture, ceiling=False)
    return float((scores[source].sdr_gain if source else scores.mean("sdr_gain")) or 0)


def _librosa_stems(mixture: Audio, margin: float) -> dict[str, Audio]:
    """Return the vocals by librosa's nearest-neighbour filter, and the drums by its median filters."""
    import librosa

    X = librosa.stft(mixture.samples)
    V = np.abs(X).mean(axis=0)
    two_seconds = int(librosa.time_to_frames(2, sr=mixture.rate))
    repeating = np.minimum(V, librosa.decompose.nn_filter(V, aggregate=np.median, metric="cosine", width=two_seconds))
    masks = {
        "vocals": librosa.util.softmask(V - repeating, margin * repeating, power=2),
        "drums": librosa.decompose.hpss(V, margin=margin, mask=True)[1],
    }
    return {name: Audio(librosa.istft(X * mask, length=mixture.frames), mixture.rate) for name, mask in masks.items()}


def run(data: Path) -> list[Table]:
    with patch.dict(os.environ, SEPARATION_DATA_DIR=str(data / "downloads")):
        song, talkers = load_multitrack("falcon69"), load_multitrack("talkers")
    ours = dict(separate(song.mixture, "song").stems)
    tries = [_librosa_stems(song.mixture, margin) for margin in _MARGINS]
    rows: list[list[str | float]] = []
    for source, peer in (("vocals", "librosa's `nn_filter`"), ("drums", "librosa's `hpss`")):
        theirs = max(_improvement({source: stems[source]}, song, source) for stems in tries)
        rows.append([f"the {source} of “Falcon 69”", "`song`", _improvement(ours, song, source), peer, theirs])

    defaults = find_method("mnmf").resolve({"hop": "1/2"})
    settings = {name: defaults[name] for name in ("components", "iterations", "frame_ms", "hop")}
    unmixed = dict(separate(talkers.mixture, "mnmf", sources=2, **settings).stems)
    by_peer = peer_stems(talkers.mixture, "mnmf", sources=2, seed=0, **settings)
    figures = _improvement(unmixed, talkers), _improvement(by_peer, talkers)
    rows.append(["two talkers in a room", "`mnmf`", figures[0], "pyroomacoustics' FastMNMF2", figures[1]])
    text = (
        "SDR improvement in dB on two of the [real examples](examples.md#real-examples-with-true-sources). No weight "
        "or setting of these methods was chosen on them. Ours run once at their defaults. librosa has the best of "
        f"{len(_MARGINS)} margins, and pyroomacoustics has our settings. Each row is a single short recording."
    )
    return [Table("Recordings that nothing was tuned on", text, ["", "method", "ours", "peer", "the peer's"], rows)]
