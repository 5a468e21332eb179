import threading
import time

import pytest

from separation.dashboard.scheduler.turns import HEAD_START_SECONDS, Turns


def queue_up(turns, rank, order):
    def run():
        with turns.turn(rank):
            order.append(rank)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    return thread


def test_the_lowest_rank_goes_next():
    turns, order = Turns(longest=600), []
    with turns.turn(0):
        threads = [queue_up(turns, rank, order) for rank in (3, 1, 2)]
        while turns.waiting < 3 and not order:
            time.sleep(0.01)
        assert not order
    for thread in threads:
        thread.join(60)
    assert order == [1, 2, 3]


def test_a_script_that_waits_or_fails_holds_up_nobody():
    turns, order = Turns(longest=600), []
    with turns.turn(0), turns.aside():
        queue_up(turns, 1, order).join(60)
    with pytest.raises(KeyError), turns.turn(0):
        raise KeyError
    queue_up(turns, 2, order).join(60)
    assert order == [1, 2]


def test_a_long_script_holds_up_the_next_only_briefly():
    turns, order = Turns(longest=0.01), []
    with turns.turn(0):
        queue_up(turns, 1, order).join(60)
        assert order == [1]


def test_newcomers_keep_out_of_the_way_of_a_short_fit_and_clicks_do_not():
    turns, order, now = Turns(longest=600), [], time.monotonic()
    newcomer, click = now + 600, now - HEAD_START_SECONDS
    with turns.turn(0), turns.aside(clear_until=now + 600):
        held = queue_up(turns, newcomer, order)
        while not turns.waiting and not order:
            time.sleep(0.01)
        queue_up(turns, click, order).join(60)
        held.join(0.2)
        assert order == [click]
    held.join(60)
    assert order == [click, newcomer]
