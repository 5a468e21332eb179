"""The BP-NMF paper's four experiments, on the visitor's own recording."""

import streamlit as st

from separation import evaluation
from separation.dashboard.player import show_clips
from separation.dashboard.results.scoreboard import MARKED, NO_REFERENCES
from separation.dashboard.results.view import View, on_recording
from separation.dashboard.scheduler import explained
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.glossary import define
from separation.dashboard.widgets.tables import show_table
from separation.display.figures.counting import matching_figure, prediction_figure
from separation.display.text import decibels
from separation.evaluation.bp_nmf_paper.bandwidth import CUT_HERTZ
from separation.examples import note_tracks
from separation.music.pitch import note_name


def show_experiments(view: View) -> None:
    st.subheader("The paper's experiments", anchor=False)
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
                each.note,
                str(each.component + 1),
                "–" if each.pitch is None else note_name(each.pitch),
                f"{each.correlation:.2f}",
                "–" if each.mask_agreement is None else f"{100 * each.mask_agreement:.0f}",
            ]
            for each in matches
        ],
    )
    st.caption(
        f"Each is matched to one of the {view.result.fit.count} components. "
        + (
            "The others hold attacks, and changes of colour within a note."
            if by_note
            else "Upload single notes as references to match note by note."
        )
    )


def _separation(view: View) -> None:
    recording, seed = view.recording, view.settings.seed
    outcomes = on_recording(
        recording,
        "blind",
        ("blind", seed),
        lambda report: evaluation.blind_separation(recording.mixture, recording.references, seed=seed, progress=report),
        label="Fitting both models",
        slow=True,
    )
    show_table(
        {"Model": "", "Stems": "", "K": "The number of components."}
        | {f"{name} (dB)": define(name) for name in ("SDR", "SIR", "SAR")},
        [
            [
                model,
                f"{how} *",
                str(each.components),
                *(decibels(scores.mean(measure)) for measure in ("sdr", "sir", "sar")),
            ]
            for model, each in outcomes.items()
            for how, scores in (
                ("the best component", each.best_component),
                ("the same, by the paper's rule alone", each.by_envelope),
                ("all components, grouped", each.grouped),
            )
        ],
        words=2,
    )
    st.caption(f"Means over the references, with both models at their defaults.  \n{MARKED}")


def _bandwidth(view: View) -> None:
    recording, seed = view.recording, view.settings.seed
    found = on_recording(
        recording,
        "bandwidth",
        ("bandwidth", seed),
        lambda report: evaluation.bandwidth_expansion(recording.mixture, seed=seed, progress=report),
        label="Predicting the treble",
        slow=True,
    )
    st.caption(
        f"Each model learns from four fifths of the recording, and guesses what lies above {CUT_HERTZ:.0f} Hz in the "
        "other fifth."
    )
    names = list(found.likelihoods)
    show_figure(
        prediction_figure(found),
        key="bandwidth",
        title="Prediction",
        help="The mean over five folds, with its standard error. Higher is better.",
    )
    model = st.segmented_control("Restored by", names, default=names[0], required=True)
    show_clips(
        {"Cut": found.cut, f"Restored by {model}": found.restored[model], "Original": found.original},
        key="bandwidth clips",
    )


def _dictionaries(view: View) -> None:
    recording, seed = view.recording, view.settings.seed
    found = on_recording(
        recording,
        "dictionaries",
        ("dictionaries", seed),
        lambda report: evaluation.dictionary_quality(
            recording.mixture, recording.references, seed=seed, progress=report
        ),
        label="Fitting each instrument alone",
        slow=True,
    )
    figure = matching_figure(found)
    help = "Each instrument is fitted alone. If the mixture's fit holds the same components, their activations agree."
    show_figure(figure, key="dictionaries", title="Solo components, found again in the mixture", help=help)
    show_table(
        {"Model": "", "K": "Components in the mixture's fit.", "Pairs": "", "p": define("Wilcoxon test")},
        [[model, str(each.components), str(len(each.matched)), f"{each.p_value:.2g}"] for model, each in found.items()],
    )
