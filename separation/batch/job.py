"""One separator on one track. Files can go in and stems come out as bytes, so a worker needs no shared disk."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from separation import __version__
from separation.audio import Audio, two_stems
from separation.audio.files.encoding import check_encoding, encode_one_by_one
from separation.audio.files.seal import STEM
from separation.batch.plugin_code import PluginCode
from separation.core.grouping import RESIDUAL
from separation.core.result import Result
from separation.datasets.track import SoundFile, Track, read_bytes
from separation.errors import InputError, in_one_line
from separation.evaluation.correlation import energy
from separation.evaluation.scores import Scores, marked_as_informed
from separation.evaluation.scoring import Scorer
from separation.limits import Limits, applied, limits
from separation.methods.settings import Settings
from separation.references.sums import sum_of

# Saved stems are taken to add up to their mixture if they miss it by less than this share of its energy (−60 dB).
# Rounding to 16 bits leaves less than that of any recording at an ordinary level.
_LARGEST_ERROR = 1e-6


@dataclass(frozen=True)
class StemFormat:
    """How stems are saved: the `format` and `bits` of their files, and the stem to keep apart from all the rest."""

    format: str = "wav"
    bits: int | None = None
    two_stems: str | None = None


@dataclass(frozen=True)
class MethodRun:
    """What is known of a method's run, apart from its stems' sound and their scores."""

    files: Mapping[str, str]  # This holds each stem's file name, and is empty if the stems were not saved.
    seconds: float
    uses_references: bool
    notices: tuple[str, ...]
    release: str = __version__


@dataclass(frozen=True, kw_only=True)
class Job:
    """Work for a worker.

    A job with `settings` separates the track and scores the stems. If it also has the `stems` of an `earlier` run, it
    scores those instead, provided that they are sound. A job without settings scores another program's `stems`.
    """

    track: Track
    track_hash: str
    metric: str
    measures: tuple[str, ...] = ()
    settings: Settings | None = None
    plugin: PluginCode | None = None
    stem_format: StemFormat = field(default_factory=StemFormat)
    saves_stems: bool = True
    examples: Mapping[str, SoundFile] = field(default_factory=dict)
    notes: Path | bytes | None = None
    stems: Mapping[str, SoundFile] = field(default_factory=dict)
    earlier: MethodRun | None = None
    fingerprint: str = ""
    track_has_more_jobs: bool = False
    limits: Limits = field(default_factory=limits)
    release: str = __version__

    def in_memory(self) -> "Job":
        """Return the same job with the files' bytes in place of their paths, to be sent to another machine."""
        return replace(
            self,
            track=self.track.in_memory(),
            examples={name: file.in_memory() for name, file in self.examples.items()},
            notes=read_bytes(self.notes) if isinstance(self.notes, Path) else self.notes,
            stems={name: file.in_memory() for name, file in self.stems.items()},
        )


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a job gives: the rows of its scores and any new stems by file name, or else the `error` that stopped it."""

    separation: MethodRun | None = None
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    rows: tuple[dict[str, object], ...] = ()
    notices: tuple[str, ...] = ()  # These are from reading and scoring. The separation has its own.
    reused_stems: bool = False
    error: str = ""

    @property
    def all_notices(self) -> tuple[str, ...]:
        separating = self.separation.notices if self.separation else ()
        return tuple(dict.fromkeys([*separating, *self.notices]))


def stem_kind(fingerprint: str) -> str:
    """Return what the seals of a job's stems say."""
    return f"{STEM} {fingerprint[:16]}"


class LoadedTrack:
    """A track's sound, and its references prepared for scoring."""

    def __init__(self, track: Track) -> None:
        self.sound = track.read()
        self._mixture_is_a_sum = not (track.mixture or self.sound.mixture_name)

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.sound.references, self.sound.mixture)

    @cached_property
    def outside_scorer(self) -> Scorer:
        """The scorer for another program, whose mixture need not have been the references' sum."""
        return Scorer(self.sound.references) if self._mixture_is_a_sum else self.scorer

    def separate(self, job: Job) -> Result:
        """Run a job's method on this track."""
        assert job.settings
        if job.plugin:
            job.plugin.install()
        examples = {name: file.load() for name, file in job.examples.items()}
        result = job.settings.separate(
            self.sound.mixture, examples=examples, notes=job.notes, references=self.sound.sources
        )
        result.stems.keep_all()
        return result

    def restore(self, files: Mapping[str, SoundFile], earlier: MethodRun) -> dict[str, Audio] | None:
        """Return saved stems at the mixture's level, or None if they are lossy, damaged or of other recordings."""
        mixture, rate = self.sound.mixture.samples, self.sound.mixture.rate
        try:
            stems = {name: file.load() for name, file in files.items()}
        except InputError:
            return None
        if earlier.uses_references and not set(stems) <= {*self.sound.sources, RESIDUAL}:
            return None
        if not stems or any((stem.samples.shape, stem.rate) != (mixture.shape, rate) for stem in stems.values()):
            return None
        total = sum_of(stems.values()).samples
        gain = np.float32(np.sqrt(energy(mixture) / (energy(total) or 1)))
        if energy(gain * total - mixture) > _LARGEST_ERROR * energy(mixture):
            return None
        return {name: replace(stem, samples=gain * stem.samples) for name, stem in stems.items()}


# The latest track by its hash, while more of its jobs are to come. A thread removes it to use it, so none is shared.
_parked: dict[str, LoadedTrack] = {}


def work(job: Job) -> Outcome:
    """Do a job within its client's limits. Nothing is raised, since one track's fault must not end the run."""
    if job.release != __version__:
        return Outcome(error=f"Its worker has release {__version__}: install {job.release} on every machine.")
    try:
        with applied(job.limits):
            track = _parked.pop(job.track_hash, None)
            _parked.clear()
            track = track or LoadedTrack(job.track)
            outcome = _work(job, track)
        if job.track_has_more_jobs:
            _parked[job.track_hash] = track
        return outcome
    except InputError as error:
        return Outcome(error=str(error))
    except MemoryError:
        return Outcome(error="The worker ran out of memory: use fewer workers.")
    except Exception as error:
        return Outcome(error=f"It failed unexpectedly ({in_one_line(error)}).")


def _work(job: Job, track: LoadedTrack) -> Outcome:
    if job.settings is None:
        stems = {name: file.load() for name, file in job.stems.items()}
        scores = _score(job, track.outside_scorer, stems)
        reading = [notice for stem in stems.values() for notice in stem.notices]
        return _outcome(track, replace(scores, notices=(*reading, *scores.notices)), None)
    restored = track.restore(job.stems, job.earlier) if job.earlier else None
    if restored:
        return replace(_outcome(track, _score(job, track.scorer, restored), job.earlier), reused_stems=True)
    return _separate(job, track)


def _separate(job: Job, track: LoadedTrack) -> Outcome:
    chosen = job.stem_format
    if job.saves_stems:
        check_encoding(chosen.format, chosen.bits, track.sound.mixture.channels)
    result = track.separate(job)
    stems = two_stems(result.stems, chosen.two_stems) if chosen.two_stems else result.stems
    scores = _score(job, track.scorer, stems if chosen.two_stems else result) if track.sound.references else Scores(())
    separation = MethodRun({}, result.seconds, result.uses_references, result.notices)
    if not job.saves_stems:
        return _outcome(track, scores, separation)
    pending = dict(stems)
    del result, stems
    encoded, changes = encode_one_by_one(pending, chosen.format, chosen.bits, seal=stem_kind(job.fingerprint))
    files, file_names = {}, {}
    for name, (file_name, content) in zip(list(pending), encoded, strict=True):
        files[file_name], file_names[name] = content, file_name
        # Each stem's memory is freed as soon as its file is made.
        del pending[name]
    separation = replace(separation, files=file_names, notices=(*separation.notices, *changes))
    return replace(_outcome(track, scores, separation), files=files)


def _score(job: Job, scorer: Scorer, stems: Result | Mapping[str, Audio]) -> Scores:
    return scorer.score(stems, metric=job.metric, measures=job.measures, ceiling=False)


def _outcome(track: LoadedTrack, scores: Scores, separation: MethodRun | None) -> Outcome:
    if separation and separation.uses_references:
        scores = marked_as_informed(scores)
    rows = tuple(row.as_dict() for row in scores.all_rows)
    return Outcome(separation=separation, rows=rows, notices=(*track.sound.notices, *scores.notices))
