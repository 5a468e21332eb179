"""Four designs that find whole instruments in a recording, and the choice among them.

The thresholds were set by hand, between the values of the recordings of the benchmarks and of mixtures of their parts.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from separation.models.instruments.analysis import Analysis
from separation.models.instruments.chords import split_melody
from separation.models.instruments.kit import fit_kit
from separation.models.instruments.lines import MOST_LINES, PITCHES, REST, Lines, track_lines
from separation.models.instruments.partials import learn_heights, refit_lines, usual_heights
from separation.models.instruments.positions import find_unmixing, unmixed_magnitudes
from separation.models.instruments.refit import Instrument, merged, refit_masked, soft_masks
from separation.models.instruments.roles import ACCOMPANIMENT, BASS, DRUMS, LEAD, ROLE_NAMES, role_masks
from separation.models.instruments.texture import Texture, measure_texture
from separation.models.instruments.voices import assign_voices
from separation.progress import Progress, Report, unwatched

# Where one kind of texture ends and the next begins. `Texture` gives the usual values.
CLEAN_NOISINESS, SPEECH_STEADINESS = 0.35, 0.53
_DRUMS_NOISINESS, _DRUMS_STEADINESS, _DRUMS_ATTACK = 0.62, 0.5, 0.15
_STRUCK_ATTACK, _MOST_SPEECH_SUB_BASS = 0.15, 0.1
# Notes without a rhythm section keep their low noisiness, plus a multiple of their sub-bass, under a limit.
_SUB_BASS_WEIGHT, _NO_RHYTHM_SECTION = 3.0, 0.45
# The most that the loudness of two unmixed sources may correlate. The limit is lower for music, since the middle and
# the sides of a song can be nearly as independent as two talkers.
_PERHAPS_SPEECH_STEADINESS, _SPEECH_CORRELATION, _MUSIC_CORRELATION = 0.57, 0.5, 0.15
# Shares of all salience: the least for one player's line, and the least for all the lines of singers who waver.
FAINTEST_LINE, _SUNG_LINES = 0.04, 0.43
_CHORD_LINES = 5
# Shares of all energy: the least for a role to count as played, and the least above a bare rhythm section.
_FAINTEST_ROLE, _RHYTHM_SECTION = 0.03, 0.12
# The lead's share is multiplied by this when roles compete for stems, since it is what people most often want alone.
_LEAD_BONUS = 8.0


@dataclass(frozen=True)
class Design:
    """The instruments that one design found.

    Attributes
    ----------
    name : str
        "voices", "roles", "kit", "positions" or "clusters".
    instruments : list of list of Instrument
        For each passage, each instrument's model.
    labels : tuple of str
        What the design takes each instrument for, such as "bass". It is empty if the design cannot say.
    pitches : list of ndarray of shape (lines, frames)
        For the design `voices`, each instrument's lines as MIDI numbers, with NaN for a rest.
    reason : str
        Why the design was chosen. It is empty if the design was asked for.
    """

    name: str
    instruments: list[list[Instrument]] = field(repr=False)
    labels: tuple[str, ...] = ()
    pitches: list[np.ndarray] = field(default_factory=list, repr=False)
    reason: str = ""


class Designs:
    """The ways to find the instruments of one recording. Each takes their number, or None to estimate it."""

    def __init__(self, analysis: Analysis, progress: Report = unwatched) -> None:
        self.analysis, self._progress = analysis, progress

    @cached_property
    def texture(self) -> Texture:
        return measure_texture(self.analysis)

    @cached_property
    def lines(self) -> Lines:
        return track_lines(self.analysis, self._progress)

    def best_suited(self, count: int | None) -> Design | None:
        """Return the design that suits the recording's texture, or None if none does, as for speech in one channel."""
        if self.texture.noisiness < CLEAN_NOISINESS:
            if not self._has_lines(count):
                return None
            return replace(self.voices(count), reason="the recording holds clean notes, with little noise between them")
        if self.is_drums_alone():
            return replace(self.kit(count), reason="the sound is noisy and brief, with no steady notes")
        if unmixed := self.independent_positions(count):
            return replace(unmixed, reason="the channels can be unmixed into independent sources")
        if self._has_no_rhythm_section(count):
            return replace(self.voices(count), reason="the recording holds notes, and no sign of a bass or drums")
        if self.texture.steadiness < SPEECH_STEADINESS and self.texture.sub_bass < _MOST_SPEECH_SUB_BASS:
            return None
        return replace(self.roles(count), reason="the recording holds steady notes among noise or a deep bass")

    def voices(self, count: int | None) -> Design:
        """Return instruments that play one line each. One of them may play chords instead."""
        if self._has_chords(count):
            return self._melody_and_chords(min(count or 2, _CHORD_LINES) - 1)
        count = min(count or self.lines.polyphony, MOST_LINES - 1)
        lines = lines_for(self.lines, count)
        paths, heights = assign_voices(self.analysis, self.lines.paths[:lines], self.lines.salience)
        return self.of_lines(paths, heights, neighbours_that_move_together(paths, count))

    def roles(self, count: int | None) -> Design:
        """Return the bass, drums, accompaniment and lead, joined into `count` instruments."""
        instruments, shares = self.four_roles()
        sets = _joined_roles(shares, count)
        labels = tuple(" and ".join(ROLE_NAMES[role] for role in sorted(roles)) for roles in sets)
        return Design("roles", merged(instruments, sets), labels)

    def kit(self, count: int | None) -> Design:
        """Return drums, each a broad spectral shape with onsets of its own."""
        return Design("kit", fit_kit(self.analysis, count))

    def positions(self, count: int | None, most_correlation: float = 1.0) -> Design | None:
        """Return the sources that AuxIVA can unmix, or None if there are not `count` of them."""
        analysis = self.analysis
        counts = [count] if count else range(min(len(analysis.samples), MOST_LINES), 1, -1)
        attempts = (find_unmixing(analysis, sources, most_correlation) for sources in counts)
        matrices = next(filter(None, attempts), None)
        if matrices is None:
            return None

        def refit(passage: range) -> list[Instrument]:
            sources = unmixed_magnitudes(analysis.spectra(passage).swapaxes(0, 1), *matrices)
            return refit_masked(analysis.magnitude(passage), soft_masks(sources, 2))

        return Design("positions", self._for_each_passage(refit))

    def independent_positions(self, count: int | None) -> Design | None:
        """Return the design `positions` if its sources are independent enough to be believed."""
        is_spoken = self.texture.steadiness < _PERHAPS_SPEECH_STEADINESS or len(self.analysis.samples) > 2
        return self.positions(count, _SPEECH_CORRELATION if is_spoken else _MUSIC_CORRELATION)

    def is_drums_alone(self) -> bool:
        """Return whether the sound is noisy, brief and struck."""
        is_brief = self.texture.steadiness < _DRUMS_STEADINESS and self.texture.attack > _DRUMS_ATTACK
        return is_brief and self.texture.noisiness > _DRUMS_NOISINESS

    def four_roles(self) -> tuple[list[list[Instrument]], np.ndarray]:
        """Return each passage's four roles, and each role's share of the energy."""
        return self._roles_by(role_masks)

    def _roles_by(self, masks: Callable[[Analysis, range], np.ndarray]) -> tuple[list[list[Instrument]], np.ndarray]:
        analysis = self.analysis
        instruments = self._for_each_passage(
            lambda passage: refit_masked(analysis.magnitude(passage), masks(analysis, passage))
        )
        return instruments, energies(instruments) / energies(instruments).sum()

    def of_lines(self, paths: np.ndarray, heights: np.ndarray, sets: list[list[int]]) -> Design:
        """Return the design `voices` in which each instrument plays one of `sets` of the lines."""
        by_line = self._for_each_passage(lambda passage: refit_lines(self.analysis, paths, heights, passage))
        pitches = np.where(paths == REST, np.nan, PITCHES[paths])
        return Design("voices", merged(by_line, sets), pitches=[pitches[lines] for lines in sets])

    def _melody_and_chords(self, melodies: int) -> Design:
        salience = self.lines.salience
        melody, chords = split_melody(self.analysis, self.lines.paths[:_CHORD_LINES], salience, melodies)
        paths = np.vstack([chords, assign_voices(self.analysis, melody, salience, track_again=False)[0]])
        heights, _ = learn_heights(self.analysis, paths, usual_heights(len(paths)))
        sets = [list(range(len(chords))), *([line] for line in range(len(chords), len(paths)))]
        return replace(self.of_lines(paths, heights, sets), labels=("chords", *["melody"] * melodies))

    def _has_lines(self, count: int | None) -> bool:
        """Return whether there is a line for each instrument."""
        count = count or self.lines.polyphony
        return count < MOST_LINES and bool(self.lines.shares[count - 1] >= FAINTEST_LINE)

    def _has_chords(self, count: int | None) -> bool:
        """Return whether the notes are struck, and more of them sound at once than there are instruments."""
        count, shares = count or min(self.lines.polyphony, 2), self.lines.shares
        if self.texture.attack < _STRUCK_ATTACK or not 1 < count < MOST_LINES:
            return False
        return bool(shares[count] > max(shares[count - 1] / 4, FAINTEST_LINE))

    def _has_no_rhythm_section(self, count: int | None) -> bool:
        """Return whether a sound that is not clean is still only notes, as a choir's or a strummed guitar's is."""
        texture = self.texture
        if texture.low_noisiness + _SUB_BASS_WEIGHT * texture.sub_bass > _NO_RHYTHM_SECTION:
            return False
        if self._has_chords(count):
            return True
        lines = count or self.lines.polyphony
        is_sung = texture.steadiness > SPEECH_STEADINESS and self.lines.shares[:lines].sum() > _SUNG_LINES
        return bool(is_sung) and lines < MOST_LINES

    def _for_each_passage(self, refit: Callable[[range], list[Instrument]]) -> list[list[Instrument]]:
        instruments = []
        for passage in self.analysis.passages:
            self._progress(Progress(passage.start / self.analysis.frames, "Modelling the instruments"))
            instruments.append(refit(passage))
        return instruments


def energies(instruments: list[list[Instrument]]) -> np.ndarray:
    """Return each instrument's energy over all passages."""
    totals = np.zeros(len(instruments[0]))
    for passage in instruments:
        totals += [np.vdot(W.T @ W, H @ H.T) for W, H in passage]
    return totals


def lines_for(lines: Lines, count: int) -> int:
    """Return how many lines `count` instruments play: one each, unless there are plainly more."""
    polyphony = lines.polyphony
    return count if polyphony < count or lines.shares[polyphony - 1] < lines.shares[count - 1] / 2 else polyphony


def neighbours_that_move_together(paths: np.ndarray, count: int) -> list[list[int]]:
    """Return `count` sets of neighbouring voices, cut where two neighbours share the fewest onsets."""
    onsets = (np.abs(np.diff(paths)) > 2) & (paths[:, 1:] != REST)
    near = onsets | np.roll(onsets, 1, axis=1) | np.roll(onsets, -1, axis=1)
    together = (near[1:] & near[:-1]).sum(axis=1) / ((near[1:] | near[:-1]).sum(axis=1) + 1)
    cuts = np.sort(np.argsort(together, kind="stable")[: count - 1]) + 1
    return [voices.tolist() for voices in np.split(np.arange(len(paths)), cuts)]


def roles_by_rank(shares: np.ndarray, count: int | None, lead_bonus: float = _LEAD_BONUS) -> list[list[int]]:
    """Return sets of roles in which the strongest stand alone, and the others join the accompaniment."""
    if shares[ACCOMPANIMENT] + shares[LEAD] < _RHYTHM_SECTION:
        count, ranked = count or 2, [DRUMS, BASS, LEAD]
    else:
        count = count or 1 + int(np.sum(np.delete(shares, ACCOMPANIMENT) > _FAINTEST_ROLE))
        claims = {BASS: shares[BASS], DRUMS: shares[DRUMS], LEAD: lead_bonus * shares[LEAD]}
        ranked = sorted(claims, key=lambda role: -claims[role])
    return sorted([[ACCOMPANIMENT, *ranked[count - 1 :]], *([role] for role in ranked[: count - 1])])


def _joined_roles(shares: np.ndarray, count: int | None) -> list[list[int]]:
    """Return the roles that make each of `count` instruments."""
    if count == 2 and shares[BASS] < 2 * _FAINTEST_ROLE and shares[DRUMS] > _RHYTHM_SECTION:
        # Without a bass, two players are one who strikes or strums and one who holds notes.
        return [[BASS, DRUMS], [ACCOMPANIMENT, LEAD]]
    if count == 3 and shares[BASS] > _FAINTEST_ROLE and shares[LEAD] < 2 * shares[ACCOMPANIMENT]:
        # In a trio, a faint lead is only the top of the piano or guitar.
        return roles_by_rank(shares, count, lead_bonus=0)
    return roles_by_rank(shares, count)
