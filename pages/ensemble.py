"""Whole instruments of a small ensemble or a choir."""

import pages  # noqa: F401
from separation.dashboard.method_page.page import show_method_page

show_method_page("ensemble")
