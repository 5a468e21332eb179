"""The figures of the methods that look for a voice."""

from collections.abc import Callable
from functools import partial

import numpy as np
import streamlit as st

from separation.audio import Audio
from separation.core.grouping import OWN
from separation.dashboard.model.common import HEIGHT
from separation.dashboard.player import PlayerTrack, show_player
from separation.dashboard.results.view import View, chosen_metric, scorer_of
from separation.dashboard.scheduler.waiting import Cost
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.tables import show_table
from separation.display.figures import voice
from separation.display.figures.pictures import Picture
from separation.display.palette import source_colours
from separation.display.text import decibels
from separation.methods._shared.voice import VOCALS, VoiceFit
from separation.methods._shared.voting import ABOUT, VoteFit

# What a figure of spectrograms needs beside its rows, for the axis and a caption.
_MARGIN_PIXELS = 110
_ALL_CUES = "All cues together"


def show_mask(view: View) -> None:
    """Draw the voice's mask."""
    figure = voice.masks({"The voice's mask": _voice_mask(view)}, row_height=HEIGHT - _MARGIN_PIXELS)
    show_figure(figure, key="voice mask")
    caption = "The share of each point of the spectrogram that goes to the voice."
    if isinstance(view.result.fit, VoteFit):
        caption += " Move a cue's weight and the mask follows, with no new fit. Weights of 1 give the trained mask."
    st.caption(caption)


def _voice_mask(view: View) -> Picture:
    """Return the picture of the mask that is heard, which follows the cues' weights."""
    fit = view.fit_as(VoiceFit)
    weighted = fit.adjusted(view.result.parameters) or fit
    assert isinstance(weighted, VoiceFit)
    return view.on_stems("voice mask", lambda _: _picture_of_mask(fit, partial(weighted.share, (0,))))


def _picture_of_mask(fit: VoiceFit, mask: Callable[[slice], np.ndarray]) -> Picture:
    """Return the picture of a mask, which gives (bins, frames) for a run of the fit's frames."""
    return voice.mask_picture(mask, fit.stft.frame_count(fit.mixture.frames), fit.stft)


def show_pitch(view: View) -> None:
    """Draw the pitch that was tracked for the voice."""
    fit = view.fit_as(VoiceFit)
    assert fit.pitch is not None
    mixture = view.fitted_picture()
    show_figure(voice.pitch_track(mixture, fit.stft.times(len(fit.pitch)), fit.pitch), key="pitch figure")
    st.caption("The pitch is tracked through the song by the Viterbi algorithm. There is a gap where nobody sings.")


def show_similarity(view: View) -> None:
    """Draw the similarity matrix, in which REPET-SIM looks for what repeats."""
    fit = view.fit_as(VoiceFit)
    seconds, matrix = view.on_fit("similarity", lambda _: fit.similarity())
    show_figure(voice.similarity(seconds, matrix).update_layout(height=HEIGHT - 40), key="similarity figure")
    st.caption(
        "How alike every two moments are. A line beside the diagonal is a passage that comes again. REPET-SIM takes "
        "the median of a moment's most similar others for its accompaniment."
    )


def show_cues(view: View) -> None:
    """Show each cue of the vote alone: its sound, its score and its mask."""
    fit = view.fit_as(VoteFit)

    def voice_by_each_cue(_: object) -> dict[str, Audio]:
        voices = {}
        for cue in fit.cues:
            voices[ABOUT[cue][0]] = view.result.regroup(OWN, references=None, **fit.alone(cue)).stems.sum([VOCALS])
        return voices

    def mask_of_each_cue(_: object) -> dict[str, Picture]:
        return {ABOUT[cue][0]: _picture_of_mask(fit, partial(fit.cue_mask, cue)) for cue in fit.cues}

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
    figure = voice.masks(view.on_fit("cue masks", mask_of_each_cue) | {_ALL_CUES: _voice_mask(view)})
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
        return decibels(cached(title, measure, source, metric, label="Scoring"))

    ideas = [*(ABOUT[cue][1] for cue in fit.cues), "the cues as the network and your weights combine them"]
    rows = []
    for title, idea in zip(voices, ideas, strict=True):
        sentence = f"{idea[0].upper()}{idea[1:]}."
        rows.append([title, sdr(source, title), sentence] if source else [title, sentence])
    headings = ["Cue", "Vocals' SDR (dB)", "Its idea"] if source else ["Cue", "Its idea"]
    show_table(dict.fromkeys(headings, ""), rows, notes=1)
