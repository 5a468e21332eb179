"""What becomes of the files that are dropped on the recording bar. Where that is in doubt, the visitor is asked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from separation.audio.names import source_name
from separation.dashboard.recording import library, uploads
from separation.dashboard.recording.choice import choose, chosen_upload, current_choice, expired_choice
from separation.dashboard.recording.library import SCORE
from separation.dashboard.recording.sorting import Dropped, likeness, sort_dropped
from separation.dashboard.scheduler.waiting import Cost, Sharing, compute
from separation.dashboard.visit import tab
from separation.dashboard.visit.notes import update_work, work_on
from separation.dashboard.visit.recording import shelf_of
from separation.dashboard.visit.state import Upload, UploadedRecording
from separation.datasets.naming import look_like_stems
from separation.music.score_files import read_score
from separation.references.stem_names import is_mixture_name
from separation.references.sums import listed, sum_of

# On 12 s of the eleven bands of the benchmarks, a stem's `likeness` to its own song is at least 0.06, and to another
# song at most 0.05. Passing this threshold only leads to a question.
_HEARD_IN_SONG = 0.06
# A guess, which leaves room for a mix whose levels differ from the plain sum of its stems.
_SAME_SONG = 0.5
# The stems or microphones of one recording have lengths within this ratio.
_SAME_LENGTH = 1.02


@dataclass
class Question:
    """What the bar asks about the files that were dropped last, with what each answer does. It is empty at first."""

    text: str = ""
    answers: dict[str, Callable[[], None]] = field(default_factory=dict)

    def clear(self) -> None:
        self.text, self.answers = "", {}


def receive_recording(files: list[Upload], *, microphones: bool = False) -> None:
    """Open dropped files as a new recording, which has only the references that came with it.

    With `microphones`, files of one length that are not named like stems are taken for microphones without a question.
    """
    dropped, song = _sort(files, as_references=False), chosen_upload()
    sounds = (*dropped.mixture, *dropped.others)
    if not sounds:
        _receive_without_sound(dropped)
    elif song and _are_stems_of(song, dropped):
        _ask(
            f"{_names(sounds)} can be heard in “{song.title}”, which is open.",
            {
                "Use as its references": partial(_add_references, song.sound, replace(dropped, others=sounds)),
                "Open as a recording of its own": partial(_open, dropped),
            },
        )
    elif dropped.mixture or (_are_named_like_stems(sounds) and not dropped.unrelated):
        _open(dropped)
    elif microphones and _have_one_length(sounds):
        _open_as_microphones(dropped)
    else:
        _ask_whether_related(dropped)


def receive_references(files: list[Upload]) -> None:
    """Add dropped files to the references of the chosen upload. If there is none, their sum is the recording."""
    dropped, song = _sort(files, as_references=True), chosen_upload()
    sounds, expired_sound = dropped.others, library.known_sounds().get(expired_choice() or "")
    if dropped.mixture:
        _open(dropped)
    elif not sounds:
        _receive_without_sound(dropped)
    elif song and song.grows:
        _grow(song, dropped)
    elif song:
        _add_references(song.sound, dropped)
    elif expired_sound and expired_sound != library.sound_of(sounds, "sum"):
        _add_references(expired_sound, dropped)
        tab().messages.append(f"These references wait for “{work_on(expired_sound).title}”: upload it again.")
    elif _are_named_like_stems(sounds) or _have_one_length(sounds):
        _open(dropped, grows=not any(sound.unpacked for sound in sounds))
    else:
        _ask_whether_related(dropped)


def read_the_other_way(key: str) -> None:
    """Take a recording's microphones for stems, or its stems for microphones."""
    uploaded = library.recordings()[key]
    _take_over_from(key, library.add(uploaded.parts, "microphones" if uploaded.kind == "sum" else "sum"))


def _sort(files: Sequence[Upload], *, as_references: bool) -> Dropped:
    tab().part(Question).clear()
    dropped = compute(
        "sorting",
        ("sorting", as_references, *((upload.file, upload.digest) for upload in files)),
        lambda _: sort_dropped(files, as_references=as_references),
        cost=uploads.cost_of_reading(sum(len(upload.value) for upload in files)),
        sharing=Sharing.NOBODY,
        label=f"Reading {files[0].file}" if len(files) == 1 else f"Reading {len(files)} files",
    )
    uploads.make_room([*dropped.mixture, *dropped.others])
    return dropped


def _ask(text: str, answers: dict[str, Callable[[], None]]) -> None:
    question = tab().part(Question)
    question.text, question.answers = text, answers


def _ask_whether_related(dropped: Dropped) -> None:
    answers: dict[str, Callable[[], None]] = {
        f"Open as {len(dropped.others)} recordings": partial(_open_each, dropped),
        "Add them up as the stems of one": partial(_open, dropped),
    }
    if _have_one_length(dropped.others):
        answers["Join them as microphones"] = partial(_open_as_microphones, dropped)
    _ask(f"{_names(dropped.others)} do not look like the stems of one song. What are they?", answers)


def _open(dropped: Dropped, *, grows: bool = False) -> None:
    """Add a recording with all that came with it, and choose it. Without a mixture it is the sum of the stems."""
    previous, notices = chosen_upload(), dropped.notices
    if dropped.mixture:
        key = library.add(dropped.mixture, "file" if len(dropped.mixture) == 1 else "microphones", dropped.title)
    else:
        key = library.add(dropped.others, "sum", dropped.title, grows=grows)
        notices = (f"No file is the mixture, so it is the sum of {_names(dropped.others)}.", *notices)
    opened = library.recordings()[key]
    if dropped.mixture and dropped.others:
        library.add_references(opened.sound, dropped.others)
    elif dropped.mixture and previous and previous.kind == "sum" and _likeness(previous.parts, opened) > _SAME_SONG:
        library.add_references(opened.sound, list(library.references_of(previous.sound).values()))
        notices = (f"It sounds like “{previous.title}”, and takes over its references.", *notices)
    # A score that was dropped while an example showed is meant for the recording that follows it.
    score = dropped.score or next(iter(uploads.shelf(SCORE).values()), None)
    uploads.shelf(SCORE).clear()
    choose(key)
    _attach(opened.sound, replace(dropped, score=score, notices=notices))


def _open_as_microphones(dropped: Dropped) -> None:
    notice = f"These {len(dropped.others)} files are taken as the microphones of one recording."
    _open(replace(dropped, title="", mixture=dropped.others, others=(), notices=(notice,)))


def _open_each(dropped: Dropped) -> None:
    """Add each sound as a recording of its own, and choose the first. The menu lists the latest on top."""
    for sound in reversed(dropped.others[1:]):
        library.add([sound], "file")
    notice = f"The other {len(dropped.others) - 1} recordings are in the menu."
    _open(replace(dropped, title="", mixture=dropped.others[:1], others=(), notices=(notice, *dropped.notices)))


def _grow(song: UploadedRecording, dropped: Dropped) -> None:
    """Add references to a mixture that is only the sum of the references so far."""
    key, names = str(current_choice()), {source_name(sound.file).casefold() for sound in dropped.others}
    earlier = library.references_of(song.sound).values()
    parts = [*(part for part in earlier if source_name(part.file).casefold() not in names), *dropped.others]
    _open(replace(dropped, title="", others=tuple(parts)), grows=True)
    _take_over_from(key, str(current_choice()))


def _take_over_from(old_key: str, new_key: str) -> None:
    """Choose a recording that was made from another's files. The other stays in the menu if it holds anything else."""
    old = library.recordings()[old_key]
    parts = {part.digest for part in old.parts}
    shelved = {upload.digest for shelf in library.shelves_of(old.sound) for upload in uploads.shelf(shelf).values()}
    if old_key != new_key and shelved <= parts and not work_on(old.sound).hand_work:
        library.remove(old_key)
    choose(new_key)


def _add_references(sound: str, dropped: Dropped) -> None:
    replaced = library.add_references(sound, dropped.others)
    if replaced:
        dropped = replace(dropped, notices=(f"The new files replace the earlier {listed(replaced)}.", *dropped.notices))
    _attach(sound, dropped)


def _receive_without_sound(dropped: Dropped) -> None:
    """Give a score to the chosen upload, or keep it for the next one, and open any settings."""
    song = chosen_upload()
    tab().messages.extend(dropped.notices)
    if dropped.score:
        read_score(dropped.score.value, f"“{dropped.score.file}”")
        keep_score(shelf_of(SCORE, song.sound) if song else SCORE, [dropped.score])
        owner = f"“{song.title}”" if song else "the next recording that you upload"
        tab().messages.append(f"“{dropped.score.file}” is kept as the score of {owner}, for score-informed NMF.")
    tab().choices.dropped = dropped.settings


def _attach(sound: str, dropped: Dropped) -> None:
    """Give a recording the score, the settings and the notices that were dropped with its files."""
    if dropped.score:
        keep_score(shelf_of(SCORE, sound), [dropped.score])
    update_work(sound, notices=dropped.notices)
    tab().choices.dropped = dropped.settings


def keep_score(shelf: str, files: Sequence[Upload]) -> None:
    """Put a score on a shelf, in the place of the one before."""
    uploads.shelf(shelf).clear()
    uploads.put(shelf, files)


def _are_stems_of(song: UploadedRecording, dropped: Dropped) -> bool:
    """Return whether files without a mixture, or one file that is named like a stem, can be heard in the song."""
    sounds = (*dropped.mixture, *dropped.others)
    if dropped.mixture and (len(sounds) > 1 or not _are_named_like_stems(sounds)):
        return False
    if library.sound_of(sounds, "file" if dropped.mixture else "sum") in library.known_sounds().values():
        return False
    return _likeness(sounds, song) > _HEARD_IN_SONG


def _likeness(sounds: Sequence[Upload], song: UploadedRecording) -> float:
    key = "likeness", library.sound_of(sounds, "sum"), song.sound
    return compute(
        "likeness",
        key,
        lambda _: likeness(sum_of(sound.value for sound in sounds), song.mixture),
        cost=Cost.QUICK,
        label="Comparing with the open recording",
    )


def _are_named_like_stems(sounds: Sequence[Upload]) -> bool:
    names = [source_name(sound.file) for sound in sounds]
    return look_like_stems(names) and not all(map(is_mixture_name, names))


def _have_one_length(sounds: Sequence[Upload]) -> bool:
    seconds = [sound.value.seconds for sound in sounds]
    return max(seconds) <= _SAME_LENGTH * min(seconds)


def _names(sounds: Sequence[Upload]) -> str:
    return listed(source_name(sound.file) for sound in sounds)
