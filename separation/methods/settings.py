"""Everything that a user chose for one separation, and the JSON file that holds it."""

import json
import math
import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from importlib import import_module
from typing import Any

from separation.audio import Audio
from separation.audio.fingerprint import alike, fingerprint
from separation.audio.names import printable
from separation.audio.text import decode_text
from separation.core.grouping import OWN
from separation.core.marks import Mark, checked_marks
from separation.core.parameters import SEED, Value, written
from separation.core.result import Result
from separation.errors import InputError
from separation.methods._earlier_settings import implied_parameters
from separation.methods.registry import find_method
from separation.methods.run import separate
from separation.progress import Report

FORMAT, VERSION = "separation-lab settings", 3
# The largest file that a page writes, with thousands of marks, is a small fraction of this.
LARGEST_BYTES = 2 * 2**20
_ADVICE = "export the settings from a page again"


@dataclass(frozen=True)
class Origin:
    """The recording that settings were made on: its `name`, and the `fingerprint` of the excerpt."""

    name: str
    fingerprint: str


@dataclass(frozen=True, kw_only=True)
class Settings:
    """All that decides a result, apart from the files.

    Attributes
    ----------
    method : str
        The method's name.
    parameters : mapping of str to value
        Those that are left out take their defaults.
    seed : int
        Fixes the random choices.
    start, duration : float
        The excerpt, in seconds. Marks and stretches count their seconds from its beginning.
    marks : tuple of Mark
        Regions of the spectrogram that are given to a source.
    stretches : mapping of str to (float, float)
        Where each solo example plays alone.
    groups : mapping of str to tuple of int, optional
        Made by hand: the components of each stem, counted from 0.
    recording : Origin, optional
        What the marks and groups were made on. It changes no result, so equal settings may differ in it.

    Examples
    --------
    >>> Settings(method="nmf", parameters={"components": 8, "iterations": 100}, seed=3).describe()
    'components=8, seed=3'
    """

    method: str
    parameters: Mapping[str, Value] = field(default_factory=dict)
    seed: int = 0
    start: float = 0.0
    duration: float | None = None
    marks: tuple[Mark, ...] = ()
    stretches: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    groups: Mapping[str, tuple[int, ...]] | None = None
    recording: Origin | None = field(default=None, repr=False)

    def __eq__(self, other: object) -> bool:
        """A parameter that is given its default equals one that is left out."""
        if not isinstance(other, Settings):
            return NotImplemented
        return self._compared() == other._compared()

    def _compared(self) -> dict[str, object]:
        return {**vars(self), "parameters": self.values(), "recording": None}

    def separate(
        self,
        excerpt: Audio,
        *,
        examples: Mapping[str, Audio] | None = None,
        notes: str | os.PathLike[str] | bytes | None = None,
        references: Mapping[str, Audio] | None = None,
        progress: Report | None = None,
    ) -> Result:
        """Separate a recording that has been cut to the excerpt already."""
        solos = {name: excerpt.excerpt(start, end - start) for name, (start, end) in self.stretches.items()}
        warning = self.warning_for(excerpt)
        if warning:
            excerpt = replace(excerpt, notices=(*excerpt.notices, warning))
        result = separate(
            excerpt,
            self.method,
            seed=self.seed,
            progress=progress,
            examples={**(examples or {}), **solos},
            notes=notes,
            marks=self.marks,
            references=references,
            **self.parameters,
        )
        return result if self.groups is None else result.regroup(self.groups)

    def values(self) -> dict[str, Value]:
        """Return every parameter's value. Marks name the stems, unless another grouping is asked for."""
        given = {"group": OWN, **self.parameters} if self.marks else self.parameters
        return find_method(self.method).resolve(given)

    def changes(self) -> dict[str, Value]:
        """Return the parameters that differ from their defaults."""
        defaults = replace(self, parameters={}).values()
        return {name: value for name, value in self.values().items() if value != defaults[name]}

    def describe(self) -> str:
        """Return one line with all that differs from the method's defaults, apart from the excerpt. It may be empty."""
        parts = [f"{name}={written(value)}" for name, value in self.changes().items()]
        if self.seed:
            parts.append(f"seed={self.seed}")
        if self.marks:
            parts.append("1 mark" if len(self.marks) == 1 else f"{len(self.marks)} marks")
        if self.stretches:
            parts.append("1 stretch" if len(self.stretches) == 1 else f"{len(self.stretches)} stretches")
        if self.groups is not None:
            parts.append("groups made by hand")
        return ", ".join(parts)

    def made_on(self, excerpt: Audio, name: str | None = None) -> "Settings":
        """Return the same settings, with the name and the fingerprint of the excerpt that they belong to."""
        return replace(self, recording=Origin(name or excerpt.name, fingerprint(excerpt)))

    def warning_for(self, excerpt: Audio) -> str:
        """Return a warning if the groups, marks or stretches are known to be made on other sound, and else nothing."""
        present = {"groups": self.groups is not None, "marks": bool(self.marks), "stretches": bool(self.stretches)}
        kinds = [kind for kind, is_present in present.items() if is_present]
        if not (self.recording and kinds) or alike(self.recording.fingerprint, fingerprint(excerpt)):
            return ""
        return (
            f"The {' and '.join(kinds)} in these settings were made on another recording or excerpt "
            f"(“{self.recording.name}”), so here they pick other sounds."
        )

    def fit_key(self) -> str:
        """Return a text that is equal for settings that give the same fit, however they group it."""
        method = find_method(self.method)
        fitting, _ = method.split(method.resolve(self.parameters))
        return repr(replace(self, parameters=fitting, groups=None)) + method.revision

    def to_json(self) -> str:
        """Return the settings file. It lists every parameter, so that it depends on no release's defaults."""
        head = {"format": FORMAT, "version": VERSION, "release": import_module("separation").__version__}
        return json.dumps({**head, **asdict(self), "parameters": self.values()}, indent=2, ensure_ascii=False) + "\n"


def read_settings(content: bytes, label: str) -> Settings:
    """Read a settings file of any version so far. `label` is what messages call the file.

    A file that states no version is of version 1, and keeps the defaults of that time.
    """
    data = _entries(content, label)
    data.pop("release", None)
    stated = data.pop("version", 1)
    version = _whole_number(stated)
    if version is None or not 1 <= version <= VERSION:
        raise InputError(
            f"{label} has format version {stated}, and this release reads up to {VERSION}: update Separation Lab."
        )
    checked: dict[str, Any] = {}
    # The method comes first, since it says which parameters there are.
    for name in sorted(data, key=lambda name: name != "method"):
        if name not in Settings.__dataclass_fields__:
            raise InputError(f"{label} has an unknown entry “{name}”: remove it, or move it into “parameters”.")
        try:
            if data[name] is not None or name == "method":
                checked[name] = _checked_entry(name, data[name], data["method"])
        except InputError as error:
            raise InputError(f"{label}: {error}") from error
        except (AttributeError, TypeError, ValueError, OverflowError) as error:
            raise InputError(f"{label} has the wrong kind of value for “{name}”: mend it, or {_ADVICE}.") from error

    settings = Settings(**checked)
    implied = implied_parameters(find_method(settings.method), version, has_groups=settings.groups is not None)
    settings = replace(settings, parameters={**implied, **settings.parameters})
    # Version 1 listed only what the user had set. Later versions list every parameter, also those at their defaults.
    return settings if version == 1 else replace(settings, parameters=settings.changes())


def _entries(content: bytes, label: str) -> dict[str, Any]:
    """Return the entries of a settings file, or refuse a file that is none."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        # JSON's readers keep only the last of two entries with one name, which would lose a stem's components.
        for name, count in Counter(name for name, _ in pairs).items():
            if count > 1:
                raise InputError(f"{label} has the entry “{name}” twice: remove or rename one.")
        return dict(pairs)

    if len(content) > LARGEST_BYTES:
        raise InputError(
            f"{label} is too large for a settings file: the limit is {LARGEST_BYTES >> 20} MiB, so {_ADVICE}."
        )
    if not content.strip():
        raise InputError(f"{label} is empty: {_ADVICE}.")
    try:
        data = json.loads(decode_text(content), object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"{label} is not JSON (line {error.lineno}: {error.msg}): mend it, or {_ADVICE}.") from error
    except InputError:
        raise
    except (RecursionError, ValueError):
        data = None
    if not isinstance(data, dict) or data.pop("format", FORMAT) != FORMAT or "method" not in data:
        raise InputError(f"{label} is not a settings file: {_ADVICE}.")
    return data


def _checked_entry(name: str, value: Any, method: Any) -> object:
    """Return one entry of a file as the field of `Settings` that has its name."""
    match name:
        case "method":
            return find_method(method).name
        case "parameters":
            return find_method(method).checked(value or {})
        case "seed":
            return SEED.check(value)
        case "marks":
            return checked_marks(value or ())
        case "stretches":
            return {source: (_seconds(start), _seconds(end)) for source, (start, end) in (value or {}).items()}
        case "groups":
            groups = {stem: tuple(map(_whole_number, members)) for stem, members in value.items()}
            if any(None in groups[stem] or not isinstance(members, list) for stem, members in value.items()):
                raise InputError("each group must be a list of component numbers.")
            return groups
        case "recording":
            return Origin(printable(value.get("name", "")), str(value.get("fingerprint")))
        case _:  # the start or the duration
            return _seconds(value or 0)


def _whole_number(value: Any) -> int | None:
    """Return 2 for 2, 2.0 or "2", since other programs write all three, and None for what is no whole number."""
    digits = re.fullmatch(r"(-?[0-9]{1,18})(\.0+)?", str(value))
    return int(digits[1]) if digits else None


def _seconds(value: Any) -> float:
    if isinstance(value, bool) or not 0 <= float(value) < math.inf:
        raise InputError(f"a time cannot be {value!r}: give seconds from 0 up.")
    return float(value)
