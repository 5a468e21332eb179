"""The figures of some estimates against a set of references, by either metric."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from separation.evaluation.bss_v4 import median_of_windows, whole_track_sdr
from separation.evaluation.cross_check import measure_with_mir_eval
from separation.evaluation.intelligibility import stoi
from separation.evaluation.listening_measures import correlate_envelopes
from separation.evaluation.measures import LISTENER_MEASURES
from separation.evaluation.projection import Energies, decibels
from separation.evaluation.reference_set import ReferenceSet
from separation.evaluation.scores import Row, Windows

# Float32 samples carry about this many decibels; a perfect estimate scores this, not infinity.
BEST_SCORE = 150.0
_BLOCK = 2**16

Estimates = Mapping[int, Callable[[], np.ndarray]]  # by the source's place; each is made when it is needed


def whole_signal_rows(
    references: ReferenceSet, estimates: Estimates, measured: Mapping[int, Energies], *, engine: str, oracle: bool
) -> dict[int, Row]:
    """bss_eval over the whole signal. `measured` holds each estimate's energies against every source."""
    figures = {n: [getattr(measured[n], each)[n] for each in ("sdr", "sir", "sar", "si_sdr")] for n in estimates}
    if engine == "mir_eval":
        checked = _cross_check(references, estimates)
        for n in estimates:
            figures[n][:3] = checked.sdr[0, n], checked.sir[0, n], checked.sar[0, n]
    rows, alone = {}, references.is_the_mixture
    ideal = dict(zip(figures, references.oracle(list(figures)), strict=True)) if oracle and not alone else {}
    for n, (sdr, sir, sar, si_sdr) in figures.items():
        row = Row("", sdr=_reported(sdr), sar=_reported(sar), si_sdr=_reported(si_sdr))
        if not alone:
            row = replace(row, sir=_reported(sir))
            row = _with_bounds(row, references.of_mixture.sdr[n], references.of_mixture.si_sdr[n], ideal.get(n, np.nan))
        rows[n] = row
    return rows


def framewise_rows(
    references: ReferenceSet, estimates: Mapping[int, np.ndarray], *, start: float, oracle: bool
) -> dict[int, Row]:
    """BSS Eval v4 in windows of 1 s, and the medians that museval reports."""
    count, rate = len(references.sources), references.rate
    measured = references.images.measure([estimates.get(n) for n in range(count)], window=rate, hop=rate)
    if count == 1:
        measured = measured._replace(sir=np.full_like(measured.sir, np.nan))
    rows = {}
    for n, estimate in estimates.items():
        sdr, isr, sir, sar = (_reported(median_of_windows(each[n])) for each in measured)
        sdrs, isrs, sirs, sars = (tuple(map(_reported, each[n])) for each in measured)
        source = references.sources[n]
        row = Row("", sdr=sdr, isr=isr, sir=sir, sar=sar, windows=Windows(1.0, sdrs, isrs, sirs, sars, start))
        whole = _reported(whole_track_sdr(source, estimate)) if estimate.any() else None
        rows[n] = replace(row, si_sdr=_reported(scale_invariant_sdr(source, estimate)), whole_sdr=whole)
        if not references.is_the_mixture:
            ideal = references.framewise_oracle[n] if oracle else np.nan
            untouched = scale_invariant_sdr(source, references.lacks[n].remove(references.mixture, rate))
            rows[n] = _with_bounds(rows[n], references.framewise_baseline[n], untouched, ideal)
    return rows


def optional_figures(
    references: ReferenceSet, place: int, estimate: np.ndarray, measures: Sequence[str]
) -> dict[str, Any]:
    """Return the figures of some of `OPTIONAL_MEASURES`, for an estimate of the source at `place`."""
    source, rate, figures = references.sources[place], references.rate, {}
    if not estimate.any():
        return {}
    if "stoi" in measures:
        figures["stoi"] = stoi(source, estimate, rate)
    if set(measures) & set(LISTENER_MEASURES):
        mixture = references.lacks[place].remove(references.mixture, rate)
        [correlations] = correlate_envelopes([source], [estimate], mixture, rate)
        figures |= {"quality": correlations.quality, "similarity": correlations.similarity}
    return {name: _reported(figures[name]) for name in measures}


def scale_invariant_sdr(source: np.ndarray, estimate: np.ndarray) -> float:
    """SI-SDR in dB (Le Roux, Wisdom, Erdogan and Hershey, ICASSP 2019), with one gain for each channel."""
    own, cross, total = np.zeros((3, len(source)))
    for first in range(0, source.shape[1], _BLOCK):
        true, guess = (each[:, first : first + _BLOCK].astype(np.float64) for each in (source, estimate))
        own, cross, total = own + np.vecdot(true, true), cross + np.vecdot(true, guess), total + np.vecdot(guess, guess)
    target = np.divide(cross**2, own, out=np.zeros_like(own), where=own > 0).sum()
    return float(decibels(target, np.maximum(total.sum() - target, 0)))


def _with_bounds(row: Row, mixture_sdr: float, mixture_si_sdr: float, oracle: float) -> Row:
    return replace(
        row,
        sdr_gain=_improvement(row.sdr, _reported(mixture_sdr)),
        si_sdr_gain=_improvement(row.si_sdr, _reported(mixture_si_sdr)),
        mixture_sdr=_reported(mixture_sdr),
        ideal_sdr=_reported(oracle),
    )


def _improvement(figure: float | None, baseline: float | None) -> float | None:
    return None if figure is None or baseline is None else figure - baseline


def _cross_check(references: ReferenceSet, estimates: Estimates) -> Energies:
    sounds = references.sounds
    guesses = [estimates[n]() if n in estimates else np.zeros_like(each) for n, each in enumerate(sounds)]
    channels = (
        measure_with_mir_eval([each[channel] for each in sounds], [each[channel] for each in guesses])
        for channel in range(len(references.mixture))
    )
    return reduce(add, channels)


def _reported(value: float) -> float | None:
    return None if np.isnan(value) else float(np.clip(value, -BEST_SCORE, BEST_SCORE))
