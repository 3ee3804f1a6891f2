import errno
import os
import sys
from pathlib import Path

import pytest

from elastovi import InputError, Result, check
from elastovi._cli.terminal import printable
from tests.result.made_up import made_up

FORWARD = ("+experiment=forward", "mesh.size=3")


def test_only_a_progress_bar_may_return_to_the_start_of_the_line():
    assert printable("\rµm\t1\n\x1b[2J\r\x9b\u202e\udce9") == "\rµm\t1\n\\x1b[2J\\r\\x9b\\u202e\\xe9"


def test_control_characters_from_a_file_are_shown_as_escapes(cli, write_case, tmp_path, capsys):
    case = write_case(tmp_path / "a.yaml")
    case.write_text(case.read_text() + '"\\e]0;x\\a": 1\n')
    assert check._main(["a.yaml"]) == 2
    for text in (capsys.readouterr().err, cli("case=a.yaml").err):
        assert "\\x1b]0;x\\x07" in text and "\x1b" not in text


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
@pytest.mark.parametrize("sweep", [(), ("-m",)])
def test_a_name_that_is_not_utf_8(cli, write_case, tmp_path, sweep):
    name = os.fsdecode(b"\xe9prouvette")
    write_case(tmp_path / f"{name}.yaml")
    done = cli(*sweep, f"case={name}.yaml", f"hydra.run.dir={name}")
    assert (done.status, done.err) == (0, "")
    assert "\\xe9prouvette.yaml" in (tmp_path / name / "report.html").read_text()
    assert sweep or check._main([f"{name}.yaml"]) == 0


def test_a_run_outlives_the_reader_of_its_output(cli, monkeypatch):
    def answer(case):
        print("progress", file=sys.stderr, flush=True)
        return made_up(iterations=7)

    cli.answer, (reader, writer) = answer, os.pipe()
    os.close(reader)
    with open(writer, "w") as out, open(os.dup(writer), "w") as err, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        patch.setattr(sys, "stderr", err)
        assert cli(*FORWARD, "hydra.run.dir=out").status == 0
    assert Result.load("out").summary["iterations"] == 7
    assert Path("out/report.html").exists()


def wrapped():
    error = InputError("a.mat is damaged.")
    error.__cause__ = MemoryError()
    return error


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        wrapped(),
        OSError(errno.ENOMEM, "Not enough space"),
        RuntimeError("DefaultCPUAllocator: can't allocate memory"),
        ImportError("libtorch_cpu.so: failed to map segment from shared object"),
    ],
)
def test_lack_of_memory_is_called_that(cli, monkeypatch, capsys, error):
    def fail(*arguments):
        raise error

    monkeypatch.setattr("elastovi._case.inspection.inspect", fail)
    monkeypatch.setattr("elastovi.load_case", fail)
    assert check._main(["a.yaml"]) == 2
    for text in (capsys.readouterr().err, cli("case=a.yaml").err):
        assert text.startswith("Error: The memory ran out.")
