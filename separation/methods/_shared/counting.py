"""What the methods that choose their own number of components share."""

from dataclasses import dataclass, field

import numpy as np

from separation.core import parameters
from separation.core.fits import FactorFit
from separation.core.parameters import Parameter

MAX_COMPONENTS = Parameter(
    "max_components",
    int,
    512,
    "A ceiling on the number of components. The model keeps only those that it needs.",
    label="Most components",
    low=1,
    high=512,
    basic=True,
)


@dataclass(kw_only=True, eq=False)
class CountingFit(FactorFit):
    """A fit that chose its own number of components.

    Attributes
    ----------
    weights : ndarray of shape (components,)
        BP-NMF's π, or GaP-NMF's θ.
    counts : ndarray
        The number of components at the initialisation and after each iteration.
    Z : ndarray of bool, shape (components, frames), or None
        BP-NMF's mask.
    """

    weights: np.ndarray = field(repr=False)
    counts: np.ndarray = field(repr=False)
    Z: np.ndarray | None = field(default=None, repr=False)


COMMON_PARAMETERS = (parameters.frame_ms(), parameters.mask_power(1.25))
