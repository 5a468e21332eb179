"""A separation: the fit, how its components are grouped, and its stems."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import ClassVar

import numpy as np

from separation.audio import Audio
from separation.audio.names import printable
from separation.core.fits import Fit, Groups
from separation.core.grouping import Grouping, group_components
from separation.core.method import Method
from separation.core.parameters import Value, folded, written
from separation.core.preparation import Preparation
from separation.core.stems import Stems
from separation.errors import InputError

_MOST_STEMS_LISTED = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """What `separate` returns. In a notebook it shows the multitrack player.

    Attributes
    ----------
    method : str
    parameters : mapping of str to value
        Every parameter, also those at their defaults.
    seed : int
    seconds : float
        How long fitting and grouping took.
    mixture : Audio
        What was separated.
    fit : Fit
        The model. For the NMF family, ``fit.W`` has shape (bins, components) and ``fit.H`` (components, frames).
        It describes ``fit.mixture``, which is the mixture without its pauses unless ``skip_pauses=False``.

    Examples
    --------
    >>> from separation import separate
    >>> noise = Audio(np.random.default_rng(0).standard_normal(8000), 8000)
    >>> result = separate(noise, "nmf", components=4, iterations=5)
    >>> list(result.stems), result.fit.H.shape[0]
    (['timbre 1', 'timbre 2'], 4)
    >>> list(result.regroup({"low": [0, 1]}).stems)
    ['low', 'residual']
    """

    method: str
    parameters: Mapping[str, Value]
    seed: int
    seconds: float
    mixture: Audio
    fit: Fit
    _declaration: Method
    _grouping: Grouping
    _preparation: Preparation
    # The player lies in a layer above this one, so the package's top module says how a notebook shows a result.
    _as_html: ClassVar[Callable[["Result"], str]]

    @property
    def title(self) -> str:
        """What a page or a report calls the method."""
        return self._declaration.title

    @cached_property
    def stems(self) -> Stems:
        """The stems by name, each an `Audio` of the mixture's shape. They add up to it, and are rendered on demand."""
        return Stems(self.mixture, self._grouping.refit or self.fit, self.groups, self._preparation)

    @property
    def groups(self) -> Groups:
        """The components of each stem, counted from 0. Those in no group go to the residual."""
        return self._grouping.groups

    @property
    def uses_references(self) -> bool:
        """Whether the true sources chose the groups, so that the result is not blind."""
        return self._grouping.uses_references

    @property
    def notices(self) -> tuple[str, ...]:
        """What was repaired, changed or guessed on the way."""
        prepared = self._preparation.notices(self.stems.remainder)
        return (*self.mixture.notices, *prepared, *self.fit.notices, *self._grouping.notices)

    def component(self, index: int) -> Audio:
        """Return the sound of one component.

        Parameters
        ----------
        index : int
            Counted from 0; a negative one counts from the end.

        Returns
        -------
        Audio
        """
        count = self.fit.count
        if isinstance(index, bool) or not isinstance(index, Integral) or not -count <= int(index) < count:
            raise InputError(f"There is no component {index!r}: this fit has components 0 to {count - 1}.")
        return self.regroup("none").stems.sum([self.fit.component_names()[index]])

    def regroup(
        self,
        group: str | Mapping[str, Sequence[int]],
        *,
        references: Mapping[str, Audio] | None = None,
        **options: object,
    ) -> "Result":
        """Return the same fit with its components grouped into other stems.

        Parameters
        ----------
        group : str or mapping of str to list of int
            A grouping, such as "blind" or "timbre", or each stem's components, counted from 0.
        references : mapping of str to Audio, optional
            The true sources, for the groupings "references" and "best-component".
        **options
            The parameters that need no new fit, such as ``stems=3``.

        Returns
        -------
        Result
        """
        group = folded(group) if isinstance(group, str) else _checked_groups(group)
        fitting, values = self._declaration.split(self._declaration.resolve({**self.parameters, **options}))
        changed = [name for name, value in fitting.items() if value != self.parameters[name]]
        if changed:
            raise InputError(f"{changed[0]} shapes the fit, so regrouping cannot change it: call separate again.")
        grouping = group_components(self.fit, group, self._preparation.cut_sources(references), values)
        if not isinstance(group, str):
            # Groups that are edited by hand keep what the grouping before them took from the references or refitted.
            # A separator that stands in for the fit is still what is heard, so its notice stays too.
            before = self._grouping
            grouping = replace(before, groups=grouping.groups, notices=before.notices[:1] if before.refit else ())
        if isinstance(group, str) and "group" in values:
            values["group"] = group
        seconds = self.seconds - self._grouping.seconds + grouping.seconds
        return replace(self, parameters={**self.parameters, **values}, seconds=seconds, _grouping=grouping)

    def __repr__(self) -> str:
        defaults = self._declaration.resolve({})
        changed = [f"{name}={written(value)}" for name, value in self.parameters.items() if value != defaults[name]]
        names = list(self.stems)
        if len(names) > _MOST_STEMS_LISTED:
            names = [*names[:3], "…", f"{names[-1]} ({len(names)} in all)"]
        stems = ", ".join(names)
        if self.uses_references:
            stems += " (grouped by the references)"
        lines = [
            f"Result of {self.method} on {self.mixture!r}, in {self.seconds:.1f} s",
            f"  settings: {', '.join([*changed, f'seed={self.seed}'])}",
            f"  stems: {stems}",
            *(f"  note: {notice}" for notice in self.notices),
        ]
        return "\n".join(map(printable, lines))

    def _repr_html_(self) -> str:
        return Result._as_html(self)


def _checked_groups(groups: object) -> dict[str, list[int]]:
    shape = 'each stem\'s components by number, such as {"low": [0, 1], "high": [2]}'
    if not isinstance(groups, Mapping):
        raise InputError(f"regroup cannot take {type(groups).__name__}: give the name of a grouping, or {shape}.")
    checked = {}
    for name, members in groups.items():
        if not _is_list_of_numbers(members):
            raise InputError(f"The group “{name}” cannot be {members!r}: give {shape}.")
        if not str(name).strip() or str(name) in checked:
            raise InputError(f"A group cannot be called {name!r}: give each stem a name of its own.")
        checked[str(name)] = list(members)
    return checked


def _is_list_of_numbers(members: object) -> bool:
    if isinstance(members, np.ndarray):
        members = members.tolist()
    if isinstance(members, str | bytes) or not isinstance(members, Sequence | set | frozenset):
        return False
    return all(isinstance(index, Integral) and not isinstance(index, bool) for index in members)
