"""How a result was made: its settings in full, and the versions of the software."""

import platform
from contextlib import suppress
from importlib import metadata

from separation.audio import Audio
from separation.display.reports.blocks import Block, details, facts, listing, paragraph, subheading
from separation.display.text import clock
from separation.evaluation.comparison import System
from separation.methods.settings import Settings

_PACKAGES = ("separation-lab", "numpy", "scipy", "numba", "soundfile", "soxr", "av", "plotly")


def settings_block(system: System, settings: Settings | None) -> Block:
    """Return every parameter of a system. With `settings`, the marks and the file that repeats the result follow."""
    result = system.result
    if result:
        entries: dict[str, object] = {"method": f"{result.method} ({result.title})", **result.parameters}
        entries |= {"seed": result.seed, "time taken": f"{result.seconds:.2f} s"}
    elif settings:
        entries = {"method": settings.method, **settings.values(), "seed": settings.seed}
    else:
        return paragraph("These stems were given as sound, so how they were made is not known here.")
    block = facts({name: "automatic" if value is None else value for name, value in entries.items()})
    if result and result.fit.count > len(result.groups):
        members = {name: ", ".join(str(index + 1) for index in group) for name, group in result.groups.items()}
        by_hand = ", grouped by hand" if settings and settings.groups is not None else ""
        block += details(f"The {result.fit.component_noun}s of each stem{by_hand}", facts(members))
    if settings is None:
        return block
    if settings.marks:
        marks = {
            str(number): f"{mark.source}: {mark.start:g}–{mark.end:g} s, {mark.low:g}–{mark.high:g} Hz"
            for number, mark in enumerate(settings.marks, 1)
        }
        block += subheading("Marks painted by hand") + facts(marks)
    return block + details("The settings file", listing(settings.to_json()))


def describe_recording(mixture: Audio, settings: Settings | None) -> str:
    """Return one line with the recording's length, channels and rate, and where it was cut from a longer one."""
    length = f"{mixture.seconds:.1f} s"
    if settings and (settings.start or settings.duration):
        length = f"an excerpt, {clock(settings.start)}–{clock(settings.start + mixture.seconds)} of the recording"
    channels = {1: "mono", 2: "stereo"}.get(mixture.channels, f"{mixture.channels} channels")
    return f"{length} · {channels} · {mixture.rate / 1000:g} kHz"


def versions_block() -> Block:
    """Return the versions of Separation Lab, of Python, and of the libraries that touch the sound."""
    versions = {}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return facts(
        {**versions, "Python": platform.python_version(), "system": f"{platform.system()} {platform.machine()}"}
    )
