"""Reading the files in a ZIP archive. They stay in memory, so no name in the archive is ever used as a path."""

import io
import zipfile
import zlib
from collections.abc import Collection
from pathlib import PurePosixPath

from separation.errors import InputError
from separation.limits import limits

_ENCRYPTED, _UTF8 = 0x1, 0x800
_MOST_FILES = 2000


def unpack(name: str, content: bytes, suffixes: Collection[str]) -> list[tuple[str, bytes]]:
    """Return the paths and contents of the files in a ZIP that end with one of `suffixes` and are not hidden."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            paths = {member: PurePosixPath(_name(member)) for member in archive.infolist() if not member.is_dir()}
            wanted = [member for member, path in paths.items() if path.suffix.lower() in suffixes and _is_visible(path)]
            _check(f"“{name}”", wanted)
            files = []
            for member in wanted:
                with archive.open(member) as file:
                    # With no size, a member that lies about its own would be inflated whole before it is cut.
                    files.append((str(paths[member]), file.read(member.file_size)))
            return sorted(files)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError) as error:
        raise InputError(f"“{name}” is a damaged ZIP file: pack it again, or give the files themselves.") from error


def _check(label: str, members: list[zipfile.ZipInfo]) -> None:
    if any(member.flag_bits & _ENCRYPTED for member in members):
        raise InputError(f"{label} has a password: unpack it, and give the files themselves.")
    # Python inflates the other kinds without a bound.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError(
            f"{label} is packed with another method than Deflate: unpack it, and give the files themselves."
        )
    if len(members) > _MOST_FILES or sum(member.file_size for member in members) > limits().decoded_gib * 2**30:
        raise InputError(
            f"{label} holds more than the limit of {limits().decoded_gib:g} GiB or {_MOST_FILES} files: "
            "pack one song, or use “separation batch” for a dataset."
        )


def _name(member: zipfile.ZipInfo) -> str:
    """Return a member's path. macOS writes UTF-8 without saying so, and some Windows programs write backslashes."""
    name = member.filename.replace("\\", "/")
    try:
        return name if member.flag_bits & _UTF8 else name.encode("cp437").decode()
    except UnicodeError:
        return name


def _is_visible(path: PurePosixPath) -> bool:
    return not path.name.startswith(".") and "__MACOSX" not in path.parts
