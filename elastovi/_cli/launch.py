"""Start one run, or a sweep, under Hydra. All that can be refused is refused before Hydra writes a file."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import ValueType
from omegaconf import DictConfig

from elastovi._cli.configuration import CONFIG_NAME, compose_job
from elastovi._cli.failures import FAILED, mistake
from elastovi._cli.folders import JOBS, SPREADSHEETS, replace_run, reserved, run_folder, shown
from elastovi._cli.job import Interrupted, run_job
from elastovi._cli.process import INTERRUPTED
from elastovi._cli.sweep import Sweep
from elastovi._cli.terminal import printable
from elastovi._cli.words import FOLDER_KEYS, inert, is_hydra_key, key_of, literal, parsed
from elastovi._cli.worker import Worker
from elastovi._errors import InputError

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_SWEEP_KEYS = ("hydra/launcher", "hydra.launcher", "hydra/sweeper", "hydra.sweep")
_SUBMITIT_FOLDER = "hydra.launcher.submitit_folder"
# Each job writes this record itself, together with its result.
_NO_RECORD = "hydra.output_subdir=null"


def run_one(hydra: Any, overrides: list[str], worker: Worker | None) -> int:
    config = _checked(overrides)
    keys = [key_of(override) for override in overrides]
    if idle := [key for key in keys if key.startswith(_SWEEP_KEYS)]:
        raise InputError(f"{idle[0]} only has an effect on a sweep. Add -m, or remove it.")
    failures: list[Exception] = []

    def task(job: DictConfig) -> None:
        try:
            run_job(
                job, config.hydra.output_subdir, progress=True, say=partial(print, flush=True), worker=worker
            )
        except Exception as error:  # Hydra would print its own preamble.
            failures.append(error)

    with run_folder(Path(os.path.abspath(config.hydra.run.dir)), "hydra.run.dir" in keys) as folder:
        try:
            hydra.run(CONFIG_NAME, task, [*overrides, _NO_RECORD, f"hydra.run.dir={literal(str(folder))}"])
        except Interrupted:
            return INTERRUPTED
    if failures:
        raise failures[0]
    return 0


def run_sweep(hydra: Any, overrides: list[str]) -> int:
    jobs, named = _expanded(overrides)
    labels = [" ".join(_label(item) for item in job if key_of(item) in named) for job in jobs]
    values = [_values(job, named) for job in jobs]
    # The keys that a job knows depend on its experiment alone.
    samples = {tuple(item for item in job if key_of(item) == "experiment"): job for job in jobs}
    configs = [_checked(job) for job in samples.values()]
    config = configs[0]
    chosen = [key for key in FOLDER_KEYS if key in map(key_of, overrides)]
    if len(chosen) > 1:
        raise InputError("hydra.run.dir and hydra.sweep.dir both name the sweep's folder. Give one of them.")
    wanted = config.hydra.run.dir if chosen == ["hydra.run.dir"] else config.hydra.sweep.dir
    with (
        run_folder(Path(os.path.abspath(wanted)), bool(chosen)) as folder,
        reserved(folder, config.overwrite, SPREADSHEETS) as stage,
    ):
        replace_run(stage)  # No earlier job or report may pass for one of this sweep.
        alone = config.hydra.runtime.choices["hydra/launcher"] == "basic"
        sweep = Sweep(folder, labels, values, config.hydra.output_subdir, alone)
        (folder / JOBS).mkdir()
        print(f"Running {len(labels)} job{'s' * (len(labels) > 1)} in {shown(folder)}", flush=True)
        status = _launch(hydra, sweep, config, overrides)
        failures = sweep.finish(compare=any("runner" not in sample for sample in configs))
    if status == INTERRUPTED:
        print("Interrupted: the jobs done so far are saved.", file=sys.stderr)
    elif failures:
        print(f"Error: {failures} of {len(jobs)} jobs failed.", file=sys.stderr)
    return status or (FAILED if failures else 0)


def _launch(hydra: Any, sweep: Sweep, config: DictConfig, overrides: list[str]) -> int:
    launcher = config.hydra.runtime.choices["hydra/launcher"]
    threads, limits = _shares(launcher, config, len(sweep.labels))
    place = f"hydra.sweep.dir={literal(str(sweep.folder))}"
    logs = sweep.folder / ".submitit"
    earlier = _slurm_jobs(logs)
    if launcher.startswith("submitit") and _SUBMITIT_FOLDER not in map(key_of, overrides):
        # Hydra interpolates a launcher's settings twice.
        limits.append(f"{_SUBMITIT_FOLDER}={literal(inert(str(logs / '%j')))}")
    try:
        with _thread_limit(threads):
            hydra.multirun(CONFIG_NAME, sweep, [*overrides, *limits, _NO_RECORD, place])
    except KeyboardInterrupt:
        if launcher == "submitit_slurm" and not _cancel(_slurm_jobs(logs) - earlier):
            print("Slurm may still run this sweep's jobs. See squeue, and use scancel.", file=sys.stderr)
        return INTERRUPTED
    except Exception as error:  # Jobs keep their own errors, so this is the launcher's: report what was done.
        reason = mistake(error) or str(error).strip().partition("\n")[0]
        print(f"Error: the {launcher} launcher stopped: {reason}", file=sys.stderr)
        return FAILED
    return 0


def _slurm_jobs(logs: Path) -> set[str]:
    """Submitit names a folder after each job: ID, or ID_TASK in an array."""
    found = (re.fullmatch(r"(\d+)(_\d+)?", path.name) for path in logs.glob("*"))
    return {match[1] for match in found if match}


def _cancel(jobs: set[str]) -> bool:
    """Whether Slurm took the jobs back. Ctrl-C does not reach them, as they are not our children."""
    try:
        return bool(jobs) and subprocess.run(["scancel", *sorted(jobs)], timeout=30).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False


def _checked(overrides: Sequence[str]) -> DictConfig:
    config = compose_job(overrides)
    if config.hydra.mode is not None or config.hydra.sweeper.get("params"):
        raise InputError(
            "A sweep is written with -m and key=a,b. Remove hydra.mode and hydra.sweeper.params."
        )
    if config.hydra.job.chdir:
        raise InputError("hydra.job.chdir would change what relative paths mean. Remove it.")
    return config


def _expanded(overrides: Sequence[str]) -> tuple[list[list[str]], list[str]]:
    """Each job's overrides, in the order of Hydra's sweeper, and the keys that tell the jobs apart."""
    axes: dict[str, list[str]] = {}
    for override in overrides:
        item, key = parsed(override), key_of(override)
        if not item.is_sweep_override():
            axes[key] = [override]
        elif is_hydra_key(key) or key == "overwrite":
            raise InputError(f"{key} cannot differ between the jobs of a sweep. Give it one value.")
        elif not item.is_discrete_sweep() or item.value_type is ValueType.GLOB_CHOICE_SWEEP:
            raise InputError(f"{key} needs a list of values to sweep over: a,b,c or range(start,stop,step).")
        else:
            axes[key] = [f"{item.get_key_element()}={value}" for value in item.sweep_string_iterator()]
            if not axes[key]:
                raise InputError(f"'{override.lstrip('+')}' gives no values to sweep over.")
    jobs = [list(job) for job in product(*axes.values())]
    return jobs, [key for key, values in axes.items() if len(values) > 1] or ["experiment", "case"]


def _values(job: Sequence[str], named: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """A job's case or experiment, and the values of the named keys: numbers as such, the rest as text."""
    values: dict[str, Any] = {}
    for item in job:
        value, text = parsed(item).value(), _label(item).partition("=")[2]
        values[key_of(item)] = value if type(value) in (int, float, type(None)) else text
    return values.get("case") or values.get("experiment", ""), {x: values[x] for x in named if x in values}


def _label(override: str) -> str:
    value = parsed(override).value()
    text = value.replace("\\${", "${") if isinstance(value, str) else override.partition("=")[2]
    return printable(f"{key_of(override)}={text}")


def _shares(launcher: str, config: DictConfig, jobs: int) -> tuple[int | None, list[str]]:
    """The threads of each job, and overrides that start no more jobs at once than there are cores."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if launcher == "submitit_slurm":
        return config.hydra.launcher.cpus_per_task or 1, []
    if launcher == "submitit_local":
        at_once = min(jobs, config.hydra.sweeper.max_batch_size or cores)
        return max(1, cores // max(at_once, 1)), [f"hydra.sweeper.max_batch_size={at_once}"]
    if launcher == "joblib":
        # Its own count also heeds LOKY_MAX_CPU_COUNT and a container's quota.
        asked, cores = config.hydra.launcher.n_jobs, import_module("joblib").cpu_count()
        at_once = min(jobs, asked if asked > 0 else max(1, cores + 1 + asked))
        return max(1, cores // at_once), [f"hydra.launcher.n_jobs={at_once}"]
    return None, []


@contextmanager
def _thread_limit(threads: int | None) -> Iterator[None]:
    """Workers inherit these variables. A user's own values stand."""
    added = [name for name in _THREAD_VARIABLES if threads and name not in os.environ]
    os.environ.update(dict.fromkeys(added, os.environ.get("OMP_NUM_THREADS", str(threads))))
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]
