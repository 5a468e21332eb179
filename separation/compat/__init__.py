"""The functions of museval and of `mir_eval.separation`, on our arithmetic. A script changes only its import.

Examples
--------
>>> import numpy as np
>>> from separation.compat import mir_eval, museval
>>> sources = np.random.default_rng(0).standard_normal((2, 8000, 1))
>>> sdr, isr, sir, sar = museval.evaluate(sources, sources + 0.1 * sources[::-1])
>>> sdr.round()
array([[20.],
       [20.]])
"""

from separation.compat import mir_eval, museval

__all__ = ["mir_eval", "museval"]
