"""CalculiX solves the exported deck, and moves as the result does."""

from pathlib import Path

import numpy as np
import pytest

import elastovi
from elastovi._simulation import Loading, simulate
from tests.inference.problems import phantom, told

FIBRES = {"transverse_ratio": 0.4, "shear_ratio": 0.15, "angle": 30}
QUADRATIC = {"volumetric": "quadratic"}
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def misfit(calculix, result, folder, load=0):
    """The largest error over the largest displacement."""
    result.export(folder / "model.inp", load)
    fitted = result.displacement[load]
    return np.abs(calculix(folder / "model.inp")[:, : fitted.shape[1]] - fitted).max() / np.abs(fitted).max()


@pytest.mark.parametrize(("model", "thickness"), [("plane_strain", 3), ("solid", 1), ("axisymmetric", 1)])
def test_a_body_under_its_weight_and_a_pressure(calculix, tmp_path, model, thickness):
    dim = 3 if model == "solid" else 2
    boundary = [
        {"where": "bottom", "displacement": [0] * dim},
        {"where": "top", "pressure": 0.01},
        {"where": "rest", "traction": [0] * dim},
    ]
    case = elastovi.Case(
        material=elastovi.Material(model=model, poisson=0.3, modulus=50, thickness=thickness),
        mesh={"box": [[0] * dim, [6] * dim], "size": 1.5},
        loads=[elastovi.Load(boundary=boundary, body_force=[0, -0.02, 0.01][:dim])],
    )
    assert misfit(calculix, elastovi.infer(case), tmp_path) < (0.01 if model == "axisymmetric" else 1e-4)


def test_the_coupon_example(calculix, tmp_path):
    case = Path(__file__).parents[2] / "experiments/examples/image_correlation/case.yaml"
    result = elastovi.infer(elastovi.load_case(case))
    assert misfit(calculix, result, tmp_path) < 0.015
    moved = result.nodes[~result._boundary["free"][0]]
    assert np.ptp(np.abs(moved[:, 0] - 20)) < 1e-6  # the two ends, and nothing of the free edges
    deck = tmp_path / "model.inp"
    deck.write_text(deck.read_text().replace("\nU\n", "\nRF\n"))
    assert calculix(deck)[result.nodes[:, 0] > 39.9, 0].sum() == pytest.approx(600, rel=0.015)


@pytest.mark.parametrize(
    ("dim", "law", "true", "given", "level"),
    [
        (3, "linear", {}, {}, 0.01),
        (2, "orthotropic", FIBRES, {}, 0.01),
        (2, "neo_hookean", {}, QUADRATIC, 0.3),
    ],
)
def test_a_fitted_map_with_its_learned_constants(calculix, tmp_path, dim, law, true, given, level):
    body = phantom(2, 2.5, dim, law=law, constants=true, poisson=0.3)
    mesh = {"mesh": 2.0, "data_mesh": 1.25} if dim == 3 else {"mesh": 0.8}
    case, _ = simulate(body, [Loading("tension", level)], **mesh)
    result = elastovi.infer(told(case, law=law, constants=given), elastovi.Settings(shapes=dim == 2))
    assert misfit(calculix, result, tmp_path) < 0.015


@pytest.mark.parametrize(
    ("model", "law", "constants", "level", "within"),
    [
        ("solid", "orthotropic", FIBRES | {"elevation": 20, "transverse_poisson": 0.2}, 0.01, 1e-4),
        ("plane_strain", "orthotropic", FIBRES | {"transverse_poisson": 0.2}, 0.01, 1e-4),
        ("plane_stress", "orthotropic", FIBRES, 0.01, 1e-4),
        ("plane_strain", "neo_hookean", QUADRATIC, 0.3, 1e-3),
        ("solid", "mooney_rivlin", {"second_share": 0.4}, 0.3, 1e-3),
        ("plane_strain", "ramberg_osgood", {"yield_stress": 0.002, "hardening": 6}, 0.0025, 0.01),
    ],
)
def test_each_law_in_a_forward_problem(calculix, forward, tmp_path, model, law, constants, level, within):
    result = forward(model, law, (level / 3, level), **constants)
    assert misfit(calculix, result, tmp_path, load=1) < within
