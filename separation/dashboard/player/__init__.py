"""Listening: the multitrack player, and plain players for a few clips."""

from separation.dashboard.player.clips import show_clips
from separation.dashboard.player.component import show_player, show_player_scores
from separation.dashboard.player.released import Track
from separation.display.multitrack.tracks import PlayerTrack

__all__ = ["PlayerTrack", "Track", "show_clips", "show_player", "show_player_scores"]
