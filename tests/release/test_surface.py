"""Programs written against a release keep working: its names, arguments, flags, defaults and manual."""

import importlib
import inspect
import json
import re
from functools import cache
from pathlib import Path

import pytest

from separation.examples import load_example
from tests.manual import python_blocks, run_as_a_reader
from tests.release import surface

HERE = Path(__file__).parent
RELEASES = {
    commit: json.loads((HERE / f"{commit}.json").read_text(encoding="utf-8")) for commit in ("4d109c3", "b836e4e")
}
_BY_PLACE = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def entries(section):
    """A test's cases: each entry of a section, in each release."""
    return [
        pytest.param(name, entry, id=f"{commit}-{name}")
        for commit, release in RELEASES.items()
        for name, entry in release.get(section, {}).items()
    ]


def assert_takes_the_same_calls(thing, released):
    # Only the package builds a Result, and the fields that it fills begin with an underscore.
    now, released = ([row for row in rows if row[0][0] != "_"] for rows in (surface.signature_of(thing), released))
    by_name = {name: (kind, default) for name, kind, default in now}
    for place, (name, kind, default) in enumerate(released):
        if kind.startswith("VAR_"):
            assert kind in [each for each, _ in by_name.values()]
            continue
        assert name in by_name
        assert kind not in _BY_PLACE or (now[place][0], now[place][1] in _BY_PLACE) == (name, True)
        assert default in ("required", by_name[name][1]), name
    added = [each for each in now if each[0] not in [name for name, _, _ in released] and "VAR_" not in each[1]]
    assert [name for name, _, default in added if default == "required"] == []


def assert_has_members(thing, released):
    kind = thing if inspect.isclass(thing) else type(thing)
    for name, signature in released.items():
        assert name in surface.members_of(kind) or hasattr(thing, name), name
        if signature:
            assert_takes_the_same_calls(getattr(kind, name), signature)


def assert_is_as_released(thing, released):
    if released["signature"] is not None:
        assert_takes_the_same_calls(thing, released["signature"])
    assert_has_members(thing, released["members"])


returned, declared_methods, mean_sdr = map(cache, (surface.returned, surface.declared_methods, surface.mean_sdr))


@pytest.mark.parametrize(("place", "released"), entries("names"))
def test_an_exported_name_imports_and_takes_the_same_calls(place, released):
    module, name = place.split(":")
    assert name in importlib.import_module(module).__all__
    thing = getattr(importlib.import_module(module), name)
    # Streamlit's own class is passed on as it is, and is not ours to keep.
    if name != "DeltaGenerator":
        assert_is_as_released(thing, released)


@pytest.mark.parametrize(("place", "released"), entries("documented"))
def test_a_name_of_the_reference_pages_imports_and_takes_the_same_calls(place, released):
    module, name = place.split(":")
    assert_is_as_released(getattr(importlib.import_module(module), name), released)


@pytest.mark.parametrize(("name", "members"), entries("returned"))
def test_what_the_functions_return_has_its_attributes(name, members):
    assert_has_members(returned()[name], members)


@pytest.mark.parametrize(("command", "flags"), entries("flags"))
def test_a_command_has_its_flags(command, flags):
    assert set(flags) <= set(surface.flags_of(*command.split()))


@pytest.mark.parametrize(("method", "released"), entries("methods"))
def test_a_method_keeps_its_parameters_their_defaults_and_their_ranges(method, released):
    now = declared_methods()[method]
    assert now["needs"] == released["needs"]
    for name, then in released["parameters"].items():
        parameter = now["parameters"][name]
        assert (parameter["type"], parameter["default"]) == (then["type"], then["default"]), name
        assert set(then.get("choices", ())) <= set(parameter.get("choices", ()))
        if "low" in then:
            assert parameter["low"] <= then["low"] <= then["high"] <= parameter["high"]


@pytest.mark.parametrize(("method", "released"), entries("results"))
def test_a_method_gives_the_same_stems_no_worse(method, released):
    example, stems, sdr = released
    names, now = mean_sdr(method, example, declared_methods()[method]["needs"])
    assert names == stems
    assert now >= sdr - 0.3


@pytest.mark.parametrize(("key", "sources"), entries("examples"))
def test_an_example_has_its_references(key, sources):
    assert list(load_example(key).references) == sources


def manual_pages():
    """Each released page's examples, once: most pages did not change between releases."""
    pages = {}
    for commit in RELEASES:
        text = (HERE / f"{commit}.md").read_text(encoding="utf-8")
        for page, section in re.findall(r"(?s)\n## ([^\n]*)(.*?)(?=\n## |\Z)", text):
            (code,) = python_blocks(section)
            pages.setdefault(code, f"{commit}-{page}")
    return [pytest.param(code, id=name) for code, name in pages.items()]


@pytest.mark.parametrize("code", manual_pages())
def test_the_released_manual_still_runs(code, request):
    run_as_a_reader(code, request)
