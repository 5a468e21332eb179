"""Beta-process NMF: a binary mask switches each component on and off, and the data decide how many there are.

Read `posterior` beside the paper: it has the model and its updates, and `laplace` solves their one-variable problems.
`schedule` runs the updates, with our additions `initialisation`, `merging` and `notes`. `doubts` checks the count, and
`inference` has the public functions.
"""

from separation.models.bp_nmf.inference import BpFactors, fit_bp_nmf

__all__ = ["BpFactors", "fit_bp_nmf"]
