"""Painting where there is no result to paint on."""

from separation.dashboard.editing.edits import offer_edits
from separation.dashboard.player import show_player, show_player_scores
from separation.dashboard.recording import Recording
from separation.dashboard.results.spectrograms import log_frequency

# A method page's player has this key too, so it stays the same player when a result comes or goes.
_KEY = "page"


def show_painting(recording: Recording) -> None:
    """Show the player with only the mixture and its marks, so that marks which a method refuses can be changed.

    Parameters
    ----------
    recording : Recording

    Examples
    --------
    >>> show_painting(recording)  # doctest: +SKIP
    """
    identity = recording.identity
    show_player(
        key=_KEY,
        identity=identity,
        mixture=recording.mixture,
        takes=dict,
        log_frequency=log_frequency(),
        recording=identity,
        title=recording.file_stem,
    )
    show_player_scores(key=_KEY, scores={}, colours={}, recording=identity)
    offer_edits(_KEY, recording, None)
