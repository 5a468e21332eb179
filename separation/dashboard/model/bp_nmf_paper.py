"""The BP-NMF paper's four experiments, on the visitor's own recording."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import streamlit as st

from separation import evaluation
from separation.dashboard.player import show_clips
from separation.dashboard.results.scoreboard import MARKED, NO_REFERENCES
from separation.dashboard.results.view import View, on_recording
from separation.dashboard.scheduler.waiting import Cost
from separation.dashboard.widgets.errors import explained
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.dashboard.widgets.tables import show_table
from separation.display.figures.counting import matching_figure, prediction_figure
from separation.display.text import decibels
from separation.evaluation.bp_nmf_paper.bandwidth import CUT_HERTZ
from separation.examples import note_tracks
from separation.methods.registry import find_method
from separation.music.pitch import note_name

T = TypeVar("T")

_OWN_FITS = (
    "The number of components here differs from the one at the top of the page, because this experiment makes fits of "
    "its own, as the paper did: of the first minute in mono, with windows of {milliseconds} ms, from random templates, "
    "and without merging the components of one note."
)


def show_experiments(view: View) -> None:
    """Show the four experiments, each of which runs when it is opened."""
    st.caption(
        "Liang, Hoffman and Ellis (ISMIR 2013) tested the model in four ways. Open one to run it on this recording."
    )
    sections = {
        "1. Do the components and Z match the notes?": _notes,
        "2. Blind separation": _separation,
        "3. Bandwidth expansion": _bandwidth,
        "4. Dictionary quality": _dictionaries,
    }
    listed = st.container(gap="xsmall")
    for title, section in sections.items():
        folded = listed.expander(title, key=f"experiment.{title[0]}", on_change="rerun")
        if folded.open:
            with folded, explained():
                if section is _bandwidth or view.recording.references:
                    section(view)
                else:
                    st.caption(f"This experiment needs each instrument alone. {NO_REFERENCES}")


def _run(view: View, experiment: Callable[..., T], label: str) -> T:
    """Return the outcome of an experiment that makes its own fits, and takes only the seed from the page."""
    seed = view.settings.seed
    return on_recording(
        view.recording,
        label,
        (label, seed),
        lambda report: experiment(seed=seed, progress=report),
        label=label,
        cost=Cost.SLOW,
    )


def _notes(view: View) -> None:
    by_note = view.recording.example == "notes" and view.recording.duration is None
    matches = view.on_fit(
        "notes", lambda _: evaluation.match_notes(view.result, note_tracks() if by_note else view.recording.references)
    )
    show_table(
        {
            "Note" if by_note else "Reference": "",
            "Component": "",
            "Its pitch": "Estimated from its template.",
            "Correlation": "Of its activation with the true level; 1 is a perfect match.",
            "Z is right (%)": "The share of frames in which the mask says rightly whether this sounds.",
        },
        [
            [
                match.note,
                str(match.component + 1),
                "–" if match.pitch is None else note_name(match.pitch),
                f"{match.correlation:.2f}",
                "–" if match.mask_agreement is None else f"{100 * match.mask_agreement:.0f}",
            ]
            for match in matches
        ],
    )
    caption = f"Each is matched to one of the {view.result.fit.count} components. "
    if by_note:
        caption += "Any others hold attacks, and changes of colour within a note."
    else:
        caption += "Upload single notes as references to match note by note."
    if not by_note and len(matches) < len(view.recording.references):
        caption += " A reference has no row if it is silent, is not in the mixture, or no component is left for it."
    st.caption(caption)


def _separation(view: View) -> None:
    experiment = partial(evaluation.blind_separation, view.recording.mixture, view.recording.references)
    by_method = _run(view, experiment, "Fitting both models")
    show_table(
        {"Model": "", "Stems": "", "Components": ""} | {f"{name} (dB)": define(name) for name in ("SDR", "SIR", "SAR")},
        [
            [
                find_method(model).title,
                f"{how} *",
                str(blind.components),
                *(decibels(scores.mean(measure)) for measure in ("sdr", "sir", "sar")),
            ]
            for model, blind in by_method.items()
            for how, scores in (
                ("the best component", blind.best_component),
                ("the same, by the paper's rule alone", blind.by_envelope),
                ("all components, grouped", blind.grouped),
            )
        ],
        words=2,
    )
    st.caption(
        "Means over the references. Both models run at their defaults, so the number of components differs from the "
        f"one at the top of the page if you have changed a setting there.  \n{MARKED}"
    )


def _bandwidth(view: View) -> None:
    expansion = _run(view, partial(evaluation.bandwidth_expansion, view.recording.mixture), "Predicting the treble")
    st.caption(
        f"Each model learns from four fifths of the recording, and guesses what lies above {CUT_HERTZ:.0f} Hz in the "
        "other fifth."
    )
    st.caption(_OWN_FITS.format(milliseconds=23))
    names = list(expansion.likelihoods)
    show_figure(
        prediction_figure(expansion),
        key="bandwidth",
        title="Prediction",
        help="The mean over five folds, with its standard error. Higher is better.",
    )
    model = st.segmented_control("Restored by", names, default=names[0], required=True)
    show_clips(
        {"Cut": expansion.cut, f"Restored by {model}": expansion.restored[model], "Original": expansion.original},
        key="bandwidth clips",
    )


def _dictionaries(view: View) -> None:
    experiment = partial(evaluation.dictionary_quality, view.recording.mixture, view.recording.references)
    matchings = _run(view, experiment, "Fitting each instrument alone")
    figure = matching_figure(matchings)
    help = "Each instrument is fitted alone. If the mixture's fit holds the same components, their activations agree."
    show_figure(figure, key="dictionaries", title="Solo components, found again in the mixture", help=help)
    show_table(
        {"Model": "", "Components": "In the mixture's fit.", "Pairs": "", "p": define("Wilcoxon test")},
        [
            [model, str(matching.components), str(len(matching.matched)), f"{matching.p_value:.2g}"]
            for model, matching in matchings.items()
        ],
    )
    st.caption(_OWN_FITS.format(milliseconds=46))
