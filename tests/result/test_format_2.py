"""`format_2/` is a plane wave in 3000 + 300i Pa, as the second release wrote it. Never regenerate it."""

import json
from pathlib import Path

import numpy as np

from elastovi import Result
from elastovi._report import findings, write_report

FOLDER = Path(__file__).parent / "format_2"


def test_a_result_of_format_2_opens_whole(tmp_path):
    result = Result.load(FOLDER)
    assert result.summary == json.loads((FOLDER / "summary.json").read_text(encoding="utf-8"))
    assert result.summary["format_version"] == 2
    result.save(tmp_path)
    with np.load(FOLDER / "result.npz") as stored, np.load(tmp_path / "result.npz") as again:
        for name in stored.files:
            np.testing.assert_array_equal(again[name], stored[name], err_msg=name)
    for field, true in (("storage_modulus", 3000), ("loss_modulus", 300)):
        mean = result.region_mean({"circle": [8, 8, 6]}, field=field)
        assert mean.low < true < mean.high


def test_it_is_reported(tmp_path):
    result = Result.load(FOLDER)
    assert "At 60 Hz the medians are" in " ".join(findings(result))
    assert "Median storage modulus" in write_report(result, tmp_path).read_text(encoding="utf-8")
