"""Each cue of the vote alone: its sound, its score and its mask."""

from functools import partial

import streamlit as st

from separation.audio import Audio
from separation.core.grouping import OWN
from separation.dashboard.model.figures import Figures
from separation.dashboard.model.song import picture_of_mask, voice_mask
from separation.dashboard.player import PlayerTrack, show_player
from separation.dashboard.results.view import View, chosen_metric, scorer_of
from separation.dashboard.scheduler.waiting import Cost
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.tables import show_table
from separation.display.figures import voice
from separation.display.figures.pictures import Picture
from separation.display.palette import source_colours
from separation.display.text import decibels
from separation.methods._shared.voice import VOCALS
from separation.methods._shared.voting import ABOUT, VoteFit

_ALL_CUES = "All cues together"


def _show_cues(view: View) -> None:
    fit = view.fit_as(VoteFit)

    def voice_by_each_cue(_: object) -> dict[str, Audio]:
        voices = {}
        for cue in fit.cues:
            voices[ABOUT[cue][0]] = view.result.regroup(OWN, references=None, **fit.alone(cue)).stems.sum([VOCALS])
        return voices

    def mask_of_each_cue(_: object) -> dict[str, Picture]:
        return {ABOUT[cue][0]: picture_of_mask(fit, partial(fit.cue_mask, cue)) for cue in fit.cues}

    voices = view.on_fit("cue sounds", voice_by_each_cue, label="Making each cue's sound", cost=Cost.SLOW)
    voices = voices | {_ALL_CUES: view.on_stems("voted", lambda _: view.result.regroup(OWN).stems.sum([VOCALS]))}
    colour = source_colours([VOCALS], view.recording.references)[VOCALS]
    st.caption(
        "No one cue finds a voice well, but they err in different places. Flip between the voices that they find. "
        "These are quicker, rougher forms of the methods of the same names."
    )
    show_player(
        key="cues",
        identity=view.identity,
        mixture=view.recording.mixture,
        takes=lambda: {title: [PlayerTrack(VOCALS, sound, colour)] for title, sound in voices.items()},
        log_frequency=True,
        compact=True,
        recording=view.recording.identity,
        title=view.recording.file_stem,
    )
    _show_cue_table(view, fit, voices)
    figure = voice.masks(view.on_fit("cue masks", mask_of_each_cue) | {_ALL_CUES: voice_mask(view)})
    help = "The share of each point of the spectrogram that goes to the voice."
    show_figure(figure, key="cue masks", title="The masks", help=help)


def _show_cue_table(view: View, fit: VoteFit, voices: dict[str, Audio]) -> None:
    """Show each cue's idea and, where there is a reference for the vocals alone, its SDR."""
    scores, metric = view.scores(), chosen_metric()
    source = next((row.source for row in scores.leading if row.stems == (VOCALS,)), None) if scores else None

    def sdr(source: str, title: str) -> str:
        scorer = scorer_of(view.recording, "cues")

        def measure(_: object) -> float | None:
            return scorer.score({source: voices[title]}, metric=metric, ceiling=False)[source].sdr

        cached = view.on_stems if title == _ALL_CUES else view.on_fit
        return decibels(cached(title, measure, metric, label="Scoring"))

    ideas = [*(ABOUT[cue][1] for cue in fit.cues), "the cues as the network and your weights combine them"]
    rows = []
    for title, idea in zip(voices, ideas, strict=True):
        sentence = f"{idea[0].upper()}{idea[1:]}."
        rows.append([title, sdr(source, title), sentence] if source else [title, sentence])
    headings = ["Cue", "Vocals' SDR (dB)", "Its idea"] if source else ["Cue", "Its idea"]
    show_table(dict.fromkeys(headings, ""), rows, notes=1)


FIGURES = Figures(sections={"Each cue alone: its sound and its mask": _show_cues})
