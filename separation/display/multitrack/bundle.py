"""The player's JavaScript and CSS, each joined into one text: Streamlit takes one script, and a report is one file."""

import json
import re
from functools import cache
from pathlib import Path

WEB = Path(__file__).with_name("web")

_IMPORT = re.compile(r'(?m)^import .* from "(.*)";\n')
_COMMENT_LINE = re.compile(r"(?m)^ *(//.*|/\*.*\*/)\n")


@cache
def script(entry: Path) -> str:
    """Return the module `entry` after all that it imports. They share one scope, so their names must differ."""
    modules: dict[Path, str] = {}

    def add(path: Path) -> None:
        text = _read(path)
        for name in _IMPORT.findall(text):
            needed = (path.parent / name).resolve()
            if needed not in modules:
                add(needed)
        modules[path] = _IMPORT.sub("", text)

    add(entry.resolve())
    files = {"markup": "player.html", "editor": "editor.html", "worker": "analysis.js"}
    texts = json.dumps({key: _read(WEB / name) for key, name in files.items()})
    return "".join([f"const TEXTS = {texts};\n", *modules.values()])


@cache
def style() -> str:
    """Return the player's style sheet, for a shadow root."""
    return "".join(_read(WEB / f"{name}.css") for name in ("player", "screen", "rows", "editor"))


def _read(path: Path) -> str:
    return _COMMENT_LINE.sub("", path.read_text(encoding="utf-8"))
