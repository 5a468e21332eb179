"""Speech and noise, by a Wiener filter whose noise is tracked where the speech is absent."""

from dataclasses import dataclass, field

import numpy as np

from separation.audio.stft import Stft
from separation.core import parameters
from separation.core.fits import Members
from separation.core.method import Method, Task
from separation.core.parameters import Parameter
from separation.core.pauses import find_pauses
from separation.methods._shared.shares import ShareFit, magnitude_of, stretches
from separation.models.denoise import REACH_SECONDS, fit_denoiser

_STRENGTH = Parameter(
    "strength",
    float,
    1.0,
    "How firmly noise is removed. 0 removes nothing, 1 is the Wiener filter, and 2 takes out twice as many decibels, "
    "along with more of the quiet speech.",
    label="Strength",
    high=2,
    step=0.05,
    basic=True,
)
# A long recording is filtered this many seconds at a time, which bounds the memory.
_STRETCH_SECONDS = 60
# The noise is kept only for the figures, so about this many frames of it are enough.
_NOISE_FRAMES = 1000


@dataclass(kw_only=True, eq=False)
class DenoiseFit(ShareFit):
    """A fit whose speech is the recording times a gain, and whose noise is the rest.

    Attributes
    ----------
    gain : ndarray of float16, shape (frames, bins)
        The Wiener filter. The speech's mask is this gain to the power `strength`.
    noise : ndarray of shape (bins, frames / noise_step)
        The magnitude of the noise that was tracked, in one of every `noise_step` frames.
    """

    gain: np.ndarray = field(repr=False)
    strength: float
    noise: np.ndarray = field(repr=False)
    noise_step: int

    def share(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        speech = self.gain[frames].astype(np.float32).T
        if self.strength != 1:
            speech **= self.strength
        return sum((speech if index == 0 else 1 - speech for index in members), start=np.zeros_like(speech))


def _fit(task: Task, *, strength: float, frame_ms: float) -> DenoiseFit:
    stft = task.stft(frame_ms)
    frame_count, hop_seconds = stft.frame_count(task.audio.frames), stft.hop / stft.rate
    gain, noise_step = np.empty((frame_count, stft.bins), np.float16), frame_count // _NOISE_FRAMES + 1
    is_sounding = np.zeros(frame_count, bool)
    is_sounding[find_pauses(task.audio).sounding_frames(stft, task.audio.frames)] = True
    noises = []
    longest, context = round(_STRETCH_SECONDS / hop_seconds), round(REACH_SECONDS / hop_seconds)
    for stretch in stretches(task, stft, longest, context, "Tracking the noise"):
        power = np.square(magnitude_of(task.audio, stft, stretch.analysed))
        stretch_gain, noise = _denoise_apart(power, is_sounding[stretch.analysed], stft)
        gain[stretch.frames] = stretch_gain[:, stretch.kept].T
        first = -stretch.frames.start % noise_step
        noises.append(np.sqrt(noise[:, stretch.kept][:, first::noise_step]))
    return DenoiseFit(
        mixture=task.audio,
        stft=stft,
        names=("speech", "noise"),
        gain=gain,
        strength=strength,
        noise=np.hstack(noises),
        noise_step=noise_step,
    )


def _denoise_apart(power: np.ndarray, is_sounding: np.ndarray, stft: Stft) -> tuple[np.ndarray, np.ndarray]:
    """Return the gain and the noise's power (bins, frames), with the long pauses and the rest each fitted alone.

    Silence that was edited into a recording says nothing about the noise between its words.
    """
    gain, noise = np.empty_like(power), np.empty_like(power)
    for chosen in (is_sounding, ~is_sounding):
        if chosen.any():
            frames = slice(None) if chosen.all() else chosen  # a slice is several times quicker
            denoising = fit_denoiser(np.ascontiguousarray(power[:, frames]), stft.frequencies, stft.hop / stft.rate)
            gain[:, frames], noise[:, frames] = denoising.gain, denoising.noise
    return gain, noise


METHOD = Method(
    name="denoise",
    title="Denoise",
    summary="Takes hiss, hum, rumble and other steady noise out of speech, with nothing trained.",
    parameters=(_STRENGTH, parameters.frame_ms(64)),
    fit=_fit,
    example="noisy",
    keeps_pauses=True,
    page="speech",
    order=25,
    figures=("denoise",),
    suits=("speech in noise",),
    equation=r"\hat S_{ft} = \frac{\xi_{ft}}{1 + \xi_{ft}}\, X_{ft}, \qquad "
    r"\xi = \frac{\text{speech power}}{\text{noise power}}",
    explanation=(
        "The noise's spectrum is measured wherever the speech pauses, and between its partials. A Wiener filter then "
        "keeps each point of the spectrogram X by how far the speech there stands above that noise."
    ),
    manual="methods/denoise",
)
