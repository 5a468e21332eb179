"""BP-NMF and GaP-NMF."""

import numpy as np
import pytest
from scipy import integrate, optimize, special

from benchmarks.harness import read_track
from benchmarks.suites.counting import sparse_matrix, wide_matrix
from separation import Audio, load, separate
from separation.audio.stft import Stft
from separation.core.fits import FactorFit
from separation.core.grouping.by_references import group_by_references
from separation.examples import load_example
from separation.models import fit_bp_nmf, gap_nmf
from separation.models.bp_nmf import laplace
from separation.models.bp_nmf.notes import merge_same_notes
from separation.models.bp_nmf.posterior import Posterior
from separation.models.gap_nmf import fit_gap_nmf, gig_moments
from separation.models.nmf_updates import Updates
from tests.models import bp_nmf_as_published as model
from tests.models.paper_updates import gap_iteration
from tests.models.planted import planted, recovery


def peak_of(objective):
    """The global maximum of a function of one variable, and its curvature there."""
    grid = np.linspace(-12, 12, 4001)
    near = grid[objective(grid).argmax()]
    mode = optimize.minimize_scalar(
        lambda x: -objective(x), bounds=(near - 0.01, near + 0.01), options={"xatol": 1e-9}
    ).x
    return mode, -(objective(mode + 1e-4) - 2 * objective(mode) + objective(mode - 1e-4)) / 1e-8


@pytest.mark.parametrize("a", [-300, -2, 0, 0.2, 0.45, 3, 800])
@pytest.mark.parametrize("b", [1e-3, 0.02, 1, 500])
def test_the_dictionarys_update_is_the_peak_of_its_objective(a, b):
    if a / b > 1e5:
        a = 1e5 * b
    mode, precision = laplace.dictionary_factor(np.array([float(a)]), b)
    expected = peak_of(lambda phi: a * np.exp(phi) - b * np.exp(2 * phi) / 2 - phi**2 / 2)
    assert mode[0] == pytest.approx(expected[0], abs=5e-3)
    assert precision[0] == pytest.approx(expected[1], rel=2e-2)


@pytest.mark.parametrize(("A", "B", "z"), [(-500, 3, 1), (0, 1, 0), (4, 2, 0.5), (900, 40, 1), (-1e4, 1e-3, 1)])
def test_the_weights_update_is_the_peak_of_its_objective(A, B, z):
    u, precision = laplace.weight_factor(np.array([float(A)]), B, z)
    expected = peak_of(lambda psi: z * (A * np.exp(psi) - B * np.exp(2 * psi) / 2) + 2 * psi - 2 * np.exp(psi))
    assert np.log(u[0]) == pytest.approx(expected[0], abs=1e-4)
    assert precision[0] == pytest.approx(expected[1], rel=1e-2)


def test_the_masks_update_maximises_its_part_of_the_bound():
    A, B, s, s2, logit = 2.0, 3.0, 0.9, 1.1, -0.7
    best = optimize.minimize_scalar(
        lambda z: -z * (logit + A * s - B * s2 / 2) - special.entr(z) - special.entr(1 - z), bounds=(0, 1)
    )
    assert laplace.mask_factor(np.array([A]), B, np.array([s]), np.array([s2]), logit)[0] == pytest.approx(
        best.x, abs=1e-4
    )


def test_the_updates_of_pi_and_the_noise_maximise_theirs():
    rng = np.random.default_rng(0)
    D, S, Z, X = (rng.random(shape) for shape in ((2, 6), (2, 9), (2, 9), (6, 9)))
    q = Posterior(D, 1.2 * D**2, S, 1.3 * S**2, Z, 1.0, 8)

    def bound(logs):
        a, b = np.exp(logs)
        on, off = special.digamma([a, b]) - special.digamma(a + b)
        return (1 / 8 + Z[0].sum() - a) * on + (7 / 8 + 9 - Z[0].sum() - b) * off + special.betaln(a, b)

    best = np.exp(optimize.minimize(lambda logs: -bound(logs), [0.0, 0.0], tol=1e-10).x)
    np.testing.assert_allclose([each[0] for each in q.pi_shapes], best, rtol=1e-3)
    means = np.einsum("kf,kt->kft", D, S * Z)
    expected = np.square(X - means.sum(axis=0)).sum() + (np.einsum("kf,kt->kft", q.D2, q.S2 * Z) - means**2).sum()
    q.update_noise(X)
    assert q.gamma == pytest.approx(
        optimize.minimize_scalar(lambda g: g * expected / 2 - X.size / 2 * np.log(g), bounds=(1e-3, 99)).x, rel=1e-3
    )


@pytest.mark.parametrize("rank", [4, 9, 14, 20])
@pytest.mark.parametrize(("scale", "ceiling"), [(1, 512), (0.01, 64), (100, 512)])
def test_the_count_is_the_rank_at_any_level_and_ceiling(rank, scale, ceiling):
    X = scale * sparse_matrix(rank, 100 + rank)
    fit = fit_bp_nmf(X, ceiling)
    assert abs(len(fit.pi) - rank) <= 2
    assert np.linalg.norm(X - fit.W @ fit.H) < 0.15 * np.linalg.norm(X)
    assert not fit.H[~fit.Z].any()
    assert (np.diff(fit.pi) <= 0).all()


def test_the_mask_is_the_planted_one():
    W, H = planted()
    fit = fit_bp_nmf(W @ H)
    assert recovery(W, fit.W) > 0.98
    assert recovery((H > 0).T * 1.0, fit.Z.T * 1.0) > 0.9


@pytest.mark.parametrize("procedure", ["merging", "paper"])
def test_the_ceiling_holds_and_silence_does_no_harm(procedure):
    X = sparse_matrix(8, 0)
    X[:, 50:200] = 0
    fit = fit_bp_nmf(X, 5, procedure=procedure)
    assert 3 <= len(fit.pi) <= 5
    assert np.isfinite(fit.W @ fit.H).all()
    assert not fit.H[:, 50:200].any()


def test_eight_seeds_on_the_papers_clip_neither_fail_nor_collapse(recordings):
    clip = load(recordings / "bp_nmf_demo.mp3")
    for seed in range(8):
        fit = separate(clip, "bp-nmf", seed=seed, group="none").fit
        assert 6 <= fit.count <= 14
        assert np.isfinite(fit.W @ fit.H).all()


@pytest.mark.parametrize(("shape", "rho", "tau"), [(0.1, 2, 3), (0.1, 0.2, 1e-3), (0.02, 300, 900), (0.1, 50, 1e-4)])
def test_gap_moments_are_the_integrals(shape, rho, tau):
    logs = np.linspace(-25, 10, 200_001)
    exponent = shape * logs - rho * np.exp(logs) - tau * np.exp(-logs)
    density = np.exp(np.maximum(exponent - exponent.max(), -600))
    total, mean, inverse = (integrate.trapezoid(density * np.exp(power * logs), logs) for power in (0, 1, -1))
    found = gig_moments(shape, np.array([rho], np.float32), np.array([tau], np.float32))
    np.testing.assert_allclose(np.ravel(found), [mean / total, total / inverse], rtol=2e-3)


def test_gap_drops_most_of_what_it_does_not_need():
    W, H = planted()
    fit = fit_gap_nmf((W @ H).astype(np.float32), 30, iterations=150)
    assert 4 <= len(fit.theta) <= 10
    assert recovery(W, fit.W) > 0.9


def test_the_fast_updates_are_the_papers():
    rng = np.random.default_rng(0)
    X, D, S, Z = 3 * rng.random((12, 30)), rng.random((12, 4)), rng.random((4, 30)), rng.random((4, 30))
    fast = Posterior(D.T.copy(), 1.1 * D.T**2, S.copy(), 1.2 * S**2, Z.copy(), 2.0, 16)
    plain = model.Expectations(D, 1.1 * D**2, S, 1.2 * S**2, Z, *fast.pi_shapes, 2.0)
    for _ in range(4):
        model.iterate(X, plain, 16)
        fast.update_dictionary(X)
        fast.update_activations(X)
        fast.update_noise(X)
    for name in ("D", "D2", "S", "S2", "Z", "gamma"):
        ours = getattr(fast, name)
        np.testing.assert_allclose(ours.T if name[0] == "D" else ours, getattr(plain, name), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("rank", [46, 80])
def test_the_fit_grows_past_its_initialisation(rank):
    seen, X = [], wide_matrix(rank, 0)
    fit = fit_bp_nmf(X, progress=lambda step: seen.append(step.fraction))
    assert abs(len(fit.pi) - rank) <= 1
    assert len(fit.counts) == len(fit.loss) + 1
    assert min(np.diff(seen)) > -1e-9


def test_it_grows_no_further_than_the_ceiling_and_only_if_allowed():
    assert 55 <= len(fit_bp_nmf(wide_matrix(80, 0), 60).pi) <= 60
    assert len(fit_bp_nmf(wide_matrix(80, 0), grow=False).pi) <= 48


@pytest.mark.parametrize("noise", [0, 3])
def test_few_components_take_one_fit_however_noisy(noise):
    X = sparse_matrix(8, 0) + noise * np.random.default_rng(0).random((128, 300))
    assert fit_bp_nmf(X).counts.max() == 48


def test_the_best_component_is_not_another_players_note_that_follows_the_envelope():
    stft, time = Stft(8000, 512), np.arange(32_000) / 8000
    swell = 1.2 + np.sin(np.pi * time)
    # The upper part's two notes take turns, while one of the lower part's swells with both of them.
    levels = {1000: swell * (time < 2), 1500: swell * (time >= 2), 250: swell, 500: 3 * swell[::-1]}
    notes = [level * np.sin(2 * np.pi * hertz * time) / 16 for hertz, level in levels.items()]
    parts = np.array([stft.magnitude(note[None]) for note in notes])
    W, H = parts.sum(axis=2).T / parts.sum(axis=(1, 2)), parts.sum(axis=1)
    fit = FactorFit(mixture=Audio(sum(notes), 8000), stft=stft, W=W, H=H, loss=np.zeros(1))
    references = {"upper": Audio(sum(notes[:2]), 8000), "lower": Audio(sum(notes[2:]), 8000)}
    assert group_by_references(fit, references, one_each=True, envelope_only=True)[0]["upper"] == (2,)
    assert group_by_references(fit, references, one_each=True)[0]["upper"] in ((0,), (1,))


def test_gaps_fast_updates_are_the_papers():
    rng = np.random.default_rng(0)
    X = rng.exponential(size=(12, 30)).astype(np.float32)
    means = [rng.uniform(0.2, 1, shape).astype(np.float32) for shape in ((12, 4), (4, 30), 4)]
    plain = fast = [gap_nmf.Moments(mean, mean * np.float32(0.7)) for mean in means]
    for _ in range(4):
        plain = gap_iteration(X, *plain, 10)
        *fast, _ = gap_nmf.iterate(Updates(X, 1.0, 0.03, 0), *fast, 10)
    for ours, papers in zip(fast, plain, strict=True):
        np.testing.assert_allclose(ours, papers, rtol=2e-3, atol=1e-6)


@pytest.mark.parametrize("rank", [40, 80, 120])
def test_a_dense_mixture_is_not_undercounted_without_a_warning(rank):
    with pytest.warns(UserWarning, match="may be far too low"):
        fit = fit_bp_nmf(sparse_matrix(rank, rank))
    assert len(fit.pi) < 0.8 * rank
    assert rank == 120 or f"show {rank} components" in fit.notices[0]


def test_a_right_count_has_no_warning():
    assert not fit_bp_nmf(sparse_matrix(20, 20)).notices
    assert not fit_bp_nmf(np.ones((4, 5))).notices


def test_ten_notes_are_counted_as_about_ten_unless_notes_are_not_merged():
    mixture = load_example("notes").mixture
    merged, unmerged = (separate(mixture, "bp-nmf", group="none", merge_notes=merge) for merge in (True, False))
    assert 10 <= merged.fit.count <= 14 < 20 <= unmerged.fit.count
    assert not merged.fit.notices


def test_one_pitch_is_merged_only_where_its_two_colours_sound_together():
    bins = np.arange(200)
    partials = np.exp(-np.square(bins - 25 * np.arange(1, 7)[:, None]))
    other_pitch = np.exp(-np.square(bins - 31 * np.arange(1, 7)[:, None])).sum(axis=0)
    bright, dull = partials.sum(axis=0), 0.6 ** np.arange(6) @ partials
    D = np.array([bright, dull, 0.9 * dull, other_pitch]) + 1e-3
    Z = np.repeat([[1.0, 0], [1, 0], [0, 1], [1, 0]], 20, axis=1)
    q = Posterior(D.copy(), D**2, np.ones_like(Z), np.ones_like(Z), Z.copy(), 1.0, 16)
    assert merge_same_notes(q) == 1
    np.testing.assert_allclose(q.D.T @ (q.S * q.Z), D.T @ Z, rtol=1e-4)
    assert merge_same_notes(q) == 0


def test_merging_notes_leaves_a_dense_band_its_components(recordings):
    band = read_track(recordings / "bands" / "apart", rate=16_000, mono=True).mixture.excerpt(0, 10)
    assert separate(band, "bp-nmf", group="none").fit.count > 28
