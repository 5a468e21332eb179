"""What the methods that look for a voice share: their fit, and the walk through a recording in excerpts."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from separation.core.fits import Members
from separation.core.method import Task
from separation.core.parameters import Parameter
from separation.core.pauses import find_pauses
from separation.core.preparation import polarities
from separation.methods._shared.shares import ShareFit, Stretch, split_frames
from separation.models.repet_sim import similarity_matrix
from separation.models.vote.bands import Bands
from separation.models.vote.feature_maps import log_odds_of, logistic
from separation.progress import Report

VOCALS = "vocals"
TWO_STEMS = (VOCALS, "accompaniment")
# A cue sees this much at a time, which bounds the similarity search and robust PCA.
_EXCERPT_SECONDS, _CONTEXT_SECONDS, _MOST_FRAMES = 32, 1.5, 4096
# The memory that the vote needs for each point of an excerpt: about 120 feature maps of float32.
_WORKING_BYTES = 480
# Log-odds are kept in a byte each, in these steps, which reach from -70 dB to 1.
_STEP = np.float32(1 / 16)

LOWEST_HZ = Parameter(
    "lowest_hz",
    float,
    130.0,
    "Nothing below this frequency goes to the vocals, since the bass and the kick drum would.",
    label="Lowest voice",
    low=0,
    high=400,
    step=10,
    unit="Hz",
)


def packed(log_odds: np.ndarray) -> np.ndarray:
    """Return log-odds (bands, frames) as bytes (frames, bands)."""
    return np.rint(np.clip(log_odds / _STEP, -127, 127)).astype(np.int8).T


def unpacked(steps: np.ndarray) -> np.ndarray:
    """Return the log-odds (bands, frames) that `packed` stored."""
    return steps.T * _STEP


@dataclass(kw_only=True, eq=False)
class VoiceFit(ShareFit):
    """A soft mask for the voice, which is the first component. All channels share it, so the stereo image stays.

    Attributes
    ----------
    pitch : ndarray of shape (frames,), or None
        The sung pitch in hertz, NaN where none is heard, at `stft.times`. None if the method tracks no pitch.
    """

    names: tuple[str, ...] = TWO_STEMS
    bands: Bands = field(repr=False)
    steps: np.ndarray = field(repr=False)  # the voice's log-odds, `packed`
    pitch: np.ndarray | None = field(default=None, repr=False)

    def log_odds(self, frames: slice = slice(None)) -> np.ndarray:
        """Return the voice's log-odds, of shape (bands, frames)."""
        return unpacked(self.steps[frames])

    def share(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        voice = logistic(self.log_odds(frames))
        rest = (1 - voice) * self._share_of_rest(members, frames)
        return self.bands.spread(voice + rest if 0 in members else rest)

    def _share_of_rest(self, members: Members, frames: slice) -> np.ndarray | float:
        """Return the members' share of what the voice leaves."""
        return float(1 in members)

    def similarity(self, size: int = 400) -> tuple[np.ndarray, np.ndarray]:
        """Return the seconds of at most `size` evenly spread moments, and the cosine similarity of every two of them.

        This is the matrix that REPET-SIM searches, at the size of a picture.
        """
        moments = np.arange(0, len(self.steps), math.ceil(len(self.steps) / size))
        V = self.bands.pool(np.hstack([self._heard(slice(frame, frame + 1)) for frame in moments]))
        return moments * self.stft.hop / self.stft.rate, similarity_matrix(np.sqrt(V))


@dataclass(frozen=True)
class Excerpt:
    """A part of the recording that a cue analyses at once.

    Attributes
    ----------
    samples : ndarray of shape (channels, length)
        The sound, with some context on either side, with no pauses, and with its channels in phase.
    kept : slice
        The frames of `samples` that are not mere context.
    frames : ndarray of int
        The number of each kept frame in the whole recording.
    progress : callable
        Takes the progress within this excerpt.
    """

    samples: np.ndarray
    kept: slice
    frames: np.ndarray
    progress: Report


def excerpts(task: Task, bands: Bands, *, bytes_kept: int, work: float, stage: str) -> Iterator[Excerpt]:
    """Return the excerpts that cover all but the recording's pauses, after checking that the work can be afforded.

    For each point of the spectrogram, the caller keeps `bytes_kept` bytes and does `work` operations.
    """
    stft, audio, rows = bands.stft, task.audio, len(bands.hertz)
    frame_rate, total = stft.rate / stft.hop, stft.frame_count(audio.frames)
    longest = min(round(_EXCERPT_SECONDS * frame_rate), _MOST_FRAMES)
    context = min(round(_CONTEXT_SECONDS * frame_rate), longest // 8)
    working_memory = min(total, longest) * (_WORKING_BYTES * rows + 24 * stft.bins * audio.channels)
    task.afford(memory=bytes_kept * rows * total + working_memory, operations=work * rows * total)

    # A pause would rule every median and quantile that the cues take over time.
    sounding = find_pauses(audio).sounding_frames(stft, audio.frames)

    def excerpt(stretch: Stretch) -> Excerpt:
        # The hop after each frame but the last makes a signal that has just these frames.
        frames = sounding[stretch.analysed][:-1]
        runs = np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1)
        samples = np.hstack([audio.samples[:, run[0] * stft.hop : (run[-1] + 1) * stft.hop] for run in runs])
        samples *= polarities(samples)
        return Excerpt(samples, stretch.kept, sounding[stretch.frames], stretch.progress)

    return map(excerpt, split_frames(len(sounding), longest, context, task.progress, stage))


def no_voice(shape: tuple[int, int]) -> np.ndarray:
    """Return `packed` log-odds (frames, bands) that give the voice nothing, which is what a pause gets."""
    return np.full(shape, -127, np.int8)


def fit_cue(
    task: Task,
    bands: Bands,
    cue: Callable[[np.ndarray, Excerpt], np.ndarray],
    *,
    lowest_hz: float,
    work: float,
    stage: str,
) -> VoiceFit:
    """Find the voice by one `cue` alone, which turns an excerpt's magnitudes (bands, frames) into the voice's mask.

    The voice gets nothing below `lowest_hz`. `work` is the cue's operations for each point, by which a fit that is too
    costly is refused, and `stage` is what the progress bar says.
    """
    stft, parts = bands.stft, excerpts(task, bands, bytes_kept=1, work=work, stage=stage)
    steps = no_voice((stft.frame_count(task.audio.frames), len(bands.hertz)))
    for excerpt in parts:
        mask = cue(bands.magnitude(stft.forward(excerpt.samples)), excerpt)
        steps[excerpt.frames] = packed(log_odds_of(mask[:, excerpt.kept] * bands.above(lowest_hz), 1e-4))
    return VoiceFit(mixture=task.audio, stft=stft, bands=bands, steps=steps)
