"""Joining tables of scores, so that different settings stay apart and no track counts twice."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from separation.evaluation.score_table import ScoreRecord
from separation.references.sums import listed

# The `settings` column is a list with ", " between its parts. These parts say nothing about the system: a page adds the
# excerpt, a resumed batch adds the release, and Compare once listed the files of another program's stems.
_EXCERPT = re.compile(r"(?:^|, )excerpt (\S+ of [^\s,]+)")
_NO_SETTING = re.compile(r"(?:^|, )(?:defaults(?=,|$)|separated by release [^,]+|files: .*)")
# A spreadsheet may save two decimals, so figures that differ by less than this are the same figure.
_SAME_FIGURE = 0.006


@dataclass(frozen=True)
class Pool:
    """The records of some tables, ready to be summarised.

    Each of the `subsets` holds records of one subset and one metric, which may be summarised together. Its label is
    such as "test", or "test, museval" if the metrics differ, and may be empty. There, a record's `method` is the name
    of its system, such as "nmf (components=8)". `sweeps` holds each swept method's systems with their values.
    """

    subsets: dict[str, list[ScoreRecord]]
    sweeps: dict[str, dict[str, Mapping[str, str]]]
    notices: tuple[str, ...]


def pool(records: Iterable[ScoreRecord]) -> Pool:
    """Name the system of each record, count each track once, and split the records by subset and metric.

    >>> small = ScoreRecord("song", "nmf", "bass", {"sdr": 2.0}, settings="components=4, seed=1")
    >>> large = replace(small, settings="components=32, seed=1")
    >>> [record.method for record in pool([small, large, small]).subsets[""]]
    ['nmf (components=4)', 'nmf (components=32)']
    """
    records = list(records)
    variants: dict[str, set[frozenset[str]]] = defaultdict(set)
    for record in records:
        variants[record.method].add(frozenset(_settings_of(record)))
    common = {method: frozenset.intersection(*settings) for method, settings in variants.items()}
    named, sweeps = [], defaultdict[str, dict[str, Mapping[str, str]]](dict)
    for record, track in zip(records, _track_names(records), strict=True):
        swept = _swept_parts(record)
        own = [part for part in _settings_of(record) if part not in common[record.method] and part not in swept]
        if not own and not swept and len(variants[record.method]) > 1:
            own = _left_at_default(frozenset.union(*variants[record.method]) - common[record.method])
        named.append(replace(record, method=_name(record.method, [*own, *swept]), track=track))
        if swept:
            sweeps[_name(record.method, own)][named[-1].method] = record.swept
    unique, notices = _without_repeats(named)
    return Pool(_by_subset(unique), dict(sweeps), tuple(notices))


def _swept_parts(record: ScoreRecord) -> list[str]:
    return [f"{name}={value}" for name, value in record.swept.items()]


def _settings_of(record: ScoreRecord) -> list[str]:
    parts = _NO_SETTING.sub("", _EXCERPT.sub("", record.settings)).split(", ")
    return [part for part in parts if part and part.partition("=")[0] not in record.swept] + _swept_parts(record)


def _left_at_default(parts_of_others: Iterable[str]) -> list[str]:
    """Return the words that name the one variant of a method which sets nothing that the others set."""
    names = sorted({part.partition("=")[0] for part in parts_of_others if "=" in part})
    return [f"default {name}" for name in names] or ["plain"]


def _name(method: str, parts: Sequence[str]) -> str:
    return f"{method} ({', '.join(parts)})" if parts else method


def _track_names(records: Sequence[ScoreRecord]) -> list[str]:
    """Return each record's track. Different excerpts of one recording are different tracks."""
    excerpts = ["".join(_EXCERPT.findall(record.settings)) for record in records]
    excerpts_by_track = defaultdict(set)
    for record, excerpt in zip(records, excerpts, strict=True):
        excerpts_by_track[record.track].add(excerpt)
    return [
        f"{record.track} ({excerpt})" if excerpt and len(excerpts_by_track[record.track]) > 1 else record.track
        for record, excerpt in zip(records, excerpts, strict=True)
    ]


def _without_repeats(records: Iterable[ScoreRecord]) -> tuple[list[ScoreRecord], list[str]]:
    """Return one record for each system, track and source, and notices of those that came more than once."""
    unique: dict[tuple[str, ...], ScoreRecord] = {}
    repeated, conflicting = set[str](), set[str]()
    for record in records:
        key = record.subset, record.metric, record.method, record.track, record.source
        if key in unique:
            earlier = unique[key].values
            measures = set(earlier) & set(record.values) - {"seconds"}
            if all(abs(earlier[name] - record.values[name]) < _SAME_FIGURE for name in measures):
                repeated.add(record.method)
                record = replace(record, values={**earlier, **record.values})
            else:
                conflicting.add(record.method)
        unique[key] = record
    notices = []
    if repeated - conflicting:
        notices.append(f"Some tracks of {listed(sorted(repeated - conflicting))} come twice, and are counted once.")
    if conflicting:
        notices.append(
            f"Some tracks of {listed(sorted(conflicting))} come twice with different scores, and only the later line "
            "is counted. If these are different systems, give them different names in the column “method”."
        )
    return list(unique.values()), notices


def _by_subset(records: Iterable[ScoreRecord]) -> dict[str, list[ScoreRecord]]:
    groups = defaultdict(list)
    for record in records:
        groups[record.subset, record.metric].append(record)
    several_subsets = len({subset for subset, _ in groups}) > 1
    several_metrics = len({metric for _, metric in groups}) > 1
    subsets = {}
    for subset, metric in sorted(groups):
        label = [subset or ("other tracks" if several_subsets else ""), metric if several_metrics else ""]
        subsets[", ".join(filter(None, label))] = groups[subset, metric]
    return subsets
