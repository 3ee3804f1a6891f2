"""Pressure, body force and `rest`, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from elastovi import Boundary, Case, InputError, Load, Material, infer
from elastovi._case.description import describe_case
from elastovi._case.prepare import prepare, survey

FREE = Boundary(where="rest", traction=[0, 0])
BOX = {"box": [[0, 0], [4, 4]], "size": 1}


def ring_of_points(inner, outer, rows):
    step = (outer - inner) / (rows - 1)
    circles = [
        r * np.exp(2j * np.pi * np.arange(0, 1 - 1e-9, 1 / round(6.3 * r / step)))
        for r in np.linspace(inner, outer, rows)
    ]
    return np.concatenate(circles).view(float).reshape(-1, 2)


def noisy(values, share=0.002):
    return values + share * np.abs(values).max() * np.random.default_rng(0).normal(size=values.shape)


def lame(points, modulus, pressure, inner, outer, poisson):
    """A tube in plane strain."""
    stress = pressure * inner**2 / (outer**2 - inner**2)
    shape = 1 - 2 * poisson + outer**2 / (points**2).sum(axis=1, keepdims=True)
    return stress * (1 + poisson) / modulus * shape * points


def hanging(points, modulus, weight, poisson):
    """A bar whose end y = 0 is free, under a weight along -y."""
    shape = -2 * poisson * points * points[:, 1:2]
    shape[:, 1] = points[:, 1] ** 2 + poisson * ((points**2).sum(axis=1) - points[:, 1] ** 2)
    return weight / (2 * modulus) * shape


def error(result, modulus):
    return np.median(np.abs(result.modulus / modulus - 1))


def forward(boundary, mesh=BOX, model="plane_stress", law="linear", poisson=0.3, **load):
    material = Material(model=model, poisson=poisson, modulus=1, law=law)
    return Case(material=material, mesh=mesh, loads=[Load(boundary=boundary, **load)])


def test_a_margin_moves_the_pressed_wall_too():
    points = ring_of_points(11.5, 18.5, 15)
    values = noisy(lame(points, 7e4, -30, 10, 20, 0.3))
    load = Load(points=points, values=values, boundary=[FREE, Boundary(where="holes", pressure=-30)])
    case = Case(material=Material(model="plane_strain", poisson=0.3), loads=[load], mesh={"margin": 1.5})
    result = infer(case)
    assert error(result, 7e4) < 0.02 and not result.summary["warnings"] and not result.summary["relative"]
    assert "Pressure -30 over an area of 6" in "\n".join(describe_case(case, survey(case)))
    with pytest.raises(InputError, match="a positive pressure pushes"):
        infer(replace(case, loads=[replace(load, values=-values)]))


def test_an_inflated_rubber_tube_from_a_coarse_start(monkeypatch):
    monkeypatch.setattr("elastovi._preprocessing.coarse.FINE", {2: 1000})
    points, added = ring_of_points(2, 4, 17), 3.0  # to the squared radius
    inner, outer = 1 + added / 4, 1 + added / 16  # squared stretches
    pressure = 100 / 2 * (np.log(inner / outer) + 1 / outer - 1 / inner)
    values = noisy(points * (np.sqrt(1 + added / (points**2).sum(axis=1, keepdims=True)) - 1))
    load = Load(points=points, values=values, boundary=[Boundary(where="holes", pressure=pressure), FREE])
    material = Material(
        model="plane_strain", poisson=0.499, law="neo_hookean", constants={"volumetric": "quadratic"}
    )
    result = infer(Case(material=material, loads=[load], mesh={"margin": 0, "size": 0.22}))
    assert result.summary["stages"][0]["name"] == "coarse mesh"
    assert error(result, 300) < 0.02 and not result.summary["warnings"]  # a dead load would be off by 32 %


@pytest.mark.parametrize(("model", "poisson"), [("plane_strain", 0.2), ("solid", 0.2), ("plane_stress", 0.5)])
def test_a_pressure_at_finite_strain_is_the_true_stress(model, poisson):
    dim = 3 if model == "solid" else 2
    rollers = [
        Boundary(where=side, displacement=np.where(own, 0, np.nan), traction=np.where(own, np.nan, 0))
        for side, own in zip(("left", "bottom", "back"), np.eye(dim), strict=False)
    ]
    boundary = [*rollers, Boundary(where="rest", pressure=0.25)]
    result = infer(
        forward(boundary, {"box": [[0] * dim, [4] * dim], "size": 2}, model, "neo_hookean", poisson)
    )
    assert result.summary["converged"] and np.abs(result.displacement).max() > 0.3
    np.testing.assert_allclose(result.stress[0, :, :dim], -0.25, rtol=2e-3)


@pytest.mark.parametrize("dim", [2, 3])
def test_weight_alone_scales_the_map(dim):
    ticks = [np.linspace(-0.01, 0.01, 11), np.linspace(0, 0.05, 26), np.linspace(-0.01, 0.01, 11)]
    points = np.stack(np.meshgrid(*ticks[:dim]), axis=-1).reshape(-1, dim)
    boundary = [
        Boundary(where=["left", "right", "bottom", "back", "front"][: 2 * dim - 1], traction=[0] * dim)
    ]
    values = noisy(hanging(points, 4e4, 9800, 0.4), 5e-4)
    load = Load(points=points, values=values, boundary=boundary, body_force=[0, -9800, 0][:dim])
    material = Material(model="plane_stress", poisson=0.4, thickness=0.02)
    material = material if dim == 2 else Material(model="solid", poisson=0.4)
    result = infer(Case(material=material, loads=[load], mesh={"size": 0.003 if dim == 2 else 0.005}))
    assert error(result, 4e4) < 0.03 and not result.summary["warnings"]


def test_a_forward_column_bears_its_weight():
    result = infer(
        forward(
            [Boundary(where="top", displacement=[0, 0]), FREE],
            BOX | {"size": 0.3},
            poisson=0,
            body_force=[0, -0.01],
        )
    )
    np.testing.assert_allclose(
        result.displacement[0, :, 1], 0.005 * (result.nodes[:, 1] ** 2 - 16), atol=4e-4
    )


def test_rest_is_what_no_entry_selects_in_any_component():
    top = Boundary(where="top", force=[None, -1])
    (found,) = prepare(forward([FREE, top])).conditions
    (named,) = prepare(forward([top, replace(FREE, where=["left", "right", "bottom"])])).conditions
    assert np.array_equal(found.rows, named.rows) and np.array_equal(found.forces, named.forces)
    prepare(forward([replace(top, where=["left", "right", "bottom", "top"]), FREE]))  # none is left


def test_frames_give_the_pressure():
    points, pressures = ring_of_points(1, 2, 11), np.arange(1.0, 7)
    frames = np.array([noisy(lame(points, 2000, one, 1, 2, 0.3)) for one in pressures])
    boundary = [Boundary(where="holes", pressure="frame"), FREE]
    load = Load(points=points, frames=frames, forces=pressures, boundary=boundary)
    case = Case(material=Material(model="plane_strain", poisson=0.3), loads=[load], mesh={"margin": 0})
    result = infer(case)
    assert error(result, 2000) < 0.04 and "act nowhere" not in str(result.summary["notices"])
    with pytest.raises(InputError, match="body_force gives one value for frames"):
        prepare(replace(case, loads=[replace(load, body_force=[0, 1])]))


@pytest.mark.parametrize(
    ("load", "message"),
    [
        ({"boundary": [{"where": "top", "pressure": 1, "traction": [0, 0]}]}, "Keep one"),
        (
            {"boundary": [{"where": "top", "pressure": 1}, {"where": "top", "traction": [0, None]}]},
            "same facets",
        ),
        (
            {"boundary": [{"where": "top", "traction": [0, 0]}, {"where": "top", "pressure": 1}]},
            "same facets",
        ),
        ({"boundary": [{"where": "top", "pressure": [0, 1]}]}, "pressure must be a number"),
        ({"boundary": [{"where": "top", "pressure": "frame"}]}, "pressure says frame"),
        (
            {"boundary": [{"where": {"box": BOX["box"]}, "pressure": 1}, {"where": "rest", "pressure": 2}]},
            "no rest",
        ),
        ({"body_force": [0, None]}, "body_force.1 must be a number"),
        ({"body_force": [0, 1], "frequency": 50}, "body_force is for a static test"),
        (
            {
                "boundary": [{"where": "top", "pressure": 1}],
                "frequency": 50,
                "points": np.eye(2),
                "values": np.eye(2),
            },
            "no force, pressure",
        ),
    ],
)
def test_what_is_refused(load, message):
    with pytest.raises(InputError, match=message):
        prepare(replace(forward([]), loads=[load]))
