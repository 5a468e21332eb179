"""What exists only for programs that were written against earlier releases."""

from separation.display.multitrack.tracks import PlayerTrack

Track = PlayerTrack
