"""Replace several files of a folder as one step.

The new files are written into a hidden folder. Renaming that folder to `.pending` is the commit: until
then readers get the old files, and from then on the new ones, wherever each of them is. The old files
go before the first new one arrives, so the folder never shows a mixture.
"""

import os
import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from uuid import uuid4

_PENDING = ".pending"


def current(folder: Path, name: str) -> Path:
    """Where the committed version of a file is, even if its writer was cut short."""
    waiting = folder / _PENDING / name
    return waiting if waiting.exists() else folder / name


def write_together(folder: Path, writers: Mapping[str, Callable[[Path], object]]) -> None:
    """Call each writer with a path, then put all the files in place, in the order given."""
    folder.mkdir(parents=True, exist_ok=True)
    _publish(folder, list(writers))
    stage = folder / f".writing-{uuid4().hex}"
    stage.mkdir()
    try:
        for name, write in writers.items():
            write(stage / name)
            with open(stage / name, "rb+") as file:
                os.fsync(file.fileno())
        os.replace(stage, folder / _PENDING)
    finally:
        shutil.rmtree(stage, ignore_errors=True)
    _publish(folder, list(writers))


def _publish(folder: Path, names: Sequence[str]) -> None:
    pending = folder / _PENDING
    if not pending.is_dir():
        return
    waiting = [name for name in names if (pending / name).exists()]
    for name in reversed(waiting):
        (folder / name).unlink(missing_ok=True)
    for name in waiting:
        os.replace(pending / name, folder / name)
    pending.rmdir()
