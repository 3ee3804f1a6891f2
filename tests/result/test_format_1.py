"""`format_1/` was written by the first release. Never regenerate it: it stands for the files users keep."""

import re
from pathlib import Path

import pytest
from pytest import approx

from elastovi import Result
from elastovi._report import findings

FOLDER = Path(__file__).parent / "format_1"


def test_a_result_of_format_1_opens_with_its_values():
    result = Result.load(FOLDER)
    assert (result.nodes.shape, result.cells.shape) == ((37, 2), (52, 3))
    assert result.cells[0].tolist() == [14, 15, 33]
    assert result.nodes[33] == approx([1.49942385, 8.0481167])
    assert (result.modulus_low[0], result.modulus[0], result.modulus_high[0]) == approx(
        (0.7948984, 1.297081, 2.116521)
    )
    assert result.stress[0, 0] == approx([-0.00046355, -0.01378847, -0.00094065], abs=1e-8)
    assert result.displacement[0, -1] == approx([0.00872959, -0.07745412], abs=1e-8)
    assert not result.flagged.any()
    assert result.summary["format_version"] == 1 and result.summary["converged"] is True
    assert result.summary["noise"][0] == approx([3.317458e-05, 2.870880e-05])


def test_it_still_gives_the_same_numbers_to_publish():
    result, disc = Result.load(FOLDER), {"circle": [5, 5, 2.5]}
    assert str(result.region_mean(disc)) == "2.47 kPa, 95 % interval 2.09 to 2.91"
    ratio = result.contrast(disc)
    assert (ratio.low, ratio.value, ratio.high) == approx((1.701388, 2.155748, 2.731445))
    assert result.profile((0, 5), (10, 5), samples=4).value == approx(
        [1.288138, 2.669580, 2.522706, 1.072734]
    )


def test_it_is_reported_under_the_linear_law():
    assert findings(Result.load(FOLDER))[0] == "No local failure of linear elasticity was found."


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_manuals_examples_run_on_it(pytestconfig, tmp_path, monkeypatch):
    manual = (pytestconfig.rootpath / "docs" / "results.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {"folder": FOLDER}
    for example in re.findall(r"```python\n(.*?)```", manual, flags=re.DOTALL):
        exec(example, names)
    assert names["ratio"].low > 1 and names["same"].summary == names["result"].summary
    assert (tmp_path / "modulus.pdf").read_bytes().startswith(b"%PDF")
    assert all(f"`{name}`" in manual for name in names["figures"])
