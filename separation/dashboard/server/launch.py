"""What `separation serve` runs: Streamlit's own command, after some work that the first visitor would wait for."""

import gc
import inspect
import runpy
import subprocess
import sys
import threading
import time
from importlib import import_module

from separation.dashboard.server.uvicorn_internals import limit_shutdown

_FIRST_PAGE_SECONDS = 15
_STOPPING_SECONDS = 2
_COMPILE = """
import os
getattr(os, "nice", int)(19)
import numpy
from separation.models import fit_nmf, hpss_masks
from separation.models._kernels import can_compile
V = numpy.ones((1024, 1024), "f")
fit_nmf(V, 4, iterations=1), hpss_masks(V), fit_nmf(V, 4, beta=2, iterations=1), can_compile("mnmf")
"""


def _prepare() -> None:
    from separation.models._kernels import can_compile

    # The kernels for long recordings go to numba's cache on disk. Compiling them here would hold up every page.
    time.sleep(_FIRST_PAGE_SECONDS)
    subprocess.run([sys.executable, "-P", "-c", _COMPILE], capture_output=True, check=False)
    # Short recordings use this kernel only once it is loaded. SciPy's filter gives the same, but stalls other threads.
    can_compile("median")


def main() -> None:
    limit_shutdown(_STOPPING_SECONDS)
    gc.disable()
    # These are imported one after another, before any thread starts: two threads that import at once can deadlock.
    import pandas  # noqa: F401 (Streamlit would import it for the first table)

    for module in (
        "scipy.ndimage",
        "scipy.optimize",
        "separation.dashboard.compare",
        "separation.dashboard.home.page",
        "separation.dashboard.method_page.page",
    ):
        import_module(module)
    for key in ("song", "band", "duet", "cocktail", "notes"):
        example = import_module("separation.examples").load_example(key)
    # Plotly imports its parts as they are first used.
    import_module("separation.display").spectrogram(example.mixture).add_bar().add_scatter().to_json()
    inspect.stack()  # Streamlit asks for it on the first page, and the first call looks up the file of every module
    # All this stays for good. Searching it for garbage, whenever a visitor has left, would stall all the others.
    gc.freeze()
    gc.enable()
    threading.Thread(target=_prepare, daemon=True).start()
    runpy.run_module("streamlit", run_name="__main__")


if __name__ == "__main__":
    main()
