"""The `separation` command: its subcommands, and how it ends."""

import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

import click

from separation import __version__
from separation.cli import terminal
from separation.cli.batch import batch
from separation.cli.methods import methods
from separation.cli.run import run
from separation.cli.score import score
from separation.cli.serve import serve
from separation.cli.table import table
from separation.errors import InputError

FAILED = 1
BAD_INPUT = 2
_SIGNALLED = 128  # A shell reports this plus the number of the signal.


@click.group(
    commands=[serve, run, score, methods, batch, table],
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__)
@click.pass_context
def _separation(context: click.Context) -> None:
    """Take a recording apart with ICA, NMF, HPSS+NMF or BP-NMF, and score the stems."""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command and exit: 0 when all went well, 2 for bad input, 1 for work that failed."""
    terminal.accept_any_text()
    # Leaving by an exception lets a file that is being written be removed, and workers be stopped.
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(_SIGNALLED + number))
    try:
        sys.exit(_status(arguments))
    finally:
        signal.signal(signal.SIGTERM, before)


def _status(arguments: Sequence[str] | None) -> int:
    """Run a command, say in one line why if it fails, and return its exit status."""
    try:
        with _telling_notes():
            return _separation.main(arguments, prog_name="separation", standalone_mode=False) or 0
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "separation"
        message, status = f"{error.format_message()} See “{command} --help”.", BAD_INPUT
    except InputError as error:
        message, status = str(error), BAD_INPUT
    except OSError as error:
        what = f"“{error.filename}”" if error.filename else "A file"
        message, status = f"{what} cannot be used ({error.strerror or error}): check the path and the disk.", BAD_INPUT
    except MemoryError:
        message, status = "The machine ran out of memory: use a shorter excerpt, or fewer components.", FAILED
    except click.Abort:
        terminal.tell("Interrupted.")
        return _SIGNALLED + signal.SIGINT
    terminal.tell(f"Error: {message}", style="red")
    return status


@contextmanager
def _telling_notes() -> Iterator[None]:
    """Print the notes of an exception, which say where files were moved before the command failed."""
    try:
        yield
    except BaseException as error:
        # click raises Abort from the KeyboardInterrupt that has the notes.
        for exception in (error, error.__cause__):
            terminal.tell_notices(getattr(exception, "__notes__", ()))
        raise
