"""A method's scores on real recordings, which a page quotes beside a synthetic example.

The benchmark `overview` writes the file.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from separation import examples
from separation.core.method import Method
from separation.display.text import decibels

FILE = Path(examples.__file__).with_name("data") / "real_scores.json"


def real_scores_line(method: Method) -> str:
    """Return the sentences that quote a method's real scores, or "" if the benchmarks have none for it."""
    entry = _entries(FILE).get(method.name)
    if not entry:
        return ""
    return (
        f"This example is synthetic. On {entry['recordings']:.0f} real recordings, {method.title} scores a mean SDR of "
        f"{decibels(entry['sdr'])} dB (SDRi {decibels(entry['sdr_gain'], signed=True)} dB)."
    )


@cache
def _entries(file: Path) -> Mapping[str, Mapping[str, float]]:
    return json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
