"""What the plain kinds of NMF share."""

import numpy as np

from separation.audio.stft import Stft
from separation.core import parameters
from separation.core.fits import FactorFit
from separation.core.method import Task
from separation.models.nmf import Factors


def loudest_first(task: Task, stft: Stft, factors: Factors, power: float, loss_name: str) -> FactorFit:
    """Return the factors as a fit, with the components ordered from the loudest to the quietest."""
    order = np.argsort(-np.linalg.norm(factors.W, axis=0) * np.linalg.norm(factors.H, axis=1))
    W, H = factors.W[:, order], factors.H[order]
    return FactorFit(mixture=task.audio, stft=stft, power=power, W=W, H=H, loss=factors.loss, loss_name=loss_name)


COMMON_PARAMETERS = (parameters.iterations(), parameters.frame_ms(), parameters.mask_power())
