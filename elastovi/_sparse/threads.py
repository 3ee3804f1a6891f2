"""Threads for the kernels. They take the place of BLAS's own, and are as many as BLAS was allowed."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from elastovi._sparse.forks import process_changes

MOST_WORKERS = 8
FEWEST_COLUMNS, MOST_COLUMNS = 2, 32
# The limit on BLAS is one setting for the whole process, so callers take turns to change it.
_turn = threading.RLock()
_granted: ContextVar[int | None] = ContextVar("granted", default=None)


def _free_turn() -> None:
    """In a forked process, the thread whose turn it was may not exist."""
    global _turn
    if _turn.acquire(blocking=False):
        _turn.release()
    else:
        _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_free_turn)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def allowed_workers() -> int:
    """The current limit on BLAS threads, or OMP_NUM_THREADS where BLAS does not tell (Accelerate)."""
    if granted := _granted.get():
        return granted
    with _turn:
        limits = [library.num_threads or 1 for library in _blas().lib_controllers]
    if not limits:
        setting = os.environ.get("OMP_NUM_THREADS", "")
        limits = [int(setting) if setting.isdecimal() else os.cpu_count() or 1]
    return max(1, min(*limits, MOST_WORKERS))


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hand BLAS's threads to the kernels. Its own would spin between calls, and starve them."""
    if _granted.get():
        yield
        return
    with _granting(allowed_workers()), _turn, process_changes() as changes:
        changes.enter_context(_blas().limit(limits=1))
        yield


@contextmanager
def _granting(workers: int) -> Iterator[None]:
    token = _granted.set(workers)
    try:
        yield
    finally:
        _granted.reset(token)


def column_ranges(count: int) -> list[slice]:
    """The columns that are solved for together. The cuts do not depend on the number of threads."""
    pieces = max(-(-count // MOST_COLUMNS), min(2, count // FEWEST_COLUMNS))
    return [slice(piece * count // pieces, (piece + 1) * count // pieces) for piece in range(pieces)]


def side_by_side(tasks: Sequence[Any], perform: Callable[[Any], None]) -> None:
    """Call `perform(task)` on every task. Each has one thread, also for what it asks of the solver."""

    def alone(task: Any, _: int) -> None:
        with _granting(1):
            perform(task)

    run_phases([tasks], alone, allowed_workers())


def run_phases(phases: Sequence[Sequence[Any]], perform: Callable[[Any, int], None], workers: int) -> None:
    """Call `perform(task, worker)` on every task, finishing each phase before the next begins."""
    waiting: deque[Any] = deque()

    def drain(worker: int) -> None:
        try:
            while True:
                try:
                    task = waiting.popleft()
                except IndexError:
                    return
                perform(task, worker)
        except BaseException:
            waiting.clear()
            raise

    with serial_blas(), ThreadPoolExecutor(max(workers - 1, 1)) as pool:
        for tasks in phases:
            waiting.extend(tasks)
            helpers = [pool.submit(drain, worker) for worker in range(1, min(workers, len(tasks)))]
            drain(0)
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
