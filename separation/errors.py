"""The one error that a user's input can cause."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Something is wrong with a file, a recording or a parameter. The message names the cause and what to do.

    It is a `ValueError`. The command line prints its message, and exits with status 2.

    Examples
    --------
    >>> from separation import load
    >>> try:
    ...     load(b"", name="song.mp3")
    ... except InputError as error:
    ...     print(error)
    “song.mp3” is empty: export or copy it again.
    """


def in_one_line(error: BaseException) -> str:
    """Return an exception's type and the first line of its message."""
    return ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]])[:300]


@contextmanager
def reading(label: str) -> Iterator[None]:
    """Turn whatever a library raises while reading the file called `label` into an InputError of one line."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"{label} could not be read ({in_one_line(error)}): export it again, or in another format."
        ) from error
