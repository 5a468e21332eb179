"""The functions of museval 0.4, with its arguments, defaults, results and errors. They do not import musdb."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import ArrayLike

from separation.compat.museval import metrics
from separation.compat.museval.aggregate import EvalStore, MethodStore, PathLike, TrackStore, json2df
from separation.errors import InputError

__all__ = [
    "EvalStore",
    "MethodStore",
    "TrackStore",
    "eval_dir",
    "eval_mus_dir",
    "eval_mus_track",
    "evaluate",
    "json2df",
    "metrics",
    "pad_or_truncate",
]

_PAIR = ("vocals", "accompaniment")


def evaluate(
    references: ArrayLike,
    estimates: ArrayLike,
    win: float = 44100,
    hop: float = 44100,
    mode: str = "v4",
    padding: bool = True,
) -> tuple[np.ndarray, ...]:
    """Score each estimate against the reference in the same place, window by window.

    Parameters
    ----------
    references, estimates : array_like of shape (sources, samples, channels)
    win, hop : int
        The windows' length and spacing, in samples.
    mode : {"v4", "v3"}
        Version 4 fits the distortion filters once, and version 3 in each window.
    padding : bool
        Whether the estimates are cut, or padded with zeros, to the references' length.

    Returns
    -------
    SDR, ISR, SIR, SAR : ndarray of shape (sources, windows)
        In dB. They are NaN in a window in which any reference or estimate is silent.

    Examples
    --------
    >>> sources = np.random.default_rng(0).standard_normal((2, 16000, 1))
    >>> evaluate(sources, sources + 0.1 * sources[::-1], win=8000, hop=8000)[0].round()
    array([[20., 20.],
           [20., 20.]])
    """
    references, estimates = np.asarray(references), np.asarray(estimates)
    if padding:
        references, estimates = pad_or_truncate(references, estimates)
    return metrics.bss_eval(references, estimates, win, hop, framewise_filters=mode == "v3")[:4]


def pad_or_truncate(audio_reference: np.ndarray, audio_estimates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the references, and the estimates cut or padded with zeros to the references' length."""
    missing = audio_reference.shape[1] - audio_estimates.shape[1]
    if missing > 0:
        return audio_reference, np.pad(audio_estimates, [(0, 0), (0, missing), (0, 0)])
    return audio_reference, audio_estimates[:, : audio_reference.shape[1]]


def eval_mus_track(
    track: Any,
    user_estimates: Mapping[str, ArrayLike],
    output_dir: PathLike | None = None,
    mode: str = "v4",
    win: float = 1.0,
    hop: float = 1.0,
) -> TrackStore:
    """Score the estimates of a MUSDB18 track.

    If both "vocals" and "accompaniment" are given, they are scored as a pair of their own. The other targets are scored
    together, with the vocals among them.

    Parameters
    ----------
    track : musdb.MultiTrack
        Any object will do that has `name`, `rate`, `subset`, and `targets` that each have `audio`.
    user_estimates : mapping of str to array_like of shape (samples, channels)
        A name that is not one of the track's targets is passed over.
    output_dir : path, optional
        Where to write `SUBSET/NAME.json`.
    mode : {"v4", "v3"}
    win, hop : float
        In seconds.

    Returns
    -------
    TrackStore

    Examples
    --------
    >>> from types import SimpleNamespace
    >>> voice, band = np.random.default_rng(0).standard_normal((2, 8000, 1))
    >>> targets = {"vocals": SimpleNamespace(audio=voice), "accompaniment": SimpleNamespace(audio=band)}
    >>> track = SimpleNamespace(name="Song", rate=8000, targets=targets)
    >>> store = eval_mus_track(track, {"vocals": voice + band / 10, "accompaniment": band + voice / 10})
    >>> round(store.scores["targets"][0]["frames"][0]["metrics"]["SDR"])
    20
    """
    store = TrackStore(track.name, win, hop)
    names = [name for name in track.targets if name in user_estimates]
    has_pair = set(_PAIR) <= set(names)

    def figures_of(targets: Iterable[str]) -> dict[str, dict[str, list[float]]]:
        references = {name: track.targets[name].audio for name in targets}
        estimates = [user_estimates[name] for name in references]
        return _by_target(references, estimates, int(win * track.rate), int(hop * track.rate), mode)

    if has_pair:
        names.remove("accompaniment")
    elif len(names) < 2:
        warnings.warn("BSS Eval needs at least two estimates, so the track has no scores.", stacklevel=2)
    figures = figures_of(names) if len(names) > 1 else {}
    if has_pair:
        figures.pop("vocals", None)
        figures |= figures_of(_PAIR)
    for name, values in figures.items():
        store.add_target(name, values)
    if output_dir:
        # museval passes over a file that it cannot write, so that a long run goes on. We also say so.
        try:
            store.save(Path(output_dir, track.subset, f"{track.name}.json"))
        except (OSError, InputError) as error:
            warnings.warn(f"The scores of “{track.name}” could not be saved: {error}", stacklevel=2)
    return store


def eval_mus_dir(
    dataset: Iterable[Any], estimates_dir: PathLike, output_dir: PathLike | None = None, ext: str = "wav"
) -> None:
    """Run `eval_mus_track` on each track of a dataset that has estimates in `estimates_dir/SUBSET/NAME/TARGET.ext`."""
    for track in dataset:
        files = sorted(Path(estimates_dir, track.subset, track.name).glob(f"*.{ext}"))
        if files:
            eval_mus_track(track, {file.stem: soundfile.read(file, always_2d=True)[0] for file in files}, output_dir)


def eval_dir(
    reference_dir: PathLike,
    estimates_dir: PathLike,
    output_dir: PathLike | None = None,
    mode: str = "v4",
    win: float = 1.0,
    hop: float = 1.0,
) -> TrackStore:
    """Score the WAV files of one folder against those of another, paired in the order of their names.

    `win` and `hop` are in seconds. As in museval, a target is named after its estimate's file, and nothing is written
    to `output_dir`.
    """
    true, guessed = (
        {file.name: soundfile.read(file, always_2d=True) for file in sorted(Path(folder).glob("*.wav"))}
        for folder in (reference_dir, estimates_dir)
    )
    if not true:
        raise ValueError(f"There are no wav files in the reference_dir “{reference_dir}”.")
    rate, *other_rates = {rate for _, rate in (*true.values(), *guessed.values())}
    if other_rates:
        raise AssertionError("The files differ in their sample rates.")
    if len(true) != len(guessed):
        raise ValueError(f"The numbers of files should match, but are {len(true)} and {len(guessed)}.")
    references = {name: samples for name, (samples, _) in zip(guessed, true.values(), strict=True)}
    estimates = [samples for samples, _ in guessed.values()]
    store = TrackStore(Path(reference_dir).name, win, hop)
    for name, values in _by_target(references, estimates, int(win * rate), int(hop * rate), mode).items():
        store.add_target(name, values)
    return store


def _by_target(
    references: Mapping[str, Any], estimates: list[Any], win: int, hop: int, mode: str
) -> dict[str, dict[str, list[float]]]:
    by_source = np.swapaxes(evaluate(list(references.values()), estimates, win, hop, mode), 0, 1).tolist()
    return {
        name: dict(zip(("SDR", "ISR", "SIR", "SAR"), figures, strict=True))
        for name, figures in zip(references, by_source, strict=True)
    }
