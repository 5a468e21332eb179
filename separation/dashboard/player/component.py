"""The player on a page: its sound, its scores, and the answers to what it asks for."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, cast

import numpy as np
import streamlit as st

from separation.audio import Audio
from separation.audio.files.encoding import MEDIA_TYPES
from separation.audio.names import source_name
from separation.dashboard.player import channels
from separation.dashboard.scheduler.server import RESULTS
from separation.dashboard.server.streamlit_internals import publish
from separation.dashboard.visit import tab
from separation.dashboard.widgets.downloads import chosen_encoding
from separation.display.multitrack.encoding import (
    TOTAL_SAMPLES,
    Encoded,
    Layout,
    choose_layout,
    encode,
    encode_takes,
    played_gain,
)
from separation.display.multitrack.remix import mix, remix_file
from separation.display.multitrack.scored import describe_scores
from separation.display.multitrack.tracks import PlayerTrack, Takes
from separation.display.palette import NEUTRAL
from separation.errors import InputError
from separation.evaluation.scores import Scores

# A tab keeps the sound of its latest few players. At 2 bytes a sample, the budget is 1.5 times what one can hold.
_KEPT_PLAYERS = 4
_KEPT_BYTES = 3 * TOTAL_SAMPLES
# A component whose peak is below this share of the usual one is turned up to it, so that it can be heard.
_FAINT = 0.25


@dataclass(frozen=True)
class Audition:
    """How to hear components alone: `track(components)` returns the sound of some of the fit that `fit` names."""

    fit: str
    track: Callable[[Sequence[int]], PlayerTrack]


@dataclass
class _Kept:
    """What one visitor's player holds between reruns."""

    identity: str
    layout: Layout
    encoded: Encoded
    later: Takes = field(default_factory=dict)
    later_encoded: Encoded | None = None
    auditioned: tuple[str, Encoded] | None = None  # with the id of its request
    remixed: tuple[str, bytes, str] | None = None  # the id of its request, the file, and a note on its level

    @property
    def size(self) -> int:
        return self.encoded.size + (self.later_encoded.size if self.later_encoded else 0)


class _Players(dict[str, _Kept]):
    """The players of one tab by their keys. The one that was shown last comes last."""


def show_player(
    *,
    key: str,
    identity: str,
    mixture: Audio,
    takes: Callable[[], Takes],
    log_frequency: bool = False,
    compact: bool = False,
    recording: str = "",
    title: str = "",
    later_tracks: int = 0,
    audition: Audition | None = None,
    shared: bool = False,
) -> None:
    """Show the multitrack player. When new sound arrives under the same `key`, it plays on from the same place.

    Parameters
    ----------
    key : str
        Tells apart the players of one page.
    identity : str
        Names the content. `takes` is called only when this changes, and when the visitor asks for a remix.
    mixture : Audio
        The recording, which is always the first take.
    takes : callable
        Gives ``{name: [PlayerTrack, ...]}``, the sets of tracks to flip between.
    log_frequency : bool
        Whether the spectrogram starts with a logarithmic frequency axis.
    compact : bool
        Leaves out the faders and lowers the spectrogram, so that the player shares a screen with a control.
    recording : str
        Names the recording. Scores and references stay on show while new stems of the same recording await theirs.
    title : str
        Begins the name of a downloaded remix. By default it is the mixture's name.
    later_tracks : int
        How many tracks `show_player_scores` will add, so that the browser's memory has room for them.
    audition : Audition, optional
        Lets the listener hear components alone.
    shared : bool
        Whether the sound is built in and the same for every visitor with this `identity`, who then share one copy.

    Examples
    --------
    >>> bass = PlayerTrack("bass", Audio(np.zeros(8000), 8000), "#56B4E9")
    >>> show_player(key="a", identity="1", mixture=bass.audio, takes=lambda: {"Stems": [bass]})  # doctest: +SKIP
    """
    players = tab().part(_Players)
    kept = players.pop(key, None)
    if kept is None or kept.identity != identity:
        given = takes()
        layout = choose_layout(mixture, [*map(len, given.values()), later_tracks])
        encoded = _once(identity if shared else None, given, layout, lambda: encode(mixture, given, layout))
        earlier, kept = kept, _Kept(identity, layout, encoded)
        if earlier and earlier.layout == layout:
            kept.later, kept.later_encoded = earlier.later, earlier.later_encoded
    players[key] = kept
    while len(players) > _KEPT_PLAYERS or sum(player.size for player in players.values()) > _KEPT_BYTES:
        del players[next(iter(players))]
    data = {
        "identity": channels.token(identity),
        "recording": channels.token(recording),
        "title": title or source_name(mixture.name),
        "logFrequency": log_frequency,
        "compact": compact,
    }
    _mount(key, kept, data, mixture, takes, audition)


def show_player_scores(
    *,
    key: str,
    scores: Mapping[str, Scores],
    colours: Mapping[str, str],
    recording: str = "",
    later: Takes | None = None,
    edit: str = "",
    shared: bool = False,
) -> None:
    """Add scores to the player that this run has shown already. With the metric "museval" they get a lane over time.

    Parameters
    ----------
    key, recording : str
        As given to `show_player`.
    scores : mapping of str to Scores
        By the name of a take.
    colours : mapping of str to str
        The colour of each reference and stem.
    later : mapping of str to list of PlayerTrack, optional
        More takes, such as the references, which were not ready when the sound was.
    edit : str
        Names the latest edit by hand. When it changes, the player shows the scores before and after.
    shared : bool
        Whether the sound of `later` is built in, and the same for every visitor with this `recording`.

    Examples
    --------
    >>> show_player_scores(key="a", scores={"Stems": scores}, colours={"bass": "#56B4E9"})  # doctest: +SKIP
    """
    kept, later = tab().part(_Players).get(key), later or {}
    if kept is None:
        return
    if kept.later != later:
        work = partial(encode_takes, later, kept.layout)
        encoded = _once(("later", recording) if shared else None, later, kept.layout, work) if later else None
        kept.later, kept.later_encoded = later, encoded
    owner = {"identity": channels.token(kept.identity), "recording": channels.token(recording)}
    added = kept.later_encoded and {**_published(kept.later_encoded, f"{key}.later"), "recording": owner["recording"]}
    channels.send(
        key, "scores", {"scores": {**describe_scores(scores, colours), **owner, "edit": edit}, "later": added}
    )


def _once(sound: Hashable, takes: Takes, layout: Layout, work: Callable[[], Encoded]) -> Encoded:
    """Encode once for all visitors the built-in sound that `sound` names. A visitor's own sound has no name."""
    if sound is None:
        return work()
    labels = []
    for name, tracks in takes.items():
        labels += [(name, track.name, track.colour, track.strip, track.sources) for track in tracks]
    key = None, ("encoded", sound, tuple(labels), layout)
    entry = RESULTS.get(key)
    if entry:
        return cast(Encoded, entry.value)
    encoded = work()
    RESULTS.put(key, encoded)
    return encoded


def _published(encoded: Encoded, place: str) -> dict[str, Any]:
    """Return the manifest with each file's address. The browser fetches each once, however often the script runs."""
    urls = {
        digest: publish(content, "audio/pcm", place=f"player.{place}.{index}", version=digest)
        for index, (digest, content) in enumerate(encoded.files.items())
    }
    return {**encoded.manifest, "urls": urls}


# As a fragment, so that asking for a remix or for a component's sound does not run the whole page.
@st.fragment
def _mount(
    key: str, kept: _Kept, data: dict[str, Any], mixture: Audio, takes: Callable[[], Takes], audition: Audition | None
) -> None:
    def tracks_of(request: dict[str, Any]) -> Sequence[PlayerTrack]:
        if request["components"] and audition:
            return [audition.track(request["components"])]
        if request["take"] is None:
            return [PlayerTrack("Mixture", mixture, NEUTRAL)]
        return {**takes(), **kept.later}[request["take"]]

    asked = channels.state_of(key, "sound")
    heard = _auditioned(asked.get("audition"), key, kept, audition)
    answers = {
        "remix": _remixed(asked.get("remix"), key, kept, mixture, tracks_of),
        "audition": heard and {**heard, "recording": data["recording"]},
    }
    channels.mount_player(key, {**_published(kept.encoded, key), **data, **answers})


def _remixed(
    request: dict[str, Any] | None,
    key: str,
    kept: _Kept,
    mixture: Audio,
    tracks_of: Callable[[dict[str, Any]], Sequence[PlayerTrack]],
) -> dict[str, str] | None:
    """Return the remix that the browser asks for. It withdraws the request once it has the file."""
    if not request:
        kept.remixed = None
        return None
    if request["identity"] != channels.token(kept.identity):
        return {"id": request["id"], "note": "The stems changed meanwhile: download the mix again."}
    format, bits = chosen_encoding()
    if not kept.remixed or kept.remixed[0] != request["id"]:
        try:
            remix = mix(tracks_of(request), request["gains"], like=mixture)
            kept.remixed = request["id"], *remix_file(remix, format, bits)
        except InputError as error:
            return {"id": request["id"], "note": str(error)}
    version, content, note = kept.remixed
    url = publish(content, MEDIA_TYPES[format], place=f"player.{key}.remix", version=version)
    return {"id": version, "url": url, "format": format, "note": note}


def _auditioned(
    request: dict[str, Any] | None, key: str, kept: _Kept, audition: Audition | None
) -> dict[str, Any] | None:
    """Return the components that the browser asks to hear, at their true level unless they are faint."""
    if not request or not audition or request["fit"] != audition.fit:
        kept.auditioned = None
        return None
    if not kept.auditioned or kept.auditioned[0] != request["id"]:
        track = audition.track(request["components"])
        kept.auditioned = request["id"], encode_takes({track.name: [track]}, kept.layout)
    encoded, usual = kept.auditioned[1], kept.encoded.manifest["gain"]
    takes = encoded.manifest["takes"]
    gain = max(usual, _FAINT * played_gain(takes)) if takes[0]["peak"] else usual
    raised = 20 * np.log10(gain / usual)
    note = f"{takes[0]['name']} is faint, and is turned up by {raised:.0f} dB." if raised >= 0.5 else ""
    return {**_published(encoded, f"{key}.audition"), **request, "gain": gain, "note": note}
