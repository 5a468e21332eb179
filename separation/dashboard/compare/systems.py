"""One finished row of a comparison, whether a method's result or stems from elsewhere."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from separation.audio import Audio
from separation.core.result import Result
from separation.dashboard.compare.outside import stems_shelf
from separation.dashboard.controls.guides import Guides
from separation.dashboard.player import Track
from separation.dashboard.recording import Recording, uploads
from separation.dashboard.results.view import chosen_metric, on_recording, open_view, scorer_of
from separation.display.figures.pictures import Picture, picture_of
from separation.errors import InputError
from separation.evaluation.alignment import align_estimates
from separation.evaluation.scores import Scores
from separation.methods.settings import Settings
from separation.references.sums import sum_of

_SLACK_SECONDS = 0.5


@dataclass(frozen=True, kw_only=True)
class System:
    """A method with its settings, or another program.

    Attributes
    ----------
    identity : str
        Is equal only where the sound is.
    stems : Result or mapping of str to Audio
    sounds : mapping of str to Audio
        The stems for listening. Those that were scored are named after their reference.
    scores : Scores or None
    seconds : float or None
    settings : Settings or None
    description : str
        All that differs from the method's defaults.
    own : bool
        Whether it holds something of the visitor's.
    """

    identity: str
    stems: Result | Mapping[str, Audio]
    sounds: Mapping[str, Audio]
    scores: Scores | None
    seconds: float | None = None
    settings: Settings | None = None
    description: str
    own: bool

    def tracks(self, colours: Mapping[str, str]) -> list[Track]:
        """The estimate of a sum of references has the colour and the fader of the first of them."""
        first = {row.source: row.sum_of[0] for row in (self.scores.sums if self.scores else ())}
        strips = {name: first.get(name, name) for name in self.sounds}
        return [Track(name, sound, colours[strips[name]], strips[name]) for name, sound in self.sounds.items()]

    def picture(self, recording: Recording, slot: str, name: str) -> Picture:
        key = "closer", self.identity, name
        return on_recording(
            recording, slot, key, lambda _: picture_of(self.sounds[name]), label="Drawing", own=self.own
        )

    def sdr_over_time(self, recording: Recording, slot: str, source: str) -> np.ndarray:
        """One source's SDR in each second, by the metric of `scores`. It is NaN where it is not defined."""
        if self.scores and (windows := self.scores[source].windows):
            return np.array(windows.sdr, float)
        scorer, key = scorer_of(recording, slot), ("over time", self.identity, source)
        return on_recording(
            recording, slot, key, lambda _: scorer.sdr_over_time(self.sounds[source].samples, source), own=self.own
        )


def run_method(slot: str, recording: Recording, settings: Settings) -> System:
    view = open_view(slot, recording, settings)
    scores = view.scores()
    sounds = view.heard()
    return System(
        identity=view.identity,
        stems=view.result,
        sounds=view.on_stems("estimates", lambda _: _by_reference(sounds, scores, view.result)) if scores else sounds,
        scores=scores,
        seconds=view.result.seconds,
        settings=settings,
        description=", ".join(filter(None, (settings.describe(), _describe(view.guides)))) or "defaults",
        own=view.own,
    )


def run_outside(slot: str, recording: Recording, name: str) -> System:
    shelf, metric = stems_shelf(recording, name), chosen_metric()
    given, identity = uploads.sounds(shelf), uploads.identity_of(shelf)
    files = ", ".join(each.file for each in uploads.shelf(shelf).values())
    scorer = scorer_of(recording, slot) if recording.references else None

    def work(_: object) -> System:
        cut = {stem: _in_excerpt(each, recording) for stem, each in given.items()}
        stems = {
            stem: _padded(each, recording.mixture) for stem, each in align_estimates(cut, recording.mixture)[0].items()
        }
        if not any(each.peak for each in stems.values()):
            raise InputError("These stems are silent in this excerpt: check that they are of this recording.")
        scores = scorer.score(cut, metric=metric) if scorer else None
        sounds = _by_reference(stems, scores) if scores else stems
        return System(
            identity=identity, stems=stems, sounds=sounds, scores=scores, description=f"files: {files}", own=True
        )

    return on_recording(recording, slot, ("outside", identity, metric), work, label="Scoring your stems", own=True)


def _describe(guides: Guides) -> str:
    if not guides.identity:
        return ""
    return f"your solo examples of {', '.join(guides.examples)}" if guides.examples else "your score"


def _in_excerpt(stem: Audio, recording: Recording) -> Audio:
    """A stem of the whole song is cut as the recording was. One as short as the excerpt is taken to be of it."""
    if recording.duration is None or stem.seconds <= recording.duration + _SLACK_SECONDS:
        return stem
    if stem.seconds <= recording.start:
        raise InputError(f"{stem.label} ends before this excerpt begins: choose an earlier excerpt.")
    return stem.excerpt(recording.start, recording.duration)


def _padded(stem: Audio, like: Audio) -> Audio:
    return Audio(np.pad(stem.samples, ((0, 0), (0, max(like.frames - stem.frames, 0)))), stem.rate)


def _by_reference(stems: Mapping[str, Audio], scores: Scores, result: Result | None = None) -> dict[str, Audio]:
    """Each reference's estimate, then the stems that stand for none. No stem sounds twice."""
    sounds: dict[str, Audio] = {}
    used: set[str] = set()
    for row in scores.leading:
        if row.stems and used.isdisjoint(row.stems):
            used.update(row.stems)
            if len(row.stems) == 1 and row.stems[0] in stems:
                sounds[row.source] = stems[row.stems[0]]
            else:
                sounds[row.source] = (
                    result.stems.sum(row.stems) if result else sum_of([stems[each] for each in row.stems])
                )
    spare = [name for name in (result.stems if result else stems) if name not in used]
    if result and not set(spare) <= set(stems):
        return sounds | {f"{len(spare)} other stems": result.stems.sum(spare)}
    return sounds | {f"{name} (spare)" if name in sounds else name: stems[name] for name in spare}
