"""A plug-in's code, as it travels with a job to a worker that may not have its files."""

import os
import tempfile
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from separation.audio.files.atomic import write_atomically
from separation.errors import InputError
from separation.methods.plugins import load_plugin, plugin_file_of, plugin_methods, plugin_sources, unload_plugin
from separation.methods.registry import find_method

# A Dask worker may run several jobs at once, in threads.
_installing = threading.Lock()
# A worker's copies of plug-ins last as long as it does, since a message quotes their lines.
_copies: list[tempfile.TemporaryDirectory[str]] = []


@dataclass(frozen=True)
class PluginCode:
    """The code behind a user's `method`, and its digest, the `revision`.

    `file` is the plug-in's path on the client. It is empty for a method of an installed package, which every worker
    needs. `sources` holds that file and the modules beside it that it imports, by their paths from its folder.
    """

    method: str
    revision: str
    file: str = ""
    sources: Mapping[str, bytes] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, method: str) -> "PluginCode | None":
        """Return the code of a method, or None if the method is one of ours."""
        revision = find_method(method).revision
        if not revision:
            return None
        file = plugin_file_of(method)
        if file is None:
            return cls(method, revision)
        sources = {path.relative_to(file.parent).as_posix(): path.read_bytes() for path in plugin_sources(file)}
        return cls(method, revision, file.as_posix(), sources)

    def install(self) -> None:
        """Make sure that this process has the method at this revision."""
        with _installing:
            problems = []
            if self.file and not self._is_loaded():
                earlier = plugin_file_of(self.method)
                if earlier:
                    unload_plugin(earlier)
                problems = load_plugin(self._local_file())
            if not self._is_loaded():
                cause = " ".join(problems) or "Install the same version of it on every machine."
                raise InputError(f"A worker lacks this version of the plug-in “{self.method}”. {cause}")

    def _is_loaded(self) -> bool:
        method = plugin_methods().get(self.method)
        return method is not None and method.revision == self.revision

    def _local_file(self) -> Path:
        """Return a copy of the plug-in, or its own file if this machine has that, since it may read data beside it."""
        file = Path(self.file)
        originals = {file.parent / name: content for name, content in self.sources.items()}
        if all(os.access(path, os.R_OK) and path.read_bytes() == content for path, content in originals.items()):
            return file
        _copies.append(tempfile.TemporaryDirectory(prefix="separation-plugin-"))
        for name, content in self.sources.items():
            write_atomically(Path(_copies[-1].name, name), content)
        return Path(_copies[-1].name, file.name)
