"""The instruments that a dataset's metadata or file names give for its stems."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from separation.audio.names import printable
from separation.errors import InputError

# A track's metadata takes a few kilobytes in Slakh and MedleyDB.
LARGEST_METADATA_BYTES = 2**20
_URMP_INSTRUMENTS = {
    "vn": "violin",
    "va": "viola",
    "vc": "cello",
    "db": "double bass",
    "fl": "flute",
    "ob": "oboe",
    "cl": "clarinet",
    "sax": "saxophone",
    "bn": "bassoon",
    "tpt": "trumpet",
    "hn": "horn",
    "tbn": "trombone",
    "tba": "tuba",
}


def instruments_in_metadata(path: Path, stems: Sequence[str]) -> list[str] | None:
    """Return the instrument of each stem by a YAML file of Slakh or MedleyDB, or None if the file lists no stems.

    Slakh's file `S00` and MedleyDB's `Song_STEM_01` are described under `stems`, by the keys S00 and S01. The message
    of an `InputError` has no full stop, since the caller goes on to say what it does without the file.
    """
    import yaml

    label = f"“{printable(path.name)}”"
    try:
        if path.stat().st_size > LARGEST_METADATA_BYTES:
            raise InputError(f"{label} is larger than the limit of {LARGEST_METADATA_BYTES // 2**20} MiB for metadata")
        metadata = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except InputError:
        raise
    except (OSError, ValueError, RecursionError, yaml.YAMLError) as error:
        raise InputError(f"{label} cannot be read as YAML") from error
    if not isinstance(metadata, dict) or not isinstance(metadata.get("stems"), dict):
        return None
    instruments = []
    for stem in stems:
        entry = metadata["stems"].get(re.sub(r".*_STEM_", "S", stem, flags=re.IGNORECASE))
        given = entry.get("inst_class", entry.get("instrument")) if isinstance(entry, dict) else None
        # A few stems of MedleyDB hold several instruments.
        names = given if isinstance(given, list) else [given]
        if not names or not all(isinstance(name, str) and name.strip() for name in names):
            raise InputError(f"{label} does not give the instrument of every stem")
        instruments.append(printable(" and ".join(str(name).strip().lower() for name in names)))
    return instruments


def urmp_parts(codes: Sequence[str]) -> list[str]:
    """Return the names of URMP's parts from their instruments' codes, with numbers where an instrument repeats.

    >>> urmp_parts(["vn", "vn", "vc"])
    ['violin 1', 'violin 2', 'cello']
    """
    instruments = [_URMP_INSTRUMENTS.get(code.lower(), code) for code in codes]
    seen: Counter[str] = Counter()
    names = []
    for instrument in instruments:
        seen[instrument] += 1
        names.append(instrument if instruments.count(instrument) == 1 else f"{instrument} {seen[instrument]}")
    return names
