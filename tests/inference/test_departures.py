"""A wrong law draws no false map, and is named."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

import elastovi
from elastovi import InputError, Settings
from elastovi._inference.posterior import estimates
from elastovi._laws import variants
from elastovi._laws.axes import material_axes
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from experiments import wrong_laws
from experiments.cracks import Crack, CrackedPhantom
from experiments.scores import centroids, core_and_background
from experiments.wrong_laws import BOTH_WAYS, PULL, SQUEEZE
from tests.inference.problems import phantom, told

FIBRES = {"transverse_ratio": 0.4, "shear_ratio": 0.15, "angle": 30.0}


def strip(name):
    case = elastovi.load_case(Path(__file__).parent / "inputs" / f"{name}.yaml")
    return elastovi.infer(case if "relative" in name else replace(case, mesh={"margin": 0}))


def holds(estimate, value):
    return estimate["low"] <= value <= estimate["high"]


@pytest.mark.parametrize(
    ("name", "modulus", "poisson", "causes"),
    [
        ("low_poisson", 3000, 0.05, ["Poisson ratio of 0.35"]),
        ("v_flipped", 3000, -0.35, ["sign of", "v (uy)"]),
        (
            "out_of_plane",
            3000 / 1.3,
            0.0385,
            ["Poisson ratio", "camera's distance", "biases the modulus, by -23 %"],
        ),
        ("out_of_plane_relative", 1, 0.0385, ["Poisson ratio", "camera's distance", "biases the modulus"]),
    ],
)
def test_a_uniform_strip_stays_uniform_under_a_wrong_ratio(name, modulus, poisson, causes):
    result = strip(name)
    np.testing.assert_allclose(result.modulus, modulus, rtol=0.02)
    (warning,), found = result.summary["warnings"], result.summary["constants"]["poisson"]
    assert holds(found, poisson) and found["high"] - found["low"] < 0.02 and found["given"] == 0.35
    assert all(cause in warning for cause in causes) and not result.flagged.any()


@pytest.mark.parametrize(
    ("model", "true", "stated"),
    [
        ("plane_stress", 0.12, 0.4),
        ("plane_strain", 0.49, 0.3),
        ("plane_strain", 0.2, 0.499),
        ("plane_stress", 0.3, "auto"),
    ],
)
def test_the_ratio_and_the_map_are_found_together(model, true, stated):
    case, _ = simulate(phantom(3, 2, model=model, poisson=true), [PULL], mesh=0.85)
    result = elastovi.infer(told(case, poisson=stated))
    assert holds(result.summary["constants"]["poisson"], true) and result.summary["converged"]
    assert core_and_background(result, 5, 2) == pytest.approx((3, 1), rel=0.1)
    assert bool(result.summary["departures"]) == bool(result.summary["warnings"]) == (stated != "auto")


def test_a_wrong_ratio_is_found_without_any_boundary_entry():
    case, _ = simulate(phantom(3, 1.8, poisson=0.12), [PULL], mesh=0.6)
    result = elastovi.infer(told(replace(case, loads=[replace(case.loads[0], boundary=[])]), poisson=0.4))
    assert holds(result.summary["constants"]["poisson"], 0.12)


def test_an_equal_pull_both_ways_cannot_tell_the_ratio():
    case, truth = simulate(phantom(3, 2, poisson=0.12), [BOTH_WAYS], mesh=0.85)
    assert "cannot check the given Poisson ratio" in " ".join(elastovi.infer(case).summary["notices"])
    result = elastovi.infer(told(case, poisson="auto"))
    found = result.summary["constants"]["poisson"]
    assert (
        found["undetermined"]
        and holds(found, 0.12)
        and "poisson undetermined" in result.summary["warnings"][0]
    )
    assert np.mean((result.modulus_low < truth.modulus) & (truth.modulus < result.modulus_high)) > 0.95


@pytest.mark.parametrize("law", ["linear", "orthotropic"])
def test_anisotropy_is_measured_whether_or_not_it_is_expected(law):
    case, _ = simulate(
        phantom(3, 2, poisson=0.25, law="orthotropic", constants=FIBRES), [PULL, SQUEEZE], mesh=0.85
    )
    result = elastovi.infer(told(case, law=law, poisson="auto"))
    assert all(holds(result.summary["constants"][name], true) for name, true in FIBRES.items())
    assert core_and_background(result, 5, 2) == pytest.approx((3, 1), rel=0.1) and not result.flagged.any()
    assert result.summary["suggested_law"] == {"linear": "orthotropic"}.get(law)


def test_a_given_angle_is_overruled():
    case, _ = simulate(Phantom(poisson=0.25, law="orthotropic", constants=FIBRES), [PULL, SQUEEZE], mesh=1.2)
    constants = elastovi.infer(told(case, law="orthotropic", constants=FIBRES | {"angle": 50})).summary[
        "constants"
    ]
    assert (
        list(constants) == ["angle"] and constants["angle"]["given"] == 50 and holds(constants["angle"], 30)
    )


def test_the_axis_of_a_solid_is_found():
    fibres = FIBRES | {"elevation": 25.0}
    body = Phantom(extent=(10, 10, 10), model="solid", poisson=0.25, law="orthotropic", constants=fibres)
    case, _ = simulate(body, [PULL], mesh=2.5, data_mesh="same")
    constants = elastovi.infer(told(case, law="orthotropic")).summary["constants"]
    assert holds(constants["angle"], 30) and holds(constants["elevation"], 25)


@pytest.mark.parametrize("order", [1, -1])
def test_the_gentlest_load_defines_the_modulus(order):
    steel = phantom(
        2, 2, poisson=0.3, law="ramberg_osgood", constants={"yield_stress": 0.002, "hardening": 8}
    )
    case, _ = simulate(steel, [Loading("tension", 0.0008), Loading("tension", 0.002)][::order], mesh=1.0)
    result, heavy = elastovi.infer(case), int(order == 1)
    assert core_and_background(result, 5, 2) == pytest.approx((2, 1), rel=0.1)
    (departure,) = result.summary["departures"]
    assert (departure["kind"], departure["load"]) == ("softening", heavy)
    assert {(one["kind"], *one["loads"]) for one in result.summary["failures"]} == {("softening", heavy)}
    assert result.summary["suggested_law"] == "ramberg_osgood"


def test_a_crack_is_flagged_along_its_path_and_leaves_the_map_uniform():
    crack = Crack((4, 0), (5.5, 4))
    case, truth = simulate(CrackedPhantom(poisson=0.3, cracks=[crack]), [PULL], mesh=0.6)
    result = elastovi.infer(case)
    (failure,), distance = result.summary["failures"], crack.distance(centroids(result))
    assert failure["kind"] == "crack" and failure["elements"] == np.flatnonzero(result.flagged).tolist()
    assert result.flagged[distance < 0.15].mean() > 0.75 and distance[result.flagged].max() < 1
    assert wrong_laws.judged("crack", CrackedPhantom(cracks=[crack]), result, truth)["error"] < 0.05


@pytest.mark.parametrize(
    "body",
    [
        Phantom(inclusions=[Inclusion(centre=(5, 5), radius=1, modulus=0.01)]),
        Phantom(background=lambda points: np.where(np.abs(points[:, 0] - 5) < 0.3, 0.1, 1.0)),
    ],
    ids=["a void", "a soft layer"],
)
def test_what_is_merely_soft_is_no_crack(body):
    result = elastovi.infer(simulate(body, [PULL], mesh=0.6)[0])
    assert "crack" not in [failure["kind"] for failure in result.summary["failures"]]


@pytest.mark.parametrize(
    ("kind", "inclusion", "loads"),
    [
        ("stiffening", {"stiffening": 10}, [Loading(), Loading(level=0.3)]),
        ("anisotropic", {"fibre_modulus": 3, "fibre_direction": (1, 1)}, [BOTH_WAYS, PULL]),
    ],
)
def test_a_local_failure_is_named_and_is_no_departure(kind, inclusion, loads):
    body = Phantom(poisson=0.3, inclusions=[Inclusion(centre=(4, 6), radius=1.5, **inclusion)])
    summary = elastovi.infer(simulate(body, loads, mesh=0.85)[0]).summary
    (failure,) = summary["failures"]
    assert failure["kind"] == kind and failure["centre"] == pytest.approx([4, 6], abs=0.4)
    assert summary["departures"] == [] and summary["constants"] == {}


def test_without_model_error_the_given_ratio_stands():
    case, _ = simulate(Phantom(poisson=0.12), [PULL], mesh=2.0)
    assert elastovi.infer(replace(told(case, poisson=0.2), model_error=False)).summary["constants"] == {}


@pytest.mark.parametrize(
    "keys", [{"poisson": "auto"}, {"law": "mooney_rivlin"}, {"law": "neo_hookean"}, {"law": "auto"}]
)
def test_other_guides_refuse_what_they_cannot_learn(keys):
    case, _ = simulate(Phantom(), [PULL], mesh=3.0, data_mesh="same")
    with pytest.raises(InputError, match="Only the default guide"):
        elastovi.infer(told(case, **keys), Settings(guide="diagonal"))


def test_unstable_constants_are_refused():
    case, _ = simulate(Phantom(), [PULL], mesh=3.0, data_mesh="same")
    with pytest.raises(InputError, match="unstable material"):
        elastovi.infer(told(case, law="orthotropic", poisson=1.7, constants=FIBRES))


@given(angle=st.floats(-400, 400), second=st.none() | st.floats(-400, 400), elevation=st.floats(-80, 80))
def test_the_angles_that_are_reported_give_the_fitted_axes(angle, second, elevation):
    fitted = {"angle": angle, "elevation": elevation} | ({} if second is None else {"second_angle": second})
    values = {name: (value + np.array([0.0, -1, 1]), 0.1) for name, value in fitted.items()}
    known = estimates._known(values, variants("holzapfel")[1].constants)
    assert all(one.low < one.value < one.high for one in known.values())
    for name in fitted.keys() - {"elevation"}:
        pairs = [(fitted[name], elevation), (known[name].value, known["elevation"].value)]
        true, reported = (material_axes(*torch.tensor(pair, dtype=torch.float64))[0] for pair in pairs)
        assert abs(true @ reported) == pytest.approx(1)
