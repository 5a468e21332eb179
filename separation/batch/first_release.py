"""What is needed only to resume a folder that release 0.1.0 wrote."""

from typing import Any

from separation import __version__
from separation.audio.names import source_name
from separation.batch.fingerprints import HashedTrack, file_hashes, hash_of
from separation.batch.job import Job, MethodRun, StemFormat
from separation.methods.settings import Settings

_MASK = {"frame_ms": 93.0, "mask_power": 2.0}
_TIMBRE, _NAMED = {"group": "timbre", "stems": 2}, {"group": "named", "stems": 2}
_SUPERVISED = {**_NAMED, "frame_ms": 139, "mask_power": 2.0}
# Release 0.1.0 hashed the text of each method's parameters, so their order counts, and so does 46 against 46.0.
_FIRST_PARAMETERS: dict[str, dict[str, Any]] = {
    "ica": {"sources": None, "scheme": "parallel", "contrast": "logcosh", "iterations": 200},
    "tf-ica": {"sources": 2, "contrast": "logcosh", "iterations": 200, "frame_ms": 46, "mask_power": 2.0},
    "auxiva": {"sources": None, "prior": "laplace", "iterations": 40, "frame_ms": 256, "clean_up": 0.05},
    "ilrma": {"sources": None, "components": 6, "iterations": 40, "frame_ms": 300, "clean_up": 0.05},
    "nmf": {"components": 16, "beta": 1.0, **_TIMBRE, "init": "random", "iterations": 100, **_MASK},
    "sparse-nmf": {"components": 16, "sparsity_h": 0.02, "sparsity_w": 0.0, **_TIMBRE, "iterations": 100, **_MASK},
    "convolutive-nmf": {"components": 4, "template_ms": 500.0, **_TIMBRE, "iterations": 80}
    | {"frame_ms": 64, "mask_power": 2.0},
    "complex-nmf": {"components": 8, "phase_iterations": 10, "phase_limit": 3000.0, **_TIMBRE}
    | {"iterations": 100, **_MASK},
    "drum-patterns": {"material": "auto", "threshold": 0.25, **_NAMED, "iterations": 30}
    | {"frame_ms": 46, "mask_power": 1.5},
    "supervised-nmf": {"components": 64, "free": None, "adapt": 0.0, **_SUPERVISED, "iterations": 40},
    "deep-nmf": {"components": 64, "free": None, "adapt": 0.6, **_SUPERVISED, "iterations": 24, "steps": 700},
    "score-informed-nmf": {"align": True, "tolerance_ms": 100.0, **_NAMED, "iterations": 20}
    | {"frame_ms": 186, "mask_power": 2.0},
    "hpss-nmf": {"bass_hz": 200.0, "harmonic_ms": 580, "percussive_hz": 330, "components": 48, **_NAMED}
    | {"iterations": 25, "frame_ms": 93.0, "mask_power": 1.5},
    "hpss": {"harmonic_ms": 400, "percussive_hz": 400, "margin": 1.0, "mask_power": 2.0, "frame_ms": 93.0},
    "bp-nmf": {"max_components": 512, "procedure": "merging", **_TIMBRE, "noise_floor": 0.02}
    | {"iterations": 150, "frame_ms": 93.0, "mask_power": 1.25},
    "gap-nmf": {"max_components": 48, **_TIMBRE, "iterations": 60, "frame_ms": 93.0, "mask_power": 1.25},
}


def first_fingerprints(hashed: HashedTrack, job: Job) -> set[str]:
    """Return the fingerprints that release 0.1.0 may have given this job. It hashed whichever version was installed."""
    track, settings, format = hashed.track, job.settings, job.stem_format.format
    if not settings or settings.method not in _FIRST_PARAMETERS or job.stem_format != StemFormat(format):
        return set()
    files: list[tuple[object, ...]] = [(0, "", track.mixture and hashed.by_source[track.mixture.source])]
    for name, parts in track.references.items():
        files += [(1, name, hashed.by_source[part.source]) for part in parts]
    files += [(2, *example) for example in file_hashes(job.examples)]
    files.append((3, "", job.notes and hash_of(job.notes)))
    parameters = _FIRST_PARAMETERS[settings.method] | dict(settings.parameters)
    fingerprints = set()
    for release in ("0.1.0", "", __version__):
        choices = (release, settings.method, parameters, settings.seed, format)
        fingerprints.add(hash_of("".join(map(ascii, [choices, *files])).encode()))
    return fingerprints


def first_separation(record: dict[str, Any], settings: Settings | None) -> MethodRun:
    """Return what a record of version 1 says of its separation. Its scores may be wrong, so they are not read."""
    uses_references = bool(settings and settings.parameters.get("group") in ("references", "best-component"))
    # The notices of scoring cannot be told from the others, so none is kept from a track that was scored.
    notices = () if record["scores"] else tuple(record["notices"])
    files = {source_name(name): name for name in record["files"]}
    return MethodRun(files, record["seconds"], uses_references, notices, "0.1.0")
