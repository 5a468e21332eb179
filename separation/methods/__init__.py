"""Recordings in, stems out."""

from separation.core.grouping import RELEASED_GROUPINGS
from separation.core.marks import Mark
from separation.methods._shared.released_instruments import group_by_instruments
from separation.methods.plugins import register
from separation.methods.run import separate

__all__ = ["Mark", "register", "separate"]

# This grouping of an earlier release runs a method, which lies in a layer above the groupings.
RELEASED_GROUPINGS["instruments"] = group_by_instruments
