"""A process that is forked while another thread infers starts as if none did."""

import multiprocessing
import os
import signal
from threading import Thread

import pyro
import pytest
import torch
from pyro.poutine.runtime import am_i_wrapped
from threadpoolctl import threadpool_info, threadpool_limits

from elastovi._inference.isolation import isolated

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork"),
    pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning"),
]


def state():
    blas = [library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"]
    handler = signal.getsignal(signal.SIGINT)
    return list(pyro.get_param_store()), am_i_wrapped(), torch.initial_seed(), blas, handler


def test_the_child_has_the_callers_globals_and_can_infer():
    def child():
        with isolated(1):
            assert torch.initial_seed() == 1
        assert state() == before

    def forked():
        process = multiprocessing.get_context("fork").Process(target=child)
        process.start()
        process.join(60)
        process.kill()
        statuses.append(process.exitcode)

    with threadpool_limits(2, "blas"):
        before, statuses, other = state(), [], Thread(target=forked)
        with isolated(12345, on_interrupt=print), pyro.poutine.trace():
            pyro.param("ours", torch.ones(1))
            other.start()
            other.join()
        assert (statuses, state()) == ([0], before)
