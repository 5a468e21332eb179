"""Lessons 5, 6, 7 and 9: one channel, and the NMF family."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from separation.audio import Audio
from separation.core.fits import FactorFit
from separation.core.grouping.descriptors import sounding_components
from separation.core.marks import Mark
from separation.core.parameters import Parameter, Value
from separation.dashboard.learn.demos.base import (
    FIGURE_HEIGHT,
    Clip,
    Demo,
    Observation,
    Reading,
    choice,
    clip_of,
    fit_as,
    least_improvement,
    methods_by_title,
    stacked,
)
from separation.dashboard.widgets.glossary import define
from separation.display.figures.factorisation import factorisation
from separation.display.figures.pictures import picture
from separation.display.palette import source_colours
from separation.examples import load_notes, load_solos
from separation.methods.settings import Settings
from separation.models.nmf_initialisation import INITIALISATIONS

_BETAS = {"Kullback-Leibler": 1.0, "Euclidean": 2.0, "Itakura-Saito": 0.0}
# Drum strokes are short, so lesson 5 uses half the usual window length.
_DRUM_WINDOW_MS = 46.0

_NOTES, _GLIDES, _UNISON = "notes: sparse", "glides: convolutive", "unison: complex"
# For each sound of lesson 6: its example, its length in seconds, its variant, and the parameters of both models.
_SOUNDS: dict[str, tuple[str, float, str, dict[str, Any]]] = {
    _NOTES: ("duet", 6.0, "sparse-nmf", {"components": 24, "group": "references"}),
    _GLIDES: ("glides", 6.0, "convolutive-nmf", {"components": 2, "group": "none"}),
    _UNISON: ("unison", 8.0, "complex-nmf", {"components": 8, "group": "references"}),
}
_DRUM_METHODS = methods_by_title("hpss", "hpss-nmf")
_GUIDES = ("nothing", "three marks", "solo examples", "examples and a network", "the score")
_MARKS = (Mark("bassoon", 0, 6, 0, 220), Mark("clarinet", 0, 6, 250, 420), Mark("violin", 0, 6, 2500, 11_025))


def _divergence_of_one_template(loop: Clip, beta: float) -> float:
    """Return the divergence that a single component reaches. It is the yardstick for lesson 5's reading."""
    settings = loop.settings("nmf", components=1, iterations=30, beta=beta, group="none", frame_ms=_DRUM_WINDOW_MS)
    return float(fit_as(settings.separate(loop.recording.mixture), FactorFit).loss[-1])


def steps(*, iterations: int, components: int, divergence: str, init: str, own: Clip | None = None) -> Observation:
    """Show V beside W, H and their product after some iterations."""
    loop, beta = own or clip_of("drums", 2.5), _BETAS[divergence]
    settings = loop.settings(
        "nmf",
        iterations=iterations,
        components=components,
        beta=beta,
        init=init,
        group="none",
        frame_ms=_DRUM_WINDOW_MS,
    )
    result, scores = loop.run(settings)
    fit = fit_as(result, FactorFit)
    yardstick = loop.once(("one template", beta), lambda: _divergence_of_one_template(loop, beta))
    help = "The chosen divergence between V and WH. The best fit with a single component has 100%."
    least = least_improvement(scores)
    colours = source_colours(list(result.stems))
    V = picture(fit.stft.magnitude(fit.mixture.samples), fit.stft)
    figure = factorisation(fit.W, fit.H, fit.stft, V=V, groups=result.groups, colours=colours, height=FIGURE_HEIGHT)
    # The player names the components in their colours, and on a phone a legend would cover H. In so low a figure
    # the numbers under the bars (the fourth x-axis) would run into the titles below them.
    figure.update_layout(showlegend=False, xaxis4_showticklabels=False)
    return Observation(
        readings=[Reading("Divergence", 100 * float(fit.loss[-1]) / yardstick, "%", help), *least],
        solved=any(reading.value >= 10 for reading in least),
        figures={"": figure},
        sounds={"Components": dict(result.stems)},
        recording=loop.recording,
        settings=settings,
        colours=colours,
    )


def variants(*, sound: str, sparsity: float, variant: bool) -> Observation:
    """Separate each sound with plain NMF or with the variant that is made for it."""
    example, seconds, method, parameters = _SOUNDS[sound]
    clip = clip_of(example, seconds)
    if sound == _NOTES:
        settings = clip.settings(method, **parameters, sparsity_h=sparsity)
    else:
        settings = clip.settings(method if variant else "nmf", **parameters)
    result, scores = clip.run(settings)
    seen = clip.observe(settings, result, scores)
    if sound != _NOTES:
        return replace(seen, solved=sound == _GLIDES and seen.readings[0].value >= 10)

    fit = fit_as(result, FactorFit)
    help = "How many components share a frame, on average, weighted by their loudness."
    at_once = Reading("Sounding at once", float(sounding_components(fit.W, fit.H).mean()), "", help)
    colours = source_colours(list(result.stems))
    figure = factorisation(fit.W, fit.H, fit.stft, groups=result.groups, colours=colours, height=FIGURE_HEIGHT + 60)
    return replace(seen, readings=[*seen.readings, at_once], figures={"": figure}, colours=colours)


def _applies_to_sound(control: str, values: Mapping[str, Value]) -> bool:
    """Return whether a control of lesson 6 is shown: the notes have a slider, and the other sounds a switch."""
    if control == "sound":
        return True
    return (control == "sparsity") == (values["sound"] == _NOTES)


def _drums_by(song: Clip, method: str) -> tuple[Audio, float | None]:
    """Return the drums as this method finds them, and their SDR if the true drums are known."""
    result, scores = song.run(song.settings(method))
    stem = "drums" if "drums" in result.stems else "percussive"
    return result.stems[stem], next((row.sdr for row in scores if (row.source, row.stems) == ("drums", (stem,))), None)


def remix(*, method: str, drums: float, own: Clip | None = None) -> Observation:
    """Turn the separated drums up or down by `drums` decibels."""
    song, name = own or clip_of("band", 5.0), _DRUM_METHODS[method]
    estimate, sdr = song.once(("drums", name), lambda: _drums_by(song, name))
    mixture = song.recording.mixture
    mix = Audio(mixture.samples + (10 ** (drums / 20) - 1) * estimate.samples, mixture.rate)
    readings, true_drums_db = [], 0.0
    if sdr is not None:
        readings.append(Reading("Drums' SDR", sdr, "dB", define("SDR")))
    if not own:
        true_drums = song.recording.references["drums"].samples
        without_the_rest = mix.samples - (mixture.samples - true_drums)
        true_drums_db = 20 * float(np.log10(np.vdot(without_the_rest, true_drums) / np.vdot(true_drums, true_drums)))
        help = "How loud the true drums are in the remix, against the mixture."
        readings.append(Reading("True drums in the remix", true_drums_db, "dB", help))
    sounds = {"Your remix": mix, "Drums, as separated": estimate}
    return Observation(
        readings=readings,
        solved=true_drums_db <= -8,
        figures={"": stacked({"Mixture": mixture, **sounds})},
        sounds=sounds,
        recording=song.recording,
        settings=song.settings(name),
    )


def informed(*, guide: str) -> Observation:
    """Separate a trio with the method that uses the chosen kind of knowledge."""
    trio = clip_of("trio", 6.0)
    settings_and_guides: tuple[tuple[Settings, dict[str, Any]], ...] = (
        (trio.settings("nmf", components=32, group="blind", stems=3), {}),
        (replace(trio.settings("nmf"), marks=_MARKS), {}),
        (trio.settings("supervised-nmf", components=32), {"examples": load_solos("trio")}),
        (trio.settings("deep-nmf", components=32, steps=60), {"examples": load_solos("trio")}),
        (trio.settings("score-informed-nmf"), {"notes": load_notes("trio")}),
    )
    settings, guides = settings_and_guides[_GUIDES.index(guide)]
    seen = trio.observe(settings, *trio.run(settings, **guides))
    return replace(seen, solved=seen.readings[0].value >= 9)


STEPS = Demo(
    (
        Parameter("iterations", int, 1, "How many times W and H have been updated.", label="Iteration", low=1, high=60),
        Parameter("components", int, 2, "How many templates there are.", label="Components", low=1, high=6),
        choice("divergence", "Divergence", "How the distance between V and WH is measured.", *_BETAS),
        choice("init", "Initialisation", "From noise, or from the singular vectors of V.", *INITIALISATIONS),
    ),
    steps,
    own_seconds=6,
)
VARIANTS = Demo(
    (
        choice("sound", "Sound, and its variant", "Each sound has the trait that one variant is made for.", *_SOUNDS),
        Parameter(
            "sparsity",
            float,
            0.0,
            "The price λ of an activation. Zero is plain NMF.",
            label="Sparsity, λ",
            high=0.5,
            step=0.02,
        ),
        Parameter("variant", bool, False, "Off is plain NMF with as many components.", label="Use the variant"),
    ),
    variants,
    applies=_applies_to_sound,
    runs_ahead=True,
)
REMIX = Demo(
    (
        choice("method", "Method", "The median filters alone, or refined by NMF.", *_DRUM_METHODS),
        Parameter(
            "drums",
            float,
            0.0,
            "The level of the separated drums in the remix.",
            label="Drum fader",
            low=-40,
            high=8,
            step=4,
            unit="dB",
        ),
    ),
    remix,
    own_seconds=10,
    runs_ahead=True,
)
INFORMED = Demo(
    (choice("guide", "What the method is told", "From nothing to a great deal.", *_GUIDES),), informed, runs_ahead=True
)
