"""Why the voice was found: each cue's weight, mask and sound, the sung pitch, and what repeats."""

from functools import partial

import streamlit as st

from separation.audio import Audio
from separation.core.grouping import OWN
from separation.dashboard.controls import parameters
from separation.dashboard.player import Track, show_player
from separation.dashboard.results.view import View, chosen_metric, on_recording, scorer_of
from separation.dashboard.widgets.figures import show_figure
from separation.dashboard.widgets.sections import section
from separation.dashboard.widgets.tables import show_table
from separation.display.figures import voice
from separation.display.figures.pictures import Picture, picture_of
from separation.display.palette import source_colours
from separation.display.text import decibels
from separation.methods._shared.voice import VOCALS, VoiceFit
from separation.methods._shared.voting import ABOUT, CONTEXT, WEIGHTS, VoteFit, weight_name

_VOTE = "The vote"


def show_why(view: View) -> None:
    fit = view.result.fit
    assert isinstance(fit, VoiceFit)
    if isinstance(fit, VoteFit):
        _show_weights(view, fit)
    with st.container(gap="xsmall"):
        if isinstance(fit, VoteFit):
            section("Each cue alone: its sound and its mask", _show_cues, view, fit, key="cues")
        else:
            section("The voice's mask", _show_mask, view, fit, key="voice mask")
        if fit.pitch is not None:
            section("The sung pitch", _show_pitch, view, fit, key="pitch")
        if isinstance(fit, VoteFit) or view.method.name == "repet-sim":
            section("What repeats: the similarity matrix", _show_similarity, view, fit, key="similarity")


def _show_weights(view: View, fit: VoteFit) -> None:
    st.caption(
        "No one cue finds a voice well, but they err in different places, so they vote. Move a weight, and the player "
        "has the new stems: nothing is fitted again. With every weight at 1 you hear the fitted vote."
    )
    names = {weight_name(cue) for cue in (*fit.cues, CONTEXT)}
    shown = [each for each in WEIGHTS if each.name in names]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for weight in shown:
            with st.container(width=150):
                parameters.show_method_parameter(view.method, weight)
        moved = any(view.result.parameters[each.name] != each.default for each in WEIGHTS)
        st.button("Reset", on_click=_reset_weights, args=(view,), disabled=not moved)


def _reset_weights(view: View) -> None:
    for weight in WEIGHTS:
        parameters.reset_value(view.method, weight.name)


def _show_cues(view: View, fit: VoteFit) -> None:
    def each_alone(_: object) -> dict[str, Audio]:
        return {ABOUT[cue][0]: view.result.regroup(OWN, **fit.alone(cue)).stems.sum([VOCALS]) for cue in fit.cues}  # type: ignore[arg-type]

    voices = view.on_fit("cue sounds", each_alone, label="Making each cue's sound", slow=True)
    voices = voices | {_VOTE: view.on_stems("voted", lambda _: view.result.regroup(OWN).stems.sum([VOCALS]))}
    colour = source_colours([VOCALS], view.recording.references)[VOCALS]
    st.caption(
        "Flip between the voices that the cues find. Each lets other instruments through. These are the cues as the "
        "vote hears them: quicker than the methods of their names, and with the pitch tracked on an earlier pass."
    )
    show_player(
        key="cues",
        identity=view.identity,
        mixture=view.recording.mixture,
        takes=lambda: {name: [Track(VOCALS, each, colour)] for name, each in voices.items()},
        log_frequency=True,
        compact=True,
        recording=view.recording.identity,
        title=view.recording.file_stem,
    )
    _show_cue_table(view, fit, voices)
    pictures = view.on_fit(
        "cue masks", lambda _: {ABOUT[cue][0]: _picture(fit, partial(fit.cue_mask, cue)) for cue in fit.cues}
    )
    help = "The share of each point of the spectrogram that goes to the voice."
    figure = voice.masks(pictures | {_VOTE: _voice_mask(view, fit)})
    show_figure(figure, key="cue masks", title="The masks", help=help)


def _show_cue_table(view: View, fit: VoteFit, voices: dict[str, Audio]) -> None:
    ideas = [*(ABOUT[cue][1] for cue in fit.cues), "the cues together, by the weights above"]
    scores, metric = view.scores(), chosen_metric()
    # Only a reference that the vocals alone stand for can score them.
    source = next((row.source for row in (scores.leading if scores else ()) if row.stems == (VOCALS,)), None)
    sdrs: list[list[str]] = [[] for _ in voices]
    if source:
        scorer = scorer_of(view.recording, "cues")

        def sdr(name: str, _: object) -> float | None:
            return scorer.score({source: voices[name]}, metric=metric, ceiling=False)[source].sdr

        for name, cell in zip(voices, sdrs, strict=True):
            kept = view.on_stems if name == _VOTE else view.on_fit
            cell.append(decibels(kept(name, partial(sdr, name), metric, label="Scoring")))
    show_table(
        {"Cue": ""} | ({"Vocals' SDR (dB)": ""} if source else {}) | {"Its idea": ""},
        [[name, *sdr, f"{idea[0].upper()}{idea[1:]}."] for name, sdr, idea in zip(voices, sdrs, ideas, strict=True)],
        notes=1,
    )


def _show_mask(view: View, fit: VoiceFit) -> None:
    st.caption("The share of each point of the spectrogram that goes to the voice.")
    show_figure(voice.masks({view.method.title: _voice_mask(view, fit)}, row_height=240), key="voice mask figure")


def _show_pitch(view: View, fit: VoiceFit) -> None:
    assert fit.pitch is not None
    st.caption("The pitch is tracked through the song by the Viterbi algorithm. There is a gap where nobody sings.")
    mixture = on_recording(view.recording, "pitch.mixture", "picture", lambda _: picture_of(view.recording.mixture))
    show_figure(voice.pitch_track(mixture, fit.stft.times(len(fit.pitch)), fit.pitch), key="pitch figure")


def _show_similarity(view: View, fit: VoiceFit) -> None:
    st.caption(
        "How alike every two moments are. A line beside the diagonal is a passage that comes again. REPET-SIM takes "
        "the median of a moment's most similar others for its accompaniment."
    )
    show_figure(voice.similarity(*view.on_fit("similarity", lambda _: fit.similarity())), key="similarity figure")


def _voice_mask(view: View, fit: VoiceFit) -> Picture:
    moved = fit.adjusted(view.result.parameters) or fit
    assert isinstance(moved, VoiceFit)
    return view.on_stems("voice mask", lambda _: _picture(fit, partial(moved.share, (0,))))


def _picture(fit: VoiceFit, mask: partial) -> Picture:
    return voice.mask_picture(mask, fit.stft.frame_count(fit.mixture.frames), fit.stft)
