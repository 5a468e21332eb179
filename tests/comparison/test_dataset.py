"""Tables of scores: pooling them, ranking their systems, and choosing within a sweep."""

import random
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from separation.display.reports.dataset_index import dataset_index, tracks_to_play
from separation.display.reports.dataset_tables import describe_choice, describe_test
from separation.display.reports.summary_table import summary_table
from separation.errors import InputError
from separation.evaluation.comparison.dataset import rank_dataset
from separation.evaluation.comparison.pooling import pool
from separation.evaluation.comparison.sweeps import find_sweeps
from separation.evaluation.comparison.uncertainty import bootstrap, holm
from tests.comparison.making import record


def overall(ranking):
    return [(standing.name, standing.overall.value, standing.overall.count) for standing in ranking.standings]


def summary(records):
    rows = [row for group in pool(records).subsets.values() for row in summary_table(group).rows]
    return [(method, int(tracks), float(median_sdr)) for method, _, tracks, median_sdr, *_ in rows]


def test_one_name_with_other_settings_is_another_system():
    runs = {"components=4, seed=1": 2, "components=32, seed=1": 8, "seed=1": 5}
    records = [record(track, "nmf", sdr, settings=settings) for settings, sdr in runs.items() for track in range(6)]
    names = ["nmf (components=32)", "nmf (components=4)", "nmf (default components)"]
    assert summary(records) == list(zip(names, (6, 6, 6), (8, 2, 5), strict=True))


def test_what_pages_and_resumed_batches_add_to_the_settings_splits_no_system():
    notes = ["", "defaults", "defaults, excerpt 0:00–0:30 of 3:00", "separated by release 0.1.0", "files: a.wav, b.wav"]
    assert summary([record(track, "nmf", 1, settings=note) for track, note in enumerate(notes)]) == [("nmf", 5, 1)]


def test_two_excerpts_of_one_song_are_two_tracks():
    records = [record("song", "nmf", n, settings=f"defaults, excerpt {n}:00–{n}:30 of 3:00") for n in (0, 2)]
    assert summary(records) == [("nmf", 2, 1)]


def test_a_repeated_track_counts_once_and_a_conflict_is_said():
    table = [record(track, "nmf", track, values={"seconds": 1}) for track in range(7)]
    again = [replace(line, values={**line.values, "seconds": 2.0, "PESQ": 3.0}) for line in table]
    assert summary(table + again) == [("nmf", 7, 3)]
    assert "counted once" in pool(table + again).notices[0]
    assert summary([*table, record(0, "nmf", 100)]) == [("nmf", 7, 4)]
    assert "different scores" in pool([*table, record(0, "nmf", 100)]).notices[0]


def test_subsets_and_metrics_are_never_pooled():
    test = {"subset": "test", "metric": "museval"}
    records = [record(sdr, "a", sdr, values={"whole_sdr": sdr}, **test) for sdr in (1, 2, 6)]
    groups = pool(
        [*records, record(1, "a", -9, "other", counted=False, **test), record(1, "a", 50, subset="train")]
    ).subsets
    assert list(groups) == ["test, museval", "train, sources"]
    table = summary_table(groups["test, museval"])
    assert table.headings[2:5] == ["Tracks", "Median SDR", "Whole-track SDR"]
    assert [row[2:5] for row in table.rows] == [["3", "2.00", "3.00"]]


def test_a_batchs_summary_has_a_mean_over_the_talkers_only_where_it_compares():
    records = [record(track, "a", sdr + track, talker) for track in range(3) for talker, sdr in (("s1", 2), ("s2", 6))]
    assert summary_table(records).rows[2][:5] == ["a", "(mean)", "3", "5.00", "5.00"]
    assert len(summary_table([*records, record(0, "b", 1, "s1")]).rows) == 3


def test_overall_is_on_the_sources_and_tracks_that_all_have():
    records = [record(track, "four", 5, source) for track in range(4) for source in ("bass", "other", "vocals")]
    for track in range(3):
        records += [record(track, "sums", 3), record(track, "sums", 30, "other + vocals", sum_of=("other", "vocals"))]
    records[9] = record(3, "four", -50)
    ranking = rank_dataset(records)
    assert overall(ranking) == [("four", 5, 3), ("sums", 3, 3)]
    assert ranking.description == "Overall is bass, on the 3 tracks that every system has."
    assert "different tracks" in ranking.notices[0]


def test_overall_medians_are_the_mean_of_the_sources_medians_and_follow_the_measure():
    figures = {"bass": [1, 2, 90], "vocals": [50, 4, 6]}
    records = [
        record(track, "a", sdr, source, values={"sir": -sdr}, metric="museval")
        for source, column in figures.items()
        for track, sdr in enumerate(column)
    ]
    assert overall(rank_dataset(records)) == [("a", 4, 3)]
    assert overall(rank_dataset(records, "sir")) == [("a", -4, 3)]
    assert overall(rank_dataset(records, "sdr", "mean")) == [("a", 25.5, 3)]


def test_the_quickest_method_leads_by_time():
    records = [record(n, name, 0, values={"seconds": time}) for n in range(6) for name, time in (("a", 3), ("b", 1))]
    ranking = rank_dataset(records, "seconds")
    assert (ranking.standings[0].name, ranking.tests[0].ahead, ranking.tests[0].mean_lead) == ("b", "b", 2)


def test_an_interval_is_as_wide_as_theory_says_and_resamples_whole_tracks():
    column = np.random.default_rng(0).normal(5, 2, (200, 1))
    interval = bootstrap(column, "mean", seed=0)
    assert interval.high - interval.low == pytest.approx(2 * 1.96 * stats.sem(column[:, 0]), rel=0.06)
    # Four sources that rise and fall together hold no more information than one.
    assert bootstrap(np.tile(column, 4), "mean", seed=0).low == pytest.approx(interval.low)
    assert bootstrap(column, "mean", seed=1).low != interval.low
    assert bootstrap(column[:1], "median", seed=0).low is None


def test_the_order_of_the_lines_changes_no_figure():
    rng = np.random.default_rng(0)
    records = [record(track, name, rng.normal(), source) for track in range(9) for name in "ab" for source in "xy"]
    first, second = rank_dataset(records), rank_dataset(random.Random(0).sample(records, len(records)))
    assert first.standings == second.standings
    assert first.tests[0].p_value == second.tests[0].p_value


def test_holms_correction_of_a_textbook_example():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_paired_tests_count_a_track_once_and_are_corrected_together():
    leads = {"a": np.zeros(8), "b": np.array([1, 2, -0.5, 3, 4, 2.5, 1.5, 0.7]), "c": np.arange(8) + 10.0}
    records = [
        record(n, name, n + lead[n], source) for name, lead in leads.items() for n in range(8) for source in "xy"
    ]
    tests = {(test.ahead, test.behind): test for test in rank_dataset([*records, record("alone", "b", 99, "x")]).tests}
    assert list(tests) == [("c", "b"), ("c", "a"), ("b", "a")]
    assert (tests["b", "a"].tracks, tests["b", "a"].wins) == (8, 7)
    assert tests["b", "a"].p_value == pytest.approx(stats.wilcoxon(leads["b"]).pvalue)
    assert tests["c", "a"].corrected_p_value == pytest.approx(3 * 2 / 2**8)


def test_the_sentence_names_the_method_that_is_ahead():
    leads = [0.5, 0.5, 0.5, -1.9, -1.9, -1.9, -1.9, -1.9]
    records = [record(n, "repet-sim", lead) for n, lead in enumerate(leads)] + [record(n, "rpca", 0) for n in range(8)]
    ranking = rank_dataset(records)
    sentence = describe_test(ranking.tests[0], ranking)
    assert "rpca is ahead of repet-sim by 1.00 dB in SDR, and it is the better one on 5 of 8 tracks" in sentence


def test_systems_that_were_scored_on_different_spans_get_a_notice():
    records = [record("song", "a", 1, span=(0, 30)), record("song", "b", 1, span=(0, 20))]
    assert "On “song” the systems were scored on different spans" in rank_dataset(records).notices[0]


def swept(subset, **sdr_by_value):
    return [
        record(f"{subset}/{track}", "nmf", sdr + track, subset=subset, swept={"components": value[1:]})
        for value, sdr in sdr_by_value.items()
        for track in range(3)
    ]


@pytest.mark.parametrize(
    ("tune", "held_out"),
    [
        ("training", "testing"),
        ("development", "evalset"),
        ("train", "test"),
        ("Dev", "Test"),
        ("wav8k/min/cv", "wav8k/min/tt"),
    ],
)
def test_a_sweep_is_chosen_on_one_subset_and_reported_on_the_other(tune, held_out):
    (sweep,) = find_sweeps(pool(swept(tune, _16=5, _4=1, _8=3) + swept(held_out, _16=2, _4=9, _8=3)))
    assert sweep.values_of(0) == ["4", "8", "16"]
    assert describe_choice(sweep).startswith(f"Chosen on {tune}: components=16. On {held_out}, its SDR is 3.00 [")


def test_a_sweep_prefers_the_validation_set_and_warns_without_subsets():
    (sweep,) = find_sweeps(pool(swept("train", _4=5, _8=1) + swept("valid", _4=1, _8=5) + swept("test", _4=1, _8=0)))
    assert (sweep.chosen, sweep.chosen_on, sweep.reported_on) == (("8",), "valid", "test")
    assert "optimistic" in describe_choice(find_sweeps(pool(swept("", _4=1, _8=2)))[0])


def test_a_heat_map_holds_the_best_over_any_further_parameters():
    settings = [{"a": a, "b": b, "c": c} for a in "12" for b in "34" for c in "05"]
    records = [record(0, "nmf", int("".join(values.values())), swept=values) for values in settings]
    assert find_sweeps(pool(records))[0].grid() == [[135, 235], [145, 245]]


def test_the_tracks_to_hear_are_of_the_test_subset_and_shared_by_all_systems():
    records = [record(f"test/{n}", method, n, subset="test") for n in range(5) for method in "ab"]
    records += [record("test/alone", "a", 50, subset="test"), *(record("x", m, -50, subset="train") for m in "ab")]
    assert list(tracks_to_play(records).values()) == [
        "Best track: test/4 (mean SDR 4.0 dB)",
        "Median track: test/2 (mean SDR 2.0 dB)",
        "Worst track: test/0 (mean SDR 0.0 dB)",
    ]


def test_a_batchs_report_has_the_tests_and_the_sweep_and_survives_a_track_that_cannot_be_read():
    def unreadable(track):
        raise InputError("It is gone.")

    records = [record(n, method, n + lead) for n in range(6) for method, lead in (("a", 0), ("b", 1 + n))]
    page = str(dataset_index("Songs", [*records, record(0, "c", 1, "vocals")], unreadable, settings={}))
    assert "b | a | bass | 6 of 6 | +3.50 | +3.50 | 0.031" in " | ".join(re.findall(r"<td[^>]*>([^<]*)</td>", page))
    assert "no overall figure" in page
    assert "It is gone." in page
    page = str(dataset_index("Songs", swept("train", _4=1, _8=2) + swept("test", _4=2, _8=1), None, settings={}))
    assert "Chosen on train: components=8." in page
    assert '"mode":"lines+markers"' in page
