"""Settings files with hand-made groups, and sketches of the stems that they gave.

Run it with a release's own checkout on the path to record that release:

    PYTHONPATH=RELEASE python tests/release/hand_groups.py ../shared/audio > tests/release/COMMIT-groups.json
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from separation import Audio, Mark, load
from separation.examples import load_example, load_notes, load_solos
from separation.methods.registry import all_methods
from separation.methods.settings import Settings


def sketch(stem):
    """Projections on fixed noise. The distance of two sketches estimates that of the two sounds."""
    samples, rng = stem.samples.ravel().astype(float), np.random.RandomState(0)
    signed = samples * rng.choice([-1, 1], len(samples))
    return np.bincount(rng.randint(24, size=len(samples)), signed)


def separated(settings, recording, recordings=None):
    """`recording` is a built-in example, or a folder of stems under `recordings`."""
    if "/" in recording:
        stems = [load(path) for path in sorted((recordings / recording).glob("*.flac"))]
        mixture = Audio(sum(stem.samples for stem in stems), stems[0].rate)
    else:
        mixture = load_example(recording).mixture
    needs = None if settings.stretches else all_methods()[settings.method].needs
    return settings.separate(
        mixture.excerpt(settings.start, settings.duration),
        examples=load_solos(recording) if needs == "examples" else None,
        notes=load_notes(recording) if needs == "notes" else None,
    )


def _cases():
    for name, method in all_methods().items():
        quick = {"steps": 40} if name == "deep-nmf" else {}
        yield name, method.example, Settings(method=name, duration=5.0, parameters=quick)
    marks = (Mark("low", 0, 2, 0, 500), Mark("high", 1, 3, 600, 4000))
    yield "nmf marked", "duet", Settings(method="nmf", duration=5.0, marks=marks, parameters={"group": "named"})
    changed = {"beta": 0.0, "init": "nndsvda", "components": 10}
    yield "nmf changed", "duet", Settings(method="nmf", start=1.0, duration=4.0, seed=3, parameters=changed)
    yield "stretches", "duet", Settings(method="supervised-nmf", duration=4.0, stretches={"keys": (0.0, 1.5)})
    for name in ("nmf", "bp-nmf"):
        yield f"{name} chorale", "chorales/01-achgottundherr", Settings(method=name, duration=15.0)
        yield f"{name} song", "songs/bearlin_roads", Settings(method=name, duration=8.0)
    if "instruments" in all_methods()["nmf"].parameters[2].choices:
        refitted = {"group": "instruments", "stems": 4}
        for name in ("nmf", "bp-nmf"):
            settings = Settings(method=name, duration=8.0, parameters=refitted)
            yield f"{name} instruments", "chorales/01-achgottundherr", settings
        yield "song instruments", "songs/bearlin_roads", Settings(method="nmf", duration=8.0, parameters=refitted)


def _written(recordings):
    for name, recording, settings in _cases():
        count = separated(settings, recording, recordings).fit.count
        # Neighbours go to different stems, so that any change of the components' order is heard.
        groups = {stem: tuple(range(first, count, 3)) for first, stem in enumerate(("mine", "yours"))}
        settings = replace(settings, groups=groups)
        stems = separated(settings, recording, recordings).stems
        sketches = {stem: [float(f"{each:.5g}") for each in sketch(stems[stem])] for stem in groups}
        yield name, {"recording": recording, "file": settings.to_json(), "sketches": sketches}


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(case)}" for name, case in _written(Path(sys.argv[1])))
    print("{\n" + ",\n".join(lines) + "\n}")
