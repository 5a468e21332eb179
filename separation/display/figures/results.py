"""Figures of a recording, a result or its scores, each from one call."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from separation.audio import Audio
from separation.core.result import Result
from separation.display.figures import factors
from separation.display.figures.charts import component_bars, score_chart
from separation.display.figures.pictures import picture_of
from separation.display.figures.spectrograms import spectrograms
from separation.display.palette import NEUTRAL, source_colours
from separation.display.text import figure_text
from separation.errors import InputError
from separation.evaluation.scores import Scores

_MOST_ROWS = 16


def spectrogram(audio: Audio | Result | Mapping[str, Audio], *, log_frequency: bool = True) -> go.Figure:
    """Draw a spectrogram, or several with one scale of decibels and linked zoom.

    Parameters
    ----------
    audio : Audio, Result or mapping of str to Audio
        A result is drawn as its mixture above its first 16 stems.
    log_frequency : bool
        Whether the frequency axis is logarithmic.

    Returns
    -------
    plotly.graph_objects.Figure
        Seconds against hertz, over the 80 dB below the loudest point. The channels are added in power.

    Examples
    --------
    >>> from separation import display
    >>> from separation.examples import load_example
    >>> figure = display.spectrogram(load_example("drums").mixture, log_frequency=False)
    >>> figure.data[0].type
    'heatmap'
    """
    if isinstance(audio, Audio):
        return spectrograms({audio.name: picture_of(audio)}, log_frequency=log_frequency, row_height=280)
    sounds = audio.stems if isinstance(audio, Result) else audio
    if not isinstance(sounds, Mapping) or not sounds:
        raise InputError("There is nothing to draw: give an Audio, a result, or a dict of Audio by name.")
    names = list(sounds)[:_MOST_ROWS] if isinstance(audio, Result) else list(sounds)
    pictures = {"Mixture": picture_of(audio.mixture)} if isinstance(audio, Result) else {}
    for name in names:
        if not isinstance(sound := sounds[name], Audio):
            raise InputError(f"“{name}” is not an Audio: make one with Audio(samples, rate).")
        pictures[name] = picture_of(sound)
    return spectrograms(pictures, log_frequency=log_frequency, colours=source_colours(names), row_height=110)


def components(result: Result) -> go.Figure:
    """Draw each component's share of the energy, in the colour of its stem.

    Parameters
    ----------
    result : Result

    Returns
    -------
    plotly.graph_objects.Figure
        One bar a component, in percent. Bar n is ``result.component(n - 1)``.

    Examples
    --------
    >>> from separation import display, separate
    >>> from separation.examples import load_example
    >>> result = separate(load_example("drums").mixture.excerpt(0, 2), "nmf", components=3, iterations=10)
    >>> round(float(sum(display.components(result).data[0].y)))
    100
    """
    return energy_bars(result, result.fit.energies(), result.fit.component_names(), component_colours(result))


def templates(result: Result, shown: Sequence[int] | None = None, *, log_frequency: bool = True) -> go.Figure:
    """Draw the templates, the columns of W, one above the other.

    Parameters
    ----------
    result : Result
        Of a method that factorises the spectrogram.
    shown : sequence of int, optional
        The components, counted from 0. The default is the 16 loudest.
    log_frequency : bool
        Whether the frequency axis is logarithmic.

    Returns
    -------
    plotly.graph_objects.Figure
        Each template over the 40 dB below its own peak.

    Examples
    --------
    >>> from separation import display, separate
    >>> from separation.examples import load_example
    >>> result = separate(load_example("drums").mixture.excerpt(0, 2), "nmf", components=3, iterations=10)
    >>> display.templates(result, [0, 2]).layout.yaxis.ticktext
    ('1', '3')
    """
    W = _factor(result, "W")
    return factors.templates(
        W if W.ndim == 2 else W.sum(axis=2),
        result.fit.stft,  # type: ignore[attr-defined]
        _rows(result, shown),
        result.fit.component_names(),
        component_colours(result),
        log_frequency=log_frequency,
    )


def activations(result: Result, shown: Sequence[int] | None = None) -> go.Figure:
    """Draw the activations, the rows of H, one above the other.

    Parameters
    ----------
    result : Result
        Of a method that factorises the spectrogram.
    shown : sequence of int, optional
        The components, counted from 0. The default is the 16 loudest.

    Returns
    -------
    plotly.graph_objects.Figure
        Each activation over seconds, scaled to its own peak.

    Examples
    --------
    >>> from separation import display, separate
    >>> from separation.examples import load_example
    >>> result = separate(load_example("drums").mixture.excerpt(0, 2), "nmf", components=3, iterations=10)
    >>> display.activations(result).layout.yaxis.ticktext
    ('1', '2', '3')
    """
    H, names = _factor(result, "H"), result.fit.component_names()
    stft = result.fit.stft  # type: ignore[attr-defined]
    return factors.activations(H, stft, _rows(result, shown), names, component_colours(result))


def scores(scores: Scores) -> go.Figure:
    """Draw each source's SDR, between the mixture baseline and the oracle.

    Parameters
    ----------
    scores : Scores
        What `separation.score` returns.

    Returns
    -------
    plotly.graph_objects.Figure
        One bar a source, in dB.

    Examples
    --------
    >>> from separation import display, score, separate
    >>> from separation.examples import load_example
    >>> loop = load_example("drums")
    >>> figure = display.scores(score(separate(loop.mixture, "drum-patterns"), loop.references))
    >>> figure.layout.xaxis.title.text
    'SDR (dB)'
    """
    if scores.refusal:
        raise InputError(scores.refusal)
    return score_chart(scores, source_colours((), [row.source for row in scores.all_rows]))


def component_colours(result: Result, references: Iterable[str] = ()) -> list[str]:
    """A component has the colour of its stem, in every figure."""
    colours = source_colours(result.stems, references)
    owners = {index: name for name, members in result.groups.items() for index in members}
    return [colours[owners[index]] if index in owners else NEUTRAL for index in range(result.fit.count)]


def energy_bars(result: Result, energies: np.ndarray, names: Sequence[str], colours: Sequence[str]) -> go.Figure:
    """The figure of `components`, for a caller that has the energies already."""
    shares, noun = 100 * energies / (energies.sum() or 1), result.fit.component_noun.capitalize()
    figure = component_bars(shares, names, colours, y="Share of the energy (%)", x=noun, unit="%")
    if list(names) == list(result.fit.groups or ()):  # each is a stem, and has a name for its number
        figure.update_xaxes(tickvals=list(range(1, len(names) + 1)), ticktext=[figure_text(name) for name in names])
    return figure


def _factor(result: Result, letter: str) -> np.ndarray:
    if not all(hasattr(result.fit, each) for each in ("W", "H", "stft")) or result.fit.count != len(result.fit.H):  # type: ignore[attr-defined]
        raise InputError(f"{result.method} has no templates and activations: use an NMF method, such as nmf.")
    return getattr(result.fit, letter)


def _rows(result: Result, shown: Sequence[int] | None) -> list[int]:
    if shown is None:
        return sorted(np.argsort(-result.fit.energies(), kind="stable")[:_MOST_ROWS].tolist())
    if not len(shown) or any(index not in range(result.fit.count) for index in shown):
        raise InputError(f"The components are numbered 0 to {result.fit.count - 1}: choose some of those.")
    return [int(index) for index in shown]
