from dataclasses import replace

import numpy as np
import pytest

import elastovi
from elastovi import Boundary, Case, Load, Material, Settings
from elastovi._case.prepare import prepare
from elastovi._inference.forward import Forward
from elastovi._inference.plan import Plan
from elastovi._meshing import box_mesh
from elastovi._simulation import Loading, Phantom, forward_case, solve
from tests.inference.problems import dense_precision, phantom


@pytest.mark.parametrize(
    ("body", "size"),
    [
        (phantom(), 0.85),
        (phantom(model="plane_strain", poisson=0.45), 1.2),
        (phantom(3, 3, dim=3, poisson=0.35), 2.0),
    ],
)
def test_means_equal_a_plain_finite_element_solve(body, size):
    case, truth = forward_case(body, [Loading(), Loading("tension", 0.01)], mesh=size, seed=1)
    result = elastovi.infer(case)
    assert result.summary["converged"] and not result.summary["warnings"]
    for found, expected in ((result.displacement, truth.displacement), (result.stress, truth.stress)):
        for load in range(2):
            np.testing.assert_allclose(found[load], expected[load], atol=1e-6 * np.abs(expected[load]).max())


def test_locking_is_warned_of():
    case, _ = forward_case(phantom(model="plane_strain", poisson=0.49), mesh=3.0)
    assert "lock" in elastovi.infer(case).summary["warnings"][0]


def test_standard_deviations_equal_those_of_the_dense_inverse():
    case, _ = forward_case(phantom(radius=2), mesh=2.0)
    run, result = Forward(Plan(prepare(case), Settings())), elastovi.infer(case)
    precision = dense_precision(run.problem, run.weights, np.zeros(run.problem.latents.size))
    spread = run.problem.latents.split(np.sqrt(np.diag(np.linalg.inv(precision))))
    np.testing.assert_allclose(
        result.displacement_std, run.scales.displacement * spread["displacement"], rtol=1e-6
    )
    np.testing.assert_allclose(result.stress_std, run.scales.stress * spread["stress"], rtol=1e-6)


def test_patch_test_on_irregular_tetrahedra():
    stress = np.array([[3.0, 0.5, -0.2], [0.5, -1.0, 0.7], [-0.2, 0.7, 2.0]])
    sides = (("left", "right"), ("bottom", "top"), ("back", "front"))
    boundary = [
        Boundary(where=side, traction=list(sign * stress[axis]))
        for axis, pair in enumerate(sides)
        for sign, side in zip((-1, 1), pair, strict=True)
    ]
    material, mesh = (
        Material(model="solid", poisson=0.3, modulus=200.0),
        box_mesh([0, 0, 0], [2, 1, 1], 0.3, seed=3),
    )
    result = elastovi.infer(Case(material=material, mesh=mesh, loads=[Load(boundary=boundary)]))
    np.testing.assert_allclose(result.stress[0] - [3, -1, 2, 0.7, -0.2, 0.5], 0, atol=1e-9)
    fit = np.linalg.lstsq(
        np.c_[result.nodes, np.ones(len(result.nodes))], result.displacement[0], rcond=None
    )[0][:3]
    np.testing.assert_allclose((fit + fit.T) / 2, (1.3 * stress - 0.3 * 4 * np.eye(3)) / 200, atol=1e-11)


def test_too_few_conditions_give_wide_intervals_and_too_many_a_compromise():
    case, truth = forward_case(Phantom(), [Loading("tension", 0.01)], mesh=2.5)
    entries = list(case.loads[0].boundary)
    few = elastovi.infer(replace(case, loads=[Load(boundary=entries[:-1])]))
    assert few.displacement_std.max() > 10 * np.abs(truth.displacement).max()
    assert "under-specified" in few.summary["warnings"][0]
    many = elastovi.infer(
        replace(case, loads=[Load(boundary=[*entries, Boundary(where="right", displacement=[0.2, None])])])
    )
    strain_as_pulled, strain_as_moved = 0.01, 0.02
    law_stress = (many.stress - many.stress_error)[0, :, 0].mean()
    assert strain_as_pulled * 0.99 < many.stress[0, :, 0].mean() < law_stress < strain_as_moved * 1.01
    assert "over-specified" in many.summary["warnings"][0]


def test_a_uniform_random_modulus_propagates_as_a_log_normal():
    case, truth = forward_case(Phantom(), mesh=4.0)
    material = replace(case.material, modulus_spread=0.2, modulus_correlation=1e6)
    result = elastovi.infer(replace(case, material=material))
    exact = solve(Phantom(), Loading(), case.mesh, degree=1).displacement(result.nodes).max()
    assert result.displacement.max() == pytest.approx(exact * np.exp(0.02), rel=0.01)
    assert result.displacement_std.max() == pytest.approx(
        exact * np.exp(0.02) * np.sqrt(np.expm1(0.04)), rel=0.2
    )
    np.testing.assert_allclose(result.stress, truth.stress, atol=1e-4)
