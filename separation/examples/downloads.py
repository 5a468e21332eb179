"""Download a file once, check it against its digest, and keep it in the user's cache."""

import errno
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from separation.errors import InputError

REGISTRY = Path(__file__).with_name("data") / "downloads.txt"
# Seconds to wait for a connection, and then for each piece of a file. Without a network the answer must come quickly.
_TIMEOUTS = (3, 10)
_CANNOT_WRITE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.ENOSPC, errno.ENOTDIR, errno.ENOENT, errno.EEXIST)


def fetch(name: str, title: str) -> Path:
    """Return the path of a file of the example called `title`, and download the file if the cache lacks a true copy.

    `SEPARATION_DATA_DIR` names another cache folder, and `SEPARATION_EXAMPLES_URL` a mirror that has the files by name.
    """
    import pooch

    folder = os.environ.get("SEPARATION_DATA_DIR") or pooch.os_cache("separation-lab")
    files = pooch.Pooch(folder, base_url="")
    files.load_registry(REGISTRY)
    mirror = os.environ.get("SEPARATION_EXAMPLES_URL")
    address = f"{mirror.rstrip('/')}/{name}" if mirror else files.get_url(name)
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUTS)
    with download_errors(title, urlsplit(address).hostname or address, "SEPARATION_DATA_DIR"):
        return Path(pooch.retrieve(address, files.registry[name], name, folder, downloader=downloader))


@contextmanager
def download_errors(title: str, host: str, folder_variable: str) -> Iterator[None]:
    """Turn the failures of a download by pooch into an `InputError` of one line, and keep pooch's own lines quiet."""
    import pooch
    from requests import HTTPError, RequestException

    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)
    offline = "choose a synthetic example, which works offline"
    try:
        yield
    except HTTPError as error:
        status = getattr(error.response, "status_code", "unknown")
        raise InputError(f"{host} refused “{title}” (status {status}): try again later, or {offline}.") from error
    except OSError as error:
        # pooch raises PermissionError without an error number.
        is_local = isinstance(error, PermissionError) or error.errno in _CANNOT_WRITE
        if is_local and not isinstance(error, RequestException):
            raise InputError(
                f"“{title}” could not be saved in the cache: set {folder_variable} to a folder that you may write to."
            ) from error
        raise InputError(
            f"“{title}” could not be downloaded from {host}: check the internet connection, or {offline}."
        ) from error
    except ValueError as error:
        raise InputError(
            f"What {host} sent is not “{title}”, but perhaps a network's login page: check the internet connection, "
            f"or {offline}."
        ) from error
    finally:
        logger.setLevel(level)
