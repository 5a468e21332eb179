"""The recordings that the menu offers to everybody: the built-in examples, real recordings and a course's own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from separation.dashboard.scheduler.waiting import Cost, Sharing, compute
from separation.dashboard.visit.recording import Recording
from separation.dashboard.widgets.text import plain
from separation.examples import CATALOG, load_example
from separation.examples.real import MULTITRACKS, RECORDINGS, load_multitrack, load_recording

_REAL = {**MULTITRACKS, **RECORDINGS}
OWN, MICROPHONE, LESSON = "own", "microphone", "lesson"
# Each visitor makes these for themselves, so no link can hold them.
MADE_BY_VISITOR = {
    OWN: "Mix your own…",
    MICROPHONE: "Record from the microphone…",
    LESSON: "The lesson's mixture (synthetic)",
}


@dataclass(frozen=True)
class Offer:
    """An entry of the menu.

    `description` is its tooltip, and `credit` is Markdown that is shown with the recording. If `pages` names any
    addresses, the other pages of methods leave the entry out.
    """

    title: str
    load: Callable[[], Recording]
    description: str = ""
    credit: str = ""
    cost: Cost = Cost.SLOW
    pages: tuple[str, ...] = ()


_from_course: dict[str, Offer] = {}


def offer(key: str, title: str, load: Callable[[], Recording]) -> None:
    """Add a recording to the top of every visitor's menu. Links name it by `key`.

    `load` returns the whole recording, with `shared=True` and any `credit`. It may not call Streamlit.
    """
    _from_course[key] = Offer(title, load)


def offers() -> dict[str, Offer]:
    """Return the menu's entries by key, in their order."""
    entries = dict(_from_course)
    for key, example in CATALOG.items():
        entries[key] = Offer(example.title, partial(_load_example, key), example.description, cost=Cost.QUICK)
    for key, real in MULTITRACKS.items():
        title = f"{real.title}, downloads {real.megabytes:.2g} MB"
        entries[key] = Offer(title, partial(_load_real, key), real.description, _credit(key), pages=real.pages)
    for key, recording in RECORDINGS.items():
        title = f"{recording.title} (real, downloads)"
        entries[key] = Offer(title, partial(_load_real, key), recording.description, _credit(key))
    return entries


def titles() -> dict[str, str]:
    """Return the title of every entry but the visitor's uploads, by key."""
    return {key: entry.title for key, entry in offers().items()} | MADE_BY_VISITOR


def key_with_title(title: str) -> str | None:
    """Return the key of the offered recording that has this title, unless it would have to be downloaded."""
    return next((key for key, entry in offers().items() if entry.title == title), None)


def load_offered(key: str) -> Recording:
    """Return the whole of an offered recording. It is loaded once for all visitors."""
    entry = offers()[key]
    return compute(
        "example", ("example", key), lambda _: entry.load(), cost=entry.cost, sharing=Sharing.EVERYONE, label="Fetching"
    )


def _load_example(key: str) -> Recording:
    return Recording.of(load_example(key))


def _load_real(key: str) -> Recording:
    real = _REAL[key]
    credit = f"{real.credit} ({real.source}), {real.licence}"
    if key in RECORDINGS:
        return Recording(identity=key, title=real.title, mixture=load_recording(key), shared=True, credit=credit)
    return replace(Recording.of(load_multitrack(key)), example=None, credit=credit)


def _credit(key: str) -> str:
    real = _REAL[key]
    return f"[{plain(real.credit)}]({real.source}) · [{plain(real.licence)}]({real.licence_url})"
