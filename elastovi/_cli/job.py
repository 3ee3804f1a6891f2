"""One job: build the case, infer, and write the run's folder."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from elastovi._cli.again import write_inputs
from elastovi._cli.configuration import dotted
from elastovi._cli.folders import replace_run, reserved, shown
from elastovi._cli.process import importing
from elastovi._cli.terminal import printable
from elastovi._cli.words import FILE_KEY, is_case_key, key_of
from elastovi._cli.worker import Worker
from elastovi._errors import InputError
from elastovi._inference.settings import Settings

if TYPE_CHECKING:
    from elastovi import Result
    from elastovi._arrays import Floats

_NEED_DATA = ("prior", "prior_weight", "model_error")


@dataclass(frozen=True, kw_only=True)
class Job:
    """What a runner is given.

    An experiment with outputs of its own names a function of a `Job`, as in `runner: package.module.name`.
    That function writes into `folder` and returns the lines to print. The files then move into place.

    Attributes:
        config: the whole configuration, as plain dicts and lists.
        typed: the values of the keys on the command line, by dotted key.
        progress: whether to show a progress bar.
    """

    config: Mapping[str, Any]
    typed: Mapping[str, Any]
    folder: Path
    progress: bool

    @property
    def settings(self) -> Settings:
        return Settings(**{field.name: self.config[field.name] for field in fields(Settings)})

    @property
    def case_overrides(self) -> dict[str, Any]:
        """The typed keys of the case. A file's name is looked up in the working folder first."""
        own = {key: value for key, value in self.typed.items() if is_case_key(key)}
        files = [key for key in own if FILE_KEY.fullmatch(key) and isinstance(own[key], str)]
        return own | {key: os.path.abspath(own[key]) for key in files if os.path.exists(own[key])}


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, after the latest result was saved."""


def run_job(
    config: DictConfig,
    record: str | None,
    progress: bool,
    say: Callable[[str], object],
    worker: Worker | None = None,
) -> None:
    """Run the job that Hydra has started. Nothing in its folder changes until it has a result.

    Args:
        record: the subfolder for the configuration, which Hydra itself would write too early.
        say: takes the text for the user, as soon as it is known.
        worker: infers in place of this process.
    """
    with importing():
        from elastovi._case.memory import require_room_for_torch

    require_room_for_torch()
    keys = [key for key in map(key_of, HydraConfig.get().overrides.task) if key != "experiment"]
    plain: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    folder, values = job_folder(), dict(dotted(plain))
    typed = {key: values.get(key) for key in keys}
    with reserved(folder, plain["overwrite"]) as stage:
        if record is not None:
            _write_record(config, stage, record)
        job = Job(config=plain, typed=typed, folder=stage, progress=progress)
        if "runner" not in plain:
            return _infer_and_write(job, folder, say, worker)
        if worker:
            worker.stop()
        module, _, name = plain["runner"].rpartition(".")
        text = "\n".join([*getattr(import_module(module), name)(job), f"Files: {shown(folder)}"])
        replace_run(stage)
        say(text.replace(str(stage), str(folder)))


def job_folder() -> Path:
    """The running job's folder, in which `${x}` is plain text."""
    runtime: Any = OmegaConf.to_container(HydraConfig.get().runtime, resolve=False)
    return Path(runtime["output_dir"])


def _write_record(config: DictConfig, stage: Path, record: str) -> None:
    hydra: Any = OmegaConf.to_container(HydraConfig.get(), resolve=False)
    hydra["output_subdir"] = record
    parts = {"config": config, "hydra": {"hydra": hydra}, "overrides": hydra["overrides"]["task"]}
    place = (stage.parent if ".." in Path(record).parts else stage) / record  # Only the folder is staged.
    place.mkdir(parents=True, exist_ok=True)
    for name, part in parts.items():
        (place / f"{name}.yaml").write_text(OmegaConf.to_yaml(part), encoding="utf-8")


def _infer_and_write(job: Job, folder: Path, say: Callable[[str], object], worker: Worker | None) -> None:
    """The result is in place before the slower figures are drawn. No earlier report outlasts its result."""
    result, truth = _inferred(job, worker)

    import numpy as np

    from elastovi._report import findings, write_report

    result.save(job.folder)
    if inputs := result.summary.get("inputs"):
        words: Any = OmegaConf.to_container(HydraConfig.get().overrides, resolve=False)
        search = [word for word in words["hydra"] if key_of(word) == "hydra.searchpath"]
        write_inputs(inputs, [*search, *words["task"]], job.folder)
    if truth is not None:
        np.savez(job.folder / "truth.npz", allow_pickle=False, **truth)
    replace_run(job.folder)
    say("\n".join([*findings(result), "", f"Files:  {shown(folder)}"]))
    title = job.config.get("title") or Path(str((inputs or {}).get("source") or job.config["case"])).name
    with importing():
        import_module("elastovi._report.rendering")
    # Only a job that has the cores to itself shows its progress.
    write_report(result, folder, truth=truth, title=printable(str(title)), parallel=job.progress)
    say(f"Report: {shown(folder / 'report.html')}")
    if result.summary.get("interrupted"):
        say("Interrupted: the latest result is saved, marked as not converged.")
        raise Interrupted


def _inferred(job: Job, worker: Worker | None) -> tuple["Result", dict[str, "Floats"] | None]:
    """The result, and the truth if the data are simulated."""
    with importing():
        import elastovi
        from elastovi._cli.experiment import synthetic_case

    settings, truth = job.settings, None
    if job.config["case"] is None:
        case, known = synthetic_case(job.config, job.case_overrides)
        truth = {name: getattr(known, name) for name in ("modulus", "displacement", "stress", "spheres")}
    else:
        case = elastovi.load_case(str(job.config["case"]), job.case_overrides)
    if case.material.modulus is not None and (idle := [key for key in _NEED_DATA if key in job.typed]):
        raise InputError(
            f"{idle[0]} has no effect in a forward problem, where the modulus is given. Remove it."
        )

    if worker and worker.accepts(case, settings):
        del case  # The worker has a copy, and frames can be large.
        return worker.result(meanwhile=_prepare_to_draw), truth
    with importing():
        infer = elastovi.infer
    return infer(case, settings, progress=job.progress), truth


def _prepare_to_draw() -> None:
    """A fault here must not cost the result. It comes up again once that is saved."""
    with suppress(Exception), importing():
        from elastovi._report.rendering import warm_up

        warm_up()
