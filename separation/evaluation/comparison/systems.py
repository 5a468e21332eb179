"""Several separations of one recording, on one time axis and scored on one span."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from separation.audio import Audio
from separation.audio.fingerprint import alike, fingerprint
from separation.audio.repair import repaired
from separation.core.result import Result
from separation.errors import InputError
from separation.evaluation.alignment import align_references, conform_estimates
from separation.evaluation.measures import LISTENER_MEASURES
from separation.evaluation.scores import METRICS, Scores, common_span
from separation.evaluation.scoring import Scorer
from separation.references.sums import sum_of

T = TypeVar("T")
Separation = Result | Mapping[str, Audio]
Separations = Separation | Mapping[str, Separation]
GivenScores = Scores | Mapping[str, Scores | None] | None

# The name of a separation that was given alone, without a name.
UNNAMED = "Stems"
# Reading one recording at two rates changes its length by a few samples, which is far less than this.
_SAME_LENGTH_SECONDS = 0.01


@dataclass(frozen=True)
class System:
    """One separation in a comparison: a method with its settings, or another program."""

    name: str
    stems: Mapping[str, Audio]  # These are in time with the mixture.
    result: Result | None = None  # Stems from another program have none.
    scores: Scores | None = None
    notices: tuple[str, ...] = ()  # These are about the stems. The scores have their own.

    @property
    def seconds(self) -> float | None:
        """The time that the fit and its grouping took."""
        return self.result.seconds if self.result else None

    @property
    def uses_references(self) -> bool:
        """Whether the references chose what any of the stems is made of."""
        return any(part.uses_references for part in (self.scores, self.result) if part is not None)

    @property
    def label(self) -> str:
        """The name, with an asterisk if the system used the references."""
        return f"{self.name} *" if self.uses_references else self.name

    def sum_of(self, names: Sequence[str]) -> Audio:
        """Return the sum of some of the stems."""
        if len(names) == 1:
            return self.stems[names[0]]
        return self.result.stems.sum(names) if self.result else sum_of(self.stems[name] for name in names)


@dataclass(frozen=True)
class Comparison:
    """Some `systems` on one `mixture`. The `references` are in time with the mixture, as they were scored."""

    mixture: Audio
    references: Mapping[str, Audio]
    systems: tuple[System, ...]

    @property
    def scored(self) -> dict[str, Scores]:
        """The scores of each system that has any, by its name."""
        return {
            system.name: system.scores for system in self.systems if system.scores and system.scores.mean() is not None
        }

    def score_notices(self) -> list[str]:
        """Return the notices of all the scores. One that does not hold for every system names those it is about."""
        systems_by_notice: dict[str, list[str]] = {}
        for system in self.systems:
            for notice in system.scores.notices if system.scores is not None else ():
                systems_by_notice.setdefault(notice, []).append(system.name)
        notices = [
            notice if len(names) == len(self.systems) else f"{', '.join(names)}: {notice}"
            for notice, names in systems_by_notice.items()
        ]
        spans = {scores.span for scores in self.scored.values() if scores.span}
        if len(spans) > 1:
            notices.append("These scores are of different spans of the recording, so they do not compare exactly.")
        elif len(self.systems) > 1:
            for start, end in spans:
                if end - start < self.mixture.seconds - _SAME_LENGTH_SECONDS:
                    notices.append(f"Every system is scored from {start:.2f} to {end:.2f} s, the span that all have.")
        return notices


def compare(
    separations: Separations,
    references: Mapping[str, Audio] | None = None,
    *,
    mixture: Audio | None = None,
    scores: GivenScores = None,
    metric: str = METRICS[0],
    measures: Sequence[str] = LISTENER_MEASURES,
) -> Comparison:
    """Align one separation of a recording, or several by the names of their systems, and score all on one span.

    Without `references` nothing is scored, and `scores` that are given are not computed again. A result knows its own
    mixture. Otherwise the default is the sum of the references, or else of the stems.
    """
    named = _by_system(separations)
    if mixture is not None and not isinstance(mixture, Audio):
        raise InputError('The mixture must be Audio, such as load("song.flac").')
    given = for_each_system(scores, Scores, list(named))
    mixture = _common_mixture(named) or mixture
    if not references:
        systems = tuple(_as_given(name, separation, given.get(name)) for name, separation in named.items())
        return Comparison(mixture or sum_of(systems[0].stems.values()), {}, systems)
    if set(given) == set(named):
        aligned, all_scores = align_references(references, mixture), given
    else:
        scorer = Scorer(references, mixture)

        def score(name: str, span: tuple[float, float] | None = None) -> Scores:
            return given.get(name) or scorer.score(named[name], metric=metric, measures=measures, span=span)

        aligned, all_scores = scorer.aligned, on_one_span({name: score(name) for name in named}, score)
    mixture = mixture or aligned.mixture
    systems = tuple(replace(system_of(name, named[name], mixture), scores=all_scores[name]) for name in named)
    return Comparison(mixture, aligned.references, systems)


def system_of(name: str, separation: Separation, mixture: Audio) -> System:
    """Return a system without scores. Stems from another program are brought into time with the mixture."""
    if isinstance(separation, Result):
        return System(name, separation.stems, separation, notices=separation.notices)
    conformed = conform_estimates(separation, mixture, centred=False)
    return System(name, {stem: placed.audio for stem, placed in conformed.items()})


def on_one_span(
    scores: Mapping[str, Scores], score_again: Callable[[str, tuple[float, float]], Scores]
) -> dict[str, Scores]:
    """Return the scores of every system on the span that all of them have.

    A system whose stems are shorter, or were moved, covers less of the recording than the others do. It would gain or
    lose by the part that it misses. So ``score_again(name, span)`` is called for each system that covers more.
    """
    span = common_span(scores.values())
    return {
        name: own if span is None or own.span in (None, span) else score_again(name, span)
        for name, own in scores.items()
    }


def for_each_system(given: T | Mapping[str, T | None] | None, kind: type[T], names: list[str]) -> dict[str, T]:
    """Return scores or settings by the name of their system. Those of a single system may be given without it."""
    noun = kind.__name__.lower()
    if isinstance(given, kind) and len(names) == 1:
        return {names[0]: given}
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(value, kind | None) for value in given.values()):
        raise InputError(f"Give the {noun} as {kind.__name__} or, for several systems, as {{system: {kind.__name__}}}.")
    for name in given:
        if str(name) not in names:
            raise InputError(f"There are {noun} for “{name}”, but no system “{name}”: use the same names.")
    return {str(name): value for name, value in given.items() if value is not None}


def _as_given(name: str, separation: Separation, scores: Scores | None) -> System:
    """Return a system whose stems are not moved, since without references there is nothing to align them for."""
    if isinstance(separation, Result):
        return System(name, separation.stems, separation, scores, separation.notices)
    stems = {str(stem): repaired(audio) for stem, audio in separation.items()}
    return System(name, stems, None, scores, tuple(notice for audio in stems.values() for notice in audio.notices))


def _common_mixture(separations: Mapping[str, Separation]) -> Audio | None:
    """Return the recording that the results among `separations` are of, after checking that it is one."""
    mixtures = {name: result.mixture for name, result in separations.items() if isinstance(result, Result)}
    if not mixtures:
        return None
    first_name, first = next(iter(mixtures.items()))
    for name, other in mixtures.items():
        if other is first:
            continue
        # One recording may have been read at two rates, and then only the lengths can be compared.
        comparable = (other.rate, other.channels) == (first.rate, first.channels)
        other_sound = comparable and not alike(fingerprint(other), fingerprint(first))
        if other_sound or abs(other.seconds - first.seconds) > _SAME_LENGTH_SECONDS:
            raise InputError(
                f"“{first_name}” and “{name}” separated different sounds: give results of one excerpt of one recording."
            )
    return first


def _by_system(given: Any) -> dict[str, Separation]:
    if _is_separation(given):
        return {UNNAMED: given}
    if isinstance(given, Mapping) and given and all(map(_is_separation, given.values())):
        return {str(name): separation for name, separation in given.items()}
    raise InputError(
        "There is nothing to show: give a result of separate(), stems as {name: Audio}, or {system: either of those}."
    )


def _is_separation(given: object) -> bool:
    if isinstance(given, Mapping):
        return bool(given) and all(isinstance(stem, Audio) for stem in given.values())
    return isinstance(given, Result)
