"""What the pages are made of: the only part of the package that imports Streamlit."""

from separation._moved import keep_module

keep_module("separation.dashboard.inputs", {"separation.dashboard.recording": ("Recording", "choose_recording")})
keep_module("separation.dashboard.work", {"separation.dashboard.scheduler": ("compute", "explained", "prepare")})
keep_module(
    "separation.dashboard.workbench",
    {
        "separation.dashboard.editing.workspace": ("show_painting",),
        "separation.dashboard.export.section": ("show_settings_box", "show_take_away"),
    },
)
