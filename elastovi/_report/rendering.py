"""Figures to PNG, with a second process if asked. This one never waits for it, so it cannot do harm."""

import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from elastovi._report.canvas import png
from elastovi._report.figures import Drawing, Drawings


def rendered(drawings: Drawings, parallel: bool) -> dict[str, bytes]:
    """The pictures by name. Only one figure is in a process's memory at a time."""
    with ExitStack() as stack:
        shelf = None
        if parallel and sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1:
            with suppress(OSError):
                shelf = stack.enter_context(_drawn_from_the_end(drawings))
        pictures = {
            name: (shelf / name).read_bytes() if shelf and (shelf / name).exists() else _picture(draw)
            for name, draw in drawings.items()
        }
    return {name: picture for name, picture in pictures.items() if picture}


def _picture(draw: Drawing) -> bytes:
    return png(figure) if (figure := draw()) else b""


@contextmanager
def _drawn_from_the_end(drawings: Drawings) -> Iterator[Path]:
    """A folder that a forked process fills with whole pictures, the last first."""
    with TemporaryDirectory(prefix="elastovi-") as folder:
        shelf = Path(folder)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # It warns of deadlocks.
            child = os.fork()
        if not child:
            try:
                for name, draw in reversed(drawings.items()):
                    (shelf / ".draft").write_bytes(_picture(draw))
                    (shelf / ".draft").rename(shelf / name)
            finally:
                os._exit(0)
        try:
            yield shelf
        finally:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
