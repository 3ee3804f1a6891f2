"""Where a run's files go, without harm to an earlier run's."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from elastovi._errors import InputError

_PRODUCTS = (
    "result.npz",
    "summary.json",
    "fields.vtu",
    "truth.npz",
    "report.html",
    "figures/*.png",
    "multirun.yaml",
    ".pending/*",
)


def require_free(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that holds any file of a run or a sweep."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give hydra.run.dir a folder.")
    found = next((path for pattern in _PRODUCTS for path in folder.glob(pattern)), None)
    if found and not overwrite:
        raise InputError(
            f"{folder} already holds a result ({found.relative_to(folder)}). Choose another hydra.run.dir, "
            "or replace it with overwrite=true."
        )


def claim_new(wanted: Path) -> Path:
    """Make a folder that nobody else has: `wanted`, or failing that `wanted-2`, `wanted-3`, ..."""
    wanted.parent.mkdir(parents=True, exist_ok=True)
    for number in count(1):
        folder = wanted.with_name(f"{wanted.name}-{number}") if number > 1 else wanted
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder


@contextmanager
def undone_on_failure(folder: Path, is_new: bool) -> Iterator[None]:
    """If the run fails, restore Hydra's record of the earlier run, or remove the folder made for this one."""
    record = folder / ".hydra"
    earlier = {path: path.read_bytes() for path in record.glob("*.yaml")}
    before = _stamps(folder)
    try:
        yield
    except BaseException:
        if _stamps(folder) == before:
            for path, content in earlier.items():
                path.write_bytes(content)
            if not earlier:
                shutil.rmtree(record, ignore_errors=True)
            if is_new and folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()
        raise


def shown(path: Path) -> str:
    """Relative to the working folder, if it is inside."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _stamps(folder: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for pattern in _PRODUCTS for path in folder.glob(pattern)}
