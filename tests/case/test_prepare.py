from dataclasses import replace

import numpy as np
import pytest
import torch
from skfem import MeshQuad, MeshTet, MeshTri

from elastovi import Boundary, Case, InputError, Load, Material, load_case
from elastovi._case.prepare import prepare

POINTS = np.mgrid[0:10:21j, 0:10:21j].reshape(2, -1).T
VALUES = POINTS * [1e-3, -3e-4]
MESH = MeshTri.init_tensor(np.arange(11.0), np.arange(11.0))
MATERIAL = Material(model="plane_stress", poisson=0.3)


def case(points=POINTS, values=VALUES, mesh=MESH, material=MATERIAL, **load):
    return Case(material=material, mesh=mesh, loads=[Load(points=points, values=values, **load)])


@pytest.mark.parametrize(
    "mesh", [None, {"size": 1.5}, {"box": [[0, 0], [10, 10]]}, MESH, MeshQuad().scaled(10.0)]
)
def test_every_kind_of_mesh_interpolates_the_points(mesh):
    specimen = prepare(case(mesh=mesh, boundary=[Boundary(where="right", force=[5, None])]))
    data = specimen.measurements[0]
    corners = specimen.mesh.p.T[specimen.mesh.t.T[data.cells]]
    np.testing.assert_allclose(np.einsum("pc,pcd->pd", data.shape_values, corners), POINTS, atol=1e-9)
    assert specimen.conditions[0].forces.sum() == pytest.approx(5)
    assert ["mesh.margin" in text for text in specimen.warnings] == [True] * (mesh in (None, {"size": 1.5}))


def test_a_volume_is_meshed_from_its_points():
    points = np.mgrid[0:6:9j, 0:6:9j, 0:6:9j].reshape(3, -1).T
    boundary = [
        {"where": "front", "traction": [0, 0, 2]},
        {"where": ["left", "right", "top", "bottom"], "traction": [0, 0, 0]},
    ]
    specimen = prepare(
        case(points, 1e-3 * points, None, Material(model="solid", poisson=0.3), boundary=boundary)
    )
    assert len(specimen.measurements[0].points) == len(points)
    assert specimen.conditions[0].forces.sum() == pytest.approx(72)


def test_the_points_of_all_loads_are_meshed():
    parts = (POINTS[:, 0] <= 7, POINTS[:, 0] >= 3)
    specimen = prepare(
        Case(material=MATERIAL, loads=[Load(points=POINTS[p], values=VALUES[p]) for p in parts])
    )
    assert [len(data.points) for data in specimen.measurements] == [part.sum() for part in parts]


def test_lists_masked_arrays_and_dicts_serve_and_nothing_of_the_users_changes():
    values = np.ma.masked_array(VALUES + POINTS @ [[0, 0.02], [-0.02, 0]], mask=POINTS > 9.9)
    before = values.copy()
    boundary = {"where": "top", "traction": np.array([0, np.nan])}
    material = {"model": "plane_stress", "poisson": np.float32(0.25)}
    data = prepare(case(POINTS.tolist(), values, material=material, boundary=boundary, noise=[None, 1e-4]))
    np.testing.assert_array_equal(np.isnan(data.measurements[0].values), values.mask[:-1])
    np.testing.assert_array_equal(data.measurements[0].noise, [np.nan, 1e-4])
    np.testing.assert_array_equal(values.data, before.data)
    assert list(boundary) == ["where", "traction"]


def test_points_just_outside_stay_and_those_beyond_go():
    points = np.vstack([POINTS, [[10.1, 5], [10.6, 5], [np.nan, 1]]])
    specimen = prepare(case(points, points * 1e-3))
    np.testing.assert_array_equal(specimen.measurements[0].points, points[:-2])
    assert "1 of the 443 points" in specimen.notices[1]


def test_a_mesh_may_crop_a_region_of_interest():
    specimen = prepare(case(mesh={"box": [[2, 2], [7, 7]], "size": 1}))
    assert len(specimen.measurements[0].points) == 121
    assert "320 of the 441" in specimen.warnings[0]


def test_a_whole_component_may_be_missing():
    specimen = prepare(case(values=VALUES * [np.nan, 1]))
    np.testing.assert_array_equal(specimen.measurements[0].values, VALUES * [np.nan, 1])
    assert not specimen.warnings


def test_a_second_load_at_nearly_the_same_points_or_a_stray_point_leaves_the_mesh_alone():
    alone = prepare(case(mesh=None)).mesh
    twins = POINTS + 1e-5 * np.random.default_rng(0).normal(size=POINTS.shape)
    loads = [Load(points=points, values=VALUES) for points in (POINTS, twins)]
    assert prepare(Case(material=MATERIAL, loads=loads)).mesh.nelements == pytest.approx(
        alone.nelements, rel=0.1
    )
    stray = np.vstack([POINTS, [1e7, -1e7]])
    assert prepare(case(stray, 1e-3 * stray, None)).mesh.nelements == pytest.approx(alone.nelements, rel=0.1)


def test_a_group_with_the_name_of_another_side_is_used_with_a_warning():
    mesh = MESH.with_boundaries({"top": lambda x: x[1] == 0, "left": lambda x: x[0] == 0})
    (warning,) = prepare(case(mesh=mesh, boundary=[{"where": ["top", "left"], "traction": [0, 0]}])).warnings
    assert "'top'" in warning and "highest y" in warning


def test_notices_marked_as_warnings_become_warnings():
    specimen = prepare(replace(case(), notices=["Warning: Curved.", "Read."]))
    assert (specimen.notices, specimen.warnings) == (("Read.",), ("Curved.",))


def test_the_reference_region_holds_elements_by_their_centres():
    material = replace(MATERIAL, reference={"box": [[0, 0], [3, 2]], "modulus": 7})
    region, modulus = prepare(case(material=material)).reference
    assert (region.sum(), modulus) == (12, 7)


def test_modulus_samples_go_to_the_nearest_element():
    samples = np.c_[POINTS + 0.25, np.where(POINTS[:, 0] < 5, 1, 4)]
    specimen = prepare(case(None, None, material=replace(MATERIAL, modulus=samples)))
    np.testing.assert_array_equal(specimen.modulus, np.where(MESH.p[0, MESH.t].mean(axis=0) < 5, 1, 4))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"points": POINTS * 1000}, "span x 0 to 10000.*mesh spans x 0 to 10,.*same unit"),
        ({"points": POINTS / 1000}, "span x 0 to 0.01.*same unit"),
        ({"points": POINTS + 7}, "lie off the mesh"),
        ({"points": POINTS * 1000, "mesh": {"box": [[0, 0], [10, 10]]}}, "off mesh.box.*same unit"),
        ({"points": POINTS / 1000, "mesh": {"box": [[0, 0], [10, 10]]}}, "off mesh.box.*same unit"),
        ({"points": POINTS * [1, 0], "mesh": None}, "on one line"),
        ({"points": POINTS[:3], "values": VALUES[:3]}, "too few points"),
        ({"values": VALUES * np.nan}, "too few points"),
        ({"points": POINTS.T}, "Transpose"),
        ({"values": VALUES[:, 0]}, r"loads.0.values must have the shape \(points, 2\)"),
        ({"values": VALUES[1:]}, "441 points but 440"),
        ({"values": VALUES * 1j}, "frequency is missing"),
        ({"values": None}, "both points and values"),
        ({"noise": 0}, "loads.0.noise must be above zero"),
        ({"mesh": MeshTet()}, "mesh is 3D"),
        ({"boundary": [{"where": "top", "tracton": [0, 0]}]}, "Did you mean 'traction'"),
        ({"material": replace(MATERIAL, modulus=1)}, "material.reference"),
        ({"material": replace(MATERIAL, reference={"box": [[20, 0], [30, 1]], "modulus": 1})}, "no element"),
        ({"points": None, "values": None}, "has no data"),
        (
            {"points": None, "values": None, "material": replace(MATERIAL, modulus=[1, 2])},
            "2 values.*200 elements",
        ),
        (
            {"points": None, "values": None, "material": replace(MATERIAL, modulus=1), "mesh": None},
            "mesh.box",
        ),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        prepare(case(**changes))


@pytest.mark.parametrize("overrides", [{}, {"mesh": {"margin": 0}}])
def test_the_steel_strip_carries_its_force_on_its_whole_right_end(public_data, overrides):
    specimen = prepare(load_case(public_data / "steel_strip" / "case.yaml", overrides))
    conditions = specimen.conditions[0]
    assert conditions.forces[conditions.forces != 0] == pytest.approx([6498 / 3.05])
    x, y = specimen.mesh.p[:, conditions.rows[:, 0] == len(conditions.forces) - 1]
    assert x.min() > 76 and np.ptp(y) > 18
    assert specimen.mesh.p[0, conditions.rows[:, 0] < 0].max() < 4
    assert len(specimen.measurements[0].points) > 5000
    assert specimen.warnings == ()


def test_a_tensor_that_requires_a_gradient_is_refused_with_the_mend():
    with pytest.raises(InputError, match=r"loads\.0\.values.*detach"):
        prepare(case(values=torch.tensor(VALUES, requires_grad=True)))


@pytest.mark.parametrize("mesh", [{"size": 100}, {"size": 100, "box": [[0, 0], [10, 10]]}])
def test_a_size_beyond_the_specimen_gives_a_warning(mesh):
    (warning,) = prepare(case(mesh=mesh)).warnings
    assert "mesh.size 100 leaves only" in warning


@pytest.mark.parametrize("extra", [[], [{"where": "left", "displacement": [0, None]}]])
def test_a_boundary_that_is_free_all_round_is_refused(extra):
    free = {"where": ["left", "right", "bottom", "top"], "traction": [0, 0]}
    with pytest.raises(InputError, match=r"loads\.0\.boundary declares the whole boundary free"):
        prepare(case(boundary=[free, *extra]))
