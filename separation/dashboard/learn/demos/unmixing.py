"""Lessons 1, 3 and 4: several microphones."""

from dataclasses import replace
from functools import cache

import numpy as np

from separation.audio import Audio
from separation.core.parameters import Parameter
from separation.dashboard.learn.demos.base import (
    FIGURE_HEIGHT,
    Clip,
    Demo,
    Observation,
    Reading,
    choice,
    clip_of,
    fit_as,
    methods_by_title,
)
from separation.dashboard.visit.recording import Recording
from separation.dashboard.widgets.glossary import define
from separation.display.figures.charts import curves
from separation.display.figures.scatters import scatter
from separation.display.palette import NEUTRAL
from separation.examples import dry_sources
from separation.examples.mixing import mix_by_matrix
from separation.methods.ica import IcaFit
from separation.models.fastica import principal_axes, spread_sample
from separation.models.independence import mutual_information, negentropy

# Each row holds the levels at which one microphone hears the three voices.
_MATRIX = [[1.0, 0.6, 0.3], [0.5, 1.0, -0.7]]
_SECONDS = 7
_CASES = ("two voices", "Gaussian sources", "dependent sources", "delay and echo", "too few microphones")
_METHODS = methods_by_title("ica", "auxiva", "ilrma")
# Lessons 1 and 3 are solved when one voice stands this far above the other.
_APART_DB = 20
_ANGLES = range(0, 91, 3)


@cache
def mixed(case: str) -> Clip:
    """Return what two microphones hear in one of lesson 4's cases."""
    if case == "delay and echo":
        return clip_of("room")
    voices = [make().excerpt(0, _SECONDS) for make in list(dry_sources().values())[:3]]
    sources = {voice.name: voice for voice in voices[: 3 if case == "too few microphones" else 2]}
    first, second = (voice.samples[0] / voice.samples.std() for voice in voices[:2])
    if case == "Gaussian sources":
        noises = np.random.default_rng(0).standard_normal((2, len(first)))
        sources = {"first noise": Audio(noises[0], voices[0].rate), "second noise": Audio(noises[1], voices[0].rate)}
    elif case == "dependent sources":
        sources = {
            "first blend": Audio(first + 0.6 * second, voices[0].rate),
            "second blend": Audio(second - 0.6 * first, voices[0].rate),
        }
    example = mix_by_matrix(sources, [row[: len(sources)] for row in _MATRIX])
    return Clip(replace(Recording.of(example, f"lesson: {case}"), title=case.capitalize(), shared=True))


def _by_weights(weights: np.ndarray) -> tuple[Audio, float]:
    """Return the microphones added with these weights, and how far the first voice then stands above the second."""
    recording = mixed(_CASES[0]).recording
    wanted, unwanted = (np.square(weights @ voice.samples).sum() for voice in recording.references.values())
    # A voice can cancel exactly, so the ratio is kept within ±99 dB.
    ratio = 10 * np.log10(np.clip(wanted / max(unwanted, 1e-30), 10**-9.9, 10**9.9))
    return Audio(weights @ recording.mixture.samples, recording.mixture.rate), float(ratio)


def cancelling(*, amount: float) -> Observation:
    """Subtract an amount of the second microphone from the first. Once that is right, show what ICA finds."""
    two = mixed(_CASES[0])
    mixture = two.recording.mixture
    difference, ratio = _by_weights(np.array([1, -amount]))
    readings = [Reading("Traveller above baker", ratio, "dB", define("SIR"))]
    if ratio >= _APART_DB:
        unmixing = fit_as(two.settings("ica").separate(mixture), IcaFit).model.unmixing
        blind_amount = min(-unmixing[:, 1] / unmixing[:, 0], key=abs)
        readings.append(Reading("ICA's amount", blind_amount, "", "What FastICA finds from the microphones alone.", 2))
    figure = scatter(mixture.samples, "Microphone 1", "Microphone 2", height=FIGURE_HEIGHT)
    figure.add_scatter(x=[-amount, amount], y=[-1, 1], mode="lines", line={"color": NEUTRAL, "dash": "dash"})
    figure.update_layout(showlegend=False)
    return Observation(
        readings=readings,
        solved=ratio >= _APART_DB,
        figures={"Each dot is one sample. What lies on the dashed line cancels.": figure},
        sounds={"Your difference": difference, "Microphone 1": Audio(mixture.samples[0], mixture.rate)},
        recording=two.recording,
        settings=two.settings("ica"),
    )


@cache
def _whitened() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the whitening matrix, a sample of its output, and the outputs' summed negentropy at each angle."""
    X = mixed(_CASES[0]).recording.mixture.samples
    mean, variances, axes = principal_axes(X)
    whitening = (axes / np.sqrt(variances)).T
    Z = whitening @ (spread_sample(X, 20_000) - mean[:, None])
    return whitening, Z, np.array([sum(map(negentropy, _rotation(angle) @ Z)) for angle in _ANGLES])


def _rotation(degrees: float) -> np.ndarray:
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cosine, sine], [-sine, cosine]])


def rotating(*, angle: int) -> Observation:
    """Rotate the whitened microphones, and show the negentropy at this angle beside that at all others."""
    two = mixed(_CASES[0])
    whitening, Z, negentropies = _whitened()
    Y = _rotation(angle) @ Z
    outputs = [_by_weights(row) for row in _rotation(angle) @ whitening]
    total = sum(map(negentropy, Y))
    apart = min(abs(ratio) for _, ratio in outputs)
    curve = curves(
        {"Negentropy": negentropies}, at=np.array(_ANGLES), x="Angle (degrees)", y="Bits", height=FIGURE_HEIGHT
    )
    return Observation(
        readings=[
            Reading("Negentropy", total, "bits", f"{define('negentropy')} This is the sum over both outputs.", 2),
            Reading("Mutual information", mutual_information(*Y), "bits", define("mutual information"), 2),
            Reading("Voices apart", apart, "dB", "How far one voice stands above the other, in the worse output."),
        ],
        solved=apart >= _APART_DB,
        figures={
            "The whitened scatter, rotated": scatter(Y, "Output 1", "Output 2", height=FIGURE_HEIGHT, reach=5),
            "Negentropy at every angle": curve.add_vline(angle, line={"color": NEUTRAL, "dash": "dash"}),
        },
        sounds={f"Output {place + 1}": sound for place, (sound, _) in enumerate(outputs)},
        recording=two.recording,
        settings=two.settings("ica"),
    )


def breaking(*, case: str, method: str) -> Observation:
    """Unmix a recording that breaks one of ICA's assumptions."""
    clip = mixed(case)
    settings = clip.settings(_METHODS[method])
    seen = clip.observe(settings, *clip.run(settings))
    figure = scatter(clip.recording.mixture.samples, "Microphone 1", "Microphone 2", height=FIGURE_HEIGHT)
    return replace(
        seen,
        solved=case == "delay and echo" and seen.readings[0].value >= 10,
        figures={"What ICA sees. It needs one ray for each source.": figure},
    )


CANCELLING = Demo(
    (
        Parameter(
            "amount",
            float,
            0.0,
            "How much of microphone 2 is taken from microphone 1.",
            label="Amount, a",
            high=1.2,
            step=0.05,
        ),
    ),
    cancelling,
)
ROTATING = Demo(
    (Parameter("angle", int, 0, "How far the whitened scatter is rotated.", label="Angle", high=90, unit="°"),),
    rotating,
)
BREAKING = Demo(
    (
        choice("case", "Mixture", "Each but the first breaks one of ICA's assumptions.", *_CASES),
        choice("method", "Method", "FastICA, or one of the two that unmix each frequency.", *_METHODS),
    ),
    breaking,
    runs_ahead=True,
)
