"""Tracks whose sum tells the time, and is clean only while they are in step to the sample."""

import streamlit as st

from separation import Audio
from separation.dashboard.player import PlayerTrack, show_clips, show_player, show_player_scores
from tests.browser.listening import CLOCK, NOISE, RATE, windowed_scores

st.set_page_config(layout="wide")
if "clips" in st.query_params:
    # Long, and alike in all but a moment that lies between the pieces by which Streamlit tells files apart.
    clicks = {"early": 0 * CLOCK, "late": 0 * CLOCK}
    clicks["early"][10 * RATE] = clicks["late"][11 * RATE] = 0.5
    show_clips({name: Audio(samples, RATE) for name, samples in clicks.items()}, key="clips")
    st.stop()

if "systems" in st.query_params:
    # Each track is a constant, so the level that comes out tells which tracks play.
    def track(name, level):
        return PlayerTrack(name, Audio(0 * CLOCK + level, RATE), "#56B4E9", sources=tuple(name.split(" + ")))

    systems = {
        "Three": [track("drums", 0.1), track("other", 0.2), track("vocals", 0.4)],
        "Two": [track("drums", 0.15), track("other + vocals", 0.55)],
        "Strange": [track("low", 0.3), track("high", 0.4)],
    }
    show_player(key="systems", identity="", mixture=Audio(0 * CLOCK + 0.7, RATE), takes=lambda: systems, title="a/b")
    st.stop()

if st.toggle("Something else"):
    st.write("This moves the player down the page.")
sign = -1 if st.toggle("Other stems") else 1
stems = {"noise": NOISE, "anti": -NOISE, "clock": sign * CLOCK}
show_player(
    key="test",
    identity=str(sign),
    mixture=Audio(CLOCK, RATE),
    takes=lambda: {"Stems": [PlayerTrack(name, Audio(samples, RATE), "#56B4E9") for name, samples in stems.items()]},
    compact="compact" in st.query_params,
)
show_player_scores(
    key="test",
    scores={"Stems": windowed_scores()},
    colours={},
    later={"References": [PlayerTrack("upside down", Audio(-CLOCK, RATE), "#E69F00")]},
)
st.html("<div style='height: 3000px'></div><p>The foot of the page</p>")
