"""`separation serve`: the dashboard, run by Streamlit."""

import errno
import math
import os
import socket
import subprocess
import sys
from pathlib import Path

import click

from separation.cli import options
from separation.errors import InputError
from separation.limits import limits
from separation.methods.plugins.loading import FILES_VARIABLE
from separation.optional import require

_PACKAGE = Path(__file__).resolve().parents[1]
# Where app.py lies in a wheel, and in a clone.
_APPS = (_PACKAGE / "_app" / "app.py", _PACKAGE.parent / "app.py")
_EVERY_INTERFACE = ("0.0.0.0", "::")


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), default=8501, metavar="N", show_default=True)
@click.option(
    "--address",
    default="127.0.0.1",
    metavar="HOST",
    show_default=True,
    help="Where to listen; 0.0.0.0 lets other machines in.",
)
@options.plugins
@click.option(
    "--course",
    type=click.Path(exists=True, file_okay=False, resolve_path=True),
    metavar="FOLDER",
    help="A folder of recordings, exercises and plug-ins for a class.",
)
def serve(port: int, address: str, plugins: tuple[Path, ...], course: str | None) -> None:
    """Start the dashboard."""
    require("streamlit", "The dashboard")
    _hand_over(plugins, course)
    _check_free(address, port)
    _hide_unusable_home()
    command = _streamlit_command(address, port)
    if sys.platform == "win32":
        sys.exit(subprocess.call(command))
    # Becoming the server means that whatever stops this process stops the server.
    os.execv(sys.executable, command)


def _hand_over(plugins: tuple[Path, ...], course: str | None) -> None:
    """Name the plug-ins and the course in the environment, which the server's process inherits."""
    for path in plugins:
        if not path.is_file():
            raise InputError(f"The plug-in “{path}” is not a file: check the path.")
    files = [os.environ.get(FILES_VARIABLE, ""), *(str(path.resolve()) for path in plugins)]
    os.environ[FILES_VARIABLE] = os.pathsep.join(filter(None, files))
    if course:
        os.environ["SEPARATION_COURSE"] = course


def _hide_unusable_home() -> None:
    """Point the home folder at one that does not exist, if the real one is unknown, forbidden or a file.

    Streamlit starts without a home folder, but not with such a one, and containers often have one.
    """
    try:
        (Path.home() / ".streamlit" / "secrets.toml").stat()
    except FileNotFoundError:
        pass
    except (OSError, RuntimeError):
        os.environ["USERPROFILE" if sys.platform == "win32" else "HOME"] = str(_PACKAGE / "_no_home")


def _streamlit_command(address: str, port: int) -> list[str]:
    app = next((path for path in _APPS if path.is_file()), None)
    if app is None:
        raise InputError(f"The dashboard's app.py is missing from “{_PACKAGE}”: install separation-lab again.")
    settings = {
        "server.address": address,
        "server.port": port,
        "server.headless": "true",
        "server.showEmailPrompt": "false",
        "server.fileWatcherType": "none",
        "server.maxUploadSize": math.ceil(limits().upload_mb),
        "browser.gatherUsageStats": "false",
        "global.developmentMode": "false",
    }
    if address in _EVERY_INTERFACE:
        # Without a name to print, Streamlit asks an outside service for this machine's public address.
        settings["browser.serverAddress"] = os.environ.get("STREAMLIT_BROWSER_SERVER_ADDRESS", "localhost")
    flags = [f"--{name}={value}" for name, value in settings.items()]
    # -P keeps the user's own files in the current folder from being imported in place of a library.
    return [sys.executable, "-P", "-m", "separation.dashboard.server.launch", "run", str(app), *flags]


def _check_free(address: str, port: int) -> None:
    if not address.strip():
        raise InputError("--address is empty: give one of this machine's addresses, such as 127.0.0.1.")
    try:
        socket.create_server((address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET).close()
    except (OSError, TypeError, UnicodeError) as error:
        number = getattr(error, "errno", None)
        if number == errno.EADDRINUSE:
            message = f"Port {port} is in use: stop the program that has it, or choose another with --port."
        elif number == errno.EACCES:
            message = f"Port {port} is reserved: choose one from 1024 up with --port."
        else:
            message = f"Nothing can listen on “{address}”: give one of this machine's addresses, such as 127.0.0.1."
        raise InputError(message) from error
