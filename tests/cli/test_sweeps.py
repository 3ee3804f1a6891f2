import os
import shutil
import subprocess

import numpy as np
import pytest

from elastovi import check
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
    if launcher == "joblib":
        monkeypatch.setattr("joblib.cpu_count", lambda: 8)
    monkeypatch.setattr("hydra._internal.hydra.Hydra.multirun", multirun)
    cli("-m", *FORWARD, f"seed=range({jobs})", f"hydra/launcher={launcher}")
    assert seen["threads"] == str(threads)
    assert f"{'n_jobs' if launcher == 'joblib' else 'max_batch_size'}={8 // threads} " in seen["overrides"]
    assert "OMP_NUM_THREADS" not in os.environ


def test_joblib_gets_no_more_workers_than_its_own_count(cli, monkeypatch):
    pytest.importorskip("hydra_plugins.hydra_joblib_launcher")
    seen = []
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    monkeypatch.setattr("hydra._internal.hydra.Hydra.multirun", lambda *given: seen.extend(given[-1]))
    cli("-m", *FORWARD, "seed=range(4)", "hydra/launcher=joblib")
    assert "hydra.launcher.n_jobs=1" in seen


@pytest.mark.parametrize("earlier", ["numbered", "named", "unrecorded"])
@pytest.mark.parametrize("later", [("-m", "seed=5,6"), ("seed=5",)])
def test_no_job_of_an_earlier_sweep_outlasts_an_overwrite(cli, tmp_path, earlier, later):
    def answer(case):
        if len(cli.calls) == 6:
            raise ZeroDivisionError
        return made_up(divisions=(2, 2))

    out, cli.answer = tmp_path / "out", answer
    names = ["hydra.sweep.subdir=seed/${seed}"] if earlier == "named" else []
    assert cli("-m", *FORWARD, "seed=0,1,2", "hydra.run.dir=out", *names).status == 0
    cli(*FORWARD, "hydra.run.dir=out/2024")
    notes = out / ("seed/1" if names else "1") / "notes.txt"
    notes.touch()
    if earlier == "unrecorded":
        shutil.rmtree(out / ".jobs")
    cli(*later, *FORWARD, "hydra.run.dir=out", "overwrite=true")
    results = {path.parent.name for path in out.rglob("*") if path.name in ("result.npz", "summary.json")}
    assert results == {"2024", "0" if "-m" in later else "out"}
    assert notes.exists() and not notes.parent.with_name("2").exists()


@pytest.mark.filterwarnings("error:Glyph")
def test_names_that_the_font_lacks_are_drawn_without_a_warning(cli, write_case, tmp_path):
    for name in ("试样.yaml", "標本🧪.yaml"):
        write_case(tmp_path / name)
    cli.answer = lambda case: made_up(divisions=(2, 2), units={"length": "毫米", "modulus": case.source})
    done = cli("-m", "case=试样.yaml,標本🧪.yaml")
    assert (done.status, done.err) == (0, "")
    assert "试样.yaml" in (done.folder / "report.html").read_text("utf-8")
    assert check._main(["试样.yaml", "units.length=毫米"]) == 0


def test_a_sweeps_spreadsheets_have_its_keys_and_go_with_it(cli, write_case, tmp_path):
    write_case(tmp_path / "my strip.yaml")
    cli.answer = lambda case: made_up(divisions=(2, 2), group=case.group)
    cli("-m", "case=my strip.yaml", "group=a,b", "material.poisson=0.25,0.4", "hydra.run.dir=out")
    lines = (tmp_path / "out" / "runs.csv").read_text().splitlines()
    assert lines[0].startswith('"job","case","group","material.poisson",')
    assert lines[3].startswith('2,"my strip.yaml","b",0.25,')
    cli("case=my strip.yaml", "hydra.run.dir=out", "overwrite=true")
    assert not [*(tmp_path / "out").glob("*.csv"), *(tmp_path / "out").rglob("*.pdf")]


def test_a_users_own_runs_csv_is_not_replaced_unasked(cli, tmp_path):
    (tmp_path / "runs.csv").write_text("mine")
    assert "runs.csv" in cli("-m", *FORWARD, "seed=0,1", "hydra.run.dir=.").err
    assert cli(*FORWARD, "hydra.run.dir=.").status == 0 and (tmp_path / "runs.csv").read_text() == "mine"
