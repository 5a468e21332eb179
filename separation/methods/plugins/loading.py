"""The registered methods, and where they come from: a call of `register`, a file, or an installed package.

Code is loaded only from paths that are named when the program starts, never from an upload, a link or a settings file.
"""

import os
import re
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeVar, overload

from separation.core.method import Method
from separation.core.parameters import spelled
from separation.errors import InputError
from separation.methods.built_in import built_in_methods
from separation.methods.plugins.declaration import declare
from separation.methods.plugins.files import digest_of, forget_folder, forget_imports, modules_beside, run_file
from separation.methods.plugins.fitting import UserFunction
from separation.methods.plugins.source import describe_error, digest

Function = TypeVar("Function", bound=Callable[..., object])

ENTRY_POINTS = "separation.methods"
# `separation serve --plugin` hands its files to the server in this variable, which is a list like PATH.
FILES_VARIABLE = "SEPARATION_PLUGINS"
# A name stands in addresses, in lists with commas between them, and as the name of a batch's folder.
_NAME = re.compile(r"\w([\w. +-]{0,58}[\w+])?")


@dataclass
class _Origin:
    """A file or an installed package, with what it registered and what went wrong in it."""

    label: str
    methods: dict[str, Method] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    # The digest of each file that was read: the plug-in's own, and those beside it that it imports.
    digests: dict[Path, str] = field(default_factory=dict)


_lock = threading.RLock()
# The key is a file's path, an entry point's name, or None for what the running program registered itself.
_origins: dict[Path | str | None, _Origin] = {None: _Origin("this program")}
_being_loaded: list[_Origin] = []
_discovered = threading.Event()


@overload
def register(name: Function, /) -> Function: ...
@overload
def register(
    name: str | None = None,
    *,
    takes: Literal["audio", "spectrogram"] = "audio",
    ranges: Mapping[str, Sequence[float]] | None = None,
    choices: Mapping[str, Sequence[object]] | None = None,
    title: str | None = None,
) -> Callable[[Function], Function]: ...
def register(
    name: Any = None,
    *,
    takes: Literal["audio", "spectrogram"] = "audio",
    ranges: Mapping[str, Sequence[float]] | None = None,
    choices: Mapping[str, Sequence[object]] | None = None,
    title: str | None = None,
) -> Any:
    """Make a plain function a method, which then works wherever ours do.

    Each argument with a number, a switch or a text as its default becomes a parameter, and the docstring's first
    paragraph becomes the summary. Arguments named ``seed`` and ``progress`` are given the seed and a function to call
    with the fraction that is done. An argument ``rate`` without a default is given the sample rate.

    Parameters
    ----------
    name : str, optional
        What `separate` and the command line call the method. The default is the function's own name.
    takes : {"audio", "spectrogram"}
        With "audio", the function is given the mixture as an `Audio`, and returns a dictionary of stems, each an
        `Audio` or an array (channels, frames). With "spectrogram", it is given the magnitudes (bins, frames), and
        returns either a dictionary of masks of that shape, or the factors W (bins, components) and
        H (components, frames). Whatever the stems leave of the mixture is the stem "residual".
    ranges : mapping of str to (float, float), optional
        The lowest and highest value of an argument. Without a range, any number is accepted.
    choices : mapping of str to list, optional
        The values that an argument may have. A ``Literal`` annotation does the same.
    title : str, optional
        What the pages call the method. The default is its name.

    Returns
    -------
    callable
        A decorator, which returns the function unchanged.

    Raises
    ------
    InputError
        If the name is that of one of our methods, or an argument has no default.

    Examples
    --------
    >>> import separation
    >>> from separation.examples import load_example
    >>> @separation.register("gate", takes="spectrogram", ranges={"level": (0, 10)})
    ... def gate(V, level: float = 1.0):
    ...     return {"loud": V > level * V.mean()}
    >>> list(separation.separate(load_example("duet").mixture, "gate", level=2).stems)
    ['loud', 'residual']
    """
    if callable(name):
        return register(takes=takes, ranges=ranges, choices=choices, title=title)(name)

    def decorator(function: Function) -> Function:
        with _lock:
            origin = _being_loaded[-1] if _being_loaded else _origins[None]
            try:
                checked = _checked_name(_name_of(function) if name is None else name, origin)
                method = _declared(function, checked, takes=takes, ranges=ranges, choices=choices, title=title)
            except InputError as error:
                if not _being_loaded:
                    raise
                # The other functions of the same file are still loaded.
                origin.problems.append(f"In {origin.label}, line {sys._getframe(1).f_lineno}: {error}")
            else:
                origin.methods.pop(spelled(checked, origin.methods) or checked, None)
                origin.methods[checked] = method
        return function

    return decorator


def plugin_methods() -> dict[str, Method]:
    """Return the users' methods by name."""
    with _lock:
        _discover()
        return {name: method for origin in _origins.values() for name, method in origin.methods.items()}


def plugin_problems() -> list[str]:
    """Return one message for each plug-in, or function in one, that could not be loaded."""
    with _lock:
        _discover()
        return [problem for origin in _origins.values() for problem in origin.problems]


def _files() -> list[Path]:
    """Return the files that have been loaded."""
    with _lock:
        _discover()
        return [key for key in _origins if isinstance(key, Path)]


def plugin_file_of(name: str) -> Path | None:
    """Return the file that registered a method, or None for any other method."""
    with _lock:
        return next((path for path in _files() if name in _origins[path].methods), None)


def method_of_function(function: Callable[..., object]) -> Method:
    """Return the method that a function was registered as, or else declare one that takes a recording."""
    name = _name_of(function)
    # A result must never pass for that of another method.
    is_taken = spelled(name, [*built_in_methods(), *plugin_methods()]) is not None
    return _registered(function) or _declared(function, f"your {name}" if is_taken else name)


def load_plugin(path: str | os.PathLike[str]) -> list[str]:
    """Run a file that registers methods, unless it is loaded and unchanged. Return what went wrong in it.

    A file that cannot be read raises InputError. One whose code is broken does not, so that it stops nothing else.
    """
    file = Path(path).expanduser().resolve()
    if not file.is_file():
        raise InputError(f"The plug-in “{path}” is not a file: check the path.")
    with _lock:
        if file not in _origins or _has_changed(_origins[file]):
            _load_file(file)
        return list(_origins[file].problems)


def refresh_plugins() -> None:
    """Load again every file that has been saved since it was loaded."""
    with _lock:
        for file in [file for file in _files() if _has_changed(_origins[file])]:
            _load_file(file)


def plugin_sources(path: str | os.PathLike[str]) -> list[Path]:
    """Return a loaded plug-in's file, and the files beside it that it depends on."""
    file = Path(path).resolve()
    with _lock:
        return [file, *(source for source in _origins[file].digests if source != file)]


def unload_plugin(path: str | os.PathLike[str]) -> None:
    """Forget a file's methods, and the modules beside it that it imported."""
    file = Path(path).resolve()
    with _lock:
        if file in _origins:
            forget_imports(file, _origins.pop(file).digests)
        if all(other.parent != file.parent for other in _files()):
            forget_folder(file.parent)


def _name_of(function: Callable[..., object]) -> str:
    return str(getattr(getattr(function, "func", function), "__name__", type(function).__name__)).strip("<>")


def _checked_name(name: object, origin: _Origin) -> str:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(f"A method cannot be called {name!r}: use up to 60 letters, digits, spaces and hyphens.")
    if spelled(name, built_in_methods()):
        raise InputError(f"“{name}” is the name of one of our methods: choose another, such as “my-{name}”.")
    for other in _origins.values():
        if other is not origin and spelled(name, other.methods):
            raise InputError(f"The name “{name}” is taken by {other.label}: choose another.")
    return name


def _discover() -> None:
    """Load the installed packages' methods and the server's files, the first time that any are asked for."""
    if _discovered.is_set():
        return
    _discovered.set()
    from importlib.metadata import entry_points  # It is imported late, since few programs need it.

    for entry in entry_points(group=ENTRY_POINTS):
        with _loading(entry.name, f"the installed plug-in “{entry.name}”", None):
            loaded = entry.load()
            # An entry point names either a module that registers its methods, or one plain function.
            if callable(loaded) and not _registered(loaded):
                register(entry.name)(loaded)
    for path in filter(None, os.environ.get(FILES_VARIABLE, "").split(os.pathsep)):
        _load_file(Path(path).resolve())


def _registered(function: object) -> Method | None:
    """Return the method that a function was registered as, if any."""
    methods = plugin_methods().values()
    return next((one for one in methods if isinstance(one.fit, UserFunction) and one.fit.function is function), None)


def _declared(function: Callable[..., object], name: str, **options: Any) -> Method:
    try:
        return declare(function, name, **options)
    except InputError as error:
        raise InputError(f"“{name}” cannot be a method, because {error}") from None


@contextmanager
def _loading(key: Path | str, label: str, file: str | None) -> Iterator[_Origin]:
    """Give all that is registered meanwhile to one origin, and note an error in the place of raising it."""
    origin = _origins[key] = _Origin(label)
    _being_loaded.append(origin)
    try:
        yield origin
    except (Exception, SystemExit) as error:
        origin.problems.append(f"{label[0].upper()}{label[1:]} could not be loaded: {describe_error(error, file)}")
    finally:
        _being_loaded.pop()


def _load_file(file: Path) -> None:
    """Register a file's methods, with a revision that covers the files beside it that it imports."""
    # A module that another plug-in has imported is run again too, or this one would not be seen to depend on it.
    forget_imports(file, {source for origin in _origins.values() for source in origin.digests})
    known_modules, own_digest = set(sys.modules), digest_of(file)
    with _loading(file, f"the plug-in “{file.name}”", str(file)) as origin:
        run_file(file)
    imported = [path for name, path in modules_beside(file).items() if name not in known_modules]
    # After an error, the module that raised it is gone from sys.modules, and mending it must still be noticed.
    watched = {*imported, *(file.parent.glob("*.py") if not origin.methods else ())}
    origin.digests = {path: digest_of(path) for path in sorted(watched)} | {file: own_digest}
    revision = digest(" ".join([own_digest, *(origin.digests[path] for path in sorted(imported))]).encode())
    origin.methods = {name: replace(method, revision=revision) for name, method in origin.methods.items()}
    if not origin.methods and not origin.problems:
        origin.problems.append(f"The plug-in “{file.name}” has no method: put @separation.register above a function.")


def _has_changed(origin: _Origin) -> bool:
    return any(digest_of(path) != known for path, known in origin.digests.items())
