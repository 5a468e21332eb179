"""Recordings in, stems out."""

from separation.core.marks import Mark
from separation.methods.plugins import register
from separation.methods.run import separate

__all__ = ["Mark", "register", "separate"]
