import re
from types import SimpleNamespace

import numpy as np
import pytest

import elastovi
from elastovi._cli.command import main
from tests.result.made_up import made_up

CASE = """\
material: {model: plane_stress, poisson: 0.3, thickness: 2}
mesh: {box: [[0, 0], [4, 2]], size: 1}
loads:
  - data: field.csv
    boundary:
      - {where: [top, bottom], traction: [0, 0]}
      - {where: right, force: [8, null]}
"""


@pytest.fixture
def write_case():
    """Writes a strip of the given modulus under a stress of 2, with its data beside the case file."""

    def write(path, modulus=200.0):
        path.parent.mkdir(parents=True, exist_ok=True)
        points = np.stack(np.meshgrid(np.linspace(0, 4, 13), np.linspace(0, 2, 7)), axis=-1).reshape(-1, 2)
        values = points * [1, -0.3] * 2 / modulus + np.random.default_rng(0).normal(0, 1e-5, points.shape)
        table = np.hstack([points, values])
        np.savetxt(path.parent / "field.csv", table, delimiter=",", header="x,y,ux,uy", comments="")
        path.write_text(CASE)
        return path

    return write


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """The command line in this process, in an empty folder, with stand-ins for inference and its page."""
    monkeypatch.chdir(tmp_path)

    def infer(case, settings, *, progress):
        run.calls.append(SimpleNamespace(case=case, settings=settings, progress=progress))
        return run.answer(case)

    def write_report(result, folder, truth=None, title=None, parallel=False):
        (folder / "report.html").write_text(title, encoding="utf-8")

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        files = re.search(r"^Files: +(.*)$", out, re.MULTILINE)
        return SimpleNamespace(status=status, out=out, err=err, folder=files and tmp_path / files[1])

    run.calls, run.answer = [], lambda case: made_up(divisions=(3, 3), notices=list(case.notices))
    monkeypatch.setitem(vars(elastovi), "infer", infer)
    monkeypatch.setattr("elastovi._report.write_report", write_report)
    return run
