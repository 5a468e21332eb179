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
from separation.methods.plugins import plugin_problems

# The kernels are compiled only after this time, by which the first visitor has had their first page.
_SECONDS_BEFORE_COMPILING = 15
_STOPPING_SECONDS = 2
_COMPILE_KERNELS = """
import os
if hasattr(os, "nice"):
    os.nice(19)
import numpy
from separation.models import fit_nmf, hpss_masks
from separation.models._kernels import can_compile
V = numpy.ones((1024, 1024), "float32")
fit_nmf(V, 4, iterations=1)
fit_nmf(V, 4, beta=2, iterations=1)
hpss_masks(V)
can_compile("mnmf")
"""
_FIRST_PAGES_NEED = (
    "pandas",
    "scipy.ndimage",
    "scipy.optimize",
    "separation.dashboard.compare",
    "separation.dashboard.home.page",
    "separation.dashboard.method_page.page",
)
_FIRST_EXAMPLES = ("song", "band", "duet", "cocktail", "notes")


def _compile_kernels() -> None:
    """Put the kernels for long recordings in numba's cache on disk. Another process does it, so no page is held up."""
    from separation.models._kernels import can_compile

    time.sleep(_SECONDS_BEFORE_COMPILING)
    subprocess.run([sys.executable, "-P", "-c", _COMPILE_KERNELS], capture_output=True, check=False)
    # Short recordings use this kernel only once it is loaded. SciPy's filter gives the same, but stalls other threads.
    can_compile("median")


def _warm_up() -> None:
    """Import and build what the first pages need, before any thread starts: two that import at once can deadlock."""
    for module in _FIRST_PAGES_NEED:
        import_module(module)
    examples = [import_module("separation.examples").load_example(key) for key in _FIRST_EXAMPLES]
    # Plotly imports its parts as they are first used.
    import_module("separation.display").spectrogram(examples[0].mixture).add_bar().add_scatter().to_json()
    # Streamlit asks for the stack on the first page, and the first call looks up the file of every module.
    inspect.stack()


def _report_mistakes() -> None:
    """Load the plug-ins and the course, and tell whoever started the server what is wrong with them."""
    # The course is built on the pages' parts, which in turn use this package, so it is imported by name.
    courses = import_module("separation.dashboard.course.folder")
    course = courses.served_course()
    if course:
        courses.check_sounds(course)
        print(f"The course has {len(course.recordings)} recordings and {len(course.exercises)} exercises.", flush=True)
    for problem in dict.fromkeys([*plugin_problems(), *(course.problems if course else ())]):
        print(f"Mistake: {problem}", file=sys.stderr, flush=True)


def main() -> None:
    limit_shutdown(_STOPPING_SECONDS)
    gc.disable()
    _warm_up()
    # All that is loaded by now stays for good. Searching it for garbage whenever a visitor has left would stall others.
    gc.freeze()
    gc.enable()
    _report_mistakes()
    threading.Thread(target=_compile_kernels, daemon=True).start()
    runpy.run_module("streamlit", run_name="__main__")


if __name__ == "__main__":
    main()
