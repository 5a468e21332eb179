"""What is dropped on the recording bar is understood, and where it is in doubt the visitor is asked."""

import io
import zipfile

import numpy as np
import pytest

from separation.audio.files.encoding import ENCODINGS, encode
from tests.dashboard.visit.driver import song, stems, zipped

TITLES = ["Yesterday", "Help", "Michelle", "Girl", "Rain", "Taxman", "Because"]


@pytest.fixture
def nmf(visit):
    return visit.open("nmf", duration="1", components="4", iterations="5", group="timbre")


def titles(visit):
    return [upload.title for upload in reversed(visit.tab.visitor.recordings.values())]


@pytest.mark.parametrize("lengths", [[2] * 7, range(1, 8)], ids=["clips of one length", "of many lengths"])
@pytest.mark.parametrize("in_a_zip", [False, True])
def test_unrelated_songs_are_not_added_up_unasked(nmf, lengths, in_a_zip):
    songs = {
        f"{title}.wav": song(seed, seconds) for seed, (title, seconds) in enumerate(zip(TITLES, lengths, strict=True))
    }
    nmf.drop({"album.zip": zipped(songs)} if in_a_zip else songs)
    assert nmf.recording.example
    assert "do not look like the stems of one song" in nmf.text
    nmf.press("Open as 7 recordings")
    assert sorted(titles(nmf)) == sorted(songs)
    assert np.array_equal(nmf.recording.mixture.samples, songs[nmf.recording.title].samples)
    assert not nmf.recording.references
    assert "do not look like" not in nmf.text


def test_stems_with_odd_names_are_added_up_on_request(nmf):
    nmf.drop(dict(zip(["Ann.wav", "Bob.wav", "Cy.wav"], stems(0).values(), strict=True)))
    assert list(nmf.press("Add them up as the stems of one").recording.references) == ["Ann", "Bob", "Cy"]


@pytest.mark.parametrize("names", [["bass.wav", "vocals.wav", "drums.wav"], ["vocals.wav"]])
def test_stems_of_the_open_song_are_offered_as_its_references(nmf, names):
    nmf.drop({"Ours.mp3": encode(song(0), "mp3")}).drop({name: stems(0)[name] for name in names})
    assert "can be heard in “Ours.mp3”" in nmf.text
    nmf.press("Use as its references")
    assert (titles(nmf), len(nmf.recording.references)) == (["Ours.mp3"], len(names))


def test_stems_of_another_song_open_as_that_song(nmf):
    nmf.drop({"Ours.wav": song(0)}).drop(stems(1))
    assert nmf.recording.title == "bass + vocals + drums"


@pytest.mark.parametrize("box", ["Your recording", "Its references"])
def test_a_settings_file_opens_as_settings(nmf, box):
    nmf.drop({"Ours.wav": song(0)}).drop({"mine.json": b'{"method": "hpss", "parameters": {"margin": 2}}'}, on=box)
    assert (nmf.recording.title, nmf.view.method.name, nmf.view.result.parameters["margin"]) == ("Ours.wav", "hpss", 2)


def test_a_song_and_its_settings_are_dropped_together(nmf):
    nmf.drop({"Ours.wav": song(0), "settings.json": b'{"method": "hpss", "start": 1, "duration": 0.5}'})
    assert (nmf.recording.heading, nmf.view.method.name) == ("Ours.wav, 0:01–0:01.5 of 0:02", "hpss")


@pytest.mark.parametrize("box", ["Your recording", "Its references"])
@pytest.mark.parametrize("unpacked", [False, True])
def test_our_own_export_is_never_taken_for_references(nmf, box, unpacked):
    nmf.drop({"Ours.wav": song(0)}).edit("move", components=[0], target="vocals")
    groups, export = nmf.view.result.groups, nmf.download("Everything (ZIP)")[1]
    archive = zipfile.ZipFile(io.BytesIO(export))
    files = {name.split("/")[-1]: archive.read(name) for name in archive.namelist()}
    nmf.set("nmf.components", 5).drop(files if unpacked else {"export.zip": export}, on=box)
    assert (titles(nmf), nmf.recording.references, nmf.view.result.groups) == (["Ours.wav"], {}, groups)
    assert "stems that Separation Lab made" in nmf.text


@pytest.mark.parametrize("format", ["WAV, 16-bit", "MP3"])
def test_our_downloaded_stems_are_no_references_under_any_name_but_can_be_separated_again(nmf, format):
    nmf.drop({"Ours.wav": song(0)}).set("format", next(name for name in ENCODINGS if name.startswith(format)))
    ours = {f"{name}.wav": nmf.download(f"timbre {number}")[1] for number, name in enumerate(("bass", "vocals"), 1)}
    assert not nmf.drop(ours, on="Its references").recording.references
    assert "stems that Separation Lab made" in nmf.text
    assert nmf.drop({"again.wav": ours["bass.wav"]}).recording.title == "again.wav"


def test_an_export_with_its_inputs_opens_as_it_was_saved(nmf):
    nmf.go("nmf", example="duet", start="1", duration="1", iterations="5", group="timbre")
    export, before = nmf.download("Everything (ZIP)")[1], {row.source: row.sdr for row in nmf.view.scores()}
    nmf.set("nmf.components", 5).drop({"export.zip": export})
    assert nmf.recording.own
    assert {row.source: row.sdr for row in nmf.view.scores()} == pytest.approx(before, abs=0.01)


@pytest.mark.parametrize("files", [{"notes.wav": b"no sound"}, {"a.json": b"[1]"}, {"a.zip": b"PK\3\4cut off"}])
def test_an_error_can_be_dismissed_and_costs_nothing(nmf, files):
    nmf.drop({"Ours.wav": song(0)}).drop(files)
    assert (len(nmf.app.error), nmf.recording.title) == (1, "Ours.wav")
    assert not nmf.press("Dismiss").app.error
