"""Ctrl-C as a request, which a command or a fit answers when it can."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import current_thread, main_thread


@contextmanager
def first_interrupt(instead: Callable[[], object]) -> Iterator[None]:
    """Call this at the first Ctrl-C, unless that has another handler. A second press interrupts at once."""

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        instead()

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours := usual and current_thread() is main_thread():
        signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
