"""Every method on the recordings that it is made for. The pages quote these figures beside synthetic examples."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean, stdev

import numpy as np

from benchmarks.harness import StemFolder, Table, solos_for
from benchmarks.suites.grouping import held_out_vote
from separation import InputError, separate
from separation.core.method import Method
from separation.core.result import Result
from separation.dashboard.controls.parameters import page_defaults
from separation.dashboard.recording import Recording
from separation.dashboard.results import real_scores
from separation.datasets import find_dataset
from separation.evaluation.scoring import Scorer
from separation.methods.registry import all_methods

ORDER, NEEDS = 0, (".",)
_SECONDS, _MOST_TRACKS, _HIGHEST_RATE = 12, 5, 16_000
_SETS = ("bands", "rated", "chorales", "ensembles", "drum_loops", "rooms", "noisy_speech")
_MUSIC = ("bands", "chorales", "ensembles")
_SETS_OF_PAGE = {"song": ("bands", "rated"), "hpss_nmf": ("bands",), "ica": ("rooms",), "speech": ("noisy_speech",)}
_BASELINE, _ORACLE = "the mixture baseline", "the oracle \\*"


@dataclass(frozen=True)
class Figures:
    """One method's means on one track, in dB.

    Attributes
    ----------
    of_every_source : float
        The SDR over every reference. One that has no stem counts at the baseline.
    sdr, sdr_gain : float or None
        As a page shows them, where a stem that holds several sources is scored against their sum.
    uses_references : bool
    """

    of_every_source: float
    sdr: float | None = None
    sdr_gain: float | None = None
    uses_references: bool = False


def run(data: Path) -> list[Table]:
    folders = {name: data / name for name in _SETS if (data / name).is_dir()} or {data.name: data}
    sets = {}
    for name, folder in folders.items():
        tracks = _read(folder)
        methods = [method for method in all_methods().values() if name not in _SETS or name in _sets_for(method)]
        sets[name] = [_score_track(track, methods, tracks, data) for track in tracks]
    if tuple(sets) == _SETS:
        real_scores.FILE.write_text(json.dumps(_for_the_pages(sets), indent=1) + "\n", encoding="utf-8")

    rows = []
    for label in (_BASELINE, _ORACLE, *(f"`{name}`" for name in all_methods())):
        cells = [_cell(label, tracks) for tracks in sets.values()]
        if any(cells):
            rows.append([label, *cells])
    text = (
        f"Mean SDR over every source, ± its standard deviation over the tracks. Up to {_MOST_TRACKS} tracks of each "
        f"set, evenly spread, for {_SECONDS} s and at {_HIGHEST_RATE // 1000} kHz at most. Each method has the "
        "settings with which its page starts: a stem for each source, and components grouped by `blind`. Examples "
        "come from the set's other tracks, and the score is `score.mid`. The vote of `song` uses weights that were "
        "fitted without the track. Sources that a method does not part share a stem, and one with no stem counts at "
        "the baseline. A dash means that the method is not made for the set, and a count in brackets that it took "
        "only so many of the tracks."
    )
    columns = ["method", *(f"{name} ({len(tracks)})" for name, tracks in sets.items())]
    return [Table("Every method", text, columns, rows)]


def _sets_for(method: Method) -> tuple[str, ...]:
    """Return the sets of recordings that a method is made for."""
    if method.needs:
        return ("chorales",)
    if "drums" in method.suits:
        return ("drum_loops",)
    if "song" in method.suits:
        return ("bands",)
    return _SETS_OF_PAGE.get(method.page, _MUSIC)


def _read(folder: Path) -> list[StemFolder]:
    """Return excerpts of a few tracks from all over a dataset."""
    scorable = [track for track in find_dataset(folder).tracks if track.references]
    tracks = []
    for index in np.linspace(0, len(scorable) - 1, min(len(scorable), _MOST_TRACKS)).round().astype(int):
        sounds = scorable[index].read(duration=_SECONDS)
        rate = min(sounds.mixture.rate, _HIGHEST_RATE)
        sources = {name: source.resample(rate) for name, source in sounds.sources.items()}
        tracks.append(StemFolder(folder / scorable[index].name, sounds.mixture.resample(rate), sources))
    return tracks


def _score_track(
    track: StemFolder, methods: Sequence[Method], tracks: Sequence[StemFolder], data: Path
) -> dict[str, Figures]:
    """Return a track's figures by the label of their row."""
    scorer = Scorer(track.references, track.mixture)
    if not scorer.sources:
        return {}
    baseline = dict(zip(scorer.aligned.references, scorer.baseline.tolist(), strict=False))
    figures = {_BASELINE: Figures(float(scorer.baseline.mean())), _ORACLE: Figures(float(scorer.oracle.mean()))}
    for method in methods:
        try:
            with held_out_vote(track, data):
                scores = scorer.score(_separate(method, track, tracks), ceiling=False)
        except InputError:
            continue
        if scores.mean() is not None:
            every = [baseline[row.source] if row.sdr is None else row.sdr for row in scores if row.source in baseline]
            means = scores.mean("sdr"), scores.mean("sdr_gain")
            figures[f"`{method.name}`"] = Figures(fmean(every), *means, scores.uses_references)
    return figures


def _separate(method: Method, track: StemFolder, tracks: Sequence[StemFolder]) -> Result:
    recording = Recording(
        identity="", sound="", title=track.folder.name, mixture=track.mixture, references=track.references
    )
    return separate(
        track.mixture,
        method.name,
        examples=solos_for(track, tracks) if method.needs == "examples" else None,
        notes=track.folder / "score.mid" if method.needs == "notes" else None,
        **page_defaults(method, recording),
    )


def _cell(label: str, tracks: Sequence[Mapping[str, Figures]]) -> str | None:
    scored = [track[label] for track in tracks if label in track]
    if not scored:
        return None
    values = [figures.of_every_source for figures in scored]
    text = f"{fmean(values):z.1f}"
    if len(values) > 1:
        text += f" ± {stdev(values):.1f}"
    if any(figures.uses_references for figures in scored):
        text += " \\*"
    if len(scored) < len(tracks):
        text += f" ({len(scored)})"
    return text


def _for_the_pages(sets: Mapping[str, Sequence[Mapping[str, Figures]]]) -> dict[str, dict[str, float]]:
    """Return each method's mean SDR and SDR improvement over all the tracks that it was scored on."""
    quoted = {}
    for name, method in all_methods().items():
        pairs = []
        for set_name in _sets_for(method):
            scored = [track[f"`{name}`"] for track in sets[set_name] if f"`{name}`" in track]
            pairs += [(figures.sdr, figures.sdr_gain) for figures in scored if figures.sdr_gain is not None]
        if pairs:
            sdr, sdr_gain = np.mean(np.array(pairs), axis=0).round(2).tolist()
            quoted[name] = {"recordings": len(pairs), "sdr": sdr, "sdr_gain": sdr_gain}
    return quoted
