"""The manual, shown under Learn, so that every page can link to it on any server and without a network."""

import mimetypes
import posixpath
import re
from functools import cache
from pathlib import Path

import streamlit as st

from separation.dashboard.server.streamlit_internals import publish

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries the manual inside the package. In a clone it lies beside it.
_DOCS = _PACKAGE / "_app" / "docs" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent / "docs"
# The reference pages are filled in from the docstrings only when the site is built.
_LEFT_OUT = ("reference", "site", "example-course")
# The headings of the manual's list, by the folder in docs/.
_PARTS = {"walkthroughs": "Walkthroughs", "methods": "Methods", "": "To look up"}
_LINK = re.compile(r"(!?)\[([^\]]*)\]\((?!https?:|#)([^)#]+)(#[^)]*)?\)")


@cache
def manual_titles() -> dict[str, str]:
    """Return the title of each page of the manual, by its path in docs/ without the extension."""
    titles = {}
    for path in sorted(_DOCS.rglob("*.md")):
        name = path.relative_to(_DOCS).with_suffix("")
        if name.parts[0] not in _LEFT_OUT:
            titles[name.as_posix()] = path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
    return titles


def show_manual_list() -> None:
    """Draw the list of the manual's pages. It is one element, since the browser redraws every element at each click."""
    lines = []
    for folder, heading in _PARTS.items():
        names = [name for name in manual_titles() if posixpath.dirname(name) == folder]
        lines += [f"\n**{heading}**\n", *(f"- {_link(manual_titles()[name], name)}" for name in names)]
    st.markdown("\n".join(lines), unsafe_allow_html=True)


def show_manual_page(name: str) -> None:
    """Draw one of the pages that `manual_titles` lists, without its title."""

    def relink(link: re.Match[str]) -> str:
        is_picture, words, anchor = link[1], link[2], link[4] or ""
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), link[3]))
        if is_picture:
            kind = mimetypes.guess_type(target)[0] or "image/png"
            address = publish((_DOCS / target).read_bytes(), kind, place=f"manual {target}")
            return f"![{words}]({address.lstrip('/')})"
        if target.removesuffix(".md") in manual_titles():
            return _link(words, target.removesuffix(".md") + anchor)
        return words

    markdown = (_DOCS / f"{name}.md").read_text(encoding="utf-8").partition("\n")[2]
    st.markdown(_LINK.sub(relink, markdown), unsafe_allow_html=True)


def _link(words: str, name: str) -> str:
    """Return a link to a page of the manual. It is HTML, because Streamlit opens a Markdown link in a new tab."""
    return f'<a href="learn?manual={name}" target="_self">{words}</a>'
