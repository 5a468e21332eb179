"""`compute` with the flags that earlier releases gave it. The pages call `waiting.compute`."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from separation.dashboard.scheduler import waiting
from separation.dashboard.scheduler.waiting import Cost, Sharing
from separation.progress import Report

T = TypeVar("T")


def compute(
    slot: str,
    key: Hashable,
    work: Callable[[Report], T],
    *,
    shared: bool = False,
    quick: bool = False,
    keep: bool = True,
    patient: bool = False,
    brief: bool = False,
    label: str = "Working",
) -> T:
    """Return the value of `work(report)`. `patient` has no effect, since all refused work is now tried again."""
    cost = Cost.SLOW
    if quick:
        cost = Cost.BRIEF if brief else Cost.QUICK
    sharing = Sharing.NOBODY
    if keep:
        sharing = Sharing.EVERYONE if shared else Sharing.VISITOR
    return waiting.compute(slot, key, work, cost=cost, sharing=sharing, label=label)
