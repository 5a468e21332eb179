"""One HTML file that holds all that it needs: scripts, styles, figures and sound."""

import base64
import gzip
import json
import os
import warnings
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from separation.audio.files.safe import write_safely
from separation.display.multitrack import bundle
from separation.display.reports.blocks import Block, caption, joined
from separation.display.text import html_text

_WEB = Path(__file__).with_name("web")
# Under this policy the browser itself refuses every request, whatever a script may try.
_POLICY = "default-src 'unsafe-inline' 'unsafe-eval' data: blob:"
_HOLDS_SOUND = "This file holds the recording's sound. Share it only where you may share the recording."
# A generous bound on the bytes that a page's heading and its players' manifests take.
_HEADING_AND_MANIFESTS = 40_000


@dataclass(frozen=True, repr=False)
class Document:
    """A web page in one file. ``str()`` gives its HTML, and a notebook shows it in a frame of its own."""

    title: str
    html: str = field(compare=False)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the page, whole or not at all, and return its path. Missing folders are made.

        A file of yours that has the same name is moved aside, with a warning that says where.
        """
        for notice in write_safely(path, bytes(self)):
            warnings.warn(notice, stacklevel=2)
        return Path(path)

    def __str__(self) -> str:
        return self.html

    def __bytes__(self) -> bytes:
        return self.html.encode()

    def __repr__(self) -> str:
        return f"Document({self.title!r}, {len(self.html) / 1e6:.1f} MB)"

    def _repr_html_(self) -> str:
        # A frame keeps the ids, styles and keys of several pages apart. The page sets the frame's height itself.
        source = self.html.replace("&", "&amp;").replace('"', "&quot;").replace("<", "&lt;")
        style = "width:100%;height:640px;border:0"
        return f'<iframe title="{html_text(self.title)}" style="{style}" allow="autoplay" srcdoc="{source}"></iframe>'


def document(
    title: str, *blocks: Block, subtitle: str = "", credit: str = "", bare: bool = False, script: str = "report.js"
) -> Document:
    """Return a page of `blocks` that runs one `script` of the folder web/.

    A page that holds sound says so. A `bare` page has no heading and no margins.
    """
    body = joined(blocks)
    small_print = [f"Recording: {credit}"] if credit else []
    if body.sounds and not bare:
        small_print.append(_HOLDS_SOUND)
    printed = caption(*small_print).markup
    if bare:
        main = body.markup + printed
    else:
        under = f'<p class="subtitle">{html_text(subtitle)}</p>' if subtitle else ""
        main = f"<header><h1>{html_text(title)}</h1>{under}{printed}</header>{body.markup}"
        main += "<footer>Made with Separation Lab. This page works offline, and sends nothing anywhere.</footer>"
    files = {**body.sounds, **({"plotly": _plotly()} if body.needs_plotly else {})}
    embedded = "".join(
        f'<script type="application/octet-stream" id="{name}">{base64.b64encode(content).decode()}</script>\n'
        for name, content in files.items()
    )
    code = f"const PLAYER_STYLE = {json.dumps(bundle.style())};\n{bundle.script(_WEB / script)}"
    return Document(
        title,
        f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,">
<title>{html_text(title)}</title>
<style>{(_WEB / "report.css").read_text(encoding="utf-8")}</style>
</head>
<body class="{"bare" if bare else "report"}">
<main>{main}</main>
{embedded}<script type="module">{code}</script>
</body>
</html>
""",
    )


def room_for_sound(megabytes: float, *blocks: Block) -> float:
    """Return how many bytes of FLAC fit into a file of `megabytes` beside `blocks`."""
    # Base64 turns three bytes into four.
    return 0.75 * (megabytes * 1e6 - len(bytes(document("", *blocks))) - _HEADING_AND_MANIFESTS)


@cache
def _plotly() -> bytes:
    from plotly.offline import get_plotlyjs

    return gzip.compress(get_plotlyjs().encode(), compresslevel=6, mtime=0)
