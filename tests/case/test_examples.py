import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

from elastovi import load_case
from elastovi._case.prepare import prepare

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "experiments" / "examples"
PAGE = (ROOT / "docs" / "case-file.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "extent", "points", "force", "strain"),
    [
        ("image_correlation/case.yaml", [40, 20], 61 * 31 - 20, 300, (0, 0.005)),
        ("ultrasound/case.yaml", [38, 30], 76 * 39, 0, (1, -0.01)),
        ("ultrasound/axial_only.yaml", [38, 30], 76 * 39, 0, (1, -0.01)),
        ("ultrasound/slice.yaml", [30, 30], 61 * 41, 0, (1, -0.0075)),
    ],
)
def test_an_example_describes_the_specimen_of_its_comment(name, extent, points, force, strain):
    specimen = prepare(load_case(EXAMPLES / name))
    data, (axis, expected) = specimen.measurements[0], strain
    assert np.ptp(specimen.mesh.p, axis=1) == pytest.approx(extent)
    assert len(data.points) == points
    assert specimen.conditions[0].forces.sum() == pytest.approx(force)
    assert np.polyfit(data.points[:, axis], data.values[:, axis], 1)[0] == pytest.approx(expected, rel=0.15)
    assert [text for text in specimen.warnings if "mesh.margin" not in text] == []


def test_the_script_makes_the_stored_data(tmp_path):
    script = runpy.run_path(str(EXAMPLES / "make_data.py"))
    for example in ("image_correlation", "ultrasound"):
        script[example](tmp_path)
        shutil.copy(EXAMPLES / example / "case.yaml", tmp_path)
        made, stored = (load_case(folder / "case.yaml").loads[0] for folder in (tmp_path, EXAMPLES / example))
        np.testing.assert_allclose(made.values, stored.values, atol=1e-4)


@pytest.mark.parametrize(
    "block", re.findall(r"```yaml\n(.*?)```", PAGE, re.S), ids=lambda block: block[11:30]
)
def test_a_documented_case_prepares_without_warning(block, tmp_path):
    rows = (EXAMPLES / "image_correlation" / "coupon.csv").read_bytes().splitlines(keepends=True)
    (tmp_path / "low.csv").write_bytes(b"".join(rows[:-1]))
    (tmp_path / "high.csv").write_bytes(b"".join(rows))
    (tmp_path / "case.yaml").write_text(block)
    assert prepare(load_case(tmp_path / "case.yaml")).warnings == ()


def test_the_documented_python_solves_a_case():
    (block,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text("utf-8"), re.S)
    names = {}
    exec(block, names)
    assert names["result"].modulus == pytest.approx(1000, rel=0.01)
