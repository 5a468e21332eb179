"""What many kinds of fit share: the masks, the loss, the stems' spectrograms, and scores beside another result's."""

from collections.abc import Mapping
from statistics import fmean

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from separation.audio import Audio
from separation.audio.names import distinct
from separation.core.fits import FactorFit, Groups, HasLoss, HasMasks
from separation.core.result import Result
from separation.dashboard.results.scoreboard import MARKED, NO_REFERENCES
from separation.dashboard.results.view import View, chosen_metric, log_frequency, mixture_picture, scorer_of
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.dashboard.widgets.tables import show_table
from separation.dashboard.widgets.text import plain
from separation.display.figures.charts import curves
from separation.display.figures.pictures import Picture, picture_by_blocks, picture_of
from separation.display.figures.spectrograms import masks, row_height_within, spectrograms
from separation.display.text import decibels
from separation.evaluation.scores import Scores

# With a figure of this height, the player's Play button is still in sight in a window of 1440 × 900 pixels.
HEIGHT = 420
# A line of text above or below a figure takes about so many of those pixels.
TITLE_PIXELS, CAPTION_PIXELS = 36, 30
# More rows than this would be too low to read.
_MOST_ROWS = 5


def show_masks(view: View) -> None:
    """Draw the mask of each stem."""
    fit, groups, colours, logarithmic = view.result.fit, view.result.groups, view.colours, log_frequency()
    # Parameters that need no new fit, such as the weights of cues, may still change the masks.
    masked = fit.adjusted(view.result.parameters) or fit
    shown = _choose_stems([name for name, members in groups.items() if members])
    if not shown or not isinstance(masked, HasMasks):
        return

    def draw(_: object) -> go.Figure:
        whole = picture_of(fit.mixture, masked.stft)
        pictures = {stem: _masked_picture(fit.mixture, masked, groups, stem).share_of(whole) for stem in shown}
        row_height = row_height_within(HEIGHT - CAPTION_PIXELS, len(pictures))
        return masks(pictures, colours, log_frequency=logarithmic, row_height=row_height)

    show_figure(view.on_stems("masks", draw, logarithmic, *shown, *colours.values()), key="masks")
    st.caption(
        "A mask is the share of each point that a stem gets: all of it in full colour, a tenth or less in black."
    )


def _masked_picture(mixture: Audio, fit: HasMasks, groups: Groups, stem: str) -> Picture:
    others = [members for name, members in groups.items() if name != stem and members]

    def magnitude(frames: slice) -> np.ndarray:
        return np.abs(fit.stft.forward(mixture.samples, frames)) * fit.mask([groups[stem]], others, frames)

    return picture_by_blocks(magnitude, fit.stft.frame_count(mixture.frames), fit.stft)


def show_loss(view: View) -> None:
    """Draw the loss over the iterations."""
    fit = view.fit_as(HasLoss)
    name = fit.loss_name if isinstance(fit, FactorFit) else "Loss"
    figure = curves({name: fit.loss}, x="Iteration", y=name[0].upper() + name[1:], height=HEIGHT - CAPTION_PIXELS)
    show_figure(figure.update_yaxes(exponentformat="SI"), key="loss")
    st.caption(define("loss"))


def show_stem_spectrograms(view: View) -> None:
    """Draw the spectrograms of the mixture and of the stems."""
    stems = view.heard()
    shown = _choose_stems(list(stems))
    pictures = view.on_stems("pictures", lambda _: [picture_of(stems[name]) for name in shown], *shown)
    mixture = distinct([*shown, "Mixture"])[-1]
    rows = {mixture: mixture_picture(view.recording, view.slot), **dict(zip(shown, pictures, strict=True))}
    row_height = row_height_within(HEIGHT, len(rows))
    figure = spectrograms(rows, log_frequency=log_frequency(), colours=view.colours, row_height=row_height)
    show_figure(figure, key="spectrograms")


def _choose_stems(names: list[str]) -> list[str]:
    if len(names) <= _MOST_ROWS:
        return names
    return st.multiselect("Stems to draw", names, names[:3], max_selections=_MOST_ROWS)


def show_side_by_side(columns: Mapping[str, Scores | None]) -> None:
    """Show the SDR of the same sources in a column for each result."""
    scored = {name: scores for name, scores in columns.items() if scores}
    refusals = [scores.refusal for scores in scored.values() if scores.refusal]
    if refusals or not scored:
        st.caption(plain(refusals[0]) if refusals else NO_REFERENCES)
        return
    headings = [f"{name} *" if scores.uses_references else name for name, scores in scored.items()]
    rows = [[source, *map(decibels, sdrs)] for source, sdrs in _comparable_rows(list(scored.values()))]
    show_table({"Reference": "", **{f"{heading}: SDR (dB)": define("SDR") for heading in headings}}, rows)
    if any(scores.uses_references for scores in scored.values()):
        st.caption(MARKED)


def _comparable_rows(results: list[Scores]) -> list[tuple[str, list[float | None]]]:
    """Return each source with its SDR in every result, and last the mean of those very rows.

    A sum of references takes the place of its parts only if every result was scored against that sum.
    """
    sources = [row.source for row in results[0].leading]
    if not all(source in scores for source in sources for scores in results):
        sources = [row.source for row in results[0]]
    rows = [(source, [scores[source].sdr for scores in results]) for source in sources]
    means: list[float | None] = []
    for column in zip(*(sdrs for _, sdrs in rows), strict=True):
        means.append(None if None in column else fmean(column))
    return [*rows, ("Mean", means)]


def scores_of(view: View, name: str, other: Result | Mapping[str, Audio]) -> Scores | None:
    """Return the scores of another result that follows from this view alone."""
    if not view.recording.references:
        return None
    scorer, metric = scorer_of(view.recording, f"{view.slot}.{name}"), chosen_metric()
    return view.on_stems(
        name, lambda report: scorer.score(other, metric=metric, ceiling=False, progress=report), metric, label="Scoring"
    )
