"""A few plain audio players that keep the clips' levels against each other."""

import hashlib
import io
from collections.abc import Mapping

import soundfile
import streamlit as st

from separation.audio import Audio
from separation.dashboard.widgets.text import plain
from separation.display.multitrack.encoding import HIGHEST_RATE, LOWEST_RATE, PLAYED_PEAK
from separation.display.multitrack.tracks import conform


def show_clips(clips: Mapping[str, Audio], *, key: str, autoplay: bool = False, in_a_row: int = 3) -> None:
    """Show a labelled player for each clip, all at one gain.

    Parameters
    ----------
    clips : mapping of str to Audio
    key : str
        Tells apart the sets of clips on one page.
    autoplay : bool
        Whether the first starts by itself.
    in_a_row : int
        How many stand side by side.

    Examples
    --------
    >>> show_clips({"before": mixture, "after": stem}, key="clips")  # doctest: +SKIP
    """
    playable = [(name, _playable(audio)) for name, audio in clips.items()]
    peak = max((audio.peak for _, audio in playable), default=0)
    gain = PLAYED_PEAK / peak if peak else 1.0
    width = min(len(playable), in_a_row)
    with st.container(key=key):
        for index, (name, audio) in enumerate(playable):
            if index % width == 0:
                columns = st.columns(width)
            with columns[index % width]:
                st.caption(plain(name))
                st.audio(_clip_file(audio, gain), autoplay=autoplay and index == 0)


def _clip_file(audio: Audio, gain: float) -> bytes:
    """Return a WAV file whose header differs from that of any other clip.

    Streamlit would bring an array to full level, so a clip goes as a file. It tells large files apart by three short
    pieces only, and one of these is the header.
    """
    file = io.BytesIO()
    with soundfile.SoundFile(file, "w", audio.rate, audio.channels, "PCM_16", format="WAV") as sound:
        sound.comment = f"{hashlib.sha256(audio.samples.data).hexdigest()} {gain}"
        sound.write(audio.samples.T * gain)
    return file.getvalue()


def _playable(audio: Audio) -> Audio:
    rate = min(max(audio.rate, LOWEST_RATE), HIGHEST_RATE)
    return Audio(conform(audio, rate=rate, frames=round(audio.seconds * rate), channels=2), rate)
