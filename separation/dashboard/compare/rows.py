"""One row of the comparison on a recording: a system, and the work on it that the server keeps."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

from separation.audio import Audio
from separation.core.result import Result
from separation.dashboard.compare.outside import origin_of, stems_shelf
from separation.dashboard.recording import Recording, uploads
from separation.dashboard.results.view import chosen_metric, on_recording, open_view, scorer_of
from separation.dashboard.scheduler.waiting import Cost, Sharing
from separation.display.reports.takes import sounds_by_source
from separation.display.text import clock
from separation.errors import InputError
from separation.evaluation.comparison.systems import System, system_of
from separation.evaluation.measures import LISTENER_MEASURES
from separation.evaluation.scores import Scores, Span
from separation.methods.settings import Settings

T = TypeVar("T")

# A codec pads a file by less than this, so a stem that is no longer than the excerpt by this much is of the excerpt.
_SLACK_SECONDS = 0.5


@dataclass(frozen=True, kw_only=True)
class Entrant:
    """A system on the page."""

    system: System
    # Stems from elsewhere are scored as they were given, so that the scores can say how far they were moved.
    separation: Result | Mapping[str, Audio]
    recording: Recording
    slot: str  # It tells this row's work from that of the page's other rows.
    identity: str  # It is equal for two rows only if their stems are.
    sharing: Sharing
    description: str  # The method, and all that differs from its defaults.
    settings: Settings | None = None  # Only a method that ran here has them.
    uses_references: bool = False  # Whether stems from elsewhere are known to have been grouped by the references.

    def compute(self, name: str, work: Callable[[], T], *key: Hashable, label: str = "Drawing") -> T:
        """Return the value of work that depends on these stems and on `key`."""
        key = ("compare", name, self.identity, *key)
        return on_recording(
            self.recording,
            f"{self.slot}.{name}",
            key,
            lambda _: work(),
            label=label,
            cost=Cost.QUICK,
            sharing=self.sharing,
        )

    def score(self, span: Span | None = None) -> Scores:
        """Return the scores by the visitor's metric, on a `span` or on all that the stems cover."""
        scorer, metric = scorer_of(self.recording, self.slot), chosen_metric()
        scores = self.compute(
            "scores on a span" if span else "scores",
            lambda: scorer.score(self.separation, metric=metric, measures=LISTENER_MEASURES, span=span),
            metric,
            span,
            label="Scoring",
        )
        if not self.uses_references:
            return scores
        rows, sums = (tuple(replace(row, uses_references=True) for row in part) for part in (scores.rows, scores.sums))
        return replace(scores, rows=rows, sums=sums)

    def with_scores(self, scores: Scores) -> "Entrant":
        return replace(self, system=replace(self.system, scores=scores))

    def sounds(self) -> Mapping[str, Audio]:
        """Return the stems for listening. Those that were scored are named after their source."""
        matches = [(row.source, row.stems) for row in self.system.scores.leading] if self.system.scores else []
        return self.compute("sounds", lambda: sounds_by_source(self.system), *matches, label="Making the stems")


def run_method(slot: str, name: str, recording: Recording, settings: Settings) -> Entrant:
    """Return the row of one method, not yet scored."""
    view = open_view(slot, recording, settings)
    return Entrant(
        system=system_of(name, view.result, recording.mixture),
        separation=view.result,
        recording=recording,
        slot=slot,
        identity=view.identity,
        sharing=view.sharing,
        description=f"{settings.method}: {view.changes}",
        settings=settings,
    )


def take_stems(slot: str, name: str, recording: Recording, shelved_as: str) -> Entrant:
    """Return the row of stems from elsewhere, not yet scored."""
    shelf, origin = stems_shelf(recording, shelved_as), origin_of(recording, shelved_as)
    identity = f"{uploads.identity_of(shelf)} {origin.start}"
    stems = {stem: _in_excerpt(audio, origin.start, recording) for stem, audio in uploads.sounds(shelf).items()}

    def align(_: object) -> System:
        if not any(audio.peak for audio in stems.values()):
            raise InputError("These stems are silent in this excerpt: check that they are of this recording.")
        return system_of(name, stems, recording.mixture)

    key = "compare", "aligned", identity, name
    return Entrant(
        system=on_recording(recording, slot, key, align, label="Aligning", cost=Cost.QUICK, sharing=Sharing.VISITOR),
        separation=stems,
        recording=recording,
        slot=slot,
        identity=identity,
        sharing=Sharing.VISITOR,
        description=origin.description or f"files: {', '.join(file.file for file in uploads.shelf(shelf).values())}",
        uses_references=origin.uses_references,
    )


def _in_excerpt(stem: Audio, start: float | None, recording: Recording) -> Audio:
    """Return the part of a stem that lies in the excerpt. `start` is where the stem begins, if that is known."""
    seconds = recording.mixture.seconds
    if start is not None:
        offset = recording.start - start
        # One student's short excerpt must not shorten the span on which the whole class is scored.
        if not (-0.001 < offset <= stem.seconds - seconds + _SLACK_SECONDS):
            raise InputError(
                f"It was made on {clock(start)}–{clock(start + stem.seconds)} of its recording, and this page shows "
                f"{recording.span}: choose the same recording and excerpt."
            )
        return stem.excerpt(max(offset, 0), seconds)
    if recording.duration is None or stem.seconds <= seconds + _SLACK_SECONDS:
        return stem
    if stem.seconds <= recording.start:
        raise InputError(f"{stem.label} ends before this excerpt begins: choose an earlier excerpt.")
    return stem.excerpt(recording.start, recording.duration)
