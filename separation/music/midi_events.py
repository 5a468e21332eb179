"""The events of a Standard MIDI File, left as bytes.

mido decodes every event. It refuses a file for a bad key signature, which we do not use, and drops the time of a meta
event that it does not know. pretty_midi reads through mido, and symusic lacks wheels for some of our systems.
"""

from dataclasses import dataclass
from typing import NamedTuple

META = 0xFF
_SYSTEM_EXCLUSIVE = (0xF0, 0xF7)
_END_OF_TRACK = b"\x2f"
_END_BYTES = 4  # a delta time, and the event that ends a track
# The data bytes that follow a status: for a channel's messages by its upper half, and for the system's by all of it.
_LENGTHS = {0x80: 2, 0x90: 2, 0xA0: 2, 0xB0: 2, 0xC0: 1, 0xD0: 1, 0xE0: 2, 0xF1: 1, 0xF2: 2, 0xF3: 1}


class Event(NamedTuple):
    """One message, at its tick from the start of the track. The `data` of a meta event begin with its type."""

    tick: int
    status: int
    data: bytes


@dataclass(frozen=True)
class MidiTrack:
    """The events of one track, in order."""

    events: list[Event]
    broken: bool  # whether its last bytes make no sense


@dataclass(frozen=True)
class MidiFile:
    """The header's fields and the tracks."""

    type: int
    division: int  # ticks a quarter note or, if negative, SMPTE frames a second and ticks a frame
    tracks: list[MidiTrack]


def parse(content: bytes, most_events: int) -> MidiFile:
    """Return the tracks of a file. A RIFF wrapper, a program's own chunks and a wrong count of tracks do no harm.

    Raises EOFError if the file is cut off, and OverflowError as soon as it has more than `most_events`.
    """
    first = place = content.index(b"MThd")
    header = content[first + 8 : first + 14]
    if len(header) < 6:
        raise EOFError
    tracks = []
    while place + 8 <= len(content):
        end = place + 8 + int.from_bytes(content[place + 4 : place + 8])
        if content[place : place + 4] == b"MTrk":
            body = content[place + 8 : end]
            tracks.append(_track(body, most_events))
            most_events -= max(len(tracks[-1].events), 1)
            if end > len(content) + _END_BYTES and b"\xff\x2f" not in body[-_END_BYTES:]:
                raise EOFError
        place = end
    return MidiFile(int.from_bytes(header[:2]), int.from_bytes(header[4:], signed=True), tracks)


def _track(body: bytes, most_events: int) -> MidiTrack:
    """Return the events of a track's chunk. Raise OverflowError at the first that is too many."""
    events: list[Event] = []
    place = tick = running_status = 0
    while place < len(body):
        if len(events) >= most_events:
            raise OverflowError
        began = place
        delta, place = _number(body, place)
        tick += delta
        if place < len(body) and body[place] & 0x80:
            status, place = body[place], place + 1
        else:
            status = running_status
        kind = body[place : place + 1] if status == META else b""
        if kind == _END_OF_TRACK:
            return MidiTrack([*events, Event(tick, status, kind)], broken=False)
        if status == META or status in _SYSTEM_EXCLUSIVE:
            length, place = _number(body, place + len(kind))
        else:
            length = _LENGTHS.get(status if status >= 0xF0 else status & 0xF0, 0)
        data, place = body[place : place + length], place + length
        if not status or place > len(body):
            return MidiTrack(events, broken=len(body) - began > _END_BYTES)
        if status < 0xF0:
            running_status, data = status, bytes(min(byte, 127) for byte in data)
        events.append(Event(tick, status, kind + data))
    return MidiTrack(events, broken=False)


def _number(body: bytes, place: int) -> tuple[int, int]:
    """Return the variable-length quantity at `place`, and the place after it."""
    value = 0
    for byte in body[place : place + 5]:
        value, place = value << 7 | byte & 0x7F, place + 1
        if byte < 0x80:
            break
    return value, place
