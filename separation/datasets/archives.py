"""Reading the files in a ZIP archive. They stay in memory, so no name in the archive is ever used as a path."""

import io
import zipfile
import zlib
from collections.abc import Collection
from pathlib import PurePosixPath

from separation.errors import InputError
from separation.limits import limits

# Two of a member's flags, and the signature of its entry in the directory, from the ZIP specification.
_ENCRYPTED, _UTF8, _DIRECTORY_ENTRY = 0x1, 0x800, b"PK\1\2"
# Far more than one song has. The first counts the files that are read, and the second all entries, hidden ones too.
_MOST_FILES, _MOST_ENTRIES = 2000, 20_000
_FOR_A_DATASET = "pack one song, or use “separation batch” for a dataset"


def unpack(name: str, content: bytes, suffixes: Collection[str], *, held: int = 0) -> list[tuple[str, bytes]]:
    """Return the paths and contents of the files in a ZIP that end with one of `suffixes` and are not hidden.

    `held` is the number of bytes that other files take already, which count towards the limit.
    """
    # zipfile builds an object for every entry when it opens an archive, so the entries are counted before that.
    if content.count(_DIRECTORY_ENTRY) > _MOST_ENTRIES:
        raise InputError(f"“{name}” has more than the limit of {_MOST_ENTRIES:,} entries: {_FOR_A_DATASET}.")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            paths = {member: PurePosixPath(_name(member)) for member in archive.infolist() if not member.is_dir()}
            wanted = [member for member, path in paths.items() if path.suffix.lower() in suffixes and _is_visible(path)]
            _check(f"“{name}”", wanted, held)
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


def _check(label: str, members: list[zipfile.ZipInfo], held: int) -> None:
    """Refuse members that cannot be unpacked within the limits, by what the directory says of them."""
    if any(member.flag_bits & _ENCRYPTED for member in members):
        raise InputError(f"{label} has a password: unpack it, and give the files themselves.")
    # Python inflates the other kinds without a bound.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError(
            f"{label} is packed with another method than Deflate: unpack it, and give the files themselves."
        )
    if len(members) > _MOST_FILES:
        raise InputError(f"{label} holds more than the limit of {_MOST_FILES:,} files: {_FOR_A_DATASET}.")
    if held + sum(member.file_size for member in members) > limits().decoded_gib * 2**30:
        raise InputError(
            f"{label} would unpack to more than the limit of {limits().decoded_gib:g} GiB, with the files before it: "
            f"{_FOR_A_DATASET}, or raise SEPARATION_MAX_DECODED_GIB."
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
