"""One job: build the case, infer, and write the run's folder."""

import gc
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from importlib import import_module
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from elastovi._cli.folders import require_free, shown
from elastovi._cli.words import FILE_KEY, is_case_key, key_of
from elastovi._errors import InputError
from elastovi._inference.settings import Settings

_NEED_DATA = ("prior", "prior_weight", "model_error")


@dataclass(frozen=True, kw_only=True)
class Job:
    """What a runner is given.

    An experiment with outputs of its own names a function of a `Job`, as in `runner: package.module.name`.
    That function writes into `folder` and returns the lines to print.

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
        return {
            key: os.path.abspath(value) if _names_a_file(key, value) else value
            for key, value in self.typed.items()
            if is_case_key(key)
        }


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, after the latest result was saved. `lines` say so."""

    def __init__(self, lines: list[str]) -> None:
        super().__init__(lines)
        self.lines = lines


def run_job(config: DictConfig, progress: bool) -> list[str]:
    """Run the job that Hydra has started, and give its closing lines."""
    hydra = HydraConfig.get()
    keys = [key for key in map(key_of, hydra.overrides.task) if key != "experiment"]
    job = Job(
        config=_plain(config),
        typed={key: _plain(OmegaConf.select(config, key)) for key in keys},
        folder=Path(hydra.runtime.output_dir),
        progress=progress,
    )
    require_free(job.folder, job.config["overwrite"])
    if "runner" not in job.config:
        return _infer_and_write(job)
    module, _, name = job.config["runner"].rpartition(".")
    return [*getattr(import_module(module), name)(job), f"Files: {shown(job.folder)}"]


def _infer_and_write(job: Job) -> list[str]:
    import numpy as np

    import elastovi
    from elastovi._cli.experiment import synthetic_case

    settings, truth = job.settings, None
    if job.config["case"] is None:
        case, known = synthetic_case(job.config, job.case_overrides)
        truth = {"modulus": known.modulus, "displacement": known.displacement, "stress": known.stress}
    else:
        case = elastovi.load_case(str(job.config["case"]), job.case_overrides)
    if case.material.modulus is not None and (idle := [key for key in _NEED_DATA if key in job.typed]):
        raise InputError(
            f"{idle[0]} has no effect in a forward problem, where the modulus is given. Remove it."
        )

    infer = elastovi.infer
    if not gc.get_freeze_count():
        gc.freeze()  # Spares the collector from searching torch's modules again and again.
    result = infer(case, settings, progress=job.progress)

    from elastovi._report import findings, write_report

    result.save(job.folder, overwrite=job.config["overwrite"])
    for stale in ("truth.npz", "report.html"):
        (job.folder / stale).unlink(missing_ok=True)
    if truth is not None:
        np.savez(job.folder / "truth.npz", allow_pickle=False, **truth)
    title = job.config.get("title") or Path(str(job.config["case"])).name
    write_report(result, job.folder, truth=truth, title=str(title))
    lines = [
        *findings(result),
        "",
        f"Files:  {shown(job.folder)}",
        f"Report: {shown(job.folder / 'report.html')}",
    ]
    if result.summary.get("interrupted"):
        raise Interrupted([*lines, "Interrupted: the latest result is saved, marked as not converged."])
    return lines


def _plain(value: Any) -> Any:
    return (
        OmegaConf.to_container(value, resolve=True, throw_on_missing=True)
        if OmegaConf.is_config(value)
        else value
    )


def _names_a_file(key: str, value: Any) -> bool:
    return bool(FILE_KEY.fullmatch(key)) and isinstance(value, str) and os.path.isfile(value)
