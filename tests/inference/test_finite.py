"""Finite strain, against the simulator's own code for each law."""

from dataclasses import replace

import numpy as np
import pytest
import torch

import elastovi
from elastovi import InputError, Result
from elastovi._meshing import box_mesh
from elastovi._meshing.conforming import conforming
from elastovi._simulation import Inclusion, Loading, Phantom, forward_case, simulate
from experiments import laws
from experiments.scores import core_and_background
from tests.inference.problems import phantom, told

QUADRATIC = {"volumetric": "quadratic"}


def pulls(*levels):
    return [Loading("tension", level) for level in levels]


@pytest.mark.parametrize(
    ("law", "constants", "model", "poisson", "level"),
    [
        ("neo_hookean", QUADRATIC, "plane_stress", 0.5, 0.4),
        ("neo_hookean", {"volumetric": "logarithmic"}, "plane_strain", 0.3, 0.4),
        ("mooney_rivlin", {"second_share": 0.4}, "solid", 0.4, 0.3),
        ("veronda_westmann", {"stiffening": 5}, "plane_stress", 0.45, 3),
        (
            "holzapfel",
            {"stiffening": 2, "fibre_ratio": 2, "angle": 30, "second_angle": 140},
            "plane_strain",
            0.4,
            0.5,
        ),
        (
            "orthotropic",
            {"transverse_ratio": 0.4, "shear_ratio": 0.15, "angle": 30},
            "plane_stress",
            0.3,
            0.01,
        ),
    ],
)
def test_a_forward_problem_equals_plain_finite_elements(law, constants, model, poisson, level):
    body = phantom(
        3, 2.5, 3 if model == "solid" else 2, law=law, constants=constants, model=model, poisson=poisson
    )
    case, truth = forward_case(body, pulls(level), mesh=3.4 if model == "solid" else 2.0)
    result = elastovi.infer(told(case, law=law, constants=constants))
    assert result.summary["converged"] and result.summary.get("stress") == (
        None if law == "orthotropic" else "cauchy"
    )
    for name in ("displacement", "stress"):
        np.testing.assert_allclose(
            getattr(result, name), true := getattr(truth, name), atol=1e-4 * np.abs(true).max()
        )


def test_a_forward_problem_past_yield():
    """The simulator's strains are small, and the true stress is higher than its stress by the strain."""
    constants = {"yield_stress": 0.002, "hardening": 6}
    case, truth = forward_case(
        phantom(3, 2.5, law="ramberg_osgood", constants=constants, poisson=0.3), pulls(0.002), mesh=2.0
    )
    result = elastovi.infer(told(case, law="ramberg_osgood", constants=constants))
    np.testing.assert_allclose(result.displacement, truth.displacement, atol=0.02 * truth.displacement.max())


@pytest.fixture(scope="module")
def rubber():
    case, truth = simulate(phantom(3, 2, law="neo_hookean", poisson=0.45), pulls(0.3), mesh=1.0)
    case = told(case, law="neo_hookean", constants=QUADRATIC)
    return case, truth, elastovi.infer(case)


def test_the_map_and_the_true_stress_at_large_strain(rubber):
    _, truth, result = rubber
    assert core_and_background(result, 5, 2) == pytest.approx((3, 1), rel=0.1)
    # The stress is that of the case's mesh, on which linear elements miss by 0.026 with the true modulus.
    assert np.median(np.abs(result.stress - truth.stress)) < 0.025 * np.abs(truth.stress).mean()
    assert result.summary["warnings"] == [] and not result.flagged.any()


def test_the_stress_strain_curve_is_the_laws(rubber):
    curve = rubber[2]._curve
    stretch = 1 + curve["strain"]
    assert stretch[0] == 1 and 1.3 < stretch[-1] < 1.6
    np.testing.assert_allclose(curve["stress"][0], (stretch - stretch**-2) / 3, rtol=0.04, atol=1e-9)


def test_a_rigid_turn_of_40_degrees_changes_nothing(rubber):
    case, _, result = rubber
    load, (cos, sin) = case.loads[0], (np.cos(np.radians(40)), np.sin(np.radians(40)))
    values = (load.points + load.values) @ np.array([[cos, sin], [-sin, cos]]) - load.points + 3
    turned = elastovi.infer(replace(case, loads=[replace(load, values=values)]))
    np.testing.assert_allclose(turned.modulus, result.modulus, rtol=1e-6)
    np.testing.assert_allclose(turned.stress, result.stress, atol=1e-6)


def test_the_linear_law_says_which_law_to_try(rubber):
    summary = elastovi.infer(told(rubber[0], law="linear", constants=None)).summary
    assert "Try material.law: neo_hookean" in " ".join(summary["warnings"])


def test_data_that_invert_the_elements_are_refused(rubber):
    load = rubber[0].loads[0]
    with pytest.raises(InputError, match="inside out"):
        elastovi.infer(replace(rubber[0], loads=[replace(load, values=load.values * [1, 20], boundary=[])]))


def test_an_own_law_that_locks_up_stays_in_its_domain(rubber):
    def gent(gradient, limit=0.2):  # starts beyond its limit
        return -limit * torch.log(1 - ((gradient**2).sum((-2, -1)) - 3) / limit)

    result = elastovi.infer(told(rubber[0], law=gent, constants=None))
    assert result.summary["law"] == "gent" and result.summary["constants"]["limit"]["value"] > 0.5
    assert np.isfinite(result.modulus).all() and np.isfinite(result.stress).all()


@pytest.mark.parametrize(("model", "size"), [("plane_strain", 0.85), ("solid", 2.0)])
def test_an_incompressible_body_does_not_lock(model, size):
    body = phantom(3, 2.5, 3 if model == "solid" else 2, law="neo_hookean", model=model, poisson=0.499)
    fine = "finer"
    if model == "solid":
        fine = conforming(box_mesh([0] * 3, [10] * 3, 1.7, seed=1), [body.inclusions[0].distance])[0]
    case, _ = simulate(body, [Loading("compression", 0.2)], mesh=size, data_mesh=fine)
    result = elastovi.infer(told(case, law="neo_hookean"))
    core, background = core_and_background(result, 5, 2.5)
    assert 2.2 < core < 4 and background == pytest.approx(1, abs=0.06) and result.summary["departures"] == []


@pytest.mark.parametrize(
    "seed", [0, 1, 4, 6], ids=["linear", "orthotropic", "veronda_westmann", "ramberg_osgood"]
)
def test_auto_names_the_law(seed):
    body, case, truth = laws.specimen(seed)
    result = elastovi.infer(case)
    found, ranking = laws.judged(body, result, truth), result.summary["laws"]
    assert found["named"] and ranking[0]["law"] == body.law and found["error"] < 0.04 and not found["flagged"]
    for name, estimate in result.summary["constants"].items():
        assert estimate["value"] == pytest.approx({"poisson": body.poisson, **body.constants}[name], rel=0.05)
    assert (len(ranking) == 1) == (body.law == "linear")


def test_fibres_are_found():
    fibres = {"stiffening": 2, "fibre_ratio": 2, "angle": 120}
    case, _ = simulate(
        Phantom(law="holzapfel", constants=fibres), [Loading(level=0.1), Loading(level=0.5)], mesh=1.2
    )
    constants = elastovi.infer(told(case, law="holzapfel", constants={"families": 1})).summary["constants"]
    assert {name: one["value"] for name, one in constants.items()} == pytest.approx(fibres, rel=0.1)


def test_a_map_of_stiffening_tells_two_inclusions_apart(tmp_path):
    result, truth = laws.two_inclusions(size=0.6, seed=0)
    assert [np.median(result.stiffening[inside]) for inside in truth.inclusions] == pytest.approx(
        [1, 5], rel=0.2
    )
    assert not result.flagged.any() and np.all(result.stiffening_low < result.stiffening_high)
    result.save(tmp_path)
    np.testing.assert_array_equal(Result.load(tmp_path).stiffening_high, result.stiffening_high)


def test_a_map_of_the_poisson_ratio():
    body = Phantom(poisson=0.4, inclusions=[Inclusion(centre=(5, 5), radius=2, constants={"poisson": 0.1})])
    case, truth = simulate(body, [Loading(level=0.01), *pulls(0.01)], mesh=0.85)
    result, (inside,) = elastovi.infer(told(case, maps=["poisson"])), truth.inclusions
    assert [np.median(result.poisson[part]) for part in (inside, ~inside)] == pytest.approx(
        [0.1, 0.4], abs=0.03
    )
    assert result.summary["warnings"] == [] and result.summary["maps"] == ["poisson"]
