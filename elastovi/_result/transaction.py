"""One writer at a time in a folder, who replaces its files as one step.

The new files are written into a hidden folder. Renaming that folder to `.pending` is the commit: until
then readers get the old files, and from then on the new ones, wherever each of them is. The old files
go before the first new one arrives, so the folder never shows a mixture.
"""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from elastovi._errors import InputError

_LOCK, _STAGE, _PENDING = ".elastovi-lock", ".elastovi-stage", ".pending"
_LAST = "summary.json"


def current(folder: Path, name: str) -> Path:
    """Where the committed version of a file is, even if its writer was cut short."""
    waiting = folder / _PENDING / name
    return waiting if waiting.exists() else folder / name


@contextmanager
def claimed(folder: Path) -> Iterator[Path]:
    """Keep other writers out of `folder`, and yield an empty stage for `commit`.

    The operating system drops the lock of a killed writer, and the next one clears up after it.
    """
    from filelock import FileLock, Timeout  # slow to import

    folder.mkdir(parents=True, exist_ok=True)
    lock, stage = FileLock(folder / _LOCK), folder / _STAGE
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{folder} is in use by another run. Wait for it, or choose another folder."
        ) from None
    try:
        _publish(folder)
        shutil.rmtree(stage, ignore_errors=True)
        stage.mkdir()
        yield stage
    finally:
        try:
            shutil.rmtree(stage, ignore_errors=True)
            with suppress(OSError):  # Windows removes it on release.
                (folder / _LOCK).unlink()
        finally:
            lock.release()


def commit(stage: Path, obsolete: Iterable[Path] = ()) -> None:
    """Put the staged files in place. The `obsolete` ones go first, once the new ones are safe on disk."""
    for name in _files(stage):
        if not (stage / name).is_symlink():
            with suppress(PermissionError), open(stage / name, "rb+") as file:  # It may be read-only.
                os.fsync(file.fileno())
    for path in obsolete:
        path.unlink(missing_ok=True)
        with suppress(OSError):  # A subfolder that is left empty. The folder itself holds the stage.
            path.parent.rmdir()
    os.replace(stage, stage.parent / _PENDING)
    _publish(stage.parent)


def _publish(folder: Path) -> None:
    pending = folder / _PENDING
    if not pending.is_dir():
        return
    waiting = _files(pending)
    for name in reversed(waiting):
        (folder / name).unlink(missing_ok=True)
    for name in waiting:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        os.replace(pending / name, folder / name)
    shutil.rmtree(pending)


def _files(folder: Path) -> list[Path]:
    """The summary comes last, so that whoever waits for it finds the rest."""
    names = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file() or path.is_symlink())
    return sorted(names, key=lambda name: (name.name == _LAST, name))
