"""The limits on recordings and computations. Each has an environment variable, such as `SEPARATION_MAX_MINUTES`."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields

from separation.errors import InputError


@dataclass(frozen=True)
class Limits:
    """The limits, with defaults that were set by hand. docs/files.md explains each."""

    upload_mb: float = 200
    minutes: float = 60
    channels: float = 8
    decoded_gib: float = 2
    references: float = 16
    working_gib: float = 6  # This is the memory that one fit may use.
    teraflop: float = 50  # This is the arithmetic that one fit may do, in 10¹² operations.


_applied: ContextVar[Limits | None] = ContextVar("limits", default=None)


@contextmanager
def applied(chosen: Limits) -> Iterator[None]:
    """Use these limits in this thread, in place of the environment's. This is how a worker obeys its client."""
    token = _applied.set(chosen)
    try:
        yield
    finally:
        _applied.reset(token)


def limits() -> Limits:
    """Return the limits that are in force."""
    chosen = _applied.get()
    if chosen:
        return chosen
    given = {}
    for limit in fields(Limits):
        variable = f"SEPARATION_MAX_{limit.name.upper()}"
        text = os.environ.get(variable)
        if text:
            try:
                given[limit.name] = float(text)
            except ValueError:
                given[limit.name] = 0
            if not given[limit.name] > 0:
                raise InputError(f"{variable} cannot be “{text}”: set it to a number above 0.")
    return Limits(**given)


def check_channels(label: str, channels: int) -> None:
    """Refuse a recording with too many channels."""
    most = limits().channels
    if channels > most:
        raise InputError(
            f"{label} has {channels} channels, and the limit is {most:g}: "
            "keep fewer channels, or raise SEPARATION_MAX_CHANNELS."
        )


def check_reference_count(count: int) -> None:
    """Refuse too many references."""
    most = limits().references
    if count > most:
        raise InputError(
            f"There are {count} references, and the limit is {most:g}: mix some together, or raise "
            "SEPARATION_MAX_REFERENCES."
        )


def most_frames(channels: int, rate: int) -> float:
    """Return the number of frames of the longest recording that the limits allow."""
    allowed = limits()
    return min(allowed.minutes * 60 * rate, allowed.decoded_gib * 2**30 / (4 * channels))


def check_size(label: str, channels: int, rate: int, frames: float) -> None:
    """Refuse a recording that is too large. `frames` may be only as many as have been counted so far."""
    check_channels(label, channels)
    allowed, most = limits(), most_frames(channels, rate)
    if frames <= most:
        return
    if most == allowed.minutes * 60 * rate:
        raise InputError(
            f"{label} is longer than the limit of {allowed.minutes:g} minutes: "
            "use an excerpt, or raise SEPARATION_MAX_MINUTES."
        )
    raise InputError(
        f"{label} is larger than the limit of {allowed.decoded_gib:g} GiB once decoded, which is "
        f"{most / rate / 60:.1f} minutes at its rate and channel count: "
        "use an excerpt, or raise SEPARATION_MAX_DECODED_GIB."
    )


def afford(what: str, *, memory: float = 0, operations: float = 0, advice: str) -> None:
    """Refuse work that would need too many bytes of `memory`, or too many `operations`, before it starts."""
    allowed = limits()
    if memory > allowed.working_gib * 2**30:
        raise InputError(
            f"{what} would need about {math.ceil(memory / 2**30 * 10) / 10:.1f} GiB of memory, and the limit is "
            f"{allowed.working_gib:g} GiB: {advice}, or raise SEPARATION_MAX_WORKING_GIB."
        )
    if operations > allowed.teraflop * 1e12:
        raise InputError(
            f"{what} would take {operations / 1e12 / allowed.teraflop:.1f} times as much arithmetic as the limit "
            f"of {allowed.teraflop:g} teraflop allows: {advice}, or raise SEPARATION_MAX_TERAFLOP."
        )
