import shutil
import subprocess
from functools import cache

import numpy as np
import pytest

import elastovi
from elastovi._simulation import Loading, forward_case
from tests.inference.problems import phantom, told


@pytest.fixture
def calculix():
    """Solves a deck, and gives the (nodes, 3) that it prints."""
    if not shutil.which("ccx"):
        pytest.skip("CalculiX (ccx) is not installed, so the exported decks are not solved")

    def solve(deck):
        done = subprocess.run(["ccx", deck.stem], cwd=deck.parent, capture_output=True, text=True)
        assert "*ERROR" not in done.stdout and "*WARNING" not in done.stdout, done.stdout
        table = np.loadtxt(deck.with_suffix(".dat"), comments=["displacements", "forces"])
        assert table[:, 0].tolist() == list(range(1, len(table) + 1))
        return table[:, 1:]

    return solve


@pytest.fixture(scope="session")
def forward():
    """The result of pulling a coarse block with a stiff inclusion."""

    @cache
    def solve(model, law, levels, **constants):
        keys = {"law": law, "constants": constants}
        body = phantom(3, 2.5, 3 if model == "solid" else 2, model=model, poisson=0.3, thickness=1.0, **keys)
        case, _ = forward_case(body, [Loading("tension", level) for level in levels], mesh=3.4)
        return elastovi.infer(told(case, **keys))

    return solve
