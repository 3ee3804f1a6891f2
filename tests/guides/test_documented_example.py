import re
import runpy
from pathlib import Path

import numpy as np
import torch
from torch.testing import assert_close

ROOT = Path(__file__).resolve().parents[2]


def test_documented_random_walk_has_the_exact_posterior():
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/guides.md").read_text("utf-8"), re.DOTALL):
        exec(block, names)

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
