"""Whether several files on a command line are separate songs, or the microphones of one recording."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from separation.audio import Audio, load
from separation.audio.files.read import stated_size
from separation.audio.microphones import share_sound
from separation.audio.names import file_names, source_name
from separation.cli.recordings import brings_references
from separation.core.method import Method
from separation.errors import InputError

SONGS, MICROPHONES = INPUT_KINDS = ("songs", "microphones")
# The excerpts are kept at the rate at which they are compared, so that those of many songs take little memory.
_EXCERPT_SECONDS, _EXCERPT_RATE = 20, 8000


def guess_input_kind(paths: Sequence[Path], method: Method) -> tuple[str, list[str]]:
    """Return what several files are, and a notice wherever that is a guess which the user may want to change."""
    if any(path.is_dir() for path in paths):
        return MICROPHONES, []  # Reading them says what to do with a folder.
    sizes = [stated_size(path) for path in paths]
    unmixes_channels = method.page == "ica" and "one channel for ica" not in method.suits
    are_mono = all(channels <= 1 for _, channels, _ in sizes)
    seconds = min((frames / rate for frames, _, rate in sizes if frames), default=0)
    # Episodes of one programme share their opening, so the middle of the files is compared.
    start = max(seconds - _EXCERPT_SECONDS, 0) / 2
    excerpts = _excerpts(paths, start)
    # Where nothing can be compared, mono files are more likely to be microphones, and others to be songs.
    related = _all_share_sound(excerpts) if len(excerpts) > 1 else are_mono
    related = related and not any(map(brings_references, paths))
    files, as_microphones = f"The {len(paths)} files", "were taken for the microphones of one recording"
    to_songs = f"To separate each on its own, add --inputs {SONGS}."
    if unmixes_channels and related:
        return MICROPHONES, []
    if unmixes_channels and are_mono:
        return MICROPHONES, [f"{files} {as_microphones}, though they seem to share no sound. {to_songs}"]
    if related:
        return MICROPHONES, [f"{files} {as_microphones}. {to_songs}"]
    return SONGS, [
        f"{files} do not all share their sound, so each is separated into a folder of its own. "
        f"If they are the microphones of one recording, add --inputs {MICROPHONES}."
    ]


def song_folders(paths: Sequence[Path]) -> list[str]:
    """Return a distinct folder name for each song: its file's name, or its folder's if other files have that name.

    >>> song_folders([Path("a/mixture.wav"), Path("b/mixture.wav"), Path("c.stem.mp4")])
    ['a', 'b', 'c']
    """
    names = [source_name(path).removesuffix(".stem") for path in paths]
    places = [path.absolute().parent for path in paths]
    places_of_name = Counter(name for name, _ in set(zip(names, places, strict=True)))
    return file_names(
        place.name if places_of_name[name] > 1 else name for name, place in zip(names, places, strict=True)
    )


def _excerpts(paths: Sequence[Path], start: float) -> list[Audio]:
    """Return an excerpt of each file. One that is silent or cannot be read is no evidence, and is left out."""
    excerpts = []
    for path in paths:
        with suppress(InputError):
            excerpts.append(load(path, start=start, duration=_EXCERPT_SECONDS).resample(_EXCERPT_RATE))
    return [excerpt for excerpt in excerpts if excerpt.peak]


def _all_share_sound(excerpts: list[Audio]) -> bool:
    """Return whether every excerpt shares sound with the first, directly or through others."""
    linked, unlinked = excerpts[:1], excerpts[1:]
    while linked:
        current = linked.pop()
        linked += [excerpt for excerpt in unlinked if share_sound(current, excerpt)]
        unlinked = [excerpt for excerpt in unlinked if excerpt not in linked]
    return not unlinked
