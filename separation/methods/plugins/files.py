"""Running a plug-in's file as a module, and knowing which files beside it it imports."""

import linecache
import os
import sys
from collections.abc import Collection
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType

from separation.methods.plugins.source import digest

_added_folders: set[str] = set()


def run_file(file: Path) -> None:
    """Run a file as a module of its own. Python's cached bytecode is bypassed, since it misses quick edits."""
    # The folder goes last, so that a file of the user's cannot take a library's place.
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
        _added_folders.add(str(file.parent))
    invalidate_caches()
    linecache.clearcache()
    module = ModuleType(f"separation_plugin_{digest(os.fsencode(file))}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module  # A dataclass looks its module up here.
    before, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(file.read_bytes(), str(file), "exec"), vars(module))
    finally:
        sys.dont_write_bytecode = before


def forget_folder(folder: Path) -> None:
    """Take a folder off Python's path, if `run_file` put it there."""
    if str(folder) in _added_folders:
        _added_folders.remove(str(folder))
        sys.path[:] = [other for other in sys.path if other != str(folder)]


def forget_imports(file: Path, sources: Collection[Path]) -> None:
    """Make Python run these `sources` beside a plug-in again when they are next imported."""
    for name, path in modules_beside(file).items():
        if path in sources:
            del sys.modules[name]


def modules_beside(file: Path) -> dict[str, Path]:
    """Return the loaded modules that a plug-in can import from its own folder, with their files."""
    modules = {}
    for name, module in list(sys.modules.items()):
        path = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        expected = os.path.join(file.parent, name.partition(".")[0])  # noqa: PTH118 (It runs for thousands of modules.)
        if isinstance(path, str) and path.startswith(expected) and name.partition(".")[0] != "separation":
            modules[name] = Path(path)
    return modules


def digest_of(file: Path) -> str:
    """Return the digest of a file's content, or an empty text if it cannot be read."""
    try:
        return digest(file.read_bytes())
    except OSError:
        return ""
