"""Speech apart from the noise around it."""

import pages  # noqa: F401
from separation.dashboard.method_page.page import show_method_page

show_method_page("speech")
