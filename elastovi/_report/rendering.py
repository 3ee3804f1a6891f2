"""Figures to PNG, with a second process if asked. What that one fails to deliver is drawn here."""

import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic, sleep

from elastovi._report.canvas import charts, label, png
from elastovi._report.figures import Drawing, Drawings


def rendered(drawings: Drawings, parallel: bool) -> dict[str, bytes]:
    """The pictures by name. Only one figure is in a process's memory at a time."""
    with ExitStack() as stack:
        shelf, start = None, monotonic()
        if parallel and sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1:
            with suppress(OSError):
                shelf = stack.enter_context(_drawn_from_the_end(drawings))
        pictures = {
            name: (shelf / name).read_bytes() if shelf and _arrives(shelf / name, start) else _picture(draw)
            for name, draw in drawings.items()
        }
    return {name: picture for name, picture in pictures.items() if picture}


def warm_up() -> None:
    """Load the fonts and the renderer, for a caller with time to spare."""
    figure, (axes,) = charts(1, 1)
    label(axes, "title", "x", "y")
    png(figure)


def _picture(draw: Drawing) -> bytes:
    return png(figure) if (figure := draw()) else b""


def _draft(path: Path) -> Path:
    return path.with_name(f".{path.name}")


def _arrives(path: Path, start: float) -> bool:
    """Wait for a picture that is under way, but only half as long as the drawing has taken since `start`."""
    deadline = monotonic() + (monotonic() - start) / 2
    while _draft(path).exists() and monotonic() < deadline:
        sleep(0.002)
    return path.exists()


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
                    with _draft(shelf / name).open("wb") as file:
                        file.write(_picture(draw))
                    _draft(shelf / name).rename(shelf / name)
            finally:
                os._exit(0)
        try:
            yield shelf
        finally:
            with suppress(OSError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
