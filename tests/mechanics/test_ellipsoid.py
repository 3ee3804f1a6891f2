"""Eshelby's solution against closed forms, and against a solver that knows nothing of it."""

import numpy as np
import pytest
import torch
from scipy.spatial.transform import Rotation

from elastovi._mechanics.ellipsoid import Ellipsoid
from experiments.bodies.thick import Loading, Lump, solve


def tensor(*values):
    return torch.tensor(values, dtype=torch.float64).squeeze()


@pytest.mark.parametrize("contrast", [0.01, 0.3, 4, 1000])
@pytest.mark.parametrize(("flatness", "share"), [(0.25, 0.4), (0, 0.5)], ids=["ball", "rod"])
def test_the_shear_within_an_incompressible_ball_or_rod_is_the_textbook_one(contrast, flatness, share):
    body, shear = Ellipsoid(tensor(4, 4, 0), tensor(flatness), 0.5), tensor(1, -1, 0, 0)
    added = body.motion(body.eigenstrain(tensor(contrast), shear), tensor(1, 0))
    assert 1 + added[0] == pytest.approx(1 / (1 + share * (contrast - 1)), rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_motion_about_any_ellipsoid_is_that_of_fundamental_solutions(seed):
    rng = np.random.default_rng(seed)
    axes, contrast, poisson = rng.uniform(2.4, 3.6, 3), np.exp(rng.uniform(-2, 2)), rng.uniform(0.2, 0.499)
    turn, strain = Rotation.from_euler("z", rng.uniform(0, 3)).as_matrix(), rng.normal(size=3)
    arms, centre = rng.uniform(-6, 6, (60, 3)) * [1, 1, 0], np.array([0, 500.0, 0])
    moved = solve([Lump(centre, axes, contrast, turn)], Loading(strain), poisson, centre + arms)[0]
    expected = (moved - strain * (centre + arms))[:, :2]
    section = turn * axes**2 @ turn.T
    body = Ellipsoid(tensor(*section[[0, 1, 0], [0, 1, 1]]), tensor(axes[2] ** -2), poisson)
    free = body.eigenstrain(tensor(contrast), tensor(*strain[:2], 0, strain[2]))
    found = body.motion(free, torch.from_numpy(arms[:, :2])).numpy()
    np.testing.assert_allclose(found, expected, atol=5e-3 * np.abs(expected).max())
