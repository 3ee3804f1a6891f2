"""A forked process has only the thread that forked it. What the others had changed is undone there."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from numba.core.compiler_lock import global_compiler_lock

_open: dict[ExitStack, int] = {}


@contextmanager
def process_changes() -> Iterator[ExitStack]:
    """A stack for changes to the whole process. It also closes in a child that another thread forks."""
    stack = ExitStack()
    _open[stack] = threading.get_ident()
    try:
        with stack:
            yield stack
    finally:
        _open.pop(stack, None)


def _undo_other_threads() -> None:
    global_compiler_lock.release()
    for stack, thread in reversed(list(_open.items())):
        if thread != threading.get_ident():
            del _open[stack]
            stack.close()


if hasattr(os, "register_at_fork"):
    # A compilation cannot be undone, so a fork waits for it.
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=_undo_other_threads,
    )
