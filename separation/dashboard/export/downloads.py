"""The downloads of each stem and of all but that stem. They are named after the recording and its excerpt."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import streamlit as st

from separation.audio import Audio, two_stems
from separation.audio.files.encoding import (
    MEDIA_TYPES,
    check_encoding,
    common_gain,
    encode,
    encode_one_by_one,
    gain_notices,
)
from separation.audio.files.seal import STEM, with_blank_seal
from separation.audio.names import file_names
from separation.dashboard.recording import Recording
from separation.dashboard.recording.bar import offer_whole
from separation.dashboard.results.view import View
from separation.dashboard.widgets.downloads import chosen_encoding, download_button, show_encoding_menu
from separation.dashboard.widgets.errors import explained
from separation.dashboard.widgets.text import plain

_VOICE = "vocals"


def file_name(recording: Recording, what: str, suffix: str) -> str:
    """Return a file name such as "My song (excerpt 0m00s-0m30s) - drums.wav"."""
    return file_names([f"{recording.file_stem} - {what}"], suffix)[0]


def show_downloads(view: View) -> None:
    """Show a button for each stem and for the recording without it, and the menu of file formats."""
    _show_buttons(view.recording, view.heard())
    show_excerpt_notice(view.recording, key="separate all.stems")


# As a fragment, so that choosing a format does not run the whole page.
@st.fragment
def _show_buttons(recording: Recording, stems: Mapping[str, Audio]) -> None:
    format, bits = chosen_encoding()

    def button(label: str, make: Callable[[], bytes], what: str, help: str, **options: Any) -> None:
        name, key = file_name(recording, what, format), f"download.{label}.{what}"
        download_button(label, make, name, mime=MEDIA_TYPES[format], key=key, help=help, **options)

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="downloads"):
        with explained():
            check_encoding(format, bits, recording.mixture.channels)
            if _VOICE in stems and len(stems) > 1:
                with st.container(horizontal=True, gap="xsmall", width="content", key="voice-downloads"):
                    button("Karaoke", partial(_rest_file, stems, _VOICE, format, bits), "karaoke", "All but the voice.")
                    button("A cappella", partial(_stem_file, stems, _VOICE, format, bits), "a cappella", "The voice.")
            help = " ".join(["Download this stem.", *gain_notices(common_gain(stems, format, bits=bits))])
            for place, (name, safe) in enumerate(zip(stems, file_names(stems), strict=True)):
                with st.container(horizontal=True, gap=None, width="content", key=f"stem-downloads-{place}"):
                    button(plain(name), partial(_stem_file, stems, name, format, bits), safe, help)
                    if len(stems) > 1:
                        rest, about = partial(_rest_file, stems, name, format, bits), f"All but {plain(name)}."
                        button("without it", rest, f"without {safe}", about, icon=None)
        show_encoding_menu()


def show_excerpt_notice(recording: Recording, *, key: str) -> None:
    """Say that downloads hold only an excerpt, if they do, and offer to separate the whole recording."""
    if recording.duration is not None:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.caption(f"Downloads hold an excerpt, {recording.span}.", width="content")
            offer_whole(recording, key=key, label="Separate all for the whole", quiet=True)


def _stem_file(stems: Mapping[str, Audio], name: str, format: str, bits: int | None) -> bytes:
    """Return one stem's file, at the gain that all the stems share, so that their files add up to the mixture."""
    if format != "mp3":
        return encode(with_blank_seal(stems[name], STEM), format, gain=common_gain(stems, format, bits=bits), bits=bits)
    # The gain at which no MP3 clips is known only once they have all been encoded.
    files, _ = encode_one_by_one(stems, format, bits, seal=STEM)
    return list(files)[list(stems).index(name)][1]


def _rest_file(stems: Mapping[str, Audio], name: str, format: str, bits: int | None) -> bytes:
    """Return the file of the sum of all stems but one."""
    pair = two_stems(stems, name)
    return _stem_file(pair, list(pair)[-1], format, bits)
