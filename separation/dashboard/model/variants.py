"""The figures that the variants of NMF have beside their factors."""

from dataclasses import replace

import numpy as np
import streamlit as st

from separation.core.fits import FactorFit
from separation.core.grouping.descriptors import hoyer_sparsity, sounding_components
from separation.dashboard.model.common import CAPTION_PIXELS, HEIGHT, scores_of, show_side_by_side
from separation.dashboard.results.view import View, log_frequency, open_view
from separation.dashboard.widgets.downloads import download_button
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.display.figures.base import SECONDS
from separation.display.figures.charts import curves
from separation.display.figures.models import aligned_notes, onsets, phase_differences, step_grid
from separation.display.figures.pictures import picture, pool_columns
from separation.display.figures.spectrograms import row_height_within, spectrograms
from separation.methods.complex_nmf import ComplexFit
from separation.methods.convolutive_nmf import ConvolutiveFit
from separation.methods.deep_nmf import DeepFit
from separation.methods.drum_patterns import DrumFit
from separation.methods.score_informed_nmf import ScoreFit

# A curve is thinned to about this many points, which is enough for half the width of a page.
_POINTS = 300
# So many templates fit the width and the height of a tab.
_IN_A_ROW, _MOST_PATCHES = 4, 8


def show_sparsity(view: View) -> None:
    """Compare sparse NMF with the same fit without its weights."""
    parameters = {**view.settings.parameters, "sparsity_h": 0.0, "sparsity_w": 0.0}
    unweighted = open_view("plain", view.recording, replace(view.settings, parameters=parameters, groups=None))
    sparse, plain = view.fit_as(FactorFit), unweighted.fit_as(FactorFit)
    chart, numbers = st.columns([4, 1], gap="medium")
    with chart:
        frames = sparse.H.shape[1]
        pool = frames // _POINTS + 1
        lines = {
            name: pool_columns(sounding_components(fit.W, fit.H)[None], pool)[0]
            for name, fit in (("With the weights", sparse), ("Without", plain))
        }
        figure = curves(lines, at=sparse.stft.times(frames)[::pool], x=SECONDS, y="Components", height=HEIGHT - 40)
        help = "How many components share each frame, weighted by their loudness."
        show_figure(figure, key="sounding", title="Components sounding at once", help=help)
    for letter, with_weights, without in (("H", sparse.H, plain.H), ("W", sparse.W.T, plain.W.T)):
        now, before = hoyer_sparsity(with_weights).mean(), hoyer_sparsity(without).mean()
        help = f"{define('sparsity')} The change is from the fit without weights."
        numbers.metric(f"Sparsity of {letter}", f"{now:.2f}", f"{now - before:+z.2f}", help=help)


def show_patches(view: View) -> None:
    """Draw the templates of convolutive NMF, each of which is a short spectrogram."""
    fit = view.fit_as(ConvolutiveFit)
    names, count = fit.component_names(), min(fit.count, _MOST_PATCHES)
    row_starts = range(0, count, _IN_A_ROW)
    row_height = row_height_within((HEIGHT - CAPTION_PIXELS) // len(row_starts), 1)
    for first in row_starts:
        for index, column in zip(range(first, count), st.columns(min(count, _IN_A_ROW)), strict=False):
            with column:
                figure = spectrograms(
                    {names[index]: picture(fit.W[:, index], fit.stft)},
                    log_frequency=log_frequency(),
                    colours={names[index]: view.component_colours[index]},
                    row_height=row_height,
                )
                show_figure(figure.update_coloraxes(showscale=False, cmax=60), key=f"patch.{index}")
    caption = "Each template is a short spectrogram, which is laid down wherever its activation has a peak."
    if fit.count > count:
        caption += f" These are the loudest {count} of {fit.count}."
    st.caption(caption)


def show_rhythm(view: View) -> None:
    """Show what the drums play: the bar as a step grid, the onsets, and a MIDI file."""
    pattern, colours = view.fit_as(DrumFit).pattern, view.component_colours
    grid, facts = st.columns([4, 1], gap="medium")
    with grid:
        if pattern.grid is None:
            st.caption("There are too few strokes to find a tempo: use a few bars, or lower the onset threshold.")
        else:
            help = "A step is filled by the share of the bars that have a stroke on it. A bar is taken as four beats."
            figure = step_grid(list(pattern.strokes), pattern.grid, colours)
            show_figure(figure, key="grid", title="The repeating bar", help=help)
    with facts:
        tempo = "–" if pattern.tempo is None else f"{pattern.tempo:.0f} bpm"
        st.metric("Tempo", tempo, help="Beats a minute. It may be half or twice what you would count.")
        download_button("MIDI", pattern.midi, "drums.mid")
    show_figure(onsets(pattern, colours), key="onsets", title="Onsets", help=define("onset"))


def show_phases(view: View) -> None:
    """Compare complex NMF's own phases with the masks of a plain NMF."""
    fit = view.fit_as(ComplexFit)
    left, right = st.columns(2, gap="medium")
    with left:
        help = (
            "How far the components' phases lie from the mixture's, weighted by their size. A mask has 0° throughout."
        )
        figure = view.on_fit("phases", lambda _: phase_differences(fit))
        show_figure(figure, key="phase differences", title="Where the phases differ", help=help)
    with right:
        help = "The masks are those of the plain NMF that initialised this fit, with the same components in each stem."
        st.markdown("**Own phases against masks**", help=help)
        if view.settings.groups is None and view.result.parameters["group"] == "instruments":
            st.caption("These stems are made by the method Instruments. Choose another grouping to compare the phases.")
            return
        masked = replace(view.result, fit=replace(fit, own_phases=False))
        show_side_by_side({"Own phases": view.scores(), "Masks": scores_of(view, "masked scores", masked)})
        st.caption(
            "Free phases can fit almost anything, so a closer fit need not be a better separation. Masks often win."
        )


def show_network(view: View) -> None:
    """Show how the training of deep NMF went, and what its network adds."""
    fit = view.fit_as(DeepFit)
    left, right = st.columns(2, gap="medium")
    with left:
        every = len(fit.training_loss) // _POINTS + 1
        steps, loss = np.arange(1, len(fit.training_loss) + 1)[::every], fit.training_loss[::every]
        figure = curves({"Loss": loss}, at=steps, x="Training step", y="Cross-entropy (nats)", height=HEIGHT - 40)
        help = "How badly the network guesses each instrument's template in a fresh random remix of the examples."
        show_figure(figure, key="training", title="Training", help=help)
    with right:
        st.markdown("**What the network adds**")
        without = scores_of(view, "without", replace(view.result, fit=fit.without_network))
        show_side_by_side({"With the network": view.scores(), "Without": without})


def show_notes(view: View) -> None:
    """Draw the written notes where the alignment found them in the recording."""
    fit = view.fit_as(ScoreFit)
    figure = aligned_notes(fit, view.fitted_picture(), view.colours)
    show_figure(figure.update_layout(height=HEIGHT - CAPTION_PIXELS), key="notes")
    st.caption("Each line is a note's fundamental, where the alignment found it. It should lie on a bright stripe.")
