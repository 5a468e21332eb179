"""The fit of `song` and `vocals`: the masks, what each cue says alone, and the weights that a listener may move.

Several classical cues each estimate where the voice is, and a small trained network combines them. That is the vote.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from separation.core.fits import Members
from separation.core.method import Task
from separation.core.parameters import Parameter, Value
from separation.methods._shared.voice import TWO_STEMS, VOCALS, VoiceFit, excerpts, no_voice, packed, unpacked
from separation.models.vote.backing import STEMS
from separation.models.vote.bands import WINDOW_MS, Bands
from separation.models.vote.feature_maps import logistic
from separation.models.vote.passage import analyse
from separation.models.vote.weighing import CUES, Weights, backing_shares, cue_log_odds, read_weights, sung_pitch, vote
from separation.progress import within

CONTEXT = "context"
# For each cue: its title, and what it takes for a voice.
ABOUT = {
    "repet-sim": ("Repetition (REPET-SIM)", "the accompaniment repeats, and the voice is what does not"),
    "rpca": ("Robust PCA", "the accompaniment is of low rank, and the voice is sparse"),
    "two-stage-hpss": ("Two-stage HPSS", "the voice looks percussive in a long window and harmonic in a short one"),
    "pitch-nmf": ("Pitch and NMF", "the voice is what an NMF of the accompaniment leaves on the sung pitch's partials"),
    "modulation": ("Frequency modulation", "a voice's partials glide and waver, and most instruments' stand still"),
    "centre": ("Centre", "the voice is panned to the middle; a mono recording lacks this cue"),
}
# Beyond this many frames, ten minutes, each cue keeps only every fourth, to spare memory. The vote keeps all.
_THINNED_FROM = 37_500


def weight_name(cue: str) -> str:
    """Return the name of the parameter that holds a cue's weight.

    >>> weight_name("repet-sim")
    'repet_sim_weight'
    """
    return f"{cue.replace('-', '_')}_weight"


def _weight(cue: str, label: str, help: str, high: float) -> Parameter:
    return Parameter(
        weight_name(cue), float, 1.0, help, label=label, low=0, high=high, step=0.25, regroups=True, basic=True
    )


WEIGHTS = (
    *(_weight(cue, ABOUT[cue][0], f"This cue's weight in the mean of the cues: {ABOUT[cue][1]}.", 8) for cue in CUES),
    _weight(
        CONTEXT,
        "Learned correction",
        "The weight of what the trained network adds to the mean of the cues, by judging each in its context. "
        "At 0 the cues' weighted mean is heard alone.",
        2,
    ),
)


@dataclass(kw_only=True, eq=False)
class VoteFit(VoiceFit):
    """The vote of the cues. With weights w, the voice's log-odds are

    Σ w[c] z[c] / Σ w[c] + w[context] (z − mean z[c])

    where z[c] is what cue c says alone and z what the trained network says. So weights of 1 give z.
    """

    cue_steps: Mapping[str, np.ndarray] = field(repr=False)  # each cue's log-odds, `packed`, at every `thinning` frame
    thinning: int = 1
    rest: np.ndarray | None = field(default=None, repr=False)  # (2, frames, bands): 255ths for the drums and the bass
    weights: Mapping[str, float] = field(default_factory=dict)  # by cue, where they are not 1

    @property
    def cues(self) -> tuple[str, ...]:
        """The cues that had a say. Mono has no `centre`."""
        return tuple(self.cue_steps)

    def cue_mask(self, cue: str, frames: slice = slice(None)) -> np.ndarray:
        """Return the voice's mask by one cue alone, of shape (bins, frames)."""
        return self.bands.spread(logistic(self._cue_log_odds(cue, frames)))

    @staticmethod
    def alone(cue: str) -> dict[str, float]:
        """Return the parameters with which one cue decides: `result.regroup("named", **fit.alone("rpca"))`."""
        return {weight_name(other): float(other == cue) for other in (*CUES, CONTEXT)}

    def adjusted(self, values: Mapping[str, Value]) -> "VoteFit | None":
        weights = {cue: float(values.get(weight_name(cue), 1) or 0) for cue in (*self.cues, CONTEXT)}
        return replace(self, weights=weights) if set(weights.values()) != {1} else None

    def log_odds(self, frames: slice = slice(None)) -> np.ndarray:
        voted = super().log_odds(frames)
        if not self.weights:
            return voted
        context, total = self.weights[CONTEXT], sum(self.weights[cue] for cue in self.cues)
        shares = {cue: self.weights[cue] / (total or 1) - context / len(self.cues) for cue in self.cues}
        return sum((share * self._cue_log_odds(cue, frames) for cue, share in shares.items()), start=context * voted)

    def _cue_log_odds(self, cue: str, frames: slice) -> np.ndarray:
        return unpacked(self.cue_steps[cue][np.arange(*frames.indices(len(self.steps))) // self.thinning])

    def _share_of_rest(self, members: Members, frames: slice) -> np.ndarray | float:
        if self.rest is None:
            return super()._share_of_rest(members, frames)
        drums, bass, other = (np.float32(index in members) for index in (1, 2, 3))
        # `other` is not stored: it is what the drums and the bass leave.
        return (((drums - other) * self.rest[0, frames] + (bass - other) * self.rest[1, frames]) / 255 + other).T


def fit_vote(
    task: Task, *, four_stems: bool, passes: int, weights: Weights | None = None, without: tuple[str, ...] = ()
) -> VoteFit:
    """Separate a song by the vote of the cues, one excerpt at a time.

    Parameters
    ----------
    task : Task
    four_stems : bool
        Whether the accompaniment is shared out among drums, bass and other.
    passes : int
        How often the cues vote, at least 2.
    weights : Weights, optional
        The trained weights, by default those of the package. The benchmarks bring held-out ones.
    without : tuple of str
        Cues that have no say, by which the benchmarks measure what each is worth.

    Returns
    -------
    VoteFit
    """
    bands, weights = Bands(task.stft(WINDOW_MS)), weights or read_weights()
    stft = bands.stft
    frame_count, band_count = stft.frame_count(task.audio.frames), len(bands.hertz)
    thinning = 4 if frame_count > _THINNED_FROM else 1
    parts = excerpts(task, bands, bytes_kept=9 // thinning + 3, work=20e3 * passes, stage="Computing the cues")

    steps, pitch = no_voice((frame_count, band_count)), np.full(frame_count, np.nan, np.float32)
    rest = np.zeros((2, frame_count, band_count), np.uint8) if four_stems else None
    cue_steps: dict[str, np.ndarray] = {}
    for excerpt in parts:
        frames, kept = excerpt.frames, excerpt.kept
        passage = analyse(stft.forward(excerpt.samples), bands)
        report = within(excerpt.progress, 0, 0.8)
        voice = vote(passage, weights, passes=passes, without=without, seed=task.seed, progress=report)
        steps[frames] = packed(voice.log_odds[:, kept])
        pitch[frames] = sung_pitch(passage, voice)[kept]

        is_stored = frames % thinning == 0
        for cue, log_odds in cue_log_odds(passage, voice.features).items():
            if cue not in cue_steps:
                cue_steps[cue] = no_voice((math.ceil(frame_count / thinning), band_count))
            cue_steps[cue][frames[is_stored] // thinning] = packed(log_odds[:, kept])[is_stored]

        if rest is not None:
            shares = backing_shares(passage, voice, weights, task.seed)
            # Rounding the running sum keeps the three shares from passing 1.
            edges = np.rint(255 * shares[:2, :, kept].cumsum(axis=0))
            rest[:, frames] = edges[0].T, (edges[1] - edges[0]).T
        # The feature maps would otherwise stay in memory beside those of the next excerpt.
        del passage, voice
    return VoteFit(
        mixture=task.audio,
        stft=stft,
        names=(VOCALS, *STEMS) if four_stems else TWO_STEMS,
        bands=bands,
        steps=steps,
        pitch=pitch,
        cue_steps=cue_steps,
        thinning=thinning,
        rest=rest,
    )


PASSES = Parameter(
    "passes",
    int,
    3,
    "How often the cues vote. Each pass after the first tracks the pitch and models the accompaniment again, around "
    "the voice that the pass before found.",
    label="Passes",
    low=2,
    high=5,
)
