"""The figures of some estimates against a set of references, by either metric and by the optional measures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from separation.evaluation.bss_v4 import median_of_windows
from separation.evaluation.intelligibility import stoi
from separation.evaluation.listening_measures import correlate_envelopes
from separation.evaluation.measures import LISTENER_MEASURES
from separation.evaluation.projection import Energies
from separation.evaluation.reference_set import ReferenceSet
from separation.evaluation.scores import Row, Windows
from separation.evaluation.unfiltered import products_of
from separation.models._kernels.cores import on_all_cores

# Samples in float32 carry about this many decibels. A perfect estimate scores this, rather than infinity.
BEST_SCORE = 150.0


def whole_signal_rows(references: ReferenceSet, measured: Mapping[int, Energies], *, oracle: bool) -> dict[int, Row]:
    """Return rows of bss_eval over the whole signal, from each estimate's energies against the source at its key."""
    alone = references.is_the_mixture
    ideal = dict(zip(measured, references.oracle(list(measured)), strict=True)) if oracle and not alone else {}
    rows = {}
    for place, energies in measured.items():
        sdr, sir, sar, si_sdr = map(_reported, (energies.sdr, energies.sir, energies.sar, energies.si_sdr))
        rows[place] = Row("", sdr=sdr, sir=None if alone else sir, sar=sar, si_sdr=si_sdr)
        if not alone:
            mixed = references.of_mixture[place]
            rows[place] = _with_baselines(rows[place], mixed.sdr, mixed.si_sdr, ideal.get(place, np.nan))
    return rows


def framewise_rows(
    references: ReferenceSet, estimates: Mapping[int, np.ndarray], *, start: float, oracle: bool
) -> dict[int, Row]:
    """Return rows of BSS Eval v4 in windows of 1 s, with the medians that museval reports."""
    sources = references.sources
    measured = references.images.measure([estimates.get(place) for place in range(len(sources))], references.windows)
    if len(sources) == 1:
        measured = measured._replace(sir=np.full_like(measured.sir, np.nan))
    unfiltered = on_all_cores(lambda place: products_of(sources[place], estimates[place]), list(estimates))
    rows = {}
    for place, products in zip(estimates, unfiltered, strict=True):
        sdr, isr, sir, sar = (_reported(median_of_windows(measure[place])) for measure in measured)
        sdrs, isrs, sirs, sars = (tuple(map(_reported, measure[place])) for measure in measured)
        rows[place] = Row(
            "",
            sdr=sdr,
            isr=isr,
            sir=sir,
            sar=sar,
            si_sdr=_reported(products.si_sdr),
            whole_sdr=_reported(products.whole_track_sdr) if products.estimate.any() else None,
            windows=Windows(1.0, sdrs, isrs, sirs, sars, start),
        )
        if not references.is_the_mixture:
            mixed = references.mixture_products[place]
            ideal = references.framewise_oracle[place] if oracle else np.nan
            rows[place] = _with_baselines(rows[place], references.median_sdr(mixed.window_sdrs), mixed.si_sdr, ideal)
    return rows


def optional_figures(
    references: ReferenceSet, estimates: Mapping[int, np.ndarray], measures: Sequence[str]
) -> dict[int, dict[str, Any]]:
    """Return the figures of some of `OPTIONAL_MEASURES`, for each sounding estimate of the source at its key."""
    rate = references.rate
    estimates = {place: estimate for place, estimate in estimates.items() if estimate.any()}
    figures: dict[int, dict[str, float]] = {place: {} for place in estimates}
    if "stoi" in measures:
        for place, estimate in estimates.items():
            figures[place]["stoi"] = stoi(references.sources[place], estimate, rate)
    if set(measures) & set(LISTENER_MEASURES):
        for lack in {references.lacks[place] for place in estimates}:
            sounds = [lack.remove(sound, rate) for sound in references.sounds]
            alike = {place: estimate for place, estimate in estimates.items() if references.lacks[place] == lack}
            for place, correlations in correlate_envelopes(sounds, alike, rate).items():
                figures[place] |= {"quality": correlations.quality, "similarity": correlations.similarity}
    return {place: {name: _reported(own[name]) for name in measures} for place, own in figures.items()}


def _with_baselines(row: Row, mixture_sdr: Any, mixture_si_sdr: Any, oracle: float) -> Row:
    return replace(
        row,
        sdr_gain=_improvement(row.sdr, _reported(mixture_sdr)),
        si_sdr_gain=_improvement(row.si_sdr, _reported(mixture_si_sdr)),
        mixture_sdr=_reported(mixture_sdr),
        ideal_sdr=_reported(oracle),
    )


def _improvement(figure: float | None, baseline: float | None) -> float | None:
    return None if figure is None or baseline is None else figure - baseline


def _reported(value: float | np.ndarray) -> float | None:
    return None if np.isnan(value) else float(np.clip(value, -BEST_SCORE, BEST_SCORE))
