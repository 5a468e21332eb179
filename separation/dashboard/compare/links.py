"""Following a link to Compare: its entries set the controls that `selection` draws."""

import json
from collections.abc import Mapping, Sequence

from separation.core.method import Method
from separation.core.parameters import Parameter
from separation.dashboard.compare import added, earlier_links, order
from separation.dashboard.controls import choices
from separation.dashboard.controls.parameters import counts_stems
from separation.dashboard.visit import tab
from separation.dashboard.visit.state import OpenedSettings
from separation.dashboard.widgets.errors import explained
from separation.dashboard.widgets.state import forget, remember
from separation.methods.registry import find_method
from separation.methods.settings import read_settings

# Each value of a sweep is one fit, and the player has room for about this many takes.
MOST_VALUES = 8
GROUPING = ("group", "stems")


def grouping_parameters(method: Method) -> dict[str, Parameter]:
    """Return the parameters that say how a method makes its stems. A plug-in's own of the same names are not these."""
    return {
        parameter.name: parameter
        for parameter in method.parameters
        if parameter.name in GROUPING and (parameter.regroups or not method.revision)
    }


def read_address() -> None:
    """Set the page's controls to those of a link by which the visitor has just come."""
    given = choices.new_address("compare")
    _read_excerpt(given)
    if "methods" not in given and "method" not in given:
        if given.keys() & {"metric", "rank", "source"}:
            order.read_address(given)
        return
    order.read_address(given)
    with_grouping = earlier_links.follow_version(given)
    if "methods" in given:
        methods = {}
        for name in filter(None, given["methods"].split(",")):
            # A method that this server lacks, such as somebody's plug-in, must not cost the other rows.
            with explained():
                methods[find_method(name).name] = find_method(name)
        remember("compare.mode", "methods")
        remember("compare.methods", list(methods))
        _read_grouping(with_grouping, [method for method in methods.values() if counts_stems(method)], "any")
        added.read_address(given)
        return
    method = find_method(given["method"])
    remember("compare.method", method.name)
    remember("compare.mode", "sweep" if "sweep" in given else "seeds")
    if given.get("seeds", "") in map(str, range(2, MOST_VALUES + 1)):
        remember("compare.seeds", int(given["seeds"]))
    if given.get("sweep") in method.resolve({}) and "values" in given:
        remember(f"compare.sweep.{method.name}", given["sweep"])
        remember(f"compare.values.{method.name}.{given['sweep']}", given["values"])
    _read_grouping(with_grouping if counts_stems(method) else given, [method], method.name)


def _read_grouping(given: Mapping[str, str], methods: Sequence[Method], key: str) -> None:
    for name in GROUPING:
        declared = [grouping_parameters(method)[name] for method in methods if name in grouping_parameters(method)]
        if declared and name in given:
            remember(f"compare.grouping.{key}.{name}", declared[0].check(given[name]))
        else:
            forget(f"compare.grouping.{key}.{name}")


def _read_excerpt(given: Mapping[str, str]) -> None:
    """Choose a link's excerpt. A link of today that names a recording and no excerpt means the whole."""
    excerpt = {name: given[name] for name in ("start", "duration") if name in given}
    if excerpt or ("example" in given and choices.LINK_VERSION.items() <= given.items()):
        # The recording bar takes the excerpt of opened settings. Their method does not matter here.
        settings = read_settings(json.dumps({"method": "hpss", **excerpt}).encode(), "The link")
        tab().choices.opened = OpenedSettings(settings, hand_work=False)
