"""The command line in processes of its own, with real inference and real launchers."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import elastovi

COMMAND = [sys.executable, "-m", "elastovi.run"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(elastovi.__file__).parents[1])}


def finished(command, folder):
    return subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, encoding="utf-8")


def test_help_loads_no_numerical_library(tmp_path):
    done = finished([sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], tmp_path)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "inverse_3d" in done.stdout
    assert "hydra" in imported
    assert not {"torch", "scipy", "matplotlib"} & imported


def test_saving_and_the_finding_need_no_matplotlib_and_exit_handlers_run(tmp_path):
    script = """
import atexit, sys
from pathlib import Path
from elastovi._cli.process import exit_with
def command():
    import elastovi._cli.command
    from elastovi._cli.folders import replace_run, reserved
    from elastovi._report import findings
    from tests.result.made_up import vibrating
    atexit.register(print, "last")
    with reserved(Path("out"), False) as stage:
        vibrating().save(stage)
        replace_run(stage)
    print(len(findings(vibrating())) > 3, "matplotlib" in sys.modules)
    return 7
exit_with(command)
"""
    done = finished([sys.executable, "-c", script], tmp_path)
    assert (done.returncode, done.stdout.split()) == (7, ["True", "False", "last"]), done.stderr


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_a_launcher_gives_the_numbers_of_a_lone_run_and_survives_a_failed_job(tmp_path, write_case, launcher):
    pytest.importorskip(f"hydra_plugins.hydra_{launcher.partition('_')[0]}_launcher")
    folder = tmp_path / "my ${x} [specimens], 1"
    case = write_case(folder / "strip 1.yaml")
    words = ["-m", "case=missing.yaml,strip 1.yaml", f"hydra/launcher={launcher}", "hydra.run.dir=my sweep"]
    done = finished([*COMMAND, *words], folder)
    assert done.returncode == 1, done.stderr
    assert "1 of 2 jobs failed" in done.stderr
    assert "Traceback" not in done.stderr
    for name in ("report.html", "figures/sweep.png", "1/report.html", "1/fields.vtu"):
        assert (folder / "my sweep" / name).is_file()
    swept = elastovi.Result.load(folder / "my sweep" / "1")
    assert np.median(swept.modulus) == pytest.approx(200, rel=0.02)
    assert swept.modulus == pytest.approx(elastovi.infer(elastovi.load_case(case)).modulus, rel=1e-6)


@pytest.mark.skipif(sys.platform == "win32", reason="SIGINT cannot be sent to one process")
def test_ctrl_c_during_inference_keeps_the_latest_result(tmp_path):
    with subprocess.Popen(
        [*COMMAND, "+experiment=inverse", "phantom.data_mesh=1", "hydra.run.dir=out"],
        cwd=tmp_path,
        env=ENVIRONMENT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # A background job would ignore it.
    ) as process:
        seen = b""
        while b"Inferring" not in seen and (more := process.stderr.read1()):
            seen += more
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert process.returncode == 130, seen + err
    assert b"the latest result is saved" in out
    summary = elastovi.Result.load(tmp_path / "out").summary
    assert (summary["interrupted"], summary["converged"]) == (True, False)
    assert all((tmp_path / "out" / name).is_file() for name in ("report.html", "truth.npz"))


@pytest.mark.skipif(sys.platform == "win32", reason="SIGINT cannot be sent to one process")
@pytest.mark.parametrize(
    ("command", "module"),
    [("run", "socket"), ("run", "hydra"), ("run", "scipy"), ("check", "hydra"), ("check", "numpy")],
)
def test_ctrl_c_during_an_import_leaves_no_traceback(tmp_path, command, module):
    script = f"""
import os, runpy, signal, sys
class Pressing:
    def find_spec(name, *_):
        if name == {module!r} and os.getpid() == pid:
            signal.raise_signal(signal.SIGINT)
pid = os.getpid()
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Pressing)
sys.argv[1:] = ["case=a.yaml"]
runpy.run_module("elastovi.{command}", run_name="__main__")
"""
    done = finished([sys.executable, "-c", script], tmp_path)
    assert (done.returncode, done.stderr.replace("Interrupted.", "").strip()) == (130, "")
    assert not list(tmp_path.rglob(".*"))
