import os
import subprocess

import numpy as np
import pytest

from tests.result.made_up import made_up

FORWARD = ("+experiment=forward", "mesh.size=3")


def test_a_job_gets_the_same_case_in_a_sweep_as_alone(cli):
    inverse = ("+experiment=inverse", "mesh.size=2.5", "phantom.data_mesh=2")
    done = cli(*inverse, "-m", "snr=null,40", "seed=1,2")
    cli(*inverse, "snr=40", "seed=2")
    *swept, alone = (call.case.loads[0].values for call in cli.calls)
    assert [np.array_equal(values, alone) for values in swept] == [False, False, False, True]
    assert done.status == 0
    assert "snr=null seed=1" in (done.folder / "report.html").read_text()
    assert (done.folder / "3" / "result.npz").is_file()


def test_failing_jobs_are_reported_and_the_rest_go_on(cli, write_case, tmp_path):
    def answer(case):
        if case.source.startswith("bug"):
            raise ZeroDivisionError("oops")
        return made_up()

    cli.answer = answer
    for name in ("bug.yaml", "my strip (2).yaml"):
        write_case(tmp_path / name)
    done = cli("-m", "case=missing.yaml,bug.yaml,my strip (2).yaml", "hydra.run.dir=my sweep")
    assert done.status == 1
    assert "2 of 3 jobs failed" in done.err
    assert "Traceback" not in done.err
    assert "ZeroDivisionError" in (tmp_path / "my sweep" / "1" / "error.log").read_text()
    assert (tmp_path / "my sweep" / "2" / "result.npz").is_file()
    assert "missing.yaml" in (tmp_path / "my sweep" / "report.html").read_text()
    assert cli("-m", "case=bug.yaml", "hydra.sweep.dir=my sweep").status == 2


def test_ctrl_c_stops_a_sweep_and_keeps_what_was_done(cli):
    cli.answer = lambda case: made_up(converged=len(cli.calls) < 2, interrupted=len(cli.calls) == 2)
    done = cli("-m", *FORWARD, "seed=range(3)")
    assert (done.status, len(cli.calls)) == (130, 2)
    assert sorted(path.parent.name for path in done.folder.glob("*/result.npz")) == ["0", "1"]
    assert "not started" in done.out


@pytest.mark.parametrize("refusal", [0, 1])
def test_ctrl_c_cancels_the_slurm_jobs_of_this_sweep_only(cli, monkeypatch, tmp_path, refusal):
    logs, commands = tmp_path / "sweep" / ".submitit", []

    def multirun(self, name, task, overrides):
        for job in ("12", "12_0", "12_1"):
            (logs / job).mkdir()
        raise KeyboardInterrupt

    def run(command, **options):
        commands.append(command)
        return subprocess.CompletedProcess(command, refusal)

    pytest.importorskip("hydra_plugins.hydra_submitit_launcher")
    (logs / "7_0").mkdir(parents=True)
    monkeypatch.setattr("hydra._internal.hydra.Hydra.multirun", multirun)
    monkeypatch.setattr(subprocess, "run", run)
    done = cli("-m", *FORWARD, "seed=0,1", "hydra/launcher=submitit_slurm", "hydra.run.dir=sweep")
    assert (done.status, commands) == (130, [["scancel", "12"]])
    assert ("use scancel" in done.err) == bool(refusal)


@pytest.mark.parametrize(("launcher", "jobs", "threads"), [("joblib", 2, 4), ("submitit_local", 20, 1)])
def test_parallel_jobs_share_the_cores(cli, monkeypatch, launcher, jobs, threads):
    seen = {}

    def multirun(self, name, task, overrides):
        seen.update(threads=os.environ["OMP_NUM_THREADS"], overrides=" ".join(overrides))

    pytest.importorskip(f"hydra_plugins.hydra_{launcher.partition('_')[0]}_launcher")
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr("hydra._internal.hydra.Hydra.multirun", multirun)
    cli("-m", *FORWARD, f"seed=range({jobs})", f"hydra/launcher={launcher}")
    assert seen["threads"] == str(threads)
    assert f"{'n_jobs' if launcher == 'joblib' else 'max_batch_size'}={8 // threads} " in seen["overrides"]
    assert "OMP_NUM_THREADS" not in os.environ
