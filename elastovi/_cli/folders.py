"""Where a run's files go, so that a folder never holds parts of two runs."""

import json
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count, takewhile
from pathlib import Path

from elastovi._cli.again import RECORD
from elastovi._cli.words import require_holdable
from elastovi._errors import InputError
from elastovi._result.transaction import claimed, commit

JOBS = ".jobs"  # where a sweep records each job
SPREADSHEETS = ("runs.csv", "inclusions.csv", "ratios.csv")
_RESULT = ("summary.json", "result.npz", "fields.vtu")
_BESIDE_RESULT = ("report.html", "truth.npz", "multirun.yaml", RECORD)
_RECORDS = ("error.log", ".hydra/config.yaml", ".hydra/hydra.yaml", ".hydra/overrides.yaml")
_STUDY_FIGURES = ("sweep", "groups", "elbo", "covariance", "parameters")


@contextmanager
def reserved(folder: Path, overwrite: bool, also: Sequence[str] = ()) -> Iterator[Path]:
    """Claim a folder that no run is using and, unless `overwrite`, that none has used. Yields its stage."""
    from elastovi._result.images import IMAGE_FILES

    with claimed(folder) as stage:
        patterns = (*_RESULT, *_BESIDE_RESULT, *IMAGE_FILES, *also, "figures/*.png")
        found = next((path for pattern in patterns for path in folder.glob(pattern)), None)
        if found and not overwrite:
            raise InputError(
                f"{folder} already holds a result ({found.relative_to(folder)}). Choose another "
                "hydra.run.dir, or replace it with overwrite=true."
            )
        yield stage


def replace_run(stage: Path) -> None:
    """Put the staged files in the place of the earlier run's, or sweep's. The user's own files stay."""
    from elastovi._report.captions import kind_of
    from elastovi._result.storage import earlier_images

    folder = stage.parent
    jobs = [job for job, _ in recorded_jobs(folder).values()]
    if not jobs and (folder / "multirun.yaml").exists():  # Earlier releases kept no record.
        jobs = list(takewhile(Path.is_dir, (folder / str(number) for number in count())))
    for job in jobs:
        if job.is_dir() and folder.resolve() in job.resolve().parents:
            with claimed(job) as nothing:
                replace_run(nothing)
            with suppress(OSError):
                job.rmdir()
    swept = [*SPREADSHEETS, "figures/sweep.pdf", "figures/groups.pdf"] if jobs else []
    shutil.rmtree(folder / JOBS, ignore_errors=True)
    figures = [
        path for path in folder.glob("figures/*.png") if kind_of(path.stem) or path.stem in _STUDY_FIGURES
    ]
    # The commit itself exchanges the result, so that there is one to load at every moment.
    names = [*_BESIDE_RESULT, *_RECORDS, *swept, *(name for name in _RESULT if not (stage / name).exists())]
    commit(stage, [*figures, *(folder / name for name in (*earlier_images(folder), *names))])


def recorded_jobs(folder: Path) -> dict[str, tuple[Path, str | None]]:
    """By number, the folder and any error of each job that the sweep in this folder has started."""
    jobs = {}
    for path in (folder / JOBS).glob("*.json"):
        with suppress(OSError, ValueError):  # The job was killed as it wrote, and counts as not started.
            place, error = json.loads(path.read_text())
            jobs[path.stem] = folder / place, error
    return jobs


def make_new(wanted: Path) -> Path:
    """Make a folder that nobody else has: `wanted`, or failing that `wanted-2`, `wanted-3`, ..."""
    wanted.parent.mkdir(parents=True, exist_ok=True)
    folder, numbers = wanted, count(2)
    while True:
        with suppress(FileExistsError):
            folder.mkdir()
            return folder
        folder = wanted.with_name(f"{wanted.name}-{next(numbers)}")


@contextmanager
def run_folder(wanted: Path, chosen: bool) -> Iterator[Path]:
    """The folder that the user chose, or else a new one. One that was made in vain is removed."""
    require_holdable(str(wanted))
    if chosen and wanted.exists() and not wanted.is_dir():
        raise InputError(f"{wanted} is a file. Give hydra.run.dir a folder.")
    is_new = not (chosen and wanted.exists())
    folder = wanted if chosen else make_new(wanted)
    try:
        yield folder
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()


def shown(path: Path) -> str:
    """Relative to the working folder, if it is inside."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
