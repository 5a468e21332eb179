"""Lesson 13: stereo position, and more sources than channels."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from separation.dashboard.learn.demos.base import (
    FIGURE_HEIGHT,
    Clip,
    Demo,
    Observation,
    choice,
    clip_of,
    least_improvement,
    methods_by_title,
)
from separation.dashboard.visit.recording import Recording
from separation.display.figures.directions import panorama
from separation.display.figures.scatters import scatter
from separation.display.palette import source_colours
from separation.examples.mixing import mix_by_matrix
from separation.methods.mnmf import MnmfFit

# The pans of the drums, the bass, the guitar and the flute, from -1 (left) to 1 (right).
_PLACES = {
    "two on each side": (-0.6, 0.6, 0.6, -0.6),
    "three in the centre": (0.0, 0.0, 0.0, 0.6),
    "a place for each": (0.2, -0.2, -0.6, 0.6),
}
_PARAMETERS: dict[str, dict[str, Any]] = {"ica": {}, "mnmf": {"sources": 4, "iterations": 20, "frame_ms": 64.0}}
_METHODS = methods_by_title(*_PARAMETERS)
_SECONDS, _RATE = 4.0, 16_000


@cache
def _panned(places: str) -> Clip:
    """Return the four instruments, mixed at these places by the constant-power law."""
    parts = clip_of("panned", _SECONDS).recording.references
    angles = (np.array(_PLACES[places]) + 1) * np.pi / 4
    dry = {name: part.mono().resample(_RATE) for name, part in parts.items()}
    example = mix_by_matrix(dry, [np.cos(angles), np.sin(angles)])
    return Clip(replace(Recording.of(example, f"lesson: {places}"), title=places.capitalize(), shared=True))


def position(*, places: str, method: str, own: Clip | None = None) -> Observation:
    """Separate four panned instruments with FastICA or with multichannel NMF."""
    band, name = own or _panned(places), _METHODS[method]
    settings = band.settings(name, **_PARAMETERS[name])
    result, scores = band.once(("position", name), lambda: band.run(settings))
    stems, fit = dict(result.stems), result.fit
    colours = source_colours(stems)
    if isinstance(fit, MnmfFit):
        figure = panorama(fit.panorama, fit.pans, list(stems), [colours[stem] for stem in stems])
        figures = {"The energy from left to right, by the source that it went to": figure}
    else:
        figure = scatter(band.recording.mixture.samples[:2], "Left", "Right", height=FIGURE_HEIGHT)
        figures = {"Left against right. ICA can undo two rays, and no more.": figure}
    sounds = {"Estimates": stems, "References": band.recording.references}
    readings = least_improvement(scores)
    return Observation(
        readings=readings,
        solved=any(reading.value >= 10 for reading in readings),
        figures=figures,
        sounds={title: tracks for title, tracks in sounds.items() if tracks},
        recording=band.recording,
        settings=settings,
        colours=colours,
    )


POSITION = Demo(
    (
        choice(
            "places",
            "Where they stand",
            "How the four instruments are panned. Your recording stays as it is.",
            *_PLACES,
        ),
        choice("method", "Method", "FastICA, or multichannel NMF with four sources.", *_METHODS),
    ),
    position,
    own_seconds=6,
    runs_ahead=True,
)
