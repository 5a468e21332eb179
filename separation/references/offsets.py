"""Finding sounds in a mixture: by how many samples each runs ahead of it, and whether it is there at all.

The default is that there is no offset. Lags are proposed by a cross-correlation of whitened signals (after Knapp and
Carter's phase transform, IEEE TASSP, 1976), and one is taken only if the sounds then explain the mixture better by
least squares. All thresholds here and in `offset_evidence` were tuned by hand, on windows of the recordings that the
benchmark `alignment` uses.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import multimode

import numpy as np

from separation.references.offset_evidence import Explanation, Sound, least_squares, whitened_correlation

Lags = tuple[int, ...]

REACH_SECONDS = 20
# A dry source reaches each microphone a little later, and the scores' own filter allows for that.
_TRAVEL_SAMPLES = 256
# A recording of up to twice this length is judged whole. A longer one is judged where each sound is loudest.
_SPAN_SECONDS = 10
# A match of this many standard deviations of chance proposes another lag, or confirms the present one.
_PROPOSES, _CONFIRMS = 8.0, 6.0
# A sound that fits a few metres away, but only if it is made this much louder, is only bleed from what it matches.
_BLEED_GAIN = 4.0


@dataclass(frozen=True)
class Timing:
    """A sound runs `lag` samples ahead of the mixture. `present` is None if it is too faint to tell."""

    lag: int = 0
    present: bool | None = None


def find_offsets(
    sounds: Sequence[np.ndarray], mixture: np.ndarray, rate: int, *, dry: Sequence[bool] | None = None
) -> list[Timing]:
    """Return the timing of each sound. They share one lag, unless one clearly differs.

    The `sounds` are any of the mixture's sources, or estimates of them, at any gains and of any lengths. All signals
    have the shape (channels, frames). `dry` marks the sounds that may have reached the mixture through a room.

    >>> a, b = np.random.default_rng(0).standard_normal((2, 1, 8000))
    >>> [timing.lag for timing in find_offsets([a, b[:, 30:]], a + b, 8000)]
    [0, 30]
    """
    sounding = [place for place, sound in enumerate(sounds) if sound.any()]
    if not sounding or not mixture.any():
        return [Timing()] * len(sounds)
    is_dry = [bool(dry and dry[place]) for place in sounding]
    search = _Search([sounds[place] for place in sounding], mixture, rate, is_dry)
    timings = dict(zip(sounding, search.timings(), strict=True))
    shared = commonest_lag([timing.lag for timing in timings.values()])
    return [timings.get(place, Timing(shared)) for place in range(len(sounds))]


class _Search:
    """A search that tries to move one sound at a time. A sound is known by its `place` in the list of sounds."""

    def __init__(self, sounds: Sequence[np.ndarray], mixture: np.ndarray, rate: int, dry: Sequence[bool]) -> None:
        self._rate, self._dry, self._width = rate, dry, _SPAN_SECONDS * rate
        self._mixture = Sound(mixture, self._width)
        self._sounds = [Sound(samples, self._width) for samples in sounds]
        self._first_channel = any(sound.cancels for sound in (self._mixture, *self._sounds))
        self._reach = min(REACH_SECONDS * rate, max(sound.length for sound in (self._mixture, *self._sounds)))
        self._fits: dict[tuple[Lags, tuple[int, int]], Explanation] = {}
        self._curves: dict[tuple[int, Lags | None], np.ndarray] = {}

    def timings(self) -> list[Timing]:
        """Move the sounds until none gains by it, and then let those with no clear lag of their own join the others."""
        lags: Lags = (0,) * len(self._sounds)
        # Loud, bright sounds give the surest lags, and bring the others along.
        sureness = [sound.brightness * sound.level**0.5 for sound in self._sounds]
        order = sorted(range(len(lags)), key=sureness.__getitem__, reverse=True)
        for _ in range(3):
            before = lags
            for place in order:
                if not self._is_settled(place, lags):
                    lags = self._improved(place, lags)
            if lags == before:
                break
        present = [self._is_present(place, lags) for place in range(len(lags))]
        shared = commonest_lag([lag for lag, sure in zip(lags, present, strict=True) if sure] or lags)
        for place in reversed(order):
            joined = _moved(lags, [place], shared)
            if joined != lags and not (present[place] and self._is_better(place, joined, lags)):
                lags = joined
        return list(map(Timing, lags, present))

    def _is_settled(self, place: int, lags: Lags) -> bool:
        """Return whether the sound explains the mixture so well where it is that no search is needed."""
        earlier = (fit for (tried, _), fit in self._fits.items() if tried == lags)
        if any(fit.settles(place) and fit.unique[place] > 0.01 for fit in earlier):
            return True
        return self._fit_around(place, lags).settles(place)

    def _improved(self, place: int, lags: Lags) -> Lags:
        """Return the lags with this sound moved if it should be: alone, or with all that are in time with it."""
        lag = int(self._curve(place, lags).argmax()) - self._reach
        if lag == lags[place]:
            return lags
        span = self._span(place, lag)
        in_time = [other for other in range(len(lags)) if lags[other] == lags[place]]
        staying, going = self._fit(lags, span).alone, self._fit(_moved(lags, in_time, lag), span).alone
        willing = [other for other in in_time if other == place or staying[other] < max(2 * going[other], 0.02)]
        together, alone = _moved(lags, willing, lag), _moved(lags, [place], lag)
        alone_fits_better = self._fit(alone, span).unexplained < 0.99 * self._fit(together, span).unexplained
        moved = alone if alone_fits_better else together
        return moved if self._is_better(place, lags, moved) else lags

    def _is_better(self, place: int, lags: Lags, moved: Lags) -> bool:
        """Return whether the evidence for a move is enough to overrule staying."""
        start, stop = self._span(place, moved[place])
        # A moved sound lacks one end, which is no evidence against it.
        held = max(start, moved[place]), min(stop, moved[place] + self._sounds[place].length)
        span = held if held[1] - held[0] > (stop - start) / 2 else (start, stop)
        before, after = self._fit(lags, span), self._fit(moved, span)
        if after.unexplained < 0.1 * before.unexplained and before.unexplained > 1e-9:
            return True
        curve, step = self._curve(place, moved if len(set(moved)) > 1 else lags), moved[place] - lags[place]
        staying = self._match(place, curve, lags[place])
        if abs(step) == 1:
            # A codec can make the match peak on both sides of the true lag, as AAC does to a bass in MUSDB18.
            staying = max(staying, curve.take(lags[place] - step + self._reach, mode="clip"))
        if curve[moved[place] + self._reach] < max(_PROPOSES, 1.25 * staying):
            return False
        across_a_room = -self._rate // 16 < step < self._rate // 50
        if across_a_room and self._gain(place, after) > _BLEED_GAIN * self._usual_gain(after):
            return False
        # Other sounds may hold this one too, as an accompaniment holds the bass. Then only its own fit can tell.
        if max(before.unique[place], after.unique[place]) < 0.01 * max(before.alone[place], after.alone[place]):
            return bool(after.alone[place] > 1.2 * before.alone[place])
        # A loop matches its own repeats, so a long move needs a clear gain.
        margin = 0.2 * after.unique[place] if abs(step) > self._rate // 20 else 0
        return bool(after.unexplained < before.unexplained - margin)

    def _is_present(self, place: int, lags: Lags) -> bool | None:
        """Return whether the mixture holds the sound at its lag, or None if it is too faint to tell."""
        if self._is_settled(place, lags) or self._match(place, self._curve(place, lags), lags[place]) > _CONFIRMS:
            return True
        fit = self._fit_around(place, lags)
        expected_gain = self._usual_gain(fit) * self._sounds[place].level / self._mixture.level
        expected_energy = expected_gain**2 * fit.energies[place]
        if expected_energy < 1e-9:
            return None
        if expected_energy > 1e-2 * fit.unexplained and abs(fit.gains[place]) < 0.4 * expected_gain:
            return False
        # Chance can hide a faint sound or a steady tone. It is absent only if it would show plainly once mixed in.
        span = self._span(place, lags[place])
        sound = self._piece(place, lags[place], span)
        mixed = self._mixture.piece(*span, self._first_channel) + expected_gain * sound
        return False if whitened_correlation(sound, mixed, self._rate)[len(sound) - 1] > 3 * _CONFIRMS else None

    def _match(self, place: int, curve: np.ndarray, lag: int) -> float:
        """Return the curve at a lag, or for a dry sound its highest point within the time of travel after that."""
        travel = _TRAVEL_SAMPLES if self._dry[place] else 0
        return float(curve[lag + self._reach :][: 1 + travel].max())

    def _gain(self, place: int, fit: Explanation) -> float:
        """Return the factor by which the sound's own samples are multiplied in the mixture."""
        return float(abs(fit.gains[place])) * self._mixture.level / self._sounds[place].level

    def _usual_gain(self, fit: Explanation) -> float:
        """Return the gain of the main sound if the sounds explain most of the mixture, and otherwise 1."""
        is_explained = fit.unexplained < min(0.3, fit.unique.max())
        return self._gain(int(fit.unique.argmax()), fit) if is_explained else 1.0

    def _span(self, place: int, lag: int) -> tuple[int, int]:
        """Return the samples of the mixture on which a sound is judged at a lag."""
        if self._mixture.length <= 2 * self._width:
            return 0, self._mixture.length
        start = min(max(self._sounds[place].loudest + lag, 0), self._mixture.length - self._width)
        return start, start + self._width

    def _piece(self, place: int, lag: int, span: tuple[int, int]) -> np.ndarray:
        return self._sounds[place].piece(span[0] - lag, span[1] - lag, self._first_channel)

    def _fit_around(self, place: int, lags: Lags) -> Explanation:
        return self._fit(lags, self._span(place, lags[place]))

    def _fit(self, lags: Lags, span: tuple[int, int]) -> Explanation:
        if (lags, span) not in self._fits:
            pieces = np.array([self._piece(place, lag, span) for place, lag in enumerate(lags)])
            self._fits[lags, span] = least_squares(pieces, self._mixture.piece(*span, self._first_channel))
        return self._fits[lags, span]

    def _curve(self, place: int, lags: Lags) -> np.ndarray:
        """Return how well the sound matches at each lag: with what the others leave of the mixture, or all of it."""
        fit = self._fit_around(place, lags)
        # Subtracting sounds that are not there would put them in, and this one may resemble them.
        if fit.unexplained + fit.unique[place] < 0.7:
            curve = self._curve_against(place, lags)
            if curve.max() > _PROPOSES:
                return curve
        return self._curve_against(place, None)

    def _curve_against(self, place: int, lags: Lags | None) -> np.ndarray:
        """Return the match at each lag within reach, after the other sounds are subtracted at `lags`, if given."""
        if (place, lags) in self._curves:
            return self._curves[place, lags]
        sound = self._sounds[place]
        first = 0 if sound.length <= 2 * self._width else sound.loudest
        last = sound.length if sound.length <= 2 * self._width else first + self._width
        start, stop = max(first - self._reach, 0), min(last + self._reach, self._mixture.length)
        curve = np.zeros(2 * self._reach + 1, np.float32)
        if start < stop:
            rest = self._mixture.piece(start, stop, self._first_channel)
            if lags is not None:
                for other, gain in enumerate(self._fit_around(place, lags).gains):
                    if other != place:
                        rest -= gain * self._piece(other, lags[other], (start, stop))
            match = whitened_correlation(self._piece(place, 0, (first, last)), rest, self._rate)
            lowest = start - last + 1 + self._reach
            part = match[max(-lowest, 0) : max(len(curve) - lowest, 0)]
            curve[max(lowest, 0) :][: len(part)] = part
        # A curve is large, so only the latest two for each sound are kept.
        self._curves = dict([*self._curves.items(), ((place, lags), curve)][-2 * len(self._sounds) - 2 :])
        return curve


def _moved(lags: Lags, places: Sequence[int], lag: int) -> Lags:
    return tuple(lag if place in places else old for place, old in enumerate(lags))


def commonest_lag(lags: Sequence[int]) -> int:
    """Return the commonest lag. Of several that are equally common, return the smallest move."""
    return min(multimode(lags), key=abs)
