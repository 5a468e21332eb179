"""How many cores this process may really use.

joblib's `cpu_count` knows containers too, but not OMP_NUM_THREADS, nor a quota on a parent control group.
"""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def usable_cores() -> int:
    """Return how many cores the affinity mask and the container's quota allow."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(math.ceil(min(cores, _quota(_CONTROL_GROUPS, _MEMBERSHIP))), 1)


def usable_threads(workers: int = 1) -> int:
    """Return how many threads each of so many workers may use: its share of the cores, within OMP_NUM_THREADS."""
    share = max(usable_cores() // workers, 1)
    return min(share, _threads_asked_by("OMP_NUM_THREADS") or share)


def thread_settings(workers: int) -> dict[str, str]:
    """Return the environment variables with which each of so many worker processes keeps to `usable_threads`."""
    most = usable_threads(workers)
    names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
    return {name: str(min(most, _threads_asked_by(name) or most)) for name in names}


def _threads_asked_by(variable: str) -> int:
    """Return the number of threads that an environment variable asks for, or 0 if it is not set."""
    # OpenMP allows a list, with one number for each level of nesting.
    first = os.environ.get(variable, "").partition(",")[0].strip()
    return int(first) if first.isdecimal() else 0


@cache
def _quota(root: Path, membership: Path) -> float:
    """Return the smallest CPU quota, in cores, of this process's Linux control group and of those above it."""
    groups = {Path()}
    with suppress(OSError):
        for line in membership.read_text(encoding="utf-8", errors="replace").splitlines():
            controllers, _, path = line.partition(":")[2].partition(":")
            if not controllers or "cpu" in controllers.split(","):
                own = Path(path.lstrip("/"))
                groups |= {own, *own.parents}
    quotas = [math.inf]
    for group in groups:
        # Version 1 of control groups has the quota and the period in two files, and version 2 in one.
        version_1 = [root / "cpu" / group / f"cpu.cfs_{part}_us" for part in ("quota", "period")]
        for files in ([root / group / "cpu.max"], version_1):
            with suppress(OSError, ValueError, ZeroDivisionError):  # "max" and -1 both mean no quota.
                allowed, period = (int(word) for file in files for word in file.read_bytes().split())
                if allowed > 0:
                    quotas.append(allowed / period)
    return min(quotas)
