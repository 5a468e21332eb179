"""The method `instruments`."""

import numpy as np
import pytest

from benchmarks.harness import read_track
from separation import Audio, load, score, separate
from separation.display.figures.instruments import instrument_spectrograms, pitch_lines
from separation.display.figures.pictures import picture_of
from separation.examples import load_example, note_events
from tests.audio.making import error_db

RATE = 16_000


def separated(sources, **parameters):
    """Return the result for the sum of some sources, and its mean SDR improvement."""
    sources = {name: source.resample(RATE) for name, source in sources.items()}
    mixture = Audio(sum(source.samples for source in sources.values()), RATE)
    result = separate(mixture, "instruments", **{"stems": len(sources), **parameters})
    return result, score(result, sources, ceiling=False).mean("sdr_gain")


def first_seconds(track, seconds):
    return {name: source.excerpt(0, seconds) for name, source in track.references.items()}


@pytest.mark.parametrize(
    ("key", "design", "least"),
    [("trio", "voices", 9), ("band", "roles", 9), ("drums", "kit", 12), ("room", "positions", 6)],
)
def test_each_design_is_chosen_for_its_kind_of_sound_and_finds_the_count(key, design, least):
    sources = first_seconds(load_example(key), 6)
    result, improvement = separated(sources, stems="auto")
    assert (result.fit.model.design.name, len(result.stems)) == (design, len(sources))
    assert improvement > least
    assert f"“{design}” was chosen because" in result.notices[-2]
    assert f"estimated as {len(sources)}" in result.notices[-1]


@pytest.mark.parametrize(
    ("folder", "design", "least"),
    [("chorales/05-dienacht", "voices", 9), ("ensembles/choir", "voices", 8), ("ensembles/jazz_bell", "roles", 6)],
)
def test_real_ensembles_are_parted(recordings, folder, design, least):
    result, improvement = separated(first_seconds(read_track(recordings / folder), 10))
    assert result.fit.model.design.name == design
    assert improvement > least


def test_a_melody_is_parted_from_a_pianos_chords(recordings):
    piano = load(recordings / "ensembles/jazz_bell/piano.flac", duration=10).mono()
    clarinet = load(recordings / "chorales/02-achliebenchristen/clarinet.flac", duration=10)
    parts = {"piano": piano, "clarinet": clarinet}
    result, improvement = separated(
        {name: Audio(part.samples / part.samples.std() / 20, part.rate) for name, part in parts.items()}
    )
    assert result.fit.model.design.labels == ("chords", "melody")
    assert improvement > 4


def test_an_instrument_keeps_its_stem_while_the_other_rests(recordings):
    pieces = sorted((recordings / "chorales").iterdir())[:4]

    def part(name, rest):
        sections = np.array([load(piece / f"{name}.flac", duration=8).resample(RATE).samples[0] for piece in pieces])
        sections[rest] = 0
        return sections

    bassoon, violin = part("bassoon", 3), part("violin", 1)
    result = separate(Audio((violin + bassoon).ravel(), RATE), "instruments", stems=2)
    for sections, stem in zip((bassoon, violin), result.stems.values(), strict=True):
        for true, estimated in zip(sections, stem.samples.reshape(4, -1), strict=True):
            assert true @ estimated >= 0.75 * (true @ true)


def test_the_figures_show_the_notes_that_were_played():
    result, _ = separated(first_seconds(load_example("trio"), 6))
    model, colours = result.fit.model, dict(zip(result.stems, ("#ff0000", "#00ff00", "#0000ff"), strict=True))
    for trace, part in zip(
        pitch_lines(model, colours, height=400).data, ("bassoon", "clarinet", "violin"), strict=True
    ):
        notes = [note for note in note_events("trio") if note.part == part and note.end < 6]
        drawn = [np.interp((note.start + note.end) / 2, trace.x, trace.y) for note in notes]
        assert np.round(drawn).tolist() == [note.pitch for note in notes]
    figure = instrument_spectrograms(
        model, picture_of(result.mixture, model.stft), colours, log_frequency=True, height=400
    )
    assert {trace.name: np.shape(trace.z)[0] for trace in figure.data if trace.name == "H"} == {"H": 3}


@pytest.mark.parametrize("key", ["trio", "band", "duet"])
@pytest.mark.parametrize("stems", [1, 6, 9])
def test_any_count_of_stems_is_made(key, stems):
    mixture = load_example(key).mixture.excerpt(1, 2).resample(8000)
    result = separate(mixture, "instruments", stems=stems)
    assert len(result.stems) == stems
    assert len(result.fit.model.design.labels) in (0, stems)
    assert error_db(sum(stem.samples for stem in result.stems.values()), mixture.samples) < -60


def test_positions_that_cannot_be_unmixed_give_way_with_a_notice():
    result, _ = separated(first_seconds(load_example("trio"), 2), design="positions")
    assert result.fit.model.design.name == "clusters"
    assert "cannot be unmixed" in result.notices[0]


@pytest.mark.parametrize("design", ["voices", "roles", "kit", "positions", "clusters"])
@pytest.mark.parametrize(("frames", "rate"), [(900, 1000), (9500, 96_000)])
@pytest.mark.parametrize("kind", ["click", "constant", "opposed"])
def test_no_design_fails_on_odd_sound(design, frames, rate, kind):
    tone = np.sin(0.3 * np.arange(frames))
    samples = {"click": np.eye(2, frames, frames // 2), "constant": np.ones((2, frames)), "opposed": [tone, -tone]}
    mixture = Audio(np.array(samples[kind]), rate)
    result = separate(mixture, "instruments", design=design, stems=2)
    assert error_db(sum(stem.samples for stem in result.stems.values()), mixture.samples) < -60
