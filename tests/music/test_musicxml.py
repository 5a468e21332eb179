import re

import numpy as np
import pytest

from separation import InputError
from separation.music import measures as playing
from separation.music import xml_text
from separation.music.score_files import read_score
from tests.music.making import musicxml, mxl, note, zipped

OPEN, CLOSE = (f'<barline><repeat direction="{way}"/></barline>' for way in ("forward", "backward"))
REST = "<note><rest/><duration>2</duration></note>"
SMALL = musicxml({"Flöte": [note(72) + note(73)]})


def ending(number, content):
    return (
        f'<barline><ending number="{number}" type="start"/></barline>{content}<barline><ending type="stop"/></barline>'
    )


def jump(name, value="yes"):
    return f'<direction><sound {name}="{value}"/></direction>'


def notes(*measures, **others):
    score = read_score(musicxml({"it": measures, **others}), "it")
    return sorted(zip(score.start.round(3).tolist(), score.pitch.tolist(), score.end.round(3).tolist(), strict=True))


def test_chords_voices_rests_ties_and_a_pickup():
    chord = note(64, 2, '<tie type="start"/>') + note(67, 2, "<chord/>")
    second_voice = "<backup><duration>4</duration></backup><forward><duration>1</duration></forward>" + note(48, 1)
    unplayed = note(70, 0, "<grace/>") + note(71, 2, "<cue/>")
    assert notes(note(60, 1), REST + chord + second_voice, note(64, 2, '<tie type="stop"/>') + unplayed + note(64)) == [
        (0, 60, 0.25),
        (0.5, 48, 0.75),
        (0.75, 64, 1.75),
        (0.75, 67, 1.25),
        (2.25, 64, 2.75),
    ]


def test_a_part_with_an_empty_measure_keeps_time_and_one_parts_tempo_holds_for_all():
    mark = "<metronome><beat-unit>quarter</beat-unit><beat-unit-dot/><per-minute>c. 20</per-minute></metronome>"
    first = jump("tempo", 60) + note(60), f"<direction><direction-type>{mark}</direction-type></direction>{REST}"
    assert notes(*first, other=["", note(50)]) == [(0, 60, 1), (1, 50, 3)]


def test_a_transposing_instrument_is_read_at_sounding_pitch():
    tenor = "<attributes><transpose><chromatic>-2</chromatic><octave-change>-1</octave-change></transpose></attributes>"
    assert notes(tenor + note(74), note(76)) == [(0, 60, 0.5), (0.5, 62, 1)]


def test_the_pedal_lets_notes_ring():
    press, change, lift = (f'<direction><pedal type="{kind}"/></direction>' for kind in ("start", "change", "stop"))
    found = notes(press + note(60) + note(62) + change + note(64) + REST + lift + note(65))
    assert [end for *_, end in found] == [1, 1, 2, 2.5]


def test_unpitched_notes_are_drums():
    hit = "<note><unpitched><display-step>F</display-step></unpitched><duration>2</duration></note>"
    score = read_score(musicxml({"Kit": [hit], "": [note(60)]}), "it")
    assert (score.parts, score.pitched.tolist()) == (("Kit", "part 2"), [False, True])


A, B, C, D = (note(pitch) for pitch in (60, 61, 62, 63))
STOP_FIRST = '<barline><ending number="1" type="stop"/></barline>'
START_SECOND = '<barline><ending number="2" type="start"/></barline>'


@pytest.mark.parametrize(
    ("measures", "order", "without_repeats"),
    [
        ([A, B + CLOSE, C + CLOSE, D], "ABABCCD", "ABCD"),
        ([A, OPEN + B + CLOSE.replace("/>", ' times="3"/>'), C], "ABBBC", "ABC"),
        ([A, ending("1, 2", B + CLOSE), ending(3, C), D + CLOSE], "ABABACDD", "ACD"),
        ([A + CLOSE, B + jump("fine"), C + jump("dacapo")], "AABCAB", "ABCAB"),
        ([A, jump("segno") + B + jump("tocoda"), C + jump("dalsegno"), jump("coda") + D], "ABCBD", None),
        ([ending(1, A), B + CLOSE, ending(2, C), D], "ABCD", "CD"),
        ([A, ending(1, B + CLOSE), ending(2, OPEN + C), D + CLOSE], "ABACDCD", "ACD"),
        ([A, ending(1, B + CLOSE), ending(2, OPEN + C + CLOSE), D], "ABACCD", "ACD"),
        ([A, B + CLOSE, ending(2, C), D], "ABABCD", "ABCD"),
        ([A, B + STOP_FIRST + CLOSE, ending(2, C)], "ABAC", "AC"),
        ([A, ending("1.-3.", B + CLOSE), ending(4, C)], "ABABABAC", "AC"),
        ([A, ending(1, B + CLOSE), START_SECOND + C, OPEN + D + CLOSE], "ABACDD", "ACD"),
        ([A, ending(1, B + CLOSE), C + jump("fine"), D + jump("dacapo")], "ABACDAC", "ACDAC"),
        ([A, ending(1, B + jump("fine") + CLOSE), ending(2, C), D + jump("dacapo")], "ABACDAB", "ACDAB"),
        ([A, ending(1, B + jump("dacapo")), ending(2, C), D], "ABACD", None),
        ([A + jump("tocoda"), B + jump("dacapo"), OPEN + jump("coda") + C + CLOSE, D], "ABACCD", "ABACD"),
        ([A + jump("tocoda"), B + CLOSE, jump("coda") + C], "ABAC", "ABC"),
        ([A + jump("fine") + CLOSE.replace("/>", ' after-jump="yes"/>'), B + jump("dacapo")], "AABAA", "ABA"),
        ([A, OPEN + B, C + jump("dacapo") + CLOSE, D], "ABCBCABCD", "ABCABCD"),
        ([A + '<barline segno="s"/>', B, C + jump("dalsegno", "s")], "ABCBC", None),
        ([A + OPEN, B, CLOSE.replace("<barline", '<barline location="left"') + C], "ABBC", "ABC"),
        ([A, jump("forward-repeat") + B, C + CLOSE], "ABCBC", "ABC"),
        ([A + jump('time-only="3" tocoda'), B + jump('time-only="1,2" dacapo'), jump("coda") + C], "ABABAC", None),
        ([A + B.replace("<note", '<note time-only="2"') + CLOSE], "AAB", "A"),
        (
            [
                jump("segno", "a") + A + jump("tocoda", "a"),
                B + jump("dalsegno", "a"),
                jump("coda", "a") + jump("segno", "b") + C + jump("tocoda", "b"),
                B + jump("dalsegno", "b"),
                jump("coda", "b") + D,
            ],
            "ABACBCD",
            None,
        ),
    ],
)
def test_the_order_of_playing(measures, order, without_repeats):
    def played(score):
        return score and "".join("ABCD"[pitch - 60] for pitch in score.pitch[np.argsort(score.start)])

    score = read_score(musicxml({"it": measures}), "it")
    assert (played(score), played(score.without_repeats)) == (order, without_repeats)
    assert not score.notices


@pytest.mark.parametrize(
    ("measures", "notice"),
    [
        ([A + jump("fine"), B + jump("dacapo"), C, D], "measures 3 to 4 are never played"),
        ([A + CLOSE.replace("/>", ' times="17"/>')], "repeat at measure 1. It is played 16 times"),
        ([A, B + jump("dalsegno")], "no segno for the jump in measure 2"),
        ([A + jump("tocoda"), B + jump("dacapo")], "no coda for the jump in measure 1"),
        ([A, B + "<direction><words>D.C. al Fine</words></direction>"], "measure 2 only as text"),
    ],
)
def test_what_is_not_played_as_written_gets_a_notice(measures, notice):
    (given,) = read_score(musicxml({"it": measures}), "it").notices
    assert notice in given


def test_any_signs_end_and_a_measure_is_lost_only_with_a_notice():
    rng = np.random.default_rng(0)
    before = ["", "", OPEN, jump("segno"), jump("coda"), START_SECOND, START_SECOND.replace("2", "1")]
    after = ["", "", CLOSE, STOP_FIRST, STOP_FIRST + CLOSE, *map(jump, ("fine", "tocoda", "dacapo", "dalsegno"))]
    for _ in range(300):
        measures = [rng.choice(before) + note(60 + place) + rng.choice(after) for place in range(7)]
        score = read_score(musicxml({"it": measures}), "it")
        assert (len(set(score.pitch)) < 7) == any("never played" in notice for notice in score.notices)
        if not any(word in "".join(measures) for word in ("fine", "tocoda", "dacapo", "dalsegno")):
            assert len(set(score.pitch)) == 7, measures


def test_a_repeated_measure_has_its_own_tempo_again():
    assert [start for start, *_ in notes(A, jump("tempo", 60) + B + CLOSE)] == [0, 0.5, 1.5, 2]


@pytest.mark.parametrize(("double", "pitches"), [("<double/>", [48, 60]), ('<double above="yes"/>', [60, 72])])
def test_a_doubled_part_sounds_in_two_octaves(double, pitches):
    doubled = f"<attributes><transpose><chromatic>0</chromatic>{double}</transpose></attributes>"
    assert [pitch for _, pitch, _ in notes(doubled + A)] == pitches


def pedal(kind, more=""):
    return f'<direction><pedal type="{kind}"/>{more}</direction>'


@pytest.mark.parametrize(
    ("measure", "ends"),
    [
        (jump("damper-pedal") + A + B + jump("damper-pedal", "no") + C, [1, 1, 1.5]),
        (jump("damper-pedal", 100) + A + B + jump("damper-pedal", 0) + C, [1, 1, 1.5]),
        (pedal("start") + pedal("stop", '<offset sound="yes">4</offset>') + A + B + C, [1, 1, 1.5]),
        (pedal("start") + A + B + pedal("stop", "<offset>2</offset>") + C, [1, 1, 1.5]),
        (pedal("start") + '<sound damper-pedal="no"><offset>4</offset></sound>' + A + B + C, [1, 1, 1.5]),
        (pedal("sostenuto") + A + B + C + pedal("stop"), [1.5, 1, 1.5]),
        (jump("sostenuto-pedal") + A + B + C + jump("sostenuto-pedal", "no"), [1.5, 1, 1.5]),
    ],
)
def test_pedals_in_every_notation(measure, ends):
    assert [end for *_, end in notes(measure)] == ends


def test_the_entities_of_the_dtd_and_the_files_own():
    content = musicxml({"Fl&ucirc;te &amp; &Scaron; &mine;": [A]}).replace(b'.dtd">', b'.dtd" [<!ENTITY mine "I">]>')
    assert read_score(content, "it").parts == ("Flûte & Š I",)


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (xml_text, "MOST_ELEMENTS", "XML elements, and the limit is 20"),
        (playing, "MOST_NOTES", "over 20 notes and marks with its repeats"),
        (playing, "MOST_MEASURES", "over 20 measures with its repeats"),
    ],
)
def test_a_limit_is_named_before_the_notes_are_written_out(monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 20)
    monkeypatch.delattr(playing, "_timed")
    with pytest.raises(InputError, match=message):
        read_score(musicxml({"it": [A, B + CLOSE.replace("/>", ' times="16"/>')]}), "it")


@pytest.mark.parametrize(
    "content",
    [
        mxl(SMALL),
        zipped({"__MACOSX/._piece.xml": "", "piece.musicxml": SMALL}),
        b"\xef\xbb\xbf\r\n" + SMALL,
        *(musicxml({"Flöte": [note(72) + note(73)]}, each) for each in ("UTF-16", "UTF-16BE", "ISO-8859-1", "GB18030")),
        SMALL.replace("ö".encode(), b"\xf6"),
        SMALL.replace(b"<score-partwise>", b'<score-partwise xmlns="urn:musicxml">'),
        SMALL.replace(b"partwise", b"timewise")
        .replace(b'<part id="P0"><measure>', b'<measure><part id="P0">')
        .replace(b"</measure></part>", b"</part></measure>"),
    ],
    ids=["mxl", "zip", "bom", "utf-16", "big-endian", "latin-1", "chinese", "misstated", "namespace", "timewise"],
)
def test_any_packing_and_encoding(content):
    score = read_score(content, "it")
    assert (score.parts, score.pitch.tolist(), score.start.tolist()) == (("Flöte",), [72, 73], [0, 0.5])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7", "not a MIDI or MusicXML"),
        (b"<html></html>", "not a MusicXML score"),
        (SMALL[:-30], "damaged XML"),
        (SMALL.replace(b"<step>C", b"<step>H"), "measure 1 of “Flöte”"),
        (musicxml({"it": [REST]}), "no notes"),
        (zipped({"piece.mscx": "<museScore/>"}), "no MusicXML"),
        (mxl(SMALL)[:-30], "could not be read .BadZipFile"),
    ],
    ids=["pdf", "html", "cut", "pitch", "rests", "other zip", "cut zip"],
)
def test_a_bad_file_is_named_with_the_cause(content, cause):
    with pytest.raises(InputError, match=f"^“piece”.*{cause}"):
        read_score(content, "“piece”")


def test_a_small_file_that_unpacks_to_a_huge_one_is_refused():
    with pytest.raises(InputError, match="over 64 MiB"):
        read_score(mxl(SMALL + b" " * 2**26), "it")


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: re.sub(r">([^<>\s][^<>]*)<", r">\n  \1\n<", text),
        lambda text: f"<!-- my piece -->\n{text}\x1a\0",
        lambda text: text.replace("<part-list>", "<movement-title>a\x0bb</movement-title><part-list>"),
    ],
    ids=["indented values", "text around it", "a control character"],
)
def test_an_edited_file_keeps_its_tempo_and_its_drums(edit):
    mark = "<metronome><beat-unit>half</beat-unit><per-minute>30</per-minute></metronome>"
    drum = "<unpitched><display-step>E</display-step><display-octave>4</display-octave></unpitched>"
    content = musicxml({"a": [f"<direction>{mark}</direction>{note(60)}<note>{drum}<duration>2</duration></note>"]})
    score = read_score(edit(content.decode()).encode(), "it")
    assert (score.pitch.tolist(), score.end.tolist()) == ([60, 64], [1, 2])
