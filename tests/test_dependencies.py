"""pyproject.toml declares what the package imports, and private parts of libraries stay in their modules."""

import ast
import re
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PRIVATE = {
    "streamlit": (
        r"streamlit\.(_|runtime|web|proto|elements|delta_generator|config\b)",
        "dashboard/server/streamlit_internals.py",
    ),
    "uvicorn": ("uvicorn", "dashboard/server/uvicorn_internals.py"),
    "numba": (r"numba\.(_|core|extending|cpython|np\b)", "models/_kernels/vectors.py"),
    "llvmlite": ("llvmlite", "models/_kernels/vectors.py"),
}


def normalised(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


@cache
def uses():
    """Each dotted name that a file of the package imports, or takes from `st` or `numba`, with that file."""
    found = set()
    for path in (ROOT / "separation").rglob("*.py"):
        file = path.relative_to(ROOT / "separation").as_posix()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                found |= {(each.name, file) for each in node.names}
            elif isinstance(node, ast.ImportFrom):
                found |= {(f"{node.module}.{each.name}", file) for each in node.names}
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
                found |= {(name.value, file) for name in node.args if isinstance(name, ast.Constant)}
            elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in ("st", "numba"):
                found.add((f"{'streamlit' if node.value.id == 'st' else 'numba'}.{node.attr}", file))
    return found


def test_all_that_is_imported_is_declared_and_nothing_else():
    modules = {name.partition(".")[0] for name, _ in uses()} - {"separation", *sys.stdlib_module_names}
    owners = packages_distributions() | {"distributed": ["dask"]}
    imported = {normalised(owners.get(module, [module])[0]) for module in modules}
    extras = PROJECT["optional-dependencies"]
    assert imported == set(map(normalised, PROJECT["dependencies"] + extras["cluster"] + extras["speech"]))


def test_the_full_extra_has_the_same_bounds_without_the_markers():
    assert set(PROJECT["optional-dependencies"]["full"]) < {each.partition(";")[0] for each in PROJECT["dependencies"]}


@pytest.mark.parametrize("library", PRIVATE)
def test_private_parts_are_used_in_one_module_and_their_library_is_capped(library):
    pattern, module = PRIVATE[library]
    assert {file for name, file in uses() if re.match(pattern, name)} == {module}
    bounds = [each.partition(";")[0] for each in PROJECT["dependencies"] if normalised(each) == library]
    assert {"<" in each for each in bounds} == {True}
