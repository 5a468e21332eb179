"""How components become stems. A grouping only sorts the components of a fit, and leaves the fit as it is."""

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

from separation.audio import Audio
from separation.core.fits import Fit, Groups, MaskedFit
from separation.core.grouping.blind import group_blind
from separation.core.grouping.by_references import group_by_references
from separation.core.grouping.timbre import group_by_timbre, group_percussive
from separation.core.parameters import Parameter, Value
from separation.errors import InputError
from separation.progress import Report, unwatched
from separation.references.sums import sort_sources

RESIDUAL = "residual"
OWN = "named"
_WITH_REFERENCES = ("references", "best-component")
_GROUPINGS = ("none", "blind", "timbre", "percussive", *_WITH_REFERENCES, "instruments")
_STEMS = Parameter(
    "stems",
    int,
    2,
    "How many stems the groupings `blind` and `timbre` make. `auto` estimates it from the recording.",
    label="Stems",
    low=1,
    high=16,
    regroups=True,
    automatic=True,
)


@dataclass(frozen=True)
class Grouping:
    """The components of each stem, and how they were chosen.

    Attributes
    ----------
    groups : mapping of str to tuple of int
    uses_references : bool
        Whether the true sources chose the groups.
    notices : tuple of str
    refit : Fit, optional
        A fit with the same components that renders the stems in the first one's place, such as `Fit.adjusted` gives.
    seconds : float
        How long the grouping takes. An analysis that came from a cache counts with the time that it first took.
    """

    groups: Groups
    uses_references: bool = False
    notices: tuple[str, ...] = ()
    refit: Fit | None = None
    seconds: float = 0.0


# Groupings that an earlier release offered and that bring a separator of their own. `methods` enters them here.
RELEASED_GROUPINGS: dict[str, Callable[[MaskedFit, int | None, Report], Grouping]] = {}


def grouping_parameters(*, named: bool = False, marked: bool = False, basic: bool = True) -> tuple[Parameter, ...]:
    """Return the parameters `group` and `stems`, for a method that has components.

    Pass `named` if the method always has named stems of its own, and `marked` if it has them once there are marks.
    With `basic`, a page shows the grouping among its first controls.
    """
    choices: tuple[str, ...] = _GROUPINGS
    help = (
        "How components become stems: `none` keeps each apart, `blind` joins those that seem to belong to one "
        "instrument, `timbre` joins those that sound alike, and `percussive` parts percussive from harmonic sound. "
        "`references` and `best-component` read the true sources. `instruments` remains for older settings, and plays "
        "a model of whole instruments in this method's place."
    )
    if named or marked:
        choices = (OWN, *choices)
        help += " `named` keeps the stems that the method or the marks name."
    default, shown = OWN if named else "timbre", basic and not named
    group = Parameter("group", str, default, help, label="Grouping", choices=choices, basic=shown, regroups=True)
    return group, _STEMS


def check_references(group: str, references: object) -> None:
    """Raise `InputError` if the grouping reads the true sources and they are missing or of the wrong kind."""
    if group not in _WITH_REFERENCES:
        return
    if references is None or (isinstance(references, Mapping) and not references):
        raise InputError(f"The grouping “{group}” needs the true sources: add references, or choose a blind grouping.")
    if not isinstance(references, Mapping) or not all(isinstance(source, Audio) for source in references.values()):
        raise InputError('references must map names to Audio, such as {"bass": load("bass.wav")}.')


def group_components(
    fit: Fit,
    group: str | Mapping[str, Sequence[int]],
    references: Mapping[str, Audio] | None,
    options: Mapping[str, Value],
    progress: Report = unwatched,
) -> Grouping:
    """Group a fit's components, by the name of a grouping or by a mapping from each stem's name to its components.

    `options` holds the values of the parameters that need no new fit, such as `stems`.
    """
    if not isinstance(group, str):
        return Grouping(_checked(group, fit.count))
    started = time.perf_counter()
    grouping = _named_grouping(fit, group, references, options, progress)
    return replace(grouping, seconds=grouping.seconds + time.perf_counter() - started)


def _named_grouping(
    fit: Fit, group: str, references: Mapping[str, Audio] | None, options: Mapping[str, Value], progress: Report
) -> Grouping:
    if not fit.sortable and group in ("blind", "timbre", "percussive", "instruments"):
        group = OWN
    if group == OWN and fit.groups is not None:
        return Grouping(fit.groups, refit=fit.adjusted(options))
    if group in (OWN, "none"):
        return Grouping(
            {name: (index,) for index, name in enumerate(fit.component_names())}, refit=fit.adjusted(options)
        )
    if group not in _GROUPINGS:
        raise InputError(f"There is no grouping “{group}”: choose one of {', '.join(_GROUPINGS)}.")
    if not isinstance(fit, MaskedFit):
        raise InputError(f"The grouping “{group}” needs spectral components: use a method of the NMF family.")
    check_references(group, references)
    wanted = options.get(_STEMS.name, _STEMS.default)
    stems = None if wanted is None else int(wanted)
    if group in RELEASED_GROUPINGS:
        return RELEASED_GROUPINGS[group](fit, stems, progress)
    if group == "blind":
        groups, notices, saved_seconds = group_blind(fit, stems, progress)
        return Grouping(groups, notices=tuple(notices), seconds=saved_seconds)
    if group == "timbre":
        groups, notices = group_by_timbre(fit, stems)
    elif group == "percussive":
        groups, notices = group_percussive(fit)
    else:
        # The mix, or an accompaniment beside its parts, would draw every component to itself.
        sources = sort_sources(references or {}, fit.mixture).sources
        groups, notices = group_by_references(fit, sources or references or {}, one_each=group == "best-component")
    return Grouping(groups, uses_references=group in _WITH_REFERENCES, notices=tuple(notices))


def _checked(groups: Mapping[str, Sequence[int]], count: int) -> Groups:
    """Return groups that were made by hand, without the residual. Each of `count` components may be listed once."""
    for index, uses in Counter(index for members in groups.values() for index in members).items():
        if not isinstance(index, Integral) or not 0 <= int(index) < count:
            raise InputError(f"There is no component {index!r}: this fit has components 0 to {count - 1}.")
        if uses > 1:
            raise InputError(f"Component {index} is listed twice: give each component to one stem.")
    return {str(name): tuple(map(int, members)) for name, members in groups.items() if name != RESIDUAL}
