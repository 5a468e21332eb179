"""Finding the drums' onsets, their tempo, and the bar that they repeat."""

import io
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy

GENERAL_MIDI = {"kick": 36, "snare": 38, "hihat": 42}
_BEATS_IN_A_BAR = 4
_TIGHTNESS = 100  # how strictly the beats keep to the tempo; this is librosa's default
# These were set by hand, on the drum loops and songs of the benchmark.
_TEMPO_RANGE, _USUAL_TEMPO = (55, 220), 115  # beats a minute
_CLOSEST_SECONDS = 0.05  # between two strokes of one drum
_FEWEST_ONSETS, _SHORTEST_SECONDS = 4, 1.2  # from which a tempo is estimated
_HIHAT_WEIGHT = 0.4  # the hi-hat also plays between the beats, so it counts less towards them


@dataclass(frozen=True)
class Onsets:
    """The seconds at which one drum is hit, and how hard: a strength of 1 is a full stroke of this drum."""

    seconds: np.ndarray
    strengths: np.ndarray


@dataclass(frozen=True)
class Pattern:
    """What the drums play. `drum-patterns` gives it as `result.fit.pattern`.

    Attributes
    ----------
    strokes : mapping of str to Onsets
        For "kick", "snare" and "hihat".
    tempo : float or None
        Beats a minute. None where there are too few onsets to tell.
    grid : ndarray of shape (drums, steps), or None
        The share of the bars that have an onset on each step. A bar is taken as four beats.

    Examples
    --------
    >>> kick = Onsets(np.array([0.0, 0.5]), np.ones(2))
    >>> Pattern({"kick": kick}, tempo=120).midi()[:4]
    b'MThd'
    """

    strokes: Mapping[str, Onsets]
    tempo: float | None = None
    grid: np.ndarray | None = None

    def midi(self) -> bytes:
        """Return a MIDI file with every stroke as it was played, on General MIDI's drum channel."""
        import mido

        file, tempo = mido.MidiFile(type=0), mido.bpm2tempo(self.tempo or 120)
        track = file.add_track("drums")
        track.append(mido.MetaMessage("set_tempo", tempo=tempo))
        events = []
        for drum, strokes in self.strokes.items():
            for start, strength in zip(strokes.seconds.tolist(), strokes.strengths.tolist(), strict=True):
                # A velocity of 0 ends the note, 40 ms later.
                for seconds, velocity in ((start, min(round(20 + 90 * strength), 127)), (start + 0.04, 0)):
                    events.append((mido.second2tick(seconds, file.ticks_per_beat, tempo), velocity, GENERAL_MIDI[drum]))
        now = 0
        for tick, velocity, note in sorted(events):
            track.append(mido.Message("note_on", channel=9, note=note, velocity=velocity, time=tick - now))
            now = tick
        content = io.BytesIO()
        file.save(file=content)
        return content.getvalue()


def find_pattern(loudness: Mapping[str, np.ndarray], step: float, *, threshold: float) -> Pattern:
    """Return the strokes, the tempo and the bar. `loudness` has each drum's level, every `step` seconds."""
    strokes = {drum: find_onsets(levels, step, threshold) for drum, levels in loudness.items()}
    times = np.concatenate([onsets.seconds for onsets in strokes.values()])
    if len(times) < _FEWEST_ONSETS or np.ptp(times) < _SHORTEST_SECONDS:
        return Pattern(strokes)
    envelope = np.zeros(int(times.max() / step) + 8)
    for drum, onsets in strokes.items():
        weight = _HIHAT_WEIGHT if drum == "hihat" else 1
        np.add.at(envelope, np.rint(onsets.seconds / step).astype(int), weight * onsets.strengths)
    envelope = np.convolve(envelope, np.hanning(2 * round(0.03 / step) + 3), "same")
    beats = _track_beats(envelope, _beat_period(envelope, step)) * step
    if len(beats) < 2:
        return Pattern(strokes)
    beat_seconds = float(np.polyfit(np.arange(len(beats)), beats, 1)[0])
    return Pattern(strokes, 60 / beat_seconds, _bar(strokes, beats, beat_seconds))


def find_onsets(levels: np.ndarray, step: float, threshold: float) -> Onsets:
    """Return the peaks of the rise in level that reach `threshold` times a full stroke's."""
    reach = max(round(0.025 / step), 1)
    rise = np.maximum(levels - np.r_[np.zeros(reach), levels][: len(levels)], 0)
    highest_nearby = scipy.ndimage.maximum_filter1d(rise, 2 * round(_CLOSEST_SECONDS / step) + 1)
    peaks = np.flatnonzero((rise == highest_nearby) & (rise > 0))
    if not len(peaks):
        return Onsets(np.zeros(0), np.zeros(0))
    # A full stroke is a typical one among the hardest, which are taken to come at least every two seconds.
    full = np.median(np.sort(rise[peaks])[-max(int(len(levels) * step / 2), 1) :])
    peaks = peaks[rise[peaks] >= threshold * full]
    return Onsets(np.maximum(peaks - reach / 2, 0) * step, rise[peaks] / full)


def _beat_period(envelope: np.ndarray, step: float) -> float:
    """Return the lag in frames at whose multiples the onset envelope repeats, weighted by a prior on the tempo."""
    autocorrelation = np.fft.irfft(np.abs(np.fft.rfft(envelope, 2 * len(envelope))) ** 2)[: len(envelope)]
    tempos = np.geomspace(*_TEMPO_RANGE, 500)
    lags = 60 / tempos / step
    support = sum(
        np.interp(lags * times, np.arange(len(envelope)), autocorrelation, right=0) for times in (0.5, 1, 2, 4)
    )
    return float(lags[np.argmax(support * np.exp(-(np.log2(tempos / _USUAL_TEMPO) ** 2)))])


def _track_beats(envelope: np.ndarray, length: float) -> np.ndarray:
    """Return the frames of the beats, which lie about `length` frames apart.

    The method is that of Ellis, "Beat tracking by dynamic programming" (JNMR, 2007). A song takes 0.1 s here.
    librosa's is quicker once compiled, but its first call takes about 20 s.
    """
    gaps = np.arange(round(0.8 * length), round(1.25 * length) + 1)
    costs = _TIGHTNESS * np.log(gaps / length) ** 2
    cumulative, backlink = np.r_[np.zeros(gaps[-1]), envelope / envelope.max()], np.zeros(len(envelope), int)
    for frame in range(len(envelope)):
        options = cumulative[gaps[-1] + frame - gaps] - costs
        cumulative[gaps[-1] + frame] += options.max()
        backlink[frame] = frame - gaps[options.argmax()]
    beats = [max(len(envelope) - gaps[-1], 0) + int(cumulative[gaps[-1] :][-gaps[-1] :].argmax())]
    while backlink[beats[-1]] >= 0:
        beats.append(backlink[beats[-1]])
    return np.array(beats[::-1])


def _bar(strokes: Mapping[str, Onsets], beats: np.ndarray, beat_seconds: float) -> np.ndarray:
    """Return the grid (drums, steps) of one bar, with the share of the bars that have a stroke on each step."""
    # The beat is carried on for two bars at either end, to place the strokes that lie outside the tracked beats.
    seconds = np.r_[beats[0] - 8 * beat_seconds, beats, beats[-1] + 8 * beat_seconds]
    numbers = np.r_[-8, np.arange(len(beats)), len(beats) + 7]
    places_by_drum = [np.interp(onsets.seconds, seconds, numbers) for onsets in strokes.values()]
    all_places = np.concatenate(places_by_drum)

    def distance_from_grid(steps_in_a_beat: int) -> float:
        return float(np.abs(all_places - np.rint(all_places * steps_in_a_beat) / steps_in_a_beat).mean())

    # The steps are sixteenth notes, unless triplets fit clearly better, as they do in a shuffle.
    division = 3 if distance_from_grid(3) + 0.01 < distance_from_grid(4) else 4
    size = _BEATS_IN_A_BAR * division
    first, last = np.rint([all_places.min() * division, all_places.max() * division])
    bars = np.maximum(np.bincount(np.arange(first, last + 1).astype(int) % size, minlength=size), 1)
    steps_by_drum = [np.unique(np.rint(places * division).astype(int)) for places in places_by_drum]
    grid = np.array([np.bincount(steps % size, minlength=size) for steps in steps_by_drum]) / bars

    kick, snare = grid[0], grid[1]
    # The bar begins on a kick, with the snare on the next beat. Where two beats would do, the recording's first wins.
    suitability = kick - snare + np.roll(snare, -division)
    suitability[int(first % size)] += 0.3
    return np.roll(grid, -division * int(suitability[::division].argmax()), axis=1)
