"""How well the measures agree with listeners' ratings of separated singing voices."""

import csv
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import curve_fit
from scipy.special import expit

from benchmarks.harness import Table, read_track
from separation import Audio, load, score
from separation.evaluation.listening_measures import BANDS, EXPONENT, WINDOW_MS, correlate_envelopes

ORDER, NEEDS = 2.65, ("rated", "rated_estimates")
# These are the windows, band counts and exponents among which each fold of the strictest row chooses.
_ANALYSES = list(itertools.product((23.0, WINDOW_MS, 93.0), (16, BANDS, 40), (0.1, EXPONENT, 0.25)))


@dataclass(frozen=True)
class Rated:
    """One system's vocals for one song, with its line of ratings.csv."""

    vocals: Audio
    references: dict[str, Audio]
    line: dict[str, str]


def read_rated(data: Path) -> list[Rated]:
    """Return every rated estimate, with its song's references."""
    lines = list(csv.DictReader((data / "rated_estimates/ratings.csv").read_text().splitlines()))
    songs = {song: read_track(data / "rated" / song).references for song in {line["song"] for line in lines}}
    return [
        Rated(load(data / "rated_estimates" / line["system"] / line["song"] / "vocals.flac"), songs[line["song"]], line)
        for line in lines
    ]


def fisher_values(rated: Sequence[Rated], window_ms: float, bands: int, exponent: float) -> np.ndarray:
    """Return the Fisher transform of each estimate's correlation with its stand-in."""
    correlations = []
    for item in rated:
        sources = [item.references[name].samples for name in ("vocals", "accompaniment")]
        by_place = correlate_envelopes(
            sources, {0: item.vocals.samples}, item.vocals.rate, window_ms=window_ms, bands=bands, exponent=exponent
        )
        correlations.append(by_place[0].with_stand_in)
    return np.arctanh(correlations)


def fit_curve(fisher: np.ndarray, ratings: np.ndarray) -> np.ndarray:
    """Return the intercept and the slope of the logistic curve from `fisher` to `ratings`, each of shape (items,)."""
    return curve_fit(_curve, fisher, ratings, (0, 1))[0]


def _curve(fisher: np.ndarray, intercept: float, slope: float) -> np.ndarray:
    return 100 * expit(intercept + slope * fisher)


def with_songs_left_out(candidates: Sequence[np.ndarray], ratings: np.ndarray, songs: np.ndarray) -> np.ndarray:
    """Predict each song's ratings, with the candidate chosen and the curve fitted on the other songs alone."""
    predicted = np.zeros(len(ratings))
    for song in set(songs):
        others = songs != song
        best = candidates[int(np.argmax([_pearson(fisher[others], ratings[others]) for fisher in candidates]))]
        predicted[~others] = _curve(best[~others], *fit_curve(best[others], ratings[others]))
    return predicted


def _pearson(first: Sequence[float] | np.ndarray, second: np.ndarray) -> float:
    return float(np.corrcoef(first, second)[0, 1])


def run(data: Path) -> list[Table]:
    rated = read_rated(data)
    songs = np.array([item.line["song"] for item in rated])
    quality, cleanness, published = (
        np.array([float(item.line[name]) for item in rated])
        for name in ("sound_quality", "freedom_from_interference", "published_aps")
    )
    rows = [
        score({"vocals": item.vocals}, item.references, ceiling=False, measures=["quality", "similarity"])["vocals"]
        for item in rated
    ]
    fisher = {analysis: fisher_values(rated, *analysis) for analysis in _ANALYSES}
    ours = fisher[WINDOW_MS, BANDS, EXPONENT]
    predictors = {
        "`quality`, as shipped": [row.quality for row in rows],
        "`quality`, each song left out of the curve's fit": with_songs_left_out([ours], quality, songs),
        "`quality`, each song also left out of the choice of analysis": with_songs_left_out(
            list(fisher.values()), quality, songs
        ),
        "`similarity`": [row.similarity for row in rows],
        "PEASS's APS, as published": published,
        **{
            name: [getattr(row, name.lower().replace("-", "_")) for row in rows]
            for name in ("SAR", "SIR", "SDR", "SI-SDR")
        },
    }
    table = [
        [name, *(_pearson(values, ratings) for ratings in (quality, cleanness, quality + cleanness))]
        for name, values in predictors.items()
    ]
    across = [_pearson(values, quality) for values in fisher.values()]
    text = (
        f"Pearson's r with the median ratings of 24 listeners, over {len(rated)} separated vocals of {len(set(songs))} "
        "songs (Ward, Wierstorf, Mason, Grais and Plumbley, ICASSP 2018). The choice of analysis is among "
        f"{len(_ANALYSES)} windows, band counts and exponents, whose own r with the sound quality runs from "
        f"{min(across):.2f} to {max(across):.2f}. The form of the measure was worked out on this study, so r will be "
        "lower on another. The study did not ask for overall likeness, which `similarity` is meant for."
    )
    columns = ["predictor", "sound quality", "freedom from interference", "the two ratings' mean"]
    return [Table("Agreement with listeners", text, columns, table)]
