"""The second process of a lone run, with stand-ins for the inference."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest

from tests.cli.test_processes import ENVIRONMENT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

SCRIPT = """
import os, resource, runpy, signal, sys, time
import elastovi

def infer(case, settings, progress):
    from tests.result.made_up import made_up
    print("worker" if os.getpid() != command else "command", os.getpid(), flush=True)
    {inference}
    return made_up(divisions=(3, 3))

def wait():
    signal.signal(signal.SIGINT, lambda *_: print("heard", flush=True))
    print("waiting", flush=True)
    time.sleep(100)

command, elastovi.infer, os.sched_getaffinity = os.getpid(), infer, lambda process: {{0, 1}}
signal.signal(signal.SIGINT, signal.default_int_handler)
{before}
sys.argv[1:] = ["case=case.yaml", "hydra.run.dir=out"]
runpy.run_module("elastovi.run", run_name="__main__")
"""
REFUSAL = "raise elastovi.InputError('No.')"


@pytest.fixture
def running(tmp_path, write_case):
    write_case(tmp_path / "case.yaml")

    @contextmanager
    def running(inference, before=""):
        with subprocess.Popen(
            [sys.executable, "-c", SCRIPT.format(inference=inference, before=before)],
            cwd=tmp_path,
            env=ENVIRONMENT,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            start_new_session=True,
        ) as process:
            try:
                yield process
            finally:
                process.kill()

    return running


def test_the_workers_result_is_saved_and_drawn(running, tmp_path):
    with running("pass") as process:
        out, err = process.communicate()
    assert (process.returncode, out.split()[0], err) == (0, "worker", "")
    assert all((tmp_path / "out" / name).is_file() for name in ("result.npz", "figures/modulus.png"))
    assert not psutil.pid_exists(int(out.split()[1]))


@pytest.mark.parametrize(
    ("inference", "status", "message"),
    [
        (REFUSAL, 2, "Error: No.\n"),
        ("raise ValueError from MemoryError()", 2, "The memory ran out."),
        ("1 / 0", 1, "in infer\n"),
        ("os.kill(os.getpid(), signal.SIGKILL)", 2, "The inference was killed"),
        ("os._exit(3)", 1, "without a result: exit status 3"),
    ],
)
def test_the_command_tells_how_the_worker_failed(running, tmp_path, inference, status, message):
    with running(inference) as process:
        out, err = process.communicate()
    assert (process.returncode, out.split()[0]) == (status, "worker")
    assert message in err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "before",
    [
        "os.sched_getaffinity = lambda process: {0}",
        "resource.setrlimit(resource.RLIMIT_AS, (2**40, 2**40))",
        "os.fork = lambda: os.close(-1)",
        "os.register_at_fork(after_in_child=lambda: os._exit(1))",
    ],
)
def test_without_a_worker_the_command_infers(running, before):
    with running(REFUSAL, before) as process:
        out, err = process.communicate()
    assert (process.returncode, out.split()[0], err) == (2, "command", "Error: No.\n")


@pytest.mark.parametrize("send", ["kill", "killpg"])
def test_the_worker_hears_ctrl_c_once_and_a_second_press_ends_both(running, send):
    with running("wait()") as process:
        worker = int(process.stdout.readline().split()[1])
        assert process.stdout.readline() == "waiting\n"
        getattr(os, send)(process.pid, signal.SIGINT)
        assert process.stdout.readline() == "heard\n"
        getattr(os, send)(process.pid, signal.SIGINT)
        assert (process.stdout.read(), process.wait()) == ("", 130)
    assert not psutil.pid_exists(worker)


def test_the_worker_dies_with_the_command(running):
    with running("time.sleep(100); print('survived')") as process:
        assert process.stdout.readline().startswith("worker")
        process.kill()
        assert process.stdout.read() == ""  # The pipe closes when its last writer is gone.
