"""A plain coupon, against closed forms: the number that it fixes, and what is said of it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import uniform_filter

import elastovi
from elastovi import Case, Load, Material
from elastovi._report import findings, write_report
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from tests.inference.problems import told

POINTS = np.mgrid[0:40:25j, 0:16:11j].reshape(2, -1).T
FREE = {"where": ["top", "bottom"], "traction": [0, 0]}
SHEET = Material(model="plane_stress", poisson=0.3, thickness=2)


def compliance(angle, poisson):
    """The strains xx, yy and 2 xy of a ply under a unit stress along x."""
    ply = np.diag([1 / 57e3, 1 / 9e3, 1 / 4e3])
    ply[0, 1] = ply[1, 0] = -poisson / 57e3
    c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    turn = np.array([[c * c, s * s, 2 * c * s], [s * s, c * c, -2 * c * s], [-c * s, c * s, c * c - s * s]])
    return (turn.T @ ply @ turn)[:, 0]


def coupon(angle, poisson, seed=0):
    """Frames with errors that neighbours share, and that all frames share, and a noisy force."""
    random, (xx, yy, xy) = np.random.default_rng(seed), compliance(angle, poisson)
    forces = np.linspace(0, 32 * 0.005 / xx, 16)
    errors = uniform_filter(random.normal(0, 1e-3, (16, 25, 11, 2)), (1, 3, 3, 1)).reshape(16, -1, 2)
    frames = forces[:, None, None] / 32 * (POINTS @ [[xx, xy / 2], [xy / 2, yy]]) + errors - errors[0]
    boundary = [FREE, {"where": "right", "force": ["frame", None]}]
    load = Load(
        points=POINTS, frames=frames, forces=forces + random.normal(0, forces[1] / 30, 16), boundary=boundary
    )
    return Case(material=SHEET, mesh={"margin": 0}, loads=[load]), 1 / xx


def strip(strain, force, material=SHEET, noise=1e-4, seed=0, **keys):
    values = POINTS * strain + np.random.default_rng(seed).normal(0, noise, POINTS.shape)
    load = Load(
        points=POINTS, values=values, boundary=[FREE, {"where": "right", "force": [force, None]}], **keys
    )
    return Case(material=material, mesh={"margin": 0}, loads=[load])


def along(case):
    return elastovi.infer(case).summary["modulus_along_load"]


def std(estimate):
    return np.log(estimate["high"] / estimate["low"]) / 3.92


@pytest.mark.parametrize(("angle", "poisson"), [(0, 0.05), (20, 0.3), (90, 0.3)])
def test_an_orthotropic_coupon_gives_its_modulus_along_the_load(angle, poisson):
    case, modulus = coupon(angle, poisson)
    result = elastovi.infer(case)
    found = result.summary["modulus_along_load"]
    assert abs(np.log(found["value"] / modulus)) < 3 * std(found) < 0.03
    assert result.modulus.max() < 1.3 * result.modulus.min()
    assert len(result.summary["warnings"]) <= 1 and result.summary["suggested_law"] is None


def test_its_report_opens_with_that_number_and_what_the_test_cannot_fix(tmp_path):
    result = elastovi.infer(strip([-0.002, 0.0006], -192))
    first, second, *rest = findings(result)
    assert first.startswith("The modulus along the load is ") and "cannot fix" in second
    assert result.summary["modulus_along_load"]["value"] == pytest.approx(3000, rel=1e-3)
    assert not any(line.startswith("Warning") for line in rest)
    page = write_report(result, tmp_path).read_text(encoding="utf-8")
    assert page.index(first) < page.index("Median modulus")


def test_its_interval_is_that_of_a_regression_and_of_the_scale():
    regression = 2e-3 / (POINTS[:, 0].std() * np.sqrt(len(POINTS))) / 0.002
    assert regression < std(along(strip([0.002, -0.0006], 192, noise=2e-3))) < 2 * regression
    unsure = strip([0.002, -0.0006], 192, replace(SHEET, thickness_uncertainty=0.03), force_uncertainty=0.04)
    assert std(along(unsure)) == pytest.approx(0.05, rel=0.01)
    assert std(along(replace(strip([0.002, -0.0006], 192), mesh=None))) > 0.1


def test_it_is_nominal_stress_over_strain_at_finite_strain():
    rubber = Material(model="plane_stress", poisson=0.499, law="neo_hookean", thickness=2)
    stress = 1.3 - 1.3**-2
    assert along(strip([0.3, 1.3**-0.5 - 1], 32 * stress, rubber))["value"] == pytest.approx(
        stress / 0.3, rel=1e-3
    )


def test_it_follows_a_pull_along_any_direction_of_a_solid():
    points, axis = np.mgrid[0:6:6j, 0:6:6j, 0:6:6j].reshape(3, -1).T, np.array([2, -1, 2]) / 3
    stress = 4 * np.outer(axis, axis)
    values = points @ (1.3 * stress - 0.3 * 4 * np.eye(3)) / 2000
    sides = {"right": 0, "top": 1, "front": 2}
    boundary = [{"where": side, "traction": list(stress[index])} for side, index in sides.items()]
    load = Load(points=points, values=values, noise=1e-5, boundary=boundary)
    mesh = {"box": [[0, 0, 0], [6, 6, 6]], "size": 3}
    found = along(Case(material=Material(model="solid", poisson=0.3), mesh=mesh, loads=[load]))
    assert found["value"] == pytest.approx(2000, rel=0.005)


def test_it_is_null_without_a_force_or_under_a_pull_both_ways():
    case = strip([0.002, -0.0006], 192)
    assert along(replace(case, loads=[replace(case.loads[0], boundary=[FREE])])) is None
    assert along(simulate(Phantom(), [Loading(level=0.01)], mesh=2.5)[0]) is None


def test_a_law_that_would_misread_is_not_suggested_and_is_warned_of():
    """Small-strain data at a strain of a half, which rubber of twice the modulus would give as well."""
    body = Phantom(inclusions=[Inclusion(centre=(5, 5), radius=1, modulus=1, stiffening=10)])
    case, _ = simulate(body, [Loading()], mesh=0.85)
    settings = elastovi.Settings(prior="total_variation", prior_weight=1e4)
    summary = elastovi.infer(case, settings).summary
    assert (
        summary["failures"]
        and summary["suggested_law"] is None
        and "neo_hookean" not in str(summary["warnings"])
    )
    result = elastovi.infer(told(case, law="neo_hookean"), settings)
    assert np.median(result.modulus) > 2 and "extrapolation" in result.summary["warnings"][0]


def test_yield_before_the_first_frame_is_neither_rubber_nor_an_inclusion():
    """A strip with a waist, where a power law strains the most."""
    x, forces = np.linspace(0, 40, 41), np.array([660.0, 760, 840, 900])
    weak = 1 + 0.35 * np.exp(-(((x - 20) / 4) ** 4))
    strains = np.outer(forces / 32, np.ones(41)) / 2000 + 0.002 * np.outer(forces / 700, weak) ** 8
    ux = np.array([np.interp(POINTS[:, 0], x, np.cumsum(row)) for row in strains])
    frames = np.stack([ux, -0.3 * np.outer(forces / 64000, POINTS[:, 1] - 8)], axis=2)
    frames += np.random.default_rng(0).normal(0, 1e-3, frames.shape)
    load = Load(
        points=POINTS,
        frames=frames,
        forces=forces,
        boundary=[FREE, {"where": "right", "force": ["frame", None]}],
    )
    summary = elastovi.infer(Case(material=SHEET, mesh={"margin": 0}, loads=[load])).summary
    assert "secant" in summary["warnings"][0] and summary["suggested_law"] == "ramberg_osgood"
    assert all(one["contrast"]["value"] > 1 for one in summary["inclusions"])
