"""museval's stores, which hold the scores of one track, of a dataset, and of several methods."""

import json
import math
import os
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from separation.audio.files.atomic import write_atomically

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["EvalStore", "MethodStore", "TrackStore", "json2df"]

# This is the release of museval whose behaviour and files are followed.
MUSEVAL_VERSION = "0.4.1"
_STORED, _PRINTED = ("SDR", "SIR", "SAR", "ISR"), ("SDR", "SIR", "ISR", "SAR")

PathLike = str | os.PathLike[str]


class TrackStore:
    """The scores of one track, in each window of each target.

    Parameters
    ----------
    track_name : str
    win, hop : float
        The windows' length and spacing, in seconds.
    frames_agg : {"median", "mean"} or callable
        How the windows' figures become one when the store is printed.

    Attributes
    ----------
    scores : dict
        What museval's JSON file holds. A figure is a `Decimal` of five places, and an infinite one is NaN.

    Examples
    --------
    >>> store = TrackStore("Song")
    >>> store.add_target("vocals", {"SDR": [5.0, 7.0], "SIR": [9.0, 9.0], "SAR": [6.0, 8.0], "ISR": [12.0, 12.0]})
    >>> float(store.df.query("metric == 'SDR'").score.median())
    6.0
    """

    def __init__(
        self, track_name: str, win: float = 1, hop: float = 1, frames_agg: str | Callable[..., Any] = "median"
    ) -> None:
        self.track_name, self.win, self.hop = track_name, win, hop
        named: dict[str, Callable[..., Any]] = {"median": np.nanmedian, "mean": np.nanmean}
        self.frames_agg = named[frames_agg] if isinstance(frames_agg, str) else frames_agg
        self.scores: dict[str, Any] = {"targets": [], "museval_version": MUSEVAL_VERSION}

    def add_target(self, target_name: str, values: Mapping[str, Sequence[float]]) -> None:
        """Add a target, with its figures in each window under "SDR", "SIR", "SAR" and "ISR"."""
        frames = []
        for place in range(len(values["SDR"])):
            metrics = {name: _rounded(values[name][place]) for name in _STORED}
            frames.append({"time": place * self.hop, "duration": self.win, "metrics": metrics})
        self.scores["targets"].append({"name": target_name, "frames": frames})

    @property
    def json(self) -> str:
        """The scores as the text of museval's JSON file."""
        return json.dumps(self.scores, indent=2, default=float)

    @property
    def df(self) -> "pd.DataFrame":
        """The scores with one row for each window, target and metric."""
        return json2df(json.loads(self.json), self.track_name)

    def save(self, path: PathLike) -> None:
        """Write the JSON file."""
        write_atomically(Path(path), self.json.encode())

    def __repr__(self) -> str:
        lines = []
        for target in self.scores["targets"]:
            windows = {name: [float(frame["metrics"][name]) for frame in target["frames"]] for name in _PRINTED}
            lines.append(_line(target["name"], {name: self.frames_agg(values) for name, values in windows.items()}))
        return "".join(lines)


class _Table:
    """A table of many tracks' scores, which are summarised within each group of the columns `_keys`."""

    _keys: tuple[str, ...] = ()

    def __init__(self, frames_agg: str = "median", tracks_agg: str = "median") -> None:
        import pandas as pd

        self.df, self.frames_agg, self.tracks_agg = pd.DataFrame(), frames_agg, tracks_agg

    def agg_frames_scores(self) -> "pd.Series":
        """Return one figure for each track, target and metric, taken over the windows."""
        return self.df.groupby([*self._keys, "track", "target", "metric"])["score"].agg(self.frames_agg)

    def agg_frames_tracks_scores(self) -> "pd.Series":
        """Return one figure for each target and metric, taken over the windows and then over the tracks."""
        by_track = self.agg_frames_scores().reset_index()
        return by_track.groupby([*self._keys, "target", "metric"])["score"].agg(self.tracks_agg)

    def save(self, path: PathLike) -> None:
        """Write the table as a pickle."""
        self.df.to_pickle(path)

    def load(self, path: PathLike) -> None:
        """Read a table that `save` wrote. A pickle can run code, so read only one that you trust."""
        import pandas as pd

        self.df = pd.read_pickle(path)

    def _append(self, rows: "pd.DataFrame") -> None:
        import pandas as pd

        self.df = pd.concat([self.df, rows], ignore_index=True)


class EvalStore(_Table):
    """The scores of one method on a dataset.

    Parameters
    ----------
    frames_agg, tracks_agg : {"median", "mean"}
        How the windows' figures become a track's, and how the tracks' become the dataset's.

    Examples
    --------
    >>> track, dataset = TrackStore("Song"), EvalStore()
    >>> track.add_target("vocals", {"SDR": [5.0, 7.0], "SIR": [9.0, 9.0], "SAR": [6.0, 8.0], "ISR": [12.0, 12.0]})
    >>> dataset.add_track(track)
    >>> float(dataset.agg_frames_tracks_scores()["vocals", "SDR"])
    6.0
    """

    def add_track(self, track: "TrackStore | pd.DataFrame") -> None:
        """Add one track's scores."""
        self._append(track.df if isinstance(track, TrackStore) else track)

    def add_eval_dir(self, path: PathLike) -> None:
        """Add every JSON file under the folder `test` of a folder."""
        for file in sorted(Path(path).glob("test/**/*.json")):
            self.add_track(json2df(json.loads(file.read_bytes()), file.stem))

    def __repr__(self) -> str:
        heading = f"Aggregated scores ({self.frames_agg} over frames, {self.tracks_agg} over tracks)\n"
        if self.df.empty:
            return heading
        figures = self.agg_frames_tracks_scores()
        return heading + "".join(_line(target, figures[target]) for target in self.df["target"].unique())


class MethodStore(_Table):
    """The scores of several methods on a dataset. It takes the arguments of `EvalStore`."""

    _keys = ("method",)

    def add_evalstore(self, method: EvalStore, name: str) -> None:
        """Add one method's scores under a name."""
        self._append(method.df.assign(method=name))

    def add_eval_dir(self, path: PathLike) -> None:
        """Add a folder of JSON files as one method, which is named after the folder."""
        method = EvalStore()
        method.add_eval_dir(path)
        self.add_evalstore(method, Path(path).stem)


def json2df(json_string: Mapping[str, Any], track_name: str) -> "pd.DataFrame":
    """Return the parsed content of a JSON file as a table with the columns time, target, metric, score and track."""
    import pandas as pd

    rows = [
        (frame["time"], target["name"], metric, frame["metrics"][metric], track_name)
        for metric in ("SDR", "SAR", "ISR", "SIR")
        for target in json_string["targets"]
        for frame in target["frames"]
    ]
    return pd.DataFrame(rows, columns=["time", "target", "metric", "score", "track"]).rename(index=str)


def _rounded(figure: float) -> Decimal | float:
    return math.nan if math.isinf(figure) else Decimal(f"{figure:.5f}")


def _line(target: str, figures: Mapping[str, float]) -> str:
    return f"{target:<16}==> " + "".join(f"{name}:{figures[name]:>8.3f}  " for name in _PRINTED) + "\n"
