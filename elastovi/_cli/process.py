"""Time that Python would spend on the hundreds of thousands of objects that torch and matplotlib bring."""

import atexit
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn


@contextmanager
def importing() -> Iterator[None]:
    """Modules live to the end: spare the collector from searching them, now and later."""
    enabled, before = gc.isenabled(), len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > before:
            gc.freeze()
        if enabled:
            gc.enable()


def exit_with(command: Callable[[], int]) -> NoReturn:
    """End the process after the exit handlers that the command brings, without taking its modules apart."""

    def leave() -> None:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            with suppress(OSError, ValueError):
                stream.flush()
        if statuses:
            os._exit(statuses[0])

    statuses: list[int] = []
    atexit.register(leave)  # The first to be registered is the last to run.
    statuses.append(command())
    sys.exit(statuses[0])
