"""The public figures of a recording, a result or its scores."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from separation.audio import Audio
from separation.audio.stft import Stft
from separation.core.fits import HasFactors
from separation.core.result import Result
from separation.display.figures import factors
from separation.display.figures.base import new_figure
from separation.display.figures.charts import score_chart
from separation.display.figures.pictures import picture_of
from separation.display.figures.spectrograms import spectrograms
from separation.display.palette import NEUTRAL, colour, source_colours
from separation.display.text import figure_text
from separation.errors import InputError
from separation.evaluation.scores import Scores
from separation.models.nmf import Factors

# The palette has so many colours.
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
        sound = sounds[name]
        if not isinstance(sound, Audio):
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


def templates(
    result: Result | Factors | ArrayLike,
    shown: Sequence[int] | None = None,
    *,
    log_frequency: bool = True,
    rate: int | None = None,
) -> go.Figure:
    """Draw the templates, the columns of W, one above the other.

    Parameters
    ----------
    result : Result, Factors, (W, H) or W
        The result of a method that factorises the spectrogram, what `fit_nmf` returns, or your own arrays. W has the
        shape (bins, components).
    shown : sequence of int, optional
        The components, counted from 0. The default is the 16 loudest.
    log_frequency : bool
        Whether an axis in hertz is logarithmic.
    rate : int, optional
        The sample rate, for bare factors whose bins run from 0 Hz to half of it. Without it the axis counts bins.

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
    >>> display.templates(np.ones((513, 4)), rate=16000).layout.xaxis.title.text
    'Frequency (Hz)'
    """
    drawn = _read_factor(result, "W")
    stft = drawn.stft
    if rate and not stft:
        stft = Stft(rate, 2 * max(len(drawn.values) - 1, 1))
    rows = _rows(drawn.energies, shown)
    return factors.templates(drawn.values, stft, rows, drawn.names, drawn.colours, log_frequency=log_frequency)


def activations(
    result: Result | Factors | ArrayLike,
    shown: Sequence[int] | None = None,
    *,
    rate: int | None = None,
    hop: int | None = None,
) -> go.Figure:
    """Draw the activations, the rows of H, one above the other.

    Parameters
    ----------
    result : Result, Factors, (W, H) or H
        The result of a method that factorises the spectrogram, what `fit_nmf` returns, or your own arrays. H has the
        shape (components, frames).
    shown : sequence of int, optional
        The components, counted from 0. The default is the 16 loudest.
    rate, hop : int, optional
        The sample rate, and the samples from one frame to the next, for bare factors. Without them the axis counts
        frames.

    Returns
    -------
    plotly.graph_objects.Figure
        Each activation scaled to its own peak.

    Examples
    --------
    >>> from separation import display
    >>> from separation.models.nmf import fit_nmf
    >>> V = np.random.default_rng(0).random((65, 40))
    >>> display.activations(fit_nmf(V, 3, iterations=10)).layout.yaxis.ticktext
    ('1', '2', '3')
    """
    drawn = _read_factor(result, "H")
    if bool(rate) != bool(hop):
        raise InputError("An axis in seconds needs both the rate and the hop: give both, or neither.")
    stft = drawn.stft
    if rate and hop and not stft:
        stft = Stft(rate, 4 * hop, overlap=4)
    return factors.activations(drawn.values, stft, _rows(drawn.energies, shown), drawn.names, drawn.colours)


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


def component_colours(result: Result, colours: Mapping[str, str] | None = None) -> list[str]:
    """Return each component's colour, which is that of its stem. `colours` are the stems', if they are chosen."""
    colours = colours or source_colours(result.stems)
    stem_of = {index: name for name, members in result.groups.items() for index in members}
    return [colours[stem_of[index]] if index in stem_of else NEUTRAL for index in range(result.fit.count)]


def energy_bars(result: Result, energies: np.ndarray, names: Sequence[str], colours: Sequence[str]) -> go.Figure:
    """Draw the figure of `components`, for a caller that has the energies already."""
    numbers, labels = list(range(1, len(names) + 1)), [figure_text(name) for name in names]
    ticks: dict[str, Any] = {"tickformat": "d", "dtick": 1 if len(names) <= _MOST_ROWS else None, "tickangle": 0}
    each_is_a_stem = list(names) == list(result.fit.groups or ())
    if each_is_a_stem:
        ticks |= {"tickvals": numbers, "ticktext": labels}
    noun = result.fit.component_noun.capitalize()
    return new_figure(240, x=noun, y="Share of the energy (%)", xaxis=ticks, bargap=0.15, showlegend=False).add_bar(
        x=numbers,
        y=100 * energies / (energies.sum() or 1),
        marker={"color": list(colours), "line": {"width": 0}},
        hovertext=labels,
        hovertemplate="%{hovertext}: %{y:.3~g} %<extra></extra>",
    )


class _DrawnFactor(NamedTuple):
    """W or H, with what is known of its components and its axes."""

    values: np.ndarray
    energies: np.ndarray
    names: Sequence[str]
    colours: Sequence[str]
    stft: Stft | None = None


def _read_factor(given: Any, letter: Literal["W", "H"]) -> _DrawnFactor:
    if isinstance(given, Result):
        fit = given.fit
        if not isinstance(fit, HasFactors) or given.fit.count != len(fit.H):
            raise InputError(f"{given.method} has no templates and activations: use an NMF method, such as nmf.")
        values = fit.W if letter == "W" else fit.H
        return _DrawnFactor(values, fit.energies(), fit.component_names(), component_colours(given), fit.stft)
    if isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]) > 1:
        arrays = dict(zip("WH", given, strict=True))
    else:
        arrays = {name: getattr(given, name) for name in "WH" if hasattr(given, name)} or {letter: given}
    arrays = {name: _checked_factor(values, name) for name, values in arrays.items()}
    if letter not in arrays:
        raise InputError(f"There is no {letter} to draw: give a result, what fit_nmf returns, or an array.")
    norms = [np.square(values).sum(axis=0 if name == "W" else 1) for name, values in arrays.items()]
    if len(norms[0]) != len(norms[-1]):
        raise InputError(f"W has {len(norms[0])} columns and H has {len(norms[1])} rows: each needs one a component.")
    indices = range(len(norms[0]))
    names, colours = [f"component {index + 1}" for index in indices], [colour(index) for index in indices]
    return _DrawnFactor(arrays[letter], np.prod(norms, axis=0), names, colours)


def _checked_factor(given: Any, letter: str) -> np.ndarray:
    shape = "(bins, components)" if letter == "W" else "(components, frames)"
    advice = f"give a result, what fit_nmf returns, or an array of shape {shape}"
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{letter} cannot be drawn from {type(given).__name__}: {advice}.") from error
    if letter == "W" and values.ndim == 3:
        values = factors.spectra_of(values)
    if values.ndim != 2 or not values.size:
        raise InputError(f"{letter} has the shape {values.shape}: {advice}.")
    if not np.isfinite(values).all() or values.min() < 0:
        raise InputError(f"{letter} holds a negative number, NaN or infinity: the factors of an NMF hold none.")
    return values


def _rows(energies: np.ndarray, shown: Sequence[int] | None) -> list[int]:
    if shown is None:
        return sorted(np.argsort(-energies, kind="stable")[:_MOST_ROWS].tolist())
    if np.ndim(shown) > 1:
        raise InputError("The second argument chooses components. To draw W and H, pass them as one pair: (W, H).")
    if not len(shown) or any(index not in range(len(energies)) for index in shown):
        raise InputError(f"The components are numbered 0 to {len(energies) - 1}: choose some of those.")
    return [int(index) for index in shown]
