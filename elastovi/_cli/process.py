"""A command's imports and its end: spared Python's work on every object, and safe from Ctrl-C."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from elastovi._interrupt import first_interrupt

INTERRUPTED = 130


@contextmanager
def importing() -> Iterator[None]:
    """Modules live to the end: spare the collector from searching them, now and later.

    Ctrl-C waits for them, as a library that is cut short prints a traceback or raises an error of its own.
    """
    enabled, before, pressed = gc.isenabled(), len(sys.modules), []
    gc.disable()
    try:
        with first_interrupt(lambda: pressed.append(True)):
            yield
    finally:
        if len(sys.modules) > before:
            gc.freeze()
        if enabled:
            gc.enable()
    if pressed:
        raise KeyboardInterrupt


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
    try:
        statuses.append(command())
    except KeyboardInterrupt:
        statuses.append(INTERRUPTED)
    signal.signal(signal.SIGINT, lambda *_: leave())
    sys.exit(statuses[0])
