"""Finding some sounds in a mixture: by how many samples each runs ahead of it, and whether it is there at all.

No offset is the default. Lags are proposed by a cross-correlation of whitened signals (after Knapp and Carter's phase
transform, IEEE TASSP, 1976), and one is taken only if the sounds then explain the mixture better by least squares.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from separation.references.offset_evidence import Explanation, Signal, least_squares, whitened_correlation

Lags = tuple[int, ...]

REACH_SECONDS = 20
# A dry source reaches each microphone a little later, and the scores' own filter allows for that.
_TRAVEL_SAMPLES = 256
# A recording of up to twice this length is judged whole; a longer one, where each sound is loudest.
_SPAN_SECONDS = 10
# In standard deviations of chance: the match that proposes another lag, and the one that confirms the present lag.
_PROPOSES, _CONFIRMS = 8.0, 6.0
# A sound that would have to be this much louder to fit, a few metres away, is only bleed from what it matches.
_BLEED_GAIN = 4.0


@dataclass(frozen=True)
class Timing:
    """A sound runs `lag` samples ahead of the mixture. `found` is None if it is too faint to tell that it is there."""

    lag: int = 0
    found: bool | None = None


def find_offsets(
    sounds: Sequence[np.ndarray], mixture: np.ndarray, rate: int, *, dry: Sequence[bool] | None = None
) -> list[Timing]:
    """The timing of each sound. They share one lag, unless one clearly differs.

    Parameters
    ----------
    sounds : sequence of ndarray, each of shape (channels, frames)
        Any or all of the mixture's sources, or estimates of them, at any gains and of any lengths.
    mixture : ndarray of shape (channels, frames)
    rate : int
        In hertz, of all.
    dry : sequence of bool, optional
        Which sounds may have gone through a room on their way into the mixture.

    Examples
    --------
    >>> a, b = np.random.default_rng(0).standard_normal((2, 1, 8000))
    >>> [each.lag for each in find_offsets([a, b[:, 30:]], a + b, 8000)]
    [0, 30]
    """
    heard = [place for place, each in enumerate(sounds) if each.any()]
    if not heard or not mixture.any():
        return [Timing()] * len(sounds)
    search = _Search([sounds[n] for n in heard], mixture, rate, [bool(dry and dry[n]) for n in heard])
    timings = dict(zip(heard, search.timings(), strict=True))
    shared = _commonest([each.lag for each in timings.values()])
    return [timings.get(place, Timing(shared)) for place in range(len(sounds))]


class _Search:
    def __init__(self, sounds: Sequence[np.ndarray], mixture: np.ndarray, rate: int, dry: Sequence[bool]) -> None:
        self._rate, self._dry, self._width = rate, dry, _SPAN_SECONDS * rate
        self._mixture = Signal(mixture, self._width)
        self._sounds = [Signal(each, self._width) for each in sounds]
        self._first_channel = any(each.cancels for each in (self._mixture, *self._sounds))
        self._fits: dict[tuple[Lags, tuple[int, int]], Explanation] = {}
        self._curves: dict[tuple[int, Lags | None], np.ndarray] = {}
        self._reach = min(REACH_SECONDS * rate, max(each.length for each in (self._mixture, *self._sounds)))

    def timings(self) -> list[Timing]:
        lags: Lags = (0,) * len(self._sounds)
        # Loud, bright sounds give the surest lags, and bring the others along.
        order = sorted(range(len(lags)), key=lambda n: -self._sounds[n].sharpness * self._sounds[n].level ** 0.5)
        for _ in range(3):
            before = lags
            for place in order:
                if not self._settled(place, lags):
                    lags = self._improved(place, lags)
            if lags == before:
                break
        found = [self._found(place, lags) for place in range(len(lags))]
        if len(set(lags)) > 1:
            shared = _commonest([lag for lag, sure in zip(lags, found, strict=True) if sure] or lags)
            for place in reversed(order):
                joined = _with(lags, [place], shared)
                if joined != lags and not (found[place] and self._is_better(place, joined, lags)):
                    lags = joined
        return [Timing(*each) for each in zip(lags, found, strict=True)]

    def _settled(self, place: int, lags: Lags) -> bool:
        """Whether the sound explains the mixture so well where it is that no search is needed."""
        if any(fit.settles(place) and fit.own[place] > 0.01 for key, fit in self._fits.items() if key[0] == lags):
            return True
        return self._fit(lags, self._span(place, lags[place])).settles(place)

    def _improved(self, place: int, lags: Lags) -> Lags:
        """The lags, with this sound moved if it should be: alone, or with all that are in line with it."""
        curve = self._curve(place, lags)
        lag = int(curve.argmax()) - self._reach
        if lag == lags[place]:
            return lags
        together, span = [n for n, each in enumerate(lags) if each == lags[place]], self._span(place, lag)
        staying, going = (self._fit(each, span).alone for each in (lags, _with(lags, together, lag)))
        together = [n for n in together if n == place or staying[n] < max(2 * going[n], 0.02)]
        moves = [_with(lags, moved, lag) for moved in (together, [place])]
        if self._fit(moves[1], span).left < 0.99 * self._fit(moves[0], span).left:
            moves.reverse()
        return moves[0] if self._is_better(place, lags, moves[0]) else lags

    def _is_better(self, place: int, lags: Lags, moved: Lags) -> bool:
        """Whether the evidence for a move is enough to overrule staying."""
        span = start, stop = self._span(place, moved[place])
        # A moved sound lacks an end, which is no evidence against it.
        held = max(start, moved[place]), min(stop, moved[place] + self._sounds[place].length)
        span = held if held[1] - held[0] > (stop - start) / 2 else span
        before, after = self._fit(lags, span), self._fit(moved, span)
        if after.left < 0.1 * before.left and before.left > 1e-9:
            return True
        curve, step = self._curve(place, moved if len(set(moved)) > 1 else lags), moved[place] - lags[place]
        match = curve[moved[place] + self._reach]
        if match < max(_PROPOSES, 1.25 * self._match(place, curve, lags[place])):
            return False
        across_a_room = -self._rate // 16 < step < self._rate // 50
        if across_a_room and self._gain(place, after) > _BLEED_GAIN * self._usual_gain(after):
            return False
        if self._is_redundant(place, before, after):
            return bool(after.alone[place] > 1.2 * before.alone[place])
        # Far away, a loop matches its own repeats.
        margin = 0.2 * after.own[place] if abs(step) > self._rate // 20 else 0
        return bool(after.left < before.left - margin)

    def _found(self, place: int, lags: Lags) -> bool | None:
        if self._settled(place, lags) or self._match(place, self._curve(place, lags), lags[place]) > _CONFIRMS:
            return True
        fit = self._fit(lags, self._span(place, lags[place]))
        usual = self._usual_gain(fit) * self._sounds[place].level / self._mixture.level
        if usual**2 * fit.energies[place] < 1e-9:
            return None
        if usual**2 * fit.energies[place] > 1e-2 * fit.left and abs(fit.gains[place]) < 0.4 * usual:
            return False
        # Chance can hide a faint sound, or a steady tone. It is absent only if it would show plainly once mixed in.
        start, stop = self._span(place, lags[place])
        sound = self._sounds[place].piece(start - lags[place], stop - lags[place], self._first_channel)
        mixed = self._mixture.piece(start, stop, self._first_channel) + usual * sound
        return False if whitened_correlation(sound, mixed, self._rate)[len(sound) - 1] > 3 * _CONFIRMS else None

    def _match(self, place: int, curve: np.ndarray, lag: int) -> float:
        return float(curve[lag + self._reach :][: 1 + _TRAVEL_SAMPLES * self._dry[place]].max())

    def _gain(self, place: int, fit: Explanation) -> float:
        """By how much the sound's own samples are multiplied in the mixture."""
        return float(abs(fit.gains[place])) * self._mixture.level / self._sounds[place].level

    def _usual_gain(self, fit: Explanation) -> float:
        """That of the sounds that explain the mixture, if they explain most of it, and else 1."""
        return self._gain(int(fit.own.argmax()), fit) if fit.left < 0.3 and fit.own.max() > fit.left else 1.0

    def _is_redundant(self, place: int, *fits: Explanation) -> bool:
        """Whether other sounds hold this one too, as an accompaniment holds the bass."""
        return all(fit.own[place] < 0.01 * max(each.alone[place] for each in fits) for fit in fits)

    def _span(self, place: int, lag: int) -> tuple[int, int]:
        if self._mixture.length <= 2 * self._width:
            return 0, self._mixture.length
        start = min(max(self._sounds[place].loudest + lag, 0), self._mixture.length - self._width)
        return start, start + self._width

    def _fit(self, lags: Lags, span: tuple[int, int]) -> Explanation:
        if (lags, span) not in self._fits:
            start, stop = span
            mixture = self._mixture.piece(start, stop, self._first_channel)
            pieces = (
                each.piece(start - lag, stop - lag, self._first_channel)
                for each, lag in zip(self._sounds, lags, strict=True)
            )
            self._fits[lags, span] = least_squares(np.array(list(pieces)), mixture)
        return self._fits[lags, span]

    def _curve(self, place: int, lags: Lags) -> np.ndarray:
        """How well the sound matches what the others leave of the mixture, or failing that all of it, at each lag."""
        fit = self._fit(lags, self._span(place, lags[place]))
        # Subtracting sounds that are not there would put them in, and this one may resemble them.
        if fit.left + fit.own[place] < 0.7:
            curve = self._curve_against(place, lags)
            if curve.max() > _PROPOSES:
                return curve
        return self._curve_against(place, None)

    def _curve_against(self, place: int, lags: Lags | None) -> np.ndarray:
        if (place, lags) in self._curves:
            return self._curves[place, lags]
        sound = self._sounds[place]
        first, last = (
            (0, sound.length) if sound.length <= 2 * self._width else (sound.loudest, sound.loudest + self._width)
        )
        start, stop = max(first - self._reach, 0), min(last + self._reach, self._mixture.length)
        curve = np.zeros(2 * self._reach + 1, np.float32)
        if start < stop:
            rest = self._mixture.piece(start, stop, self._first_channel)
            if lags is not None:
                gains = self._fit(lags, self._span(place, lags[place])).gains
                for n, (other, lag) in enumerate(zip(self._sounds, lags, strict=True)):
                    if n != place:
                        rest -= gains[n] * other.piece(start - lag, stop - lag, self._first_channel)
            match = whitened_correlation(sound.piece(first, last, self._first_channel), rest, self._rate)
            lowest = start - last + 1 + self._reach
            part = match[max(-lowest, 0) : max(len(curve) - lowest, 0)]
            curve[max(lowest, 0) :][: len(part)] = part
        self._curves = dict([*self._curves.items(), ((place, lags), curve)][-2 * len(self._sounds) - 2 :])
        return curve


def _with(lags: Lags, places: Sequence[int], lag: int) -> Lags:
    return tuple(lag if place in places else each for place, each in enumerate(lags))


def _commonest(lags: Sequence[int]) -> int:
    counts = Counter(lags)
    return max(counts, key=lambda lag: (counts[lag], -abs(lag)))
