"""Every claim that a lesson's text makes about its demo."""

from collections.abc import Mapping
from functools import cache

import pytest

from separation import Audio, load
from separation.dashboard.learn.demos.base import Clip, clip_of
from separation.dashboard.learn.demos.judging import equal_sdr_pair
from separation.dashboard.learn.lessons import read_lessons
from separation.dashboard.recording import Recording

LESSONS = read_lessons()


@cache
def run(address, **given):
    demo = LESSONS[address].demo
    return demo.run(**{each.name: each.check(given.get(each.name, each.default)) for each in demo.controls})


def reading(seen, label):
    return next(shown.value for shown in seen.readings if shown.label == label)


def improvement(address, **given):
    return run(address, **given).readings[0].value


@pytest.mark.parametrize("address", LESSONS)
def test_a_lesson_is_whole_and_opens_unsolved(address):
    lesson, seen = LESSONS[address], run(address)
    assert list(lesson.sections) == ["Try this", "What happened", "References"]
    assert "$$" in lesson.text
    assert not seen.solved
    assert seen.figures
    takes = [each.values() if isinstance(each, Mapping) else [each] for each in seen.sounds.values()]
    assert takes
    assert all(any(sound.peak for sound in take) for take in takes)


def test_what_is_run_ahead_differs_by_one_menu_or_switch():
    ahead = LESSONS["variants"].demo.one_choice_away({"sound": "glides: convolutive", "sparsity": 0.0, "variant": True})
    assert [tuple(each.values()) for each in ahead] == [
        ("notes: sparse", 0.0, False),
        ("unison: complex", 0.0, True),
        ("glides: convolutive", 0.0, False),
    ]


def test_the_party_is_first():
    assert next(iter(LESSONS)) == "cocktail-party"


def test_the_right_amount_cancels_the_baker_and_ica_finds_it():
    seen = run("cocktail-party", amount=0.6)
    assert seen.solved
    assert reading(seen, "ICA's amount") == pytest.approx(0.6, abs=0.02)


def test_middle_frames_are_best_and_phase_matters():
    best = run("masks", frame="93 ms")
    sdr = best.readings[0].value
    assert best.solved
    assert max(improvement("masks", frame="6 ms"), improvement("masks", frame="743 ms")) < sdr - 3
    assert improvement("masks", frame="93 ms", phase="random") < 0
    assert improvement("masks", frame="93 ms", phase="the violin's own") > sdr + 1


def test_the_voices_part_where_negentropy_peaks_and_mutual_information_is_lowest():
    observations = [run("ica", angle=angle) for angle in range(0, 90, 6)]
    peak = max(observations, key=lambda each: reading(each, "Negentropy"))
    assert peak is min(observations, key=lambda each: reading(each, "Mutual information"))
    assert peak is max(observations, key=lambda each: reading(each, "Voices apart"))
    assert peak.solved


def test_four_troubles_break_ica_and_only_the_room_is_mended():
    plain, *troubles = LESSONS["breaking-ica"].demo.controls[0].choices
    assert improvement("breaking-ica") > 30
    for method in ("auxiva", "ilrma"):
        assert improvement("breaking-ica", case=plain, method=method) < improvement("breaking-ica")
    for case in troubles:
        assert improvement("breaking-ica", case=case) < 10
        for method in ("auxiva", "ilrma"):
            assert (improvement("breaking-ica", case=case, method=method) >= 10) == (case == "delay and echo")


def test_size_divergence_and_initialisation_shape_an_nmf():
    assert run("nmf", iterations=60, components=3).solved
    assert not run("nmf", iterations=60, components=2).solved
    assert not run("nmf", iterations=60, components=3, divergence="Euclidean").solved
    assert reading(run("nmf", iterations=3, components=3, init="nndsvda"), "Divergence") < reading(
        run("nmf", iterations=3, components=3), "Divergence"
    )


@pytest.mark.parametrize("divergence", LESSONS["nmf"].demo.controls[2].choices)
def test_the_reading_falls_with_the_iterations_under_every_divergence(divergence):
    readings = [
        reading(run("nmf", iterations=count, divergence=divergence), "Divergence") for count in (1, 2, 5, 20, 60)
    ]
    assert readings == sorted(readings, reverse=True)
    assert readings[-1] < min(100, readings[0])


def test_each_variant_does_what_the_lesson_says():
    assert reading(run("variants", sparsity=0.02), "Sounding at once") < 0.8 * reading(
        run("variants"), "Sounding at once"
    )
    assert run("variants", sound="glides: convolutive", variant=True).solved
    assert improvement("variants", sound="glides: convolutive") < 2
    assert (
        abs(
            improvement("variants", sound="unison: complex", variant=True)
            - improvement("variants", sound="unison: complex")
        )
        < 1
    )


def test_only_with_nmf_can_the_drums_be_taken_out():
    plain, refined = run("hpss", drums=-40), run("hpss", drums=-40, method="HPSS+NMF")
    assert refined.solved
    assert not plain.solved
    assert reading(refined, "Drums' SDR") > reading(plain, "Drums' SDR")


def test_the_count_stops_following_the_ceiling():
    observations = [run("how-many", ceiling=ceiling) for ceiling in ("16", "64", "512")]
    kept = [reading(each, "BP-NMF keeps") for each in observations]
    assert max(kept) - min(kept) <= 2
    assert [reading(each, "NMF uses") > 0.9 * most for each, most in zip(observations, (16, 64, 128), strict=True)] == [
        True
    ] * 3
    assert observations[-1].solved
    assert reading(observations[-1], "The prior uses") < 32


def test_knowledge_helps_in_the_order_that_the_lesson_gives():
    nothing, marks, examples, network, notes = (
        improvement("informed", guide=each) for each in LESSONS["informed"].demo.controls[0].choices
    )
    assert nothing == pytest.approx(6, abs=1)
    assert marks <= nothing < min(examples, notes) - 3
    assert min(examples, notes) >= 9
    assert abs(network - examples) < 1


def test_the_worse_fault_decides_the_sdr():
    careless = run("scores", interference=-30, artefacts=-4)
    assert careless.solved
    assert reading(careless, "SIR") == pytest.approx(
        reading(run("scores", interference=-30, artefacts=-20), "SIR"), abs=0.5
    )
    for seen in (careless, run("scores"), run("scores", interference=-2, artefacts=-40)):
        assert reading(seen, "SDR") <= min(reading(seen, "SIR"), reading(seen, "SAR"))


def test_two_stems_of_equal_sdr_differ_in_quality():
    (_, with_piano), (_, with_artefacts) = equal_sdr_pair().values()
    assert with_piano.sdr == pytest.approx(with_artefacts.sdr, abs=0.05)
    assert with_piano.quality > with_artefacts.quality + 20


def test_vocals_are_not_scored_on_a_recording_that_has_none():
    demo = LESSONS["voice"].demo
    seen = demo.run(cue=demo.controls[0].default, others="no other", own=clip_of("duet", 3.0))
    assert not seen.readings
    assert "no score" in seen.remark


def test_where_both_families_stop():
    assert 5 < improvement("limits", case="reverberation") < improvement("limits") / 2
    assert improvement("limits", family="NMF") < 3
    assert max(improvement("limits", case="overlapping partials", family=each) for each in ("ICA", "NMF")) < 3
    assert run("limits", case="moving voices").solved


def test_museval_minds_the_level_and_forgives_one_bad_second():
    plain, quiet, burst = run("scores"), run("scores", level=-6), run("scores", burst=True)
    assert reading(quiet, "SDR") == pytest.approx(reading(plain, "SDR"), abs=0.01)
    assert reading(quiet, "museval's SDR") < reading(plain, "museval's SDR") - 2 < reading(plain, "SDR") - 2
    assert reading(burst, "SDR") < reading(plain, "SDR") - 5
    assert reading(burst, "museval's SDR") == pytest.approx(reading(plain, "museval's SDR"), abs=1.5)


def test_four_sources_need_four_places_and_multichannel_nmf():
    places = LESSONS["position"].demo.controls[0].choices
    assert not any(run("position", places=each).solved for each in places)
    *shared, apart = (improvement("position", places=each, method="Multichannel NMF") for each in places)
    assert max(shared) < apart
    assert run("position", places="a place for each", method="Multichannel NMF").solved


@pytest.mark.parametrize("address", [address for address, each in LESSONS.items() if each.demo.own_seconds])
@pytest.mark.parametrize("with_references", [False, True])
def test_a_lesson_runs_on_the_students_own_song(address, with_references, recordings):
    folder, demo = recordings / "songs" / "bearlin_roads", LESSONS[address].demo
    stems = {each.stem: load(each, start=2, duration=3) for each in folder.glob("*.flac")}
    mixture = Audio(sum(each.samples for each in stems.values()), stems["bass"].rate)
    own = Clip(Recording(identity="own", title="own", mixture=mixture, references=stems if with_references else {}))
    seen = demo.run(**{each.name: each.default for each in demo.controls}, own=own)
    assert seen.recording is own.recording
    assert seen.figures
    assert with_references or not any("SDR" in each.label for each in seen.readings)


def test_the_cues_win_together_and_none_does_alone():
    alone = [run("voice", cue=cue) for cue in LESSONS["voice"].demo.controls[0].choices]
    assert not any(each.solved for each in alone)
    assert max(reading(each, "Vocals' SDR") for each in alone) == reading(alone[0], "The best cue alone")
    assert reading(run("voice", others="Robust PCA"), "Vocals' SDR") > max(
        reading(each, "Vocals' SDR") for each in alone[:2]
    )
    assert run("voice", others="all, by the fitted vote").solved
