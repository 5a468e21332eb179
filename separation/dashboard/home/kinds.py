"""The kinds of recording that a visitor may have, and which methods are for each."""

from dataclasses import dataclass

from separation.core.method import Method
from separation.methods.registry import all_methods


@dataclass(frozen=True)
class Kind:
    """A kind of recording, in a visitor's words.

    A method belongs to the kind whose `suits` overlap its own, or else to the kind whose `pages` hold its page.
    """

    label: str
    icon: str
    suits: tuple[str, ...]
    pages: tuple[str, ...]


KINDS = {
    "song": Kind("A song", ":material/music_note:", ("song", "voice", "band", "drums"), ("song", "hpss_nmf")),
    "ensemble": Kind("An ensemble", ":material/groups:", ("ensemble",), ("ensemble", "nmf", "bp_nmf")),
    "speech": Kind("Speech", ":material/record_voice_over:", ("speech in noise",), ("speech",)),
    "microphones": Kind("Several microphones", ":material/mic:", ("room", "mixed by level"), ("ica",)),
}


def kind_of(method: Method) -> str | None:
    """Return the key of the kind of recording that a method is for. A plug-in is for none."""
    by_suits = [key for key, kind in KINDS.items() if set(kind.suits) & set(method.suits)]
    by_page = [key for key, kind in KINDS.items() if method.page in kind.pages]
    return next(iter(by_suits + by_page), None)


def methods_for(key: str) -> list[Method]:
    """Return the methods worth trying on a kind of recording. Those that declare what they suit come first."""
    methods = [method for method in all_methods().values() if kind_of(method) == key and not method.seldom_best]
    return sorted(methods, key=lambda method: not set(method.suits) & set(KINDS[key].suits))
