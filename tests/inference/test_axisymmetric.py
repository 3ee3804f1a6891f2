"""Bodies of revolution, against closed forms and a plain solve."""

from dataclasses import replace

import numpy as np
import pytest

from elastovi import Boundary, Case, InputError, Load, Material, Result, Settings, infer
from elastovi._case.description import describe_case
from elastovi._case.prepare import prepare, survey
from elastovi._meshing import box_mesh
from tests.inference.problems import told
from tests.inference.revolved import MODULUS, grid, platens
from tests.inference.test_pressure_and_weight import FREE, error, hanging, lame, noisy, ring_of_points

ROLLERS = Boundary(where=["top", "bottom"], traction=[0, None], displacement=[None, 0])


def forward(box, boundary, size=0.1, **material):
    material = Material(**{"model": "axisymmetric", "poisson": 0.3, "modulus": 8} | material)
    return Case(material=material, mesh={"box": box, "size": size}, loads=[Load(boundary=boundary)])


@pytest.mark.parametrize("side", [1, -1])
def test_lames_tube_forwards(side, tmp_path):
    wall = Boundary(where="left" if side > 0 else "right", pressure=0.02)
    infer(forward([[3 * side - 1, 0], [3 * side + 1, 1]], [wall, ROLLERS, FREE])).save(tmp_path / "tube")
    result = Result.load(tmp_path / "tube")
    assert not result.summary["warnings"]
    np.testing.assert_allclose(
        result.displacement[0], lame(result.nodes * [1, 0], 8, 0.02, 2, 4, 0.3), atol=3e-5
    )
    radii = result.nodes[result.cells, 0].mean(axis=1)
    np.testing.assert_allclose(result.stress[0, :, 3], 0.02 / 3 * (1 + 16 / radii**2), rtol=0.04)
    assert "stress_hoop" in (tmp_path / "tube/fields.vtu").read_text(errors="ignore")


def test_a_rubber_cylinder_under_pressure_all_round_has_that_true_stress():
    boundary = [replace(ROLLERS, where="bottom"), Boundary(where="rest", pressure=2)]
    result = infer(forward([[-2, 0], [2, 3]], boundary, 0.7, law="neo_hookean"))
    assert result.displacement[0, :, 0].min() < -0.15 and not result.summary["warnings"]
    np.testing.assert_allclose(
        result.stress[0] / 2, np.tile([-1, -1, 0, -1], (len(result.cells), 1)), atol=2e-3
    )


def test_a_uniform_cylinder_bears_its_force_once_wherever_it_is_seen():
    for left, right in ((0.3, 15), (-15, 0), (-15, 15), (-15, 4)):
        points, force = grid(left, right, 1.0), -0.01 * 8 * np.pi * 15**2
        boundary = [
            Boundary(where="top", force=[0, force]),
            Boundary(where=["left", "right"], traction=[0, 0]),
        ]
        load = Load(points=points, values=noisy(points * [0.00499, -0.01], 5e-4), boundary=boundary)
        case = Case(material=Material(model="axisymmetric", poisson=0.499), loads=[load], mesh={"margin": 0})
        result = infer(case)
        assert error(result, 8) < 0.01 and not result.summary["warnings"]
        assert "over an area of 706.9: mean traction -0.08" in str(describe_case(case, survey(case)))


def test_a_ball_on_the_axis_between_bonded_platens_under_a_shifted_camera():
    case = platens(grid(-15, 15, 0.61), contrast=0.3, cells=45)
    load = replace(case.loads[0], values=case.loads[0].values + np.array([0.3, 0.1]))
    result = infer(replace(case, loads=[load]))
    (ball,) = result.summary["inclusions"]
    assert ball["contrast"]["low"] < 0.3 < ball["contrast"]["high"] < 0.33
    assert ball["centre"] == pytest.approx([0, 12], abs=0.2)
    assert ball["size"]["value"] == pytest.approx(16 * np.pi, rel=0.06)
    assert error(result, MODULUS) < 0.03 and not result.summary["warnings"]


def test_an_inflated_hollow_sphere():
    points, (inner, outer) = ring_of_points(2, 4, 17), np.cbrt([2, 9 / 8])
    values = noisy(points * (np.cbrt(1 + 8 / np.linalg.norm(points, axis=1, keepdims=True) ** 3) - 1))
    pressure = 2 / outer + 0.5 / outer**4 - 2 / inner - 0.5 / inner**4
    load = Load(points=points, values=values, boundary=[Boundary(where="holes", pressure=pressure), FREE])
    material = Material(
        model="axisymmetric", poisson=0.499, law="neo_hookean", constants={"volumetric": "quadratic"}
    )
    assert error(infer(Case(material=material, loads=[load], mesh={"margin": 0})), 3) < 0.04


def test_a_round_bar_under_its_weight():
    points, boundary = grid(0, 6), [Boundary(where=["right", "bottom"], traction=[0, 0])]
    load = Load(
        points=points,
        values=noisy(hanging(points, 8, 0.005, 0.4), 5e-4),
        boundary=boundary,
        body_force=[0, -0.005],
    )
    assert error(infer(Case(material=Material(model="axisymmetric", poisson=0.4), loads=[load])), 8) < 0.02


@pytest.mark.parametrize(
    ("truth", "poisson"), [("axisymmetric", 0.49), ("axisymmetric", 0.3), ("plane_stress", 0.49)]
)
def test_a_plane_model_names_axisymmetric_if_the_data_show_it(truth, poisson):
    case = told(platens(grid(-15, 15, 1.1), poisson, model=truth), model="plane_strain")
    case = replace(case, loads=[replace(case.loads[0], points=case.loads[0].points + np.array([40, 0]))])
    warnings = infer(case, Settings(shapes=False)).summary["warnings"]
    named = [one for one in warnings if "axisymmetric" in one]
    assert warnings and named == warnings[: truth == "axisymmetric"] and all("x = 40" in one for one in named)


def test_an_entry_on_the_far_side_is_mirrored():
    def supports(box, entry):
        return prepare(forward(box, [Boundary(**entry)], 1)).conditions[0].supports

    whole = supports([[-3, 0], [3, 2]], {"where": {"box": [[-3, 0], [-3, 2]]}, "displacement": [-0.1, 0.2]})
    np.testing.assert_array_equal(
        whole, supports([[0, 0], [3, 2]], {"where": "right", "displacement": [0.1, 0.2]})
    )


def test_what_is_refused(tmp_path):
    case = forward([[0, 0], [2, 2]], [ROLLERS, FREE], 1)
    wave = Load(points=np.eye(2), values=np.eye(2), frequency=50)
    for fault, message in (
        (told(case, thickness=2), "thickness has no meaning for axisymmetric"),
        (replace(case, loads=[wave]), "axisymmetric is for static loads"),
        (replace(case, loads=[Load(boundary=[Boundary(where="top", force=[1, 0])])]), "act along y"),
        (replace(case, loads=[Load(boundary=[Boundary(where="left", pressure=1)])]), "lies on the axis"),
        (replace(case, mesh=box_mesh([-2, 0], [2, 2], 1)), "one side of the axis"),
    ):
        with pytest.raises(InputError, match=message):
            prepare(fault)
    with pytest.raises(InputError, match="axisymmetric cannot be exported in this format"):
        infer(case).export(tmp_path / "model.feb")
