"""Computing for many visitors at once: a bounded queue, a bounded store, and the progress that a page shows."""

from separation.dashboard.scheduler.released import compute
from separation.dashboard.scheduler.waiting import prepare
from separation.dashboard.widgets.errors import explained

__all__ = ["compute", "explained", "prepare"]
