"""The jobs of a sweep. Each leaves a record on disk, which outlasts a killed worker or a Ctrl-C."""

import json
import os
import sys
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from elastovi._cli.failures import mistake
from elastovi._cli.folders import JOBS, recorded_jobs, shown
from elastovi._cli.job import Interrupted, job_folder, run_job
from elastovi._cli.terminal import plain_output, printable


@dataclass(frozen=True)
class Sweep:
    """Hydra's task function for a sweep; launchers send it to their workers.

    Attributes:
        labels, values: for each job its name; and its case, and the values of the swept keys.
        record: each job's subfolder for its configuration.
        alone: whether jobs run one at a time in this process, so that each can have a progress bar.
    """

    folder: Path
    labels: Sequence[str]
    values: Sequence[tuple[str, Mapping[str, Any]]]
    record: str | None
    alone: bool

    def __call__(self, config: DictConfig) -> None:
        with plain_output():  # A worker has streams of its own.
            self._run(config, HydraConfig.get().job.num, job_folder())

    def _run(self, config: DictConfig, number: int, folder: Path) -> None:
        name = f"[{number + 1}/{len(self.labels)}] {self.labels[number]}"
        print(name, flush=True)
        self._record(number, folder, "The job was stopped before it finished.")
        error = None
        try:
            run_job(config, self.record, progress=self.alone, say=lambda text: None)
        except Interrupted:
            self._record(number, folder, None)
            raise
        except Exception as failure:
            if (error := mistake(failure)) is None:
                (folder / "error.log").write_text(printable(traceback.format_exc()), encoding="utf-8")
                error = f"{type(failure).__name__}: {failure} (traceback in {shown(folder / 'error.log')})"
            print(f"{name} failed: {error}", file=sys.stderr, flush=True)
        self._record(number, folder, error)

    def finish(self, compare: bool) -> int:
        """Say how the jobs went, in a table and a report if `compare`, and count those that failed."""
        from elastovi._report.sweep import SweepJob, write_sweep_report

        records, missing = recorded_jobs(self.folder), (None, "The job was not started.")
        jobs = []
        for number, (case, swept) in enumerate(self.values):
            folder, error = records.get(str(number), missing)
            jobs.append(SweepJob(self.labels[number], folder, error, swept, case))
        if compare:
            print(f"\n{write_sweep_report(jobs, self.folder)}")
        else:
            print("", *(f"{job.label}: {job.error or 'done'}" for job in jobs), sep="\n")
        report = f"\nReport: {shown(self.folder / 'report.html')}" if compare else ""
        print(f"\nFiles:  {shown(self.folder)}{report}", flush=True)
        return sum(job.error is not None for job in jobs)

    def _record(self, number: int, folder: Path, error: str | None) -> None:
        record = json.dumps([os.path.relpath(folder, self.folder), error])
        (self.folder / JOBS / f"{number}.json").write_text(record)
