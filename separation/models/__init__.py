"""The mathematics, one file an algorithm: arrays in, factors out.

SciPy's modules are called by their full names, as in `scipy.ndimage.median_filter`. SciPy then loads each on first use,
and a page does not wait for those of other methods.
"""

from separation.models.bp_nmf import fit_bp_nmf
from separation.models.hpss import hpss_masks
from separation.models.nmf import fit_nmf

__all__ = ["fit_bp_nmf", "fit_nmf", "hpss_masks"]
