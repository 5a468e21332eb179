"""Reading the notes of a MIDI file, part by part."""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from separation.audio.names import printable
from separation.errors import InputError
from separation.music.midi_events import META, Event, MidiFile, MidiTrack, parse
from separation.music.notes import MOST_NOTES, Note, Score, timed_score

_LARGEST_MIB = 8
_MOST_EVENTS = 2 * MOST_NOTES  # a note is two events
# These numbers are those of the MIDI 1.0 and General MIDI specifications, with channels counted from 0.
_DRUM_CHANNEL = 9
_NOTE_OFF, _NOTE_ON, _CONTROL_CHANGE = 0x80, 0x90, 0xB0
_SUSTAIN, _SOSTENUTO, _ALL_SOUND_OFF, _RESET_CONTROLLERS, _ALL_NOTES_OFF = 64, 66, 120, 121, 123
_TRACK_NAME, _INSTRUMENT_NAME, _PORT, _TEMPO = b"\x03", b"\x04", b"\x21", b"\x51"


def read_midi(content: bytes, label: str) -> Score:
    """Return the score, in which a part is one channel of one track. `label` is what messages call the file."""
    if b"MThd" not in content[:256]:
        raise InputError(f"{label} is not a MIDI file: export the score as MIDI (.mid).")
    if len(content) > _LARGEST_MIB * 2**20:
        raise InputError(f"{label} is a MIDI file of over {_LARGEST_MIB} MiB, which is the limit: export one piece.")
    try:
        midi = parse(content, _MOST_EVENTS)
    except OverflowError as error:
        raise InputError(
            f"{label} has over {_MOST_EVENTS:,} MIDI events, which is the limit: export one piece."
        ) from error
    except EOFError as error:
        raise InputError(f"{label} is a cut-off or damaged MIDI file: copy or export it again.") from error
    if (midi.type == 2 and len(midi.tracks) > 1) or not midi.division:
        raise InputError(f"{label} is not one piece in MIDI type 0 or 1: export it again as type 1.")
    played = _played(midi)
    names: list[str] = []
    drums: list[int] = []
    notes: list[Note] = []
    for track, channels in sorted(played.items()):
        for channel in sorted(channels):
            part = len(names)
            names.append(_part_name(midi, track, channel, alone=len(channels) == 1))
            notes += [(part, *note) for note in channels[channel]]
            if channel == _DRUM_CHANNEL:
                drums.append(part)
    notices = [
        f"{label} is damaged in track {number}, which was read up to there."
        for number, track in enumerate(midi.tracks, 1)
        if track.broken
    ]
    if notices and not notes:
        raise InputError(f"{label} is a damaged MIDI file: export it again.")
    return replace(timed_score(names, drums, notes, _tempo_map(midi), label), notices=tuple(notices))


class _Key(NamedTuple):
    """One press of a key."""

    track: int
    pitch: int
    tick: int  # when it was pressed


@dataclass
class _Channel:
    """What a synthesiser's channel remembers. Its pedals act on all its notes, whichever track holds them."""

    down: dict[int, deque[_Key]] = field(default_factory=lambda: defaultdict(deque))  # by pitch
    ringing: list[_Key] = field(default_factory=list)  # released under a pedal
    sustain: bool = False
    sostenuto: set[_Key] | None = None  # the keys that this pedal caught
    notes: list[tuple[_Key, int]] = field(default_factory=list)  # each with its last tick

    def play(self, event: Event, track: int) -> None:
        kind, (number, value) = event.status & 0xF0, event.data
        if kind == _CONTROL_CHANGE:
            self._control(number, value >= 64, event.tick, track)
        elif kind == _NOTE_ON and value:
            self.down[number].append(_Key(track, number, event.tick))
        elif self.down[number]:
            keys = self.down[number]
            # Two parts in unison on one channel each end their own note.
            key = next((key for key in keys if key.track == track), None)
            if key or keys[0].tick < event.tick:
                self._release(key or keys[0], event.tick)

    def _control(self, number: int, pressed: bool, tick: int, track: int) -> None:
        if number == _SUSTAIN:
            self.sustain = pressed
        elif number == _SOSTENUTO and pressed == (self.sostenuto is None):
            self.sostenuto = set(self._keys()) if pressed else None
        elif number == _RESET_CONTROLLERS:
            self.sustain, self.sostenuto = False, None
        elif number == _ALL_SOUND_OFF or number >= _ALL_NOTES_OFF:  # the changes of mode, 124 to 127, end notes too
            # Tracks have no order within a tick, so another track's clearing up does not end what begins there.
            for key in [key for key in self._keys() if key.tick < tick or key.track == track]:
                self._release(key, tick)
        else:
            return
        ringing, self.ringing = self.ringing, []
        for key in ringing:
            self._ring_or_end(key, tick, may_ring=number != _ALL_SOUND_OFF)

    def _keys(self) -> Iterator[_Key]:
        return (key for keys in self.down.values() for key in keys)

    def _release(self, key: _Key, tick: int) -> None:
        self.down[key.pitch].remove(key)
        self._ring_or_end(key, tick, may_ring=True)

    def _ring_or_end(self, key: _Key, tick: int, *, may_ring: bool) -> None:
        if may_ring and (self.sustain or key in (self.sostenuto or ())):
            self.ringing.append(key)
        else:
            self.notes.append((key, tick))

    def finish(self, track_ends: list[int]) -> list[tuple[_Key, int]]:
        """Return all notes. An unreleased key ends with its track, and what rings under a pedal ends with the piece."""
        unreleased = [(key, track_ends[key.track]) for key in self._keys()]
        return self.notes + [(key, max(track_ends)) for key in self.ringing] + unreleased


_Played = dict[int, dict[int, list[tuple[int, int, int]]]]


def _played(midi: MidiFile) -> _Played:
    """Return the notes by track and channel, each as its pitch, its first tick and its last tick."""
    merged = []
    for number, track in enumerate(midi.tracks):
        port = b""  # a score of over 16 instruments uses each channel again on further ports
        for event in track.events:
            if event.status == META and event.data.startswith(_PORT):
                port = event.data[1:].lstrip(b"\0")
            elif event.status & 0xF0 in (_NOTE_OFF, _NOTE_ON, _CONTROL_CHANGE):
                merged.append((event, number, port))
    channels: dict[tuple[bytes, int], _Channel] = defaultdict(_Channel)
    for event, number, port in sorted(merged, key=lambda entry: entry[0].tick):
        channels[port, event.status & 0x0F].play(event, number)
    ends = [track.events[-1].tick if track.events else 0 for track in midi.tracks]
    played: _Played = defaultdict(lambda: defaultdict(list))
    for (_, channel), state in channels.items():
        for key, tick in state.finish(ends):
            played[key.track][channel].append((key.pitch, key.tick, tick))
    return played


def _part_name(midi: MidiFile, track: int, channel: int, *, alone: bool) -> str:
    name = _track_name(midi.tracks[track])
    if alone:
        return name or ("drums" if channel == _DRUM_CHANNEL else f"track {track + 1}")
    channel_name = "drums" if channel == _DRUM_CHANNEL else f"channel {channel + 1}"
    # The one track of a type 0 file is named after the piece, not after an instrument.
    return f"{name} {channel_name}" if name and midi.type else channel_name


def _meta(track: MidiTrack, kind: bytes) -> list[tuple[int, bytes]]:
    """Return the tick and the content of each meta event of one kind."""
    return [(tick, data[1:]) for tick, status, data in track.events if status == META and data.startswith(kind)]


def _track_name(track: MidiTrack) -> str:
    texts = [text for kind in (_TRACK_NAME, _INSTRUMENT_NAME) for _, text in _meta(track, kind)]
    raw = next(filter(None, (text.strip(b"\0 \t\r\n") for text in texts)), b"")
    # MIDI does not say how text is encoded. Western accents come one at a time; Japanese is high bytes throughout.
    encodings = (
        ["utf-8", "shift_jis", "cp1252"] if sum(byte > 127 for byte in raw) * 2 >= len(raw) else ["utf-8", "cp1252"]
    )
    for encoding in encodings:
        try:
            return printable(raw.decode(encoding))
        except UnicodeDecodeError:
            continue
    return printable(raw.decode("latin-1"))


def _tempo_map(midi: MidiFile) -> dict[float, float]:
    """Return the seconds that a tick lasts, from each tick on."""
    if midi.division < 0:
        frames, ticks = -(midi.division >> 8), max(midi.division & 0xFF, 1)
        return {0: 1 / (30_000 / 1001 if frames == 29 else frames) / ticks}  # 29 stands for drop-frame, 29.97
    microseconds = {0: 500_000}  # of a quarter note, by default
    for track in midi.tracks:
        for tick, data in _meta(track, _TEMPO):
            if len(data) >= 3 and any(data[:3]):
                microseconds[tick] = int.from_bytes(data[:3])
    return {tick: tempo / 1e6 / midi.division for tick, tempo in microseconds.items()}
