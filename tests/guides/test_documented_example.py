import re
import runpy
from pathlib import Path

import numpy as np
import pytest
import torch
from torch.testing import assert_close

ROOT = Path(__file__).resolve().parents[2]


def run(*headings):
    """The names that the examples under these headings define."""
    names, page = {}, (ROOT / "docs/guides.md").read_text("utf-8")
    for heading in headings:
        section = page.split(f"\n## {heading}")[1].split("\n## ")[0]
        for block in re.findall(r"```python\n(.*?)```", section, re.DOTALL):
            exec(block, names)
    return names


def test_documented_counts_are_covered_and_their_evidence_finds_the_scale():
    names = run("`AutoSparseLaplace`")
    assert max(names["evidence"], key=names["evidence"].get) == 0.03
    covered = (names["low"] < names["truth"]) & (names["truth"] < names["high"])
    assert covered.double().mean() == pytest.approx(0.95, abs=0.03)


def test_documented_random_walk_has_the_exact_posterior():
    names = run("The banded guides", "Arguments")
    steps = torch.eye(40).diff(dim=0)
    covariance = (steps.T @ steps / 0.1**2 + torch.eye(40) * (0.5**-2 + 100.0**-2)).inverse()
    mean, deviation = covariance @ names["observed"] / 0.5**2, covariance.diagonal().sqrt()
    assert_close(names["deviation"], deviation, rtol=0.02, atol=0)
    assert_close(names["median"], mean, rtol=0, atol=0.01)
    assert_close(names["high"] - names["low"], 2 * 1.96 * deviation, rtol=0.02, atol=0)
    assert_close(names["draws"].reshape(1000, 40).std(0), deviation, rtol=0.1, atol=0)


def test_benchmark_reference_equals_dense_algebra():
    walk = runpy.run_path(str(ROOT / "experiments/guide_benchmark.py"))["Walk"](12, 0.3, 0.7, seed=1)
    root = np.tril(np.full((12, 12), 0.3))
    covariance = np.linalg.inv(np.linalg.inv(root @ root.T) + np.eye(12) / 0.7**2)
    mean, deviation = walk.exact()
    np.testing.assert_allclose(mean, covariance @ walk.data.numpy() / 0.7**2)
    np.testing.assert_allclose(deviation, np.sqrt(covariance.diagonal()))
