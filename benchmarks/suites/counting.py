"""BP-NMF: its count on matrices, notes and real parts, and the paper's four experiments."""

from fractions import Fraction
from pathlib import Path

import numpy as np

from benchmarks.harness import StemFolder, Table, mean, read_tracks
from benchmarks.suites.grouping import remixed
from separation import Audio, evaluation, load, separate
from separation.evaluation.scoring import Scorer
from separation.examples import load_example, note_tracks
from separation.models import fit_bp_nmf

ORDER, NEEDS = 3, ("chorales", "ensembles", "bp_nmf_demo.mp3")
# The SDR, SIR, SAR and number of components that the paper reports for its second experiment.
_PAPER = {"bp-nmf": (0.65, 7.46, 4.81, "46"), "gap-nmf": (-1.86, 3.89, 6.12, "31")}
_WIDE_RANKS = (40, 80, 120, 200)
# In the order of the parts' numbers in each chorale's notes.txt.
_PARTS = ("violin", "clarinet", "saxophone", "bassoon")
_RATE, _SECONDS = 16_000, 15


def sparse_matrix(rank: int, seed: int) -> np.ndarray:
    """Return a matrix of peaked templates, each on in three tenths of the frames, with noise 34 dB down."""
    rng = np.random.default_rng(seed)
    X = rng.gamma(0.5, size=(128, rank)) @ (rng.gamma(2, 0.5, (rank, 300)) * (rng.random((rank, 300)) < 0.3))
    return np.abs(X + 0.02 * X.std() * rng.standard_normal(X.shape))


def wide_matrix(rank: int, seed: int) -> np.ndarray:
    """Return such a matrix for many components: it grows with the rank, and about five are on in a frame."""
    rng, bins, frames = np.random.default_rng(seed), max(2 * rank, 128), max(6 * rank, 400)
    on = rng.random((rank, frames)) < 5 / rank
    X = rng.gamma(0.2, size=(bins, rank)) @ (rng.gamma(4, 0.25, (rank, frames)) * on)
    return np.abs(X + 0.02 * X.std() * rng.standard_normal(X.shape))


def run(data: Path) -> list[Table]:
    """Count components, and run the paper's experiments on the chorales."""
    short_chorales, ensembles = (
        [track.excerpt(0, _SECONDS) for track in read_tracks(data / name, rate=_RATE, mono=True)]
        for name in ("chorales", "ensembles")
    )
    chorales = list(read_tracks(data / "chorales", rate=22_050))
    return [
        _counts(data),
        _solo_parts(short_chorales),
        _merging({"`chorales` †": short_chorales, "`ensembles`": ensembles}),
        _separation(chorales),
        _bandwidth(chorales[:2]),
        _dictionaries(chorales[0]),
    ]


def _count(audio: Audio, *, seed: int = 0, merge_notes: bool = True) -> int:
    return separate(audio, "bp-nmf", group="none", seed=seed, merge_notes=merge_notes).fit.count


def _counts_of(matrices: list[np.ndarray], *, grow: bool = True, procedure: str = "merging") -> str:
    fits = [fit_bp_nmf(X, grow=grow, procedure=procedure, warn=False) for X in matrices]
    return ", ".join(f"{len(fit.pi)} (warns)" if fit.notices else str(len(fit.pi)) for fit in fits)


def _range_over_seeds(audio: Audio) -> str:
    counts = [_count(audio, seed=seed) for seed in range(10)]
    return f"{min(counts)} to {max(counts)}"


def _counts(data: Path) -> Table:
    misses = [
        abs(len(fit_bp_nmf(scale * sparse_matrix(rank, rank), ceiling).pi) - rank)
        for rank in range(4, 21, 2)
        for scale, ceiling in ((1, 512), (0.01, 64), (100, 512))
    ]
    wide = [wide_matrix(rank, rank) for rank in _WIDE_RANKS]
    notes = load_example("notes").mixture
    result = separate(notes, "bp-nmf", group="none")
    matches = evaluation.match_notes(result, note_tracks())
    rows: list[list[str | float | None]] = [
        ["Largest miss of the count: ranks 4 to 20, scaled by 0.01 to 100, ceilings 64 and 512", max(misses)],
        [f"Counts for ranks {', '.join(map(str, _WIDE_RANKS))}, with about five on in a frame", _counts_of(wide)],
        ["… with `grow=False`", _counts_of(wide, grow=False)],
        [
            "Counts for ranks 30 and 80 with three tenths on, where each is faint in the sum",
            _counts_of([sparse_matrix(rank, rank) for rank in (30, 80)]),
        ],
        [
            "Counts for ranks 4 and 12 by the paper's procedure",
            _counts_of([sparse_matrix(rank, rank) for rank in (4, 12)], procedure="paper"),
        ],
        [
            "Experiment 1: components in the paper's own clip of ten notes, over ten seeds (the paper: 7)",
            _range_over_seeds(load(data / "bp_nmf_demo.mp3")),
        ],
        ["Experiment 1: components in our example of ten notes, on which the merging was tuned", result.fit.count],
        ["… over ten seeds", _range_over_seeds(notes)],
        ["… with `merge_notes=False`", _count(notes, merge_notes=False)],
        ["… mean correlation of each note with its component", mean(match.correlation for match in matches)],
        ["… mean share of frames in which Z is right", mean(match.mask_agreement for match in matches)],
    ]
    text = (
        "The matrices of known rank are sparse, with noise 34 dB down. They are 128 × 300, except those with five "
        "components on in a frame, which grow to 400 × 1200."
    )
    return Table("BP-NMF: the count", text, ["", "result"], rows)


def _solo_parts(chorales: list[StemFolder]) -> Table:
    rows = []
    for number, part in enumerate(_PARTS, 1):
        counts = []
        for chorale in chorales:
            onsets, _, pitches, parts = np.loadtxt(chorale.folder / "notes.txt").T
            played = pitches[(parts == number) & (onsets < 1000 * _SECONDS)]
            solo = chorale.references[part]
            counts.append([len(set(played)), _count(solo), _count(solo, merge_notes=False)])
        rows.append([part, *(f"{count:.1f}" for count in np.mean(counts, axis=0))])
    text = f"Each part of the {len(chorales)} chorales alone: means over their first {_SECONDS} s, at 16 kHz."
    columns = ["part", "distinct pitches", "components", "with `merge_notes=False`"]
    return Table("BP-NMF: real solo parts", text, columns, rows)


def _merging(sets: dict[str, list[StemFolder]]) -> Table:
    rows = []
    for name, tracks in sets.items():
        figures: dict[bool, list[list[float | None]]] = {True: [], False: []}
        for track in tracks:
            scorer = Scorer(track.references, track.mixture)
            for merge_notes, by_track in figures.items():
                blind = separate(
                    track.mixture, "bp-nmf", group="blind", stems=len(track.references), merge_notes=merge_notes
                )
                by_references = blind.regroup("references", references=track.references)
                gains = [scorer.score(result, ceiling=False).mean("sdr_gain") for result in (blind, by_references)]
                by_track.append([blind.fit.count, *gains])
        for merge_notes, by_track in figures.items():
            rows.append([name, "on" if merge_notes else "off", *np.mean(np.array(by_track, float), axis=0)])
    text = (
        f"Mean SDR improvement in dB on the first {_SECONDS} s, in mono at 16 kHz, with the true number of stems. The "
        "merging was tuned on the recordings marked †."
    )
    columns = ["recordings", "`merge_notes`", "components", "`blind`", "`references` \\*"]
    return Table("BP-NMF: what merging notes does to the stems", text, columns, rows)


def _separation(chorales: list[StemFolder]) -> Table:
    speeds = Fraction(9, 8), Fraction(8, 9)
    changed = [remixed(track, list(track.references), speeds[n % 2], n) for n, track in enumerate(chorales)]
    by_piece = [
        evaluation.blind_separation(track.mixture, track.references, seed=seed)
        for seed, track in enumerate([*chorales, *changed])
    ]
    ways = {
        "by_envelope": "best component, the paper's rule",
        "best_component": "`best-component`",
        "grouped": "`references`",
    }
    rows: list[list[str | float | None]] = []
    for method, (*paper, kept) in _PAPER.items():
        count = f"{mean(piece[method].components for piece in by_piece):.0f}"
        for field, label in ways.items():
            all_scores = [getattr(piece[method], field) for piece in by_piece]
            means = (mean(scores.mean(measure) for scores in all_scores) for measure in ("sdr", "sir", "sar"))
            rows.append([f"`{method}`, {label} \\*", *means, min(scores.mean() for scores in all_scores), count])
        rows.append(["the paper's, best component \\*", *paper, None, kept])
    text = (
        "Means over `chorales` at 22.05 kHz, as they are and remixed a tone up or down, each with another seed. **The "
        "recordings differ**: the paper's figures (Liang, Hoffman and Ellis, 2013) are for a woodwind quintet that is "
        "not available, so this is the same experiment on other music. Compare them with the rows by the paper's rule, "
        "which now and then picks another player's note. `best-component` also asks where the component lies."
    )
    columns = ["", "SDR", "SIR", "SAR", "SDR of the worst piece", "K"]
    return Table("BP-NMF experiment 2: blind separation", text, columns, rows)


def _bandwidth(chorales: list[StemFolder]) -> Table:
    summaries = [evaluation.bandwidth_expansion(chorale.mixture).summary() for chorale in chorales]
    return Table(
        "BP-NMF experiment 3: bandwidth expansion",
        "The mean log-likelihood of a held-out point in the top two octaves, with its standard error over five folds. "
        "The paper, on two pop songs, found the three alike and BP-NMF the steadiest.",
        ["model", *(f"chorale {number}" for number in range(1, len(chorales) + 1))],
        [[model, *("{:.2f} ± {:.2f}".format(*summary[model]) for summary in summaries)] for model in summaries[0]],
    )


def _dictionaries(chorale: StemFolder) -> Table:
    rows: list[list[str | float]] = []
    for model, matching in evaluation.dictionary_quality(chorale.mixture, chorale.references).items():
        medians = float(np.median(matching.matched)), float(np.median(matching.random))
        rows.append([model, matching.components, *medians, f"{matching.p_value:.0e}"])
    return Table(
        "BP-NMF experiment 4: dictionary quality",
        "On the first chorale: the median correlation of activations between solo components and their partners in the "
        "mixture's fit, and Wilcoxon's test against random partners. The paper reports p < 0.01.",
        ["model", "K", "matched", "random", "p"],
        rows,
    )
