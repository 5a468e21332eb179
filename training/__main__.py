"""Fit the vote's weights: on all songs for the package, and once for each fold without that fold's songs."""

import argparse
import sys
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from separation.models.vote.weighing import SHIPPED
from training.averaging import with_earlier
from training.schedule import train
from training.songs import NEEDS, held_out_weights, read_songs
from training.synthetic import synthetic_songs


def main() -> None:
    """Read the command line, train, and write the files."""
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("data", type=Path, help=f"the folder that holds {', '.join(NEEDS)}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--remixes", type=int, default=1600, help="how many to make in all")
    parser.add_argument("--steps", type=int, default=8000, help="of Adam, for each perceptron")
    parser.add_argument("--out", type=Path, help="a folder for all the files, in place of the project's own")
    given = parser.parse_args()
    for collection in NEEDS:
        if not (given.data / collection).is_dir():
            parser.error(f"“{given.data / collection}” is missing: docs/benchmarks.md says where it comes from.")

    songs = read_songs(given.data) + synthetic_songs(10, np.random.default_rng(given.seed))
    shipped, held_out = train(songs, given.remixes, given.steps, given.seed)
    files = {SHIPPED: shipped} | {held_out_weights(fold): weights for fold, weights in enumerate(held_out)}
    for path, weights in files.items():
        target = given.out / path.name if given.out else path
        target.parent.mkdir(parents=True, exist_ok=True)
        with_earlier(weights, path.name).save(target)
        print(f"Wrote {target}.", file=sys.stderr)


# One thread sums in one order, so the same seed gives the same weights.
with threadpool_limits(1):
    main()
