"""The report and the listening test of a finished batch."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from separation.audio import Audio, two_stems
from separation.batch.job import Job, LoadedTrack
from separation.batch.records import Record
from separation.batch.run import Batch
from separation.batch.separators import OwnMethod, Separator
from separation.batch.tally import Tally
from separation.datasets import Track
from separation.display.reports.dataset_index import dataset_index
from separation.display.reports.document import Document
from separation.display.reports.listening_test import listening_test_of
from separation.evaluation.comparison import Comparison, compare
from separation.evaluation.scores import Row, Scores, Windows


def batch_report(title: str, batch: Batch, tally: Tally, notices: Sequence[str], credit: str) -> Document:
    """Return the report of a batch. `notices` say how its tracks were found. Without stems it has no players."""
    failures = [f"Failed: {', '.join(key)}: {cause}" for key, cause in tally.faults.items()]
    remarks = [f"{', '.join(key)}: {notice}" for key, job_notices in tally.finished.items() for notice in job_notices]
    return dataset_index(
        title,
        tally.records(),
        partial(_comparison, batch, tally) if batch.saves_stems else None,
        credit=credit,
        settings={separator.label: separator.entries() for separator in batch.separators},
        warnings=[*notices, *tally.notices(), *failures],
        remarks=remarks,
    )


def batch_listening_test(title: str, batch: Batch, tally: Tally, credit: str) -> Document:
    """Return a listening test on some of the tracks with references that every separator finished."""
    unfinished = {track for track, _ in tally.faults}
    finished = {track for track, _ in tally.finished}
    names = [track.name for track in batch.tracks if track.references and track.name in finished]
    complete = [name for name in names if name not in unfinished]
    return listening_test_of(title, complete or names, partial(_comparison, batch, tally), credit=credit)


def _comparison(batch: Batch, tally: Tally, name: str) -> Comparison:
    """Return the comparison of the separators on one track, with the scores that the batch gave them."""
    track = next(track for track in batch.tracks if track.name == name)
    loaded, stems, scores = LoadedTrack(track), {}, {}
    for separator in batch.separators:
        if (name, separator.label) in tally.finished:
            record = Record(batch.out, separator.place(track))
            rows = record.outcome().rows
            stems[separator.label] = _stems(batch, separator, track, loaded, record)
            scores[separator.label] = _scores(rows, batch.metric) if rows else None
    mixture = replace(loaded.sound.mixture, name=name)
    return compare(stems, loaded.sound.sources, mixture=mixture, scores=scores, metric=batch.metric, measures=())


def _stems(batch: Batch, separator: Separator, track: Track, loaded: LoadedTrack, record: Record) -> dict[str, Audio]:
    """Return a separator's stems for a track. Ours are made again if they were not saved, or not without loss."""
    outcome = record.outcome()
    files = separator.stem_files(batch.out, track, outcome)
    if not isinstance(separator, OwnMethod) or not outcome.separation:
        return {name: file.load() for name, file in files.items()}
    restored = loaded.restore(files, outcome.separation)
    if restored:
        return restored
    stems = loaded.separate(separator.complete(Job(track=track, track_hash="", metric=batch.metric))).stems
    kept_apart = separator.stem_format.two_stems
    return two_stems(stems, kept_apart) if kept_apart else dict(stems)


def _scores(rows: Sequence[Mapping[str, Any]], metric: str) -> Scores:
    """Return the scores whose `all_rows` were stored with `Row.as_dict`."""
    restored = []
    for row in rows:
        fields = _with_tuples(row)
        fields["windows"] = Windows(**_with_tuples(row["windows"])) if row["windows"] else None
        restored.append(Row(**fields))
    singles = tuple(row for row in restored if not row.sum_of)
    return Scores(singles, sums=tuple(row for row in restored if row.sum_of), metric=metric)


def _with_tuples(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: tuple(value) if isinstance(value, list) else value for name, value in fields.items()}
