import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import elastovi
from elastovi._case.file import case_from_mapping
from elastovi._case.motion.deformations import mean_strain
from elastovi._case.motion.stereo import flattened
from elastovi._case.prepare import survey

INPUTS = Path(__file__).parent / "inputs"
SHEET = np.mgrid[-20:20:17j, -10:10:9j, 0:0:1j].reshape(3, -1).T
STRETCH = SHEET * [1e-3, -3e-4, 0]


def turn(*degrees):
    return Rotation.from_rotvec(degrees, degrees=True).as_matrix()


def test_steel_that_turns_by_a_degree():
    boundary = [{"where": ["top", "bottom"], "traction": [0, 0]}, {"where": "right", "force": [8400, None]}]
    case = {
        "material": {"model": "plane_stress", "poisson": 0.3, "thickness": 2},
        "mesh": {"size": 3},
        "loads": [{"data": "stereo_turn_1deg.csv.gz", "boundary": boundary}],
    }
    result = elastovi.infer(case_from_mapping(case, INPUTS))
    assert np.median(result.modulus) == pytest.approx(210e3, rel=0.01) and not result.flagged.any()
    assert result.nodes.min(axis=0).tolist() == [0, 0] and result.nodes.max(axis=0).tolist() == [40, 20]
    assert "fakes a strain" in elastovi.read_displacements(INPUTS / "stereo_turn_1deg.csv.gz").notices[-1]


@given(tilt=st.sampled_from([0, 3, 20, 60]), seed=st.integers(0, 2**32 - 1))
def test_the_strain_survives_any_tilt_and_rigid_motion(tilt, seed):
    random, posed = np.random.default_rng(seed), turn(0.6 * tilt, 0.8 * tilt, 0)
    points = SHEET @ posed.T + [5, 7, 300]
    frames = [
        (SHEET + share * STRETCH) @ (turn(*random.uniform(-10, 10, 3)) @ posed).T
        + random.normal(0, 9, 3)
        - points
        for share in (0.5, 1)
    ]
    load = elastovi.Load(points=points, frames=frames)
    case = elastovi.Case(material=elastovi.Material(model="plane_stress"), loads=[load], mesh={"size": 8})
    (level,) = survey(case).loads
    np.testing.assert_allclose(mean_strain(level.points, level.values), np.diag([1e-3, -3e-4]), atol=3e-6)
    np.testing.assert_allclose(level.points, points[:, :2] if tilt < 5 else SHEET[:, :2] + [5, 7], atol=1e-9)


def test_motion_within_the_plane_is_left_as_it_is():
    values = (SHEET + STRETCH) @ turn(0, 0, 2).T - SHEET + [1, 2, 3]
    values[5, 2] = values[9, 0] = np.nan
    points, (flat,), notices = flattened(SHEET, values[None])
    assert (points == SHEET[:, :2]).all() and not notices
    np.testing.assert_allclose(flat, values[:, :2], atol=1e-4)


def test_a_curved_surface_gets_a_warning_with_the_size_of_the_error():
    angles = SHEET[:, 1] / 25
    tube = np.c_[SHEET[:, 0], 25 * np.sin(angles), 25 * np.cos(angles)]
    (warning,) = flattened(tube, (tube * [1e-3, -3e-4, -3e-4])[None])[2]
    larger = float(re.search(r"^Warning.* is (\S+) % larger", warning)[1])
    assert larger == pytest.approx(100 * np.mean(1 / np.cos(angles) - 1), rel=0.05)
    (warning,) = flattened(tube, (tube * [0, 0, 1e-3])[None])[2]
    assert "strains by as much as their own size" in warning
