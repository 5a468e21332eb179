import numpy as np
import pytest

from separation import Audio, InputError, evaluation, separate
from separation.audio.stft import Stft
from separation.examples import load_example, note_events, note_tracks

NOTES = load_example("notes")
SHORT = NOTES.mixture.excerpt(0, 5), {name: each.excerpt(0, 5) for name, each in NOTES.references.items()}


def test_each_of_the_ten_notes_has_a_component_of_its_pitch():
    matches = evaluation.match_notes(separate(NOTES.mixture, "bp-nmf"), note_tracks())
    pitches = {note.name: note.pitch for note in note_events("notes")}
    assert len(matches) == 10
    assert sum(each.pitch is not None and round(each.pitch) == pitches[each.note] for each in matches) >= 9
    assert np.mean([each.correlation for each in matches]) > 0.85
    assert np.mean([each.mask_agreement for each in matches]) > 0.85


def test_grouping_all_components_beats_the_mixture_for_both_models():
    first, second = evaluation.blind_separation(*SHORT).values()
    for outcome in (first, second):
        assert outcome.best_component.uses_references
        assert outcome.grouped.mean("sdr_gain") > 5


def test_every_model_predicts_the_treble_better_than_its_mean_does():
    found = evaluation.bandwidth_expansion(NOTES.mixture)
    spectrum = {
        name: np.abs(np.fft.rfft(each.samples[0]))[each.frames // 7 :].sum()
        for name, each in {"cut": found.cut, "original": found.original, **found.restored}.items()
    }
    assert spectrum["cut"] < 0.05 * spectrum["original"] < spectrum["BP-NMF"]

    X = Stft(22_050, 512, 2).magnitude(found.original.samples)
    assert "BP-NMF" in found.summary()
    assert all(mean > -np.log(X[65:].mean() / X.mean()) - 1 for mean, _ in found.summary().values())


def test_matched_components_beat_random_ones():
    matchings = evaluation.dictionary_quality(*SHORT, sizes=(10,))
    assert matchings
    for matching in matchings.values():
        assert np.median(matching.matched) > np.median(matching.random)
        assert matching.p_value < 0.05


def test_references_that_are_not_in_the_mixture_get_no_figures():
    mixture, references = SHORT
    result = separate(mixture, "bp-nmf", group="none")
    strangers = {name: drum.excerpt(0, 5) for name, drum in load_example("drums").references.items()}
    with pytest.raises(InputError, match="not in the mixture"):
        evaluation.match_notes(result, strangers)
    matches = evaluation.match_notes(result, {"snare": strangers["snare"], **references})
    assert [match.note for match in matches] == ["piano", "clarinet"]


def test_notes_are_matched_as_well_after_a_pause_that_the_fit_skips():
    def late(audio):
        return Audio(np.pad(audio.samples, ((0, 0), (3 * audio.rate, 0))), audio.rate)

    notes = {name: late(note) for name, note in note_tracks().items()}
    matches = evaluation.match_notes(separate(late(NOTES.mixture), "bp-nmf", group="none"), notes)
    assert np.mean([match.correlation for match in matches]) > 0.95
