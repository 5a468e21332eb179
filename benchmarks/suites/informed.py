"""The quality of the methods that take solo examples or a score, on the chorales."""

from collections import defaultdict
from fractions import Fraction
from pathlib import Path
from typing import Any

from benchmarks.harness import StemFolder, Table, mean, read_tracks, solos_for
from benchmarks.suites.grouping import remixed
from separation import separate
from separation.evaluation.scoring import Scorer

ORDER, NEEDS = 4, ("chorales",)
_BY_EXAMPLES = ("supervised-nmf", "deep-nmf")


def _mean_sdr(track: StemFolder, method: str, **options: Any) -> float | None:
    result = separate(track.mixture, method, **options)
    return Scorer(track.references, track.mixture).score(result, ceiling=False).mean()


def _cases(track: StemFolder, taught: dict[str, Any]) -> dict[str, float | None]:
    """Return the mean SDR of each case by its label. `taught` has the solo examples and the seed."""
    written, performed = track.folder / "score.mid", track.folder / "aligned.mid"
    middle = track.excerpt(8, 10)
    return {
        "`supervised-nmf`": _mean_sdr(track, "supervised-nmf", **taught),
        "`deep-nmf`": _mean_sdr(track, "deep-nmf", **taught),
        "the same, `transpose=0`": _mean_sdr(track, "deep-nmf", transpose=0, **taught),
        "the same without the network": _mean_sdr(track, "supervised-nmf", adapt=0.6, iterations=24, **taught),
        "`score-informed-nmf`, `aligned.mid`": _mean_sdr(track, "score-informed-nmf", notes=performed),
        "`score-informed-nmf`, `score.mid`": _mean_sdr(track, "score-informed-nmf", notes=written),
        "the same, not aligned": _mean_sdr(track, "score-informed-nmf", notes=written, align=False),
        "`score.mid`, on 8 to 18 s of the recording": _mean_sdr(middle, "score-informed-nmf", notes=written),
    }


def run(data: Path) -> list[Table]:
    tracks = list(read_tracks(data / "chorales", rate=22_050))
    sdrs_by_case, rows_by_piece = defaultdict(list), []
    for seed, track in enumerate(tracks):
        taught = {"examples": solos_for(track, tracks), "seed": seed}
        sdrs = _cases(track, taught)
        for label, sdr in sdrs.items():
            sdrs_by_case[label].append(sdr)
        transposed = remixed(track, list(track.references), Fraction(9, 8) if seed % 2 else Fraction(8, 9), seed)
        as_played = [sdrs[f"`{method}`"] for method in _BY_EXAMPLES]
        as_remixed = [_mean_sdr(transposed, method, **taught) for method in _BY_EXAMPLES]
        rows_by_piece.append([track.folder.name, *as_played, *as_remixed])
    return [
        Table(
            "Informed methods",
            "Means over `chorales` at 22.05 kHz. The examples are the other four pieces: 100 s of each instrument.",
            ["method", "SDR"],
            [[label, mean(sdrs)] for label, sdrs in sdrs_by_case.items()],
        ),
        Table(
            "Deep NMF, fold by fold",
            "SDR on each piece, with the other pieces as examples and another seed each time. Remixed, the piece is a "
            "tone higher or lower and each part's level is changed, while the examples stay as they are.",
            ["piece", "`supervised-nmf`", "`deep-nmf`", "remixed: `supervised-nmf`", "remixed: `deep-nmf`"],
            rows_by_piece,
        ),
    ]
