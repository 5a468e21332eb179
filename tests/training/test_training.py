from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from benchmarks.harness import read_track
from benchmarks.suites.vocals import Clip
from separation.models.network import Network, cross_entropy
from separation.models.vote.perceptron import Perceptron
from separation.models.vote.weighing import read_weights
from training import schedule
from training.averaging import mean_of
from training.descent import mask_loss
from training.remixes import remix
from training.songs import FOLDS, folds, held_out_weights
from training.synthetic import synthetic_songs


@pytest.mark.parametrize(("outputs", "loss"), [(1, mask_loss), (3, cross_entropy)])
def test_the_gradients_are_those_of_the_loss(outputs, loss):
    rng = np.random.default_rng(0)
    weights = [rng.standard_normal((2, 4)), rng.standard_normal((4, outputs))]
    network = Network(weights, [rng.standard_normal(4), rng.standard_normal(outputs)])
    inputs, targets = rng.standard_normal((9, 2)), rng.random((9, 1, outputs))
    gradients = network.gradients(inputs, targets, loss)[1]
    for array, gradient in zip(network.weights + network.biases, gradients, strict=True):
        for place in np.ndindex(array.shape):
            before = network.gradients(inputs, targets, loss)[0]
            array[place] += 1e-7
            slope = (network.gradients(inputs, targets, loss)[0] - before) / 1e-7
            assert slope == pytest.approx(gradient[place], abs=1e-4)


def test_one_seed_gives_one_set_of_weights_for_the_features_that_ship(tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "remix", lambda songs, rng: shortened(remix(songs, rng)))
    songs = synthetic_songs(1, np.random.default_rng(0))
    first, again = (schedule.train(songs, 9, 10, 0)[0] for _ in range(2))
    first.save(tmp_path / "weights.npz")
    for stage, perceptron in vars(read_weights(tmp_path / "weights.npz")).items():
        np.testing.assert_array_equal(perceptron.network.weights[0], getattr(again, stage).network.weights[0])
        for weights in (read_weights(), *(read_weights(held_out_weights(fold)) for fold in range(FOLDS))):
            assert getattr(weights, stage).names == perceptron.names


def test_the_mean_of_two_perceptrons_gives_the_mean_of_their_logits():
    rng = np.random.default_rng(0)

    def random_perceptron(names, sizes):
        weights = [rng.standard_normal(shape, np.float32) for shape in pairwise([len(names), *sizes])]
        return Perceptron(names, Network(weights, [rng.standard_normal(size, np.float32) for size in sizes]))

    new, old = random_perceptron(("a", "b", "c"), (5, 4, 3)), random_perceptron(("c", "a"), (3, 2, 3))
    features = {"a": rng.random((6, 7)), "b": rng.random((6, 1)), "c": rng.random((1, 7))}
    np.testing.assert_allclose(mean_of(new, old)(features), (new(features) + old(features)) / 2, atol=1e-4)


def shortened(song):
    return replace(song, stems={name: stem[:, song.rate : 2 * song.rate] for name, stem in song.stems.items()})


def test_the_recordings_of_one_band_share_a_fold(recordings):
    fold_of = folds(recordings)
    assert len({fold_of[recordings / name] for name in ("produced/ill_fate", "rated/dsd_18", "bands/blind")}) == 1


def test_a_singers_clips_share_a_fold(recordings):
    found = {(path.name.split("_")[0], fold) for path, fold in folds(recordings).items() if "karaoke" in path.parts}
    assert len(found) == len(dict(found)) > FOLDS


@pytest.mark.parametrize("song", ["produced/directions", "karaoke/titon_1_03", "songs/rock"])
def test_a_real_song_that_the_weights_never_heard(recordings, song):
    references = read_track(recordings / song, rate=16_000, mono=True).references
    clip = Clip("", song, folds(recordings)[recordings / song], references)
    assert clip.vocals_sdr(clip.separate()) > 6.5
