"""The script that Streamlit runs for the home page. In `pages/` it would get an address of its own."""

from separation.dashboard.home.page import show_home

if __name__ in ("__main__", "__page__"):
    show_home()
