"""Lesson 12: the cues for a voice, alone and together."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

from separation.core.grouping import OWN
from separation.core.result import Result
from separation.dashboard.learn.demos.base import Clip, Demo, Observation, Reading, choice, clip_of, fit_as
from separation.dashboard.widgets.glossary import define
from separation.display.figures import voice
from separation.evaluation.scores import Row
from separation.methods._shared.voice import VOCALS
from separation.methods._shared.voting import ABOUT, CONTEXT, VoteFit, weight_name
from separation.references import stem_names

_CUES = {title: cue for cue, (title, _) in ABOUT.items()}
_NO_OTHER, _EQUALS, _FITTED = "no other", "all, as equals", "all, by the fitted vote"
_SECONDS = 8.0
# The lesson's task is to beat the best single cue by this much.
_LEAD_DB = 1.0


def _weights(voting: Collection[str]) -> dict[str, Any]:
    """Return the parameters that give each of these cues one vote, and the others none."""
    return {weight_name(cue): float(cue in voting) for cue in (*_CUES.values(), CONTEXT)}


def _voted(song: Clip, voting: Collection[str]) -> Result:
    """Return the song's stems by the vote of these cues. The cues themselves are computed only once."""
    fitted = song.once("vote", lambda: song.settings("vocals").separate(song.recording.mixture))
    return fitted.regroup(OWN, **_weights(voting))


def _vocals_row(song: Clip, voting: frozenset[str]) -> Row | None:
    """Return the scores of the vocals, or None if no reference is named as a voice."""
    labels = stem_names.stem_labels(list(song.recording.references), ())
    voices = [name for name, label in labels.items() if label == stem_names.Label(stem_names.VOCALS)]

    def score() -> Row | None:
        rows = song.scorer.score(_voted(song, voting), ceiling=False)
        return next((row for row in rows if row.source in voices and row.stems == (VOCALS,)), None)

    return song.once(("vocals", voting), score) if voices else None


def singing(*, cue: str, others: str, own: Clip | None = None) -> Observation:
    """Show and score the mask that one cue gives, alone or in a vote with others."""
    song = own or clip_of("song", _SECONDS)
    companions = {title: [name] for title, name in _CUES.items()}
    companions |= {_NO_OTHER: [], _EQUALS: list(_CUES.values()), _FITTED: [*_CUES.values(), CONTEXT]}
    voting = frozenset([_CUES[cue], *companions[others]])
    result, row = _voted(song, voting), _vocals_row(song, voting)
    fitted = fit_as(result, VoteFit)
    fit = fitted.adjusted(result.parameters) or fitted
    readings, lead = [], 0.0
    if row and row.sdr is not None:
        rows_alone = [_vocals_row(song, frozenset([name])) for name in fit.cues]
        best = max((alone.sdr for alone in rows_alone if alone and alone.sdr is not None), default=row.sdr)
        readings = [
            Reading("Vocals' SDR", row.sdr, "dB", define("SDR")),
            Reading("The best cue alone", best, "dB", "The SDR of whichever single cue does best on this song."),
        ]
        lead = row.sdr - best
    mask = voice.mask_picture(partial(fit.share, (0,)), fit.stft.frame_count(fit.mixture.frames), fit.stft)
    return Observation(
        readings=readings,
        solved=lead >= _LEAD_DB,
        figures={"": voice.masks({"The share that goes to the voice": mask}, row_height=160)},
        sounds={"Vocals": result.stems[VOCALS], "Accompaniment": result.stems["accompaniment"]},
        recording=song.recording,
        settings=replace(song.settings("vocals"), parameters=_weights(voting)),
        remark="" if readings else "There is no score, because no reference of this recording is named as its vocals.",
    )


SINGING = Demo(
    (
        choice("cue", "Cue", "Each takes something else for a voice.", *_CUES),
        choice("others", "Voting with", "Votes are averaged as log-odds.", _NO_OTHER, *_CUES, _EQUALS, _FITTED),
    ),
    singing,
    own_seconds=15,
)
