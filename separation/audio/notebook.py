"""Playing a recording in a notebook, at its true level. IPython's player embeds WAV, which makes notebooks huge."""

import io
from base64 import b64encode
from html import escape

import numpy as np
import soundfile

from separation.audio.resampling import resample

# A notebook stores the sound in its own file. So only a short clip is lossless, and a very long one is cut.
_LOSSLESS_SECONDS, _MOST_SECONDS = 30, 300
_PLAYABLE_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
_BLOCK_FRAMES = 2**16


def audio_element(samples: np.ndarray, rate: int, caption: str) -> str:
    """Return an HTML player of samples (channels, frames). The caption is extended by whatever had to be changed."""
    heard = np.nan_to_num(samples[:2, : _MOST_SECONDS * rate].T, posinf=0, neginf=0)
    if not heard.size:
        return f"<p>{escape(caption)}</p>"
    if len(samples) > 2:
        caption += ". Its first two channels play"
    if len(heard) < samples.shape[1]:
        caption += f". Its first {_MOST_SECONDS // 60} minutes play"
    if rate not in _PLAYABLE_RATES:
        heard, rate = resample(heard.T, rate, _PLAYABLE_RATES[-1]).T, _PLAYABLE_RATES[-1]
    peak = np.abs(heard).max(initial=0)
    if peak > 1:
        heard /= peak
        caption += f". Turned down by {20 * np.log10(peak):.1f} dB, so that it does not clip"
    format, media_type = ("FLAC", "audio/flac") if len(heard) <= _LOSSLESS_SECONDS * rate else ("MP3", "audio/mpeg")
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", rate, heard.shape[1], format=format) as sound:
        for first in range(0, len(heard), _BLOCK_FRAMES):
            sound.write(heard[first : first + _BLOCK_FRAMES])
    source = f"data:{media_type};base64,{b64encode(file.getvalue()).decode()}"
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><audio controls src="{source}"></audio><br>'
        f"<small>{escape(caption)}</small></div>"
    )
