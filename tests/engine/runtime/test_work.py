import threading

import numpy as np
import pytest

from manifit import Cancelled
from manifit.runtime.work import Work


@pytest.mark.parametrize("count", [0, 1, 33, 200_000])
def test_every_item_is_visited_once(count):
    def visit(start, stop, halt, visits):
        visits[start:stop] += 1

    visits = np.zeros(count, int)
    Work(threads=3).map(visit, count, visits)
    assert (visits == 1).all()


def test_chunks_run_at_the_same_time():
    meeting, met = threading.Barrier(3, timeout=30), []
    Work(threads=3).map(lambda start, stop, halt: met.append(meeting.wait()), 3)
    assert sorted(met) == [0, 1, 2]


def test_a_failure_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        Work().map(lambda start, stop, halt: 1 / 0, 100)


def test_cancelling_reaches_a_kernel_in_mid_chunk():
    started = threading.Event()

    def endless(start, stop, halt):
        started.set()
        while not halt[0]:
            pass

    with pytest.raises(Cancelled):
        Work(cancel=started).map(endless, 1)
