"""Whether several files on a command line are separate songs, or the microphones of one recording."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from separation.audio import Audio, load
from separation.audio.files.read import stated_size
from separation.audio.microphones import share_sound
from separation.audio.names import file_names, source_name
from separation.cli.recordings import brings_references
from separation.core.method import Method
from separation.errors import InputError

SONGS, MICROPHONES = INPUT_KINDS = ("songs", "microphones")
_EXCERPT_SECONDS = 20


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
    related = not any(map(brings_references, paths)) and _hear_one_sound(paths, start)
    files, as_microphones = f"The {len(paths)} files", "were taken for the microphones of one recording"
    to_songs = f"To separate each on its own, add --inputs {SONGS}."
    if unmixes_channels and related:
        return MICROPHONES, []
    if unmixes_channels and are_mono:
        return MICROPHONES, [f"{files} {as_microphones}, though they seem to share no sound. {to_songs}"]
    if related:
        return MICROPHONES, [f"{files} share their sound, so they {as_microphones}. {to_songs}"]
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


def _hear_one_sound(paths: Sequence[Path], start: float) -> bool:
    """Return whether every file shares sound with the first, directly or through other files.

    A file that is silent or cannot be read is no evidence either way.
    """
    excerpts: list[Audio] = []
    for path in paths:
        try:
            excerpt = load(path, start=start, duration=_EXCERPT_SECONDS)
        except InputError:
            continue
        if excerpt.peak:
            excerpts.append(excerpt)
    if len(excerpts) < 2:
        return True
    linked, unlinked = excerpts[:1], excerpts[1:]
    while linked:
        current = linked.pop()
        linked += [excerpt for excerpt in unlinked if share_sound(current, excerpt)]
        unlinked = [excerpt for excerpt in unlinked if excerpt not in linked]
    return not unlinked
