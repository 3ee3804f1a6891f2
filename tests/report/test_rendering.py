import os
import signal
import sys
import time
from itertools import chain, repeat

import pytest

from elastovi._report import rendering

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {0, 1})
    monkeypatch.setattr(rendering, "png", str.encode)


def test_two_processes_share_the_figures_and_keep_their_order():
    (heard, told), parent = os.pipe(), os.getpid()
    plan = {
        "a": lambda: os.read(heard, 1) and "first" if os.getpid() == parent else signal.pause(),
        "b": lambda: os.write(told, b".") and None,
        "c": lambda: "parent" if os.getpid() == parent else "child",
    }
    assert list(rendering.rendered(plan, parallel=True).items()) == [("a", b"first"), ("c", b"child")]


@pytest.mark.parametrize("fault", [signal.pause, lambda: 1 / 0])
def test_a_second_process_that_hangs_or_fails_loses_nothing(fault):
    parent = os.getpid()
    plan = dict.fromkeys("ab", lambda: "drawn" if os.getpid() == parent else fault())
    assert rendering.rendered(plan, parallel=True) == {"a": b"drawn", "b": b"drawn"}


def test_a_picture_under_way_is_not_drawn_twice(monkeypatch):
    (begun, begin), (awaited, wait), parent = os.pipe(), os.pipe(), os.getpid()
    monkeypatch.setattr(rendering, "monotonic", chain([0.0], repeat(1.0)).__next__)
    monkeypatch.setattr(rendering, "sleep", lambda seconds: (os.write(wait, b"."), time.sleep(seconds)))
    plan = {
        "a": lambda: os.getpid() == parent and os.read(begun, 1) and "first",
        "b": lambda: os.getpid() != parent and os.write(begin, b".") and os.read(awaited, 1) and "child",
    }
    assert rendering.rendered(plan, parallel=True) == {"a": b"first", "b": b"child"}
