"""Ctrl-C as a request to stop after the current step."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from elastovi._sparse import process_changes


@contextmanager
def deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Yield a test of whether Ctrl-C was pressed. A second press interrupts at once.

    A handler that the caller has installed is left alone.
    """
    pressed = threading.Event()
    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield pressed.is_set
        return

    def note(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with process_changes() as changes:
        changes.callback(signal.signal, signal.SIGINT, signal.default_int_handler)
        signal.signal(signal.SIGINT, note)
        yield pressed.is_set
