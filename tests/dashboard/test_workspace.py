"""The edits that a page refuses, and an edit that a rerun cuts short."""

import pytest

from separation.dashboard.controls.history import History
from separation.dashboard.editing import edits
from separation.dashboard.player import channels
from separation.dashboard.visit import tab
from tests.dashboard.test_pages import opened


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        ([{"kind": "move", "fit": "an earlier one", "components": [0], "target": "a"}], "changed meanwhile"),
        ([{"kind": "move", "components": [0, 1, 2, 3], "target": "residual"}], "nothing but the residual"),
        ([{"kind": "mark", "mark": {"source": f"{n}", "start": 0, "end": 1}} for n in range(9)], "at most 8"),
    ],
)
def test_an_edit_that_cannot_be_made_is_explained_and_not_tried_again(monkeypatch, sent, words):
    logs = []

    def send(key, channel, data, on_edits_change=None):
        if channel == "edits":
            known = {"recording": data["recording"], "fit": data["components"]["fit"]}
            queue = [{"id": str(place), **known, **edit} for place, edit in enumerate(sent)]
            with monkeypatch.context() as patch:
                patch.setattr(channels, "state_of", lambda *_: {"edits": queue})
                on_edits_change()
                on_edits_change()
            logs.append(tab().part(edits._Log))

    monkeypatch.setattr(channels, "send", send)
    opened("nmf", components="4", duration="2")
    assert words in logs[0].problem
    assert len(logs[0].done) == len(sent)


def test_an_edit_that_a_rerun_cuts_short_is_made_once(monkeypatch):
    queue, states, write = [], [], History._save

    class Stopped(BaseException):
        pass

    def stop(*_):
        monkeypatch.setattr(History, "_save", write)
        raise Stopped

    def send(key, channel, data, on_edits_change=None):
        if channel == "edits":
            states.append(data)
        if channel == "edits" and not queue:
            mark = {"source": "piano", "start": 0, "end": 1}
            queue.append({"id": "1", "recording": data["recording"], "kind": "mark", "mark": mark})
            with pytest.raises(Stopped):
                on_edits_change()

    monkeypatch.setattr(History, "_save", stop)
    monkeypatch.setattr(channels, "send", send)
    monkeypatch.setattr(channels, "state_of", lambda *_: {"edits": queue})
    opened("nmf", components="4", duration="2").run()
    assert (len(states[-1]["painting"]["marks"]), states[-1]["undo"], states[-1]["done"]) == (
        1,
        "a mark for piano",
        ["1"],
    )
