"""What a settings file or a link of an earlier format version meant by the parameters that it left out.

Nothing here is used for settings of today's version.
"""

from separation.core.method import Method
from separation.core.parameters import REMOVE_DC, SKIP_PAUSES, Value

# By the last version that had them, the defaults that have changed since. Version 1 left out every default.
_DEFAULTS: dict[int, dict[str, dict[str, Value]]] = {
    1: {
        "bp-nmf": {"grow": False},
        "deep-nmf": {"transpose": 0},
        "hpss-nmf": {"learn_minutes": 600.0},
    },
}
# Hand-made groups pick components by number, so they need the very fit that they were made on. These values bring that
# fit back, where later versions added a parameter that changes it. Settings without groups get the improved fit.
_FOR_HAND_MADE_GROUPS: dict[int, dict[str, Value]] = {
    1: {REMOVE_DC.name: False},
    2: {SKIP_PAUSES.name: False, "merge_notes": False},
}


def implied_parameters(method: Method, version: int, *, has_groups: bool) -> dict[str, Value]:
    """Return the values that settings of this version stand for, where today's defaults are different."""
    implied: dict[str, Value] = {}
    for last_version, by_method in _DEFAULTS.items():
        if version <= last_version:
            implied |= by_method.get(method.name, {})
    for last_version, values in _FOR_HAND_MADE_GROUPS.items():
        if has_groups and version <= last_version:
            implied |= values
    declared = {parameter.name for parameter in method.parameters}
    return {name: value for name, value in implied.items() if name in declared}
