"""Inputs that once got a wrong figure or a vague message, each beside its right value."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from mir_eval.separation import bss_eval_sources

from benchmarks.harness import read_tracks
from separation import Audio, InputError, load, score, separate
from separation.batch.museval_files import museval_json
from separation.cli.score import score as score_command
from separation.evaluation import bss_eval, bss_eval_v4
from tests.evaluation.bringing import accompaniment, estimates, said

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
RATE = 8000


def noises(*names, seconds=3, channels=1):
    rng = np.random.default_rng(0)
    return {name: Audio(rng.normal(0, 0.1, (channels, seconds * RATE)), RATE) for name in names}


def test_a_dc_offset_is_explained_and_the_explanation_gives_mir_evals_figures(recordings):
    chorale = next(read_tracks(recordings / "chorales", rate=RATE))
    true = {name: audio.excerpt(0, 4) for name, audio in list(chorale.references.items())[:2]}
    result = separate(Audio(sum(audio.samples for audio in true.values()), RATE), "nmf", components=6, stems=2)
    scores = score(result, true, ceiling=False)
    assert said(scores, f"“{result.stems.dc_carrier}” carries the mixture's DC offset")
    assert said(scores, "subtract each file's mean")
    files = np.array([[true[row.source].samples[0], result.stems.sum(row.stems).samples[0]] for row in scores], float)
    files -= files.mean(axis=2, keepdims=True)
    expected = bss_eval_sources(files[:, 0], files[:, 1], compute_permutation=False)[0]
    np.testing.assert_allclose([row.sdr for row in scores], expected, atol=0.01)


@pytest.mark.parametrize("accompaniment_has_a_file", [False, True])
def test_four_stems_and_an_accompaniment_score_as_in_eval_mus_track(accompaniment_has_a_file):
    import museval

    true = noises("vocals", "drums", "bass", "other", seconds=5)
    true["bass"].samples[:, : 2 * RATE] = 0
    stems = estimates(true)
    stems["vocals"].samples[:, -RATE:] = 0
    stems["accompaniment"] = accompaniment(stems)
    targets = true | {"accompaniment": accompaniment(true)}
    track = SimpleNamespace(
        name="Song", rate=RATE, targets={name: SimpleNamespace(audio=a.samples.T) for name, a in targets.items()}
    )
    expected = museval.eval_mus_track(track, {name: stem.samples.T for name, stem in stems.items()}).scores
    scores = score(stems, targets if accompaniment_has_a_file else true, metric="museval", ceiling=False)
    written = json.loads(museval_json([row.as_dict() for row in scores.all_rows]))

    def frames(content):
        by_name = {target["name"]: target["frames"] for target in content["targets"]}
        return [[list(map(float, frame["metrics"].values())) for frame in by_name[name]] for name in stems]

    np.testing.assert_allclose(frames(written), frames(expected), atol=0.01)
    assert [line[0] for line in scores.text_rows()] == [*true, "Mean", "accompaniment"]


@pytest.mark.parametrize(
    "spelling",
    ["s{}_anechoic", "mix_spk{}_reverb", "Speaker {} (close)", "talker{}", "person_{}", "voice {}", "a{}_clean"],
)
def test_numbered_speakers_are_matched_by_sound(spelling):
    first, second = names = [spelling.format(number) for number in (1, 2)]
    true = noises(*names, "noise", seconds=1)
    stems = estimates(true)
    scores = score(stems | {first: stems[second], second: stems[first]}, true, ceiling=False)
    assert [row.stems for row in scores] == [(second,), (first,), ("noise",)]
    assert said(scores, "not by their numbers")


@pytest.mark.parametrize("names", [("violin 1", "violin 2"), ("s1_vocals", "s1_drums")])
def test_a_number_does_not_hide_an_instruments_name(names):
    true = noises(*names, seconds=1)
    scores = score(dict(zip(names, reversed(estimates(true).values()), strict=True)), true, ceiling=False)
    assert [row.stems for row in scores] == [(name,) for name in names]
    assert said(scores, "sounds like")


MISTAKES = {
    "4000 Hz, but fits at 8000 Hz": lambda audio: Audio(audio.samples, 4000),
    "44100 Hz, but fits at 48000 Hz": lambda audio: Audio(audio.resample(48_000).samples, 44_100),
    "interleaved": lambda audio: Audio(audio.samples.T.ravel(), RATE),
    "transpose": lambda audio: Audio(audio.samples.T.reshape(2, -1), RATE),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_stems_that_do_not_fit_are_refused_with_the_cause(cause):
    true = noises("a", "b", channels=2)
    assert cause in score({name: MISTAKES[cause](stem) for name, stem in estimates(true).items()}, true).refusal


def test_one_file_with_a_wrong_rate_is_named():
    true = noises("bass", "drums", "vocals")
    stems, mixture = estimates(true), Audio(sum(audio.samples for audio in true.values()), RATE)
    assert said(score(stems | {"bass": Audio(stems["bass"].samples, 16_000)}, true), "“bass” is labelled")
    assert said(score(stems, true | {"bass": Audio(true["bass"].samples, 16_000)}, mixture=mixture), "too fast")


@pytest.mark.parametrize("evaluate", [bss_eval, bss_eval_v4])
@pytest.mark.parametrize("error", [TypeError, RuntimeError])
def test_a_tensor_that_cannot_be_converted_is_named(evaluate, error):
    class Tensor:
        def __array__(self, *args, **kwargs):
            raise error("it is on another device")

    with pytest.raises(InputError, match="detach"):
        evaluate(np.ones((2, 100)), Tensor())


@pytest.fixture
def score_folders(tmp_path):
    def run(*flags, **folders):
        for folder, sounds in folders.items():
            (tmp_path / folder).mkdir()
            for name, samples in sounds.items():
                soundfile.write(tmp_path / folder / f"{name}.wav", samples, RATE, "FLOAT")
            flags += (f"--{folder}", str(tmp_path / folder))
        return json.loads(CliRunner().invoke(score_command, [*flags, "--json"], catch_exceptions=False).stdout)

    return run


@pytest.mark.parametrize(
    ("names", "seconds", "suffix"),
    [
        (["dog", "rain", "door"], [1, 2, 3], ""),
        (["speech_1", "speech_2"], [1, 3], ""),
        (["p232_001", "p232_002", "p257_001"], [2, 2, 2], "_enhanced"),
        ([f"clip{number}" for number in range(18)], [1] * 18, ""),
    ],
)
def test_folders_of_clips_are_scored_clip_by_clip(recordings, score_folders, names, seconds, suffix):
    speech = load(recordings / "recordings/5703-47212-0000.hq.ogg").mono().resample(RATE).samples[0]
    rng = np.random.default_rng(0)
    clean = {name: speech[n * RATE // 2 :][: seconds[n] * RATE] for n, name in enumerate(names)}
    enhanced = {name + suffix: x + rng.normal(0, 0.01, len(x)) for name, x in clean.items()}
    rows = {row["source"]: row for row in score_folders(reference=clean, estimate=enhanced)["scores"]}
    for name in names[:3]:
        assert rows[name]["sdr"] == pytest.approx(bss_eval_sources(clean[name], enhanced[name + suffix])[0], abs=0.01)
        assert (rows[name]["sdr_gain"], rows[name]["stems"]) == (None, [name + suffix])


def test_clips_with_a_folder_of_mixtures_get_their_improvements(score_folders):
    clean, noise = (
        {f"c{n}": x for n, x in enumerate(xs)} for xs in np.random.default_rng(0).normal(0, 0.1, (2, 2, RATE))
    )
    noisy, enhanced = ({name: clean[name] + gain * noise[name] for name in clean} for gain in (1, 0.1))
    assert score_folders(reference=clean, estimate=enhanced, mixture=noisy)["mean"]["si_sdr_gain"] == pytest.approx(
        20, abs=0.3
    )


def test_numbered_files_that_leak_into_each_other_are_one_recording(score_folders):
    true = noises("part1", "part2")
    folders = [{name: audio.samples[0] for name, audio in sounds.items()} for sounds in (true, estimates(true))]
    assert score_folders(reference=folders[0], estimate=folders[1])["mean"]["sir"] == pytest.approx(16.5, abs=0.7)


def test_files_beyond_the_memory_limit_are_refused_before_they_are_read(score_folders, monkeypatch):
    monkeypatch.setenv("SEPARATION_MAX_WORKING_GIB", "0.0001")
    monkeypatch.delattr("separation.cli.score.load_references")
    sounds = {name: audio.samples[0] for name, audio in noises("bass", "drums").items()}
    with pytest.raises(InputError, match="SEPARATION_MAX_WORKING_GIB"):
        score_folders(reference=sounds, estimate=sounds)
