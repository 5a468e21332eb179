"""Several systems on one recording: one span, a ranking on what they share, and stems that were dropped together."""

import numpy as np
import pytest

from separation import Audio, load, score
from separation.display.reports.ranking_tables import ranking_table, source_table
from separation.display.reports.takes import takes_of
from separation.evaluation.comparison import compare
from separation.evaluation.comparison.dropped_stems import split_into_systems
from separation.evaluation.comparison.ranking import EVERY_REFERENCE, rank
from tests.comparison.making import RATE, estimate, sources, stems

TRUE = sources()


def order(ranking):
    return [system.name for system in ranking.systems]


@pytest.fixture(scope="module")
def three_against_four():
    """Return a system that loses on the drums and the bass but has an easy sum, beside one that separates all four."""
    three = {name: estimate(TRUE, [name], 4) for name in ("drums", "bass")}
    three["melody"] = estimate(TRUE, ["other", "vocals"], 25)
    return compare({"three": three, "four": stems(TRUE, 6)}, TRUE, measures=())


def test_an_easy_sum_does_not_win_the_ranking(three_against_four):
    scored = three_against_four.scored
    assert scored["three"].mean() > scored["four"].mean()
    ranking = rank(three_against_four)
    assert order(ranking) == ["four", "three"]
    assert [ranking.figure(system) for system in ranking.systems] == pytest.approx([6, 4], abs=0.4)
    assert "drums and bass" in ranking_table(three_against_four, ranking).caption[0]


def test_one_source_or_every_reference_can_be_chosen(three_against_four):
    vocals = rank(three_against_four, source="vocals")
    assert [vocals.figure(system) is None for system in vocals.systems] == [False, True]
    every = rank(three_against_four, source=EVERY_REFERENCE)
    assert every.figure(every.systems[1]) == pytest.approx((4 + 4 + 0 + 0) / 4, abs=0.4)
    assert source_table(three_against_four, every).rows[1][4].startswith("(")


def test_systems_with_no_stem_in_common_are_ranked_on_every_reference():
    def pairs(*groups):
        return {f"source {number}": estimate(TRUE, group, 20) for number, group in enumerate(groups)}

    halves = pairs(["drums", "bass"], ["other", "vocals"])
    ranking = rank(compare({"halves": halves, "four": stems(TRUE, 3)}, TRUE, measures=()))
    assert order(ranking) == ["four", "halves"]
    assert ranking.basis.inside_larger_stems
    assert set(ranking.basis.sources) == set(TRUE)


def test_a_solo_of_a_source_can_follow_it_into_a_sum(three_against_four):
    tracks = {track.name: track for track in takes_of(three_against_four)["three"]}
    assert set(tracks["other + vocals"].sources) == {"other", "vocals"}


@pytest.mark.parametrize("metric", ["sources", "museval"])
@pytest.mark.parametrize("fault", ["shorter", "moved"])
def test_a_system_gains_nothing_by_missing_the_hard_part(metric, fault):
    def system(sdr):
        made = {name: audio.samples.copy() for name, audio in stems(TRUE, sdr).items()}
        hard = np.s_[:, 3 * RATE // 2 :] if fault == "shorter" else np.s_[:, : RATE // 4]
        for name, samples in made.items():
            samples[hard] = estimate(TRUE, [name], -10).samples[hard]
        return made

    kept = np.s_[:, : 3 * RATE // 2] if fault == "shorter" else np.s_[:, RATE // 4 :]
    better = {name: Audio(samples, RATE) for name, samples in system(12).items()}
    worse = {name: Audio(samples[kept], RATE) for name, samples in system(10).items()}
    mixture = Audio(sum(audio.samples for audio in TRUE.values()), RATE)
    if metric == "sources":
        assert score(worse, TRUE, mixture=mixture).mean() > score(better, TRUE, mixture=mixture).mean()
    comparison = compare({"worse": worse, "better": better}, TRUE, mixture=mixture, metric=metric, measures=())
    assert order(rank(comparison)) == ["better", "worse"]
    assert {scores.span for scores in comparison.scored.values()} == {(0, 1.5) if fault == "shorter" else (0.25, 3)}
    assert "the span that all have" in comparison.score_notices()[-1]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"demucs_vocals": "v", "umx_vocals": "v", "mdx_vocals": "v"}, {"demucs": [0], "umx": [1], "mdx": [2]}),
        ({"htdemucs": "v", "roformer": "v", "mdx23c": "v"}, {"htdemucs": [0], "roformer": [1], "mdx23c": [2]}),
        ({"model 1": "v", "model 2": "v"}, {"1": [0], "2": [1]}),
        ({"vocals": "v", "vocals (1)": "v", "drums": "d", "drums (1)": "d"}, {"": [0, 2], "1": [1, 3]}),
        (
            {"Song_(Vocals)_A": "v", "Song_(Vocals)_B": "v", "Song_(Instrumental)_B": "dbo", "Song_(Drums)_A": "d"},
            {"A": [0, 3], "B": [1, 2]},
        ),
        ({"vocals": "v", "drums": "d", "other": "o", "accompaniment": "dbo", "mixture": "dbov"}, {"": [0, 1, 2, 3, 4]}),
        ({"lead vocals": "v", "backing vocals": "o"}, {"": [0, 1]}),
        ({"violin": "v", "cello": "b"}, {"": [0, 1]}),
    ],
)
def test_versions_of_one_stem_become_systems_of_their_own(files, expected):
    by_letter = {name[0]: name for name in TRUE}
    given = []
    for place, (file, letters) in enumerate(files.items()):
        samples = sum(TRUE[by_letter[letter]].samples for letter in letters)
        noise = np.random.default_rng(place + 1).normal(0, 0.025, samples.shape)
        # Every second program delays its stems, and writes them at another rate.
        audio = Audio(np.pad(samples + noise, ((0, 0), (500 * (place % 2), 0))), RATE)
        given.append((file, audio.resample(RATE * (1 + place % 2))))
    assert dict(split_into_systems(given)) == expected


def test_files_of_one_name_are_never_one_system():
    assert split_into_systems([("vocals", TRUE["vocals"])] * 3) == [("", [0]), ("", [1]), ("", [2])]


def test_one_systems_stems_stay_together_however_much_they_leak():
    mixture = Audio(sum(audio.samples for audio in TRUE.values()), RATE)
    names = ["kick", "snare", "hi-hat", "tom"]
    leaky = [
        (name, Audio(true.samples + mixture.samples, RATE)) for name, true in zip(names, TRUE.values(), strict=True)
    ]
    assert len(split_into_systems(leaky)) == 4
    assert split_into_systems(leaky, mixture=mixture) == [("", [0, 1, 2, 3])]
    assert split_into_systems(leaky[:2], names, mixture) == [("", [0, 1])]


@pytest.mark.parametrize("pattern", ["{}", "{}_vocals"])
def test_five_real_systems_vocals_are_five_systems(recordings, pattern):
    for song in sorted((recordings / "rated").glob("*/")):
        true = {file.stem: load(file) for file in song.iterdir()}
        mixture = Audio(sum(audio.samples for audio in true.values()), true["vocals"].rate)
        files = sorted((recordings / "rated_estimates").glob(f"*/{song.name}/*"))
        vocals = [(pattern.format(file.parts[-3]), load(file)) for file in files]
        assert len(split_into_systems(vocals, true, mixture)) == len(vocals) == 5
