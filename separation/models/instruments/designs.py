"""Four designs that find whole instruments in a recording, and the choice among them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from separation.models.instruments.analysis import Analysis
from separation.models.instruments.kit import fit_kit
from separation.models.instruments.lines import MOST_LINES, REST, Lines, track_lines
from separation.models.instruments.positions import find_unmixing, unmixed_magnitudes
from separation.models.instruments.refit import Instrument, joined, refit_masked, soft_masks
from separation.models.instruments.roles import ACCOMPANIMENT, BASS, DRUMS, LEAD, role_masks
from separation.models.instruments.texture import measure_texture
from separation.models.instruments.voices import Voices, assign_voices, refit_voices
from separation.progress import Progress, Report, unwatched

# For each passage, each instrument's factors.
Models = list[list[Instrument]]

# Where one kind of texture ends and the next begins; `Texture` has the usual values.
_CLEAN_NOTES, _SHARP_ATTACK = 0.35, 0.4
_DRUMS_NOISINESS, _DRUMS_STEADINESS, _DRUMS_ATTACK = 0.62, 0.5, 0.15
_SPEECH_STEADINESS, _PERHAPS_SPEECH = 0.53, 0.57
# Of unmixed sources' loudness. The middle and the sides of a song can be nearly as independent as two speakers.
_SPEECH_CORRELATION, _MUSIC_CORRELATION = 0.5, 0.15
_FAINTEST_LINE = 0.04  # of all salience: a line that the user's count asks for must have this much
_FAINTEST_ROLE, _LEAD_BONUS = 0.03, 8.0  # of all energy
_RHYTHM_SECTION = 0.12  # with less above them, there are only bass and drums


@dataclass(frozen=True)
class Design:
    """The instruments that one design found."""

    name: str
    models: Models
    voices: Voices | None = None


class Designs:
    """The ways to find the instruments of one recording. Each takes their number, or None to estimate it.

    Parameters
    ----------
    analysis : Analysis
    progress : callable, optional
        Called before each passage.
    """

    def __init__(self, analysis: Analysis, progress: Report = unwatched) -> None:
        self._analysis, self._progress = analysis, progress

    def fitting(self, count: int | None) -> Design | None:
        """The design that suits the recording's texture. None for sound that none models, such as piano chords."""
        texture = measure_texture(self._analysis)
        if texture.noisiness < _CLEAN_NOTES:
            return self.voices(count) if self._has_lines(count, texture.attack > _SHARP_ATTACK) else None
        fleeting = texture.noisiness > _DRUMS_NOISINESS and texture.steadiness < _DRUMS_STEADINESS
        if fleeting and texture.attack > _DRUMS_ATTACK:
            return self.kit(count)
        spoken = texture.steadiness < _PERHAPS_SPEECH or len(self._analysis.samples) > 2
        if unmixed := self.positions(count, _SPEECH_CORRELATION if spoken else _MUSIC_CORRELATION):
            return unmixed
        return None if texture.steadiness < _SPEECH_STEADINESS else self.roles(count)

    def voices(self, count: int | None) -> Design:
        """Each instrument plays one line. Where there are more lines, neighbours that move together are joined."""
        lines, shares = self._lines.polyphony, self._lines.shares
        if count and (lines < count or shares[lines - 1] < shares[count - 1] / 2):
            lines = count
        voices = assign_voices(self._analysis, self._lines.paths[:lines])
        onsets = (np.abs(np.diff(voices.paths)) > 2) & (voices.paths[:, 1:] != REST)
        near = onsets | np.roll(onsets, 1, axis=1) | np.roll(onsets, -1, axis=1)
        together = (near[1:] & near[:-1]).sum(axis=1) / ((near[1:] | near[:-1]).sum(axis=1) + 1)
        cuts = np.sort(np.argsort(together, kind="stable")[: (count or lines) - 1]) + 1
        models = self._each_passage(lambda passage: refit_voices(self._analysis, voices, passage))
        return Design("voices", merged(models, np.split(np.arange(lines), cuts)), voices)

    def roles(self, count: int | None) -> Design:
        """Bass, drums, accompaniment and lead. Where fewer are wanted, the faintest join the accompaniment."""
        analysis = self._analysis
        models = self._each_passage(lambda each: refit_masked(analysis.magnitude(each), role_masks(analysis, each)))
        energies = np.sum([[np.vdot(W.T @ W, H @ H.T) for W, H in each] for each in models], axis=0)
        claims = energies / energies.sum()
        if claims[ACCOMPANIMENT] + claims[LEAD] < _RHYTHM_SECTION:
            count, ranked = count or 2, [DRUMS, BASS, LEAD]
        else:
            count = count or 1 + int(np.sum(np.delete(claims, ACCOMPANIMENT) > _FAINTEST_ROLE))
            claims[LEAD] *= _LEAD_BONUS
            ranked = sorted([BASS, DRUMS, LEAD], key=lambda role: -claims[role])
        kept = [[ACCOMPANIMENT, *ranked[count - 1 :]], *([role] for role in ranked[: count - 1])]
        return Design("roles", merged(models, sorted(kept)))

    def kit(self, count: int | None) -> Design:
        """Drums, each a broad spectral shape with onsets of its own."""
        return Design("kit", fit_kit(self._analysis, count))

    def positions(self, count: int | None, most_correlation: float = 1.0) -> Design | None:
        """Sources that AuxIVA can unmix, if there are such."""
        analysis = self._analysis
        counts = [count] if count else range(min(len(analysis.samples), MOST_LINES), 1, -1)
        tries = (find_unmixing(analysis, each, most_correlation) for each in counts)
        if (matrices := next(filter(None, tries), None)) is None:
            return None

        def refit(passage: range) -> list[Instrument]:
            sources = unmixed_magnitudes(analysis.spectra(passage).swapaxes(0, 1), *matrices)
            return refit_masked(analysis.magnitude(passage), soft_masks(sources, 2))

        return Design("positions", self._each_passage(refit))

    @cached_property
    def _lines(self) -> Lines:
        return track_lines(self._analysis, self._progress)

    def _has_lines(self, count: int | None, may_play_chords: bool) -> bool:
        """Whether there is a line for each instrument; and, where one of them may play chords, plainly no more."""
        shares, count = self._lines.shares, count or self._lines.polyphony
        if count >= MOST_LINES or shares[count - 1] < _FAINTEST_LINE:
            return False
        return not may_play_chords or bool(shares[count] < shares[count - 1] / 4)

    def _each_passage(self, refit: Callable[[range], list[Instrument]]) -> Models:
        models = []
        for place, passage in enumerate(self._analysis.passages):
            self._progress(Progress(place / len(self._analysis.passages), "Refitting the instruments"))
            models.append(refit(passage))
        return models


def merged(models: Models, sets: Iterable[Iterable[int]]) -> Models:
    """The models with each of some sets of instruments as one."""
    sets = list(sets)
    return [[joined([each[index] for index in members]) for members in sets] for each in models]
