"""Hashes of everything that a job's stems depend on, by which a run knows what it may keep.

Records of earlier releases hold these hashes, so whatever is hashed here must keep its exact form.
"""

import hashlib
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path

from separation.batch.job import Job
from separation.datasets.track import SoundFile, Track, opened


class HashedTrack:
    """A track whose files are hashed once, for all its jobs."""

    def __init__(self, track: Track) -> None:
        self.track = track

    @cached_property
    def by_source(self) -> dict[Path | bytes, str]:
        """The hash of each of the track's files."""
        self.track.check_count()
        return {source: hash_of(source) for source in dict.fromkeys(file.source for file in self.track.files())}

    @cached_property
    def hash(self) -> str:
        """The hash of the track's sound and of its references' names."""
        sounds = [(self.by_source[file.source], file.stream, file.channel) for file in self.track.files()]
        references = [(name, len(files)) for name, files in self.track.references.items()]
        return hash_of(ascii((sounds, references)).encode())

    def fingerprint(self, job: Job) -> str:
        """Return the hash of the track with the job's settings and guides, or with another program's stems."""
        if not job.settings:
            return hash_of(ascii((self.hash, file_hashes(job.stems))).encode())
        settings, stem_format = job.settings, job.stem_format
        choices: tuple[object, ...] = settings.method, sorted(settings.changes().items()), settings.seed
        choices += (stem_format.format,)
        newer_choices = stem_format.bits, stem_format.two_stems, job.plugin and job.plugin.revision
        if any(newer_choices):
            choices += newer_choices
        notes = job.notes and hash_of(job.notes)
        return hash_of(ascii((self.hash, choices, file_hashes(job.examples), notes)).encode())


def file_hashes(files: Mapping[str, SoundFile]) -> list[tuple[str, str]]:
    return [(name, hash_of(file.source)) for name, file in files.items()]


def hash_of(source: Path | bytes) -> str:
    """Return the SHA-256 of a file or of some bytes."""
    if isinstance(source, bytes):
        return hashlib.sha256(source).hexdigest()
    with opened(source) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
