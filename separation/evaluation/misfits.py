"""The likely cause when recordings that should belong to a mixture are not found in it."""

from collections.abc import Iterator
from dataclasses import replace

from separation.audio import Audio
from separation.references.offsets import find_offsets

_COMMON_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 88200, 96000)
# A guess is tried on the start of the recordings alone.
_TRIED_SECONDS = 30
# Padding may make a length wrong by this share. The nearest two common rates differ by 9%.
_PADDING_SHARE = 0.03


def likely_cause(audio: Audio, mixture: Audio) -> str | None:
    """Return a sentence that says why a recording does not fit the mixture, and what to do. None if it is unknown.

    A mistake is named only if undoing it makes the recording fit.
    """
    for repaired, cause in _guesses(audio, mixture):
        if _fits(repaired, mixture):
            return cause
    return None


def _guesses(audio: Audio, mixture: Audio) -> Iterator[tuple[Audio, str]]:
    """Yield the recording with one common mistake undone, and the sentence that names that mistake."""
    # The true rate is the one at which it would last as long as the mixture, or else the mixture's own.
    implied = audio.frames / mixture.seconds
    rates = [rate for rate in (mixture.rate, *_COMMON_RATES) if abs(rate / implied - 1) < _PADDING_SHARE]
    for rate in dict.fromkeys([*rates, mixture.rate]):
        if rate == audio.rate:
            continue
        advice = "save it with the rate that it was made at"
        if audio.channels == 1 and rate == mixture.channels * audio.rate:
            advice += ", and check that its channels were not interleaved into one"
        yield (
            replace(audio, rate=rate),
            f"{audio.label} is labelled with a sample rate of {audio.rate} Hz, but fits at {rate} Hz, so it plays "
            f"too {'slowly' if audio.rate < rate else 'fast'}: {advice}.",
        )
    if audio.channels > 1:
        for samples in (audio.samples.reshape(-1, audio.channels).T, audio.samples.T.reshape(audio.samples.shape)):
            yield (
                replace(audio, samples=samples),
                f"{audio.label} fits once its samples are sorted into other channels: transpose its array rather "
                "than reshape it.",
            )


def _fits(audio: Audio, mixture: Audio) -> bool:
    if not audio.frames:
        return False
    sound = audio.excerpt(0, _TRIED_SECONDS).resample(mixture.rate).samples
    return bool(find_offsets([sound], mixture.excerpt(0, _TRIED_SECONDS).samples, mixture.rate)[0].present)
