"""Start one run, or a sweep, under Hydra. All that can be refused is refused before Hydra writes a file."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import ValueType
from omegaconf import DictConfig

from elastovi._cli.configuration import CONFIG_NAME, compose_job
from elastovi._cli.failures import FAILED_JOBS, INTERRUPTED, mistake
from elastovi._cli.folders import claim_new, require_free, undone_on_failure
from elastovi._cli.job import Interrupted, run_job
from elastovi._cli.sweep import Sweep
from elastovi._cli.words import FOLDER_KEYS, is_hydra_key, key_of, literal, parsed
from elastovi._errors import InputError

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_SWEEP_KEYS = ("hydra/launcher", "hydra.launcher", "hydra/sweeper", "hydra.sweep")


def run_one(hydra: Any, overrides: list[str]) -> int:
    config = _checked(overrides)
    keys = [key_of(override) for override in overrides]
    if idle := [key for key in keys if key.startswith(_SWEEP_KEYS)]:
        raise InputError(f"{idle[0]} only has an effect on a sweep. Add -m, or remove it.")
    chosen = "hydra.run.dir" in keys
    is_new = not (chosen and os.path.exists(config.hydra.run.dir))
    folder = _folder(config.hydra.run.dir, chosen, config.overwrite)
    outcome: list[Any] = []

    def task(job: DictConfig) -> None:
        try:
            outcome.append(run_job(job, progress=True))
        except Exception as error:  # Hydra would print its own preamble.
            outcome.append(error)

    try:
        with undone_on_failure(folder, is_new):
            hydra.run(CONFIG_NAME, task, [*overrides, f"hydra.run.dir={literal(str(folder))}"])
            if isinstance(outcome[0], Exception):
                raise outcome[0]
    except Interrupted as interruption:
        print(*interruption.lines, sep="\n")
        return INTERRUPTED
    print(*outcome[0], sep="\n")
    return 0


def run_sweep(hydra: Any, overrides: list[str]) -> int:
    jobs, labels = _expanded(overrides)
    # The keys that a job knows depend on its experiment alone.
    samples = {tuple(item for item in job if key_of(item) == "experiment"): job for job in jobs}
    configs = [_checked(job) for job in samples.values()]
    config = configs[0]
    chosen = [key for key in FOLDER_KEYS if key in map(key_of, overrides)]
    if len(chosen) > 1:
        raise InputError("hydra.run.dir and hydra.sweep.dir both name the sweep's folder. Give one of them.")
    wanted = config.hydra.run.dir if chosen == ["hydra.run.dir"] else config.hydra.sweep.dir
    folder = _folder(wanted, bool(chosen), config.overwrite)
    launcher = config.hydra.runtime.choices["hydra/launcher"]
    threads, limits = _shares(launcher, config, len(jobs))
    sweep = Sweep.begin(folder, labels, alone=launcher == "basic")
    status = 0
    try:
        with _thread_limit(threads):
            hydra.multirun(
                CONFIG_NAME, sweep, [*overrides, *limits, f"hydra.sweep.dir={literal(str(folder))}"]
            )
    except KeyboardInterrupt:
        status = INTERRUPTED
    except Exception as error:  # Jobs keep their own errors, so this is the launcher's: report what was done.
        reason = mistake(error) or str(error).strip().partition("\n")[0]
        print(f"Error: the {launcher} launcher stopped: {reason}", file=sys.stderr)
        status = FAILED_JOBS
    failures = sweep.finish(compare=any("runner" not in sample for sample in configs))
    if status == INTERRUPTED:
        print("Interrupted: the jobs done so far are saved.", file=sys.stderr)
    elif failures:
        print(f"Error: {failures} of {len(jobs)} jobs failed.", file=sys.stderr)
    return status or (FAILED_JOBS if failures else 0)


def _checked(overrides: Sequence[str]) -> DictConfig:
    config = compose_job(overrides)
    if config.hydra.mode is not None or config.hydra.sweeper.get("params"):
        raise InputError(
            "A sweep is written with -m and key=a,b. Remove hydra.mode and hydra.sweeper.params."
        )
    if config.hydra.job.chdir:
        raise InputError("hydra.job.chdir would change what relative paths mean. Remove it.")
    return config


def _folder(wanted: str, chosen: bool, overwrite: bool) -> Path:
    folder = Path(os.path.abspath(wanted))
    if not chosen:
        return claim_new(folder)
    require_free(folder, overwrite)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _expanded(overrides: Sequence[str]) -> tuple[list[list[str]], list[str]]:
    """Each job's overrides, in the order of Hydra's sweeper, and a label of the values that differ."""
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
    named = [key for key, values in axes.items() if len(values) > 1] or ["experiment", "case"]
    return jobs, [" ".join(_label(item) for item in job if key_of(item) in named) for job in jobs]


def _label(override: str) -> str:
    value = parsed(override).value()
    return f"{key_of(override)}={value if isinstance(value, str) else override.partition('=')[2]}"


def _shares(launcher: str, config: DictConfig, jobs: int) -> tuple[int | None, list[str]]:
    """The threads of each job, and overrides that start no more jobs at once than there are cores."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if launcher == "submitit_slurm":
        return config.hydra.launcher.cpus_per_task or 1, []
    if launcher == "submitit_local":
        at_once = min(jobs, config.hydra.sweeper.max_batch_size or cores)
        return max(1, cores // max(at_once, 1)), [f"hydra.sweeper.max_batch_size={at_once}"]
    if launcher == "joblib":
        asked = config.hydra.launcher.n_jobs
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
