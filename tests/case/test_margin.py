import numpy as np
import pytest

from elastovi import Boundary, Case, InputError, Load, Material
from elastovi._case.prepare import prepare, survey
from elastovi._meshing.simplices import quality, signed_volumes

PLATE = np.mgrid[0:31, 1:20].reshape(2, -1).T * 1.0
FREE = Boundary(where=["top", "bottom"], traction=[0, 0])
PULL = Boundary(where="right", force=[600, None])


def pulled(mesh=None, boundary=(FREE, PULL), points=PLATE, material=None, **keys):
    model = "solid" if points.shape[1] == 3 else "plane_stress"
    return Case(
        material=Material(model=model, **(material or {})),
        mesh=mesh,
        loads=[Load(points=points, values=points * 1e-3, boundary=boundary, **keys)],
    )


def corners(mesh):
    return mesh.p.T[mesh.t.T]


@pytest.mark.parametrize("seed", range(4))
def test_a_margin_widens_the_plate_and_narrows_its_hole(seed):
    random = np.random.default_rng(seed)
    margin, centre = random.uniform(0.3, 2.5), random.uniform([14, 9], [16, 11])
    points = PLATE[np.linalg.norm(PLATE - centre, axis=1) > 5]
    boundary = [FREE, PULL, Boundary(where="holes", traction=[0, 0])]
    before, after = (survey(pulled({"margin": one}, boundary, points)) for one in (0, margin))
    old, new = before.specimen.mesh, after.specimen.mesh
    np.testing.assert_allclose(new.p.min(axis=1), [0, 1 - margin], atol=1e-3)
    np.testing.assert_allclose(new.p.max(axis=1), [30, 19 + margin], atol=1e-3)
    radii = [
        np.linalg.norm(mesh.p.T[np.unique(mesh.facets[:, mesh.boundaries["holes"]])] - centre, axis=1).mean()
        for mesh in (old, new)
    ]
    assert radii[0] - radii[1] == pytest.approx(margin, rel=0.1)
    assert (quality(corners(new)) * np.sign(signed_volumes(corners(old)))).min() > 0.25
    assert after.surface.areas[after.knowledge[0].summed[:, 0]].sum() == pytest.approx(18 + 2 * margin, 1e-3)
    assert after.specimen.conditions[0].forces.sum() == pytest.approx(600)
    assert (after.specimen.warnings, after.specimen.scale_std) == ((), 0)


def test_a_margin_thickens_a_round_bar_and_its_traction_follows():
    points = np.mgrid[0:8, -6:7, -6:7].reshape(3, -1).T * 1.0
    points = points[np.linalg.norm(points[:, 1:], axis=1) < 6.4]
    boundary = [
        Boundary(where=["top", "bottom", "back", "front"], traction=[0, 0, 0]),
        Boundary(where="right", traction=[1, 0, 0]),
    ]
    narrow, wide = (prepare(pulled({"margin": one}, boundary, points)) for one in (0, 1))
    radii = [np.sqrt(np.abs(signed_volumes(corners(one.mesh))).sum() / 7 / np.pi) for one in (narrow, wide)]
    assert radii[1] - radii[0] == pytest.approx(1, rel=0.05)
    assert wide.conditions[0].forces.sum() == pytest.approx(np.pi * radii[1] ** 2, rel=0.1)
    assert (quality(corners(wide.mesh)) * np.sign(signed_volumes(corners(narrow.mesh)))).min() > 0.1


def test_a_part_that_a_box_selects_keeps_its_place():
    patch = Boundary(where={"box": [[30, 12], [30, 17]]}, traction=[1, 0])
    ends = []
    for margin in (0, 2):
        found = survey(pulled({"margin": margin}, [FREE, patch]))
        heights = found.specimen.mesh.p[1, found.surface.touched(found.knowledge[0].tractions[:, 0] == 1)]
        ends.append([heights.min(), heights.max()])
    assert ends[1] == pytest.approx(ends[0])


def test_a_hole_that_would_close_is_warned_of():
    points = PLATE[np.linalg.norm(PLATE - [15, 10], axis=1) > 2.5]
    specimen = prepare(pulled({"margin": 4}, [Boundary(where="holes", traction=[0, 0]), PULL], points))
    assert "could not be applied in full" in specimen.warnings[0]


@pytest.mark.parametrize(("window", "share"), [(None, 4 / 18), (3, 3 / 18), ([9, 3], 3 / 18)])
def test_an_unknown_margin_is_a_doubt_of_the_section(window, share):
    specimen = prepare(pulled(window=window))
    assert specimen.scale_std == pytest.approx(np.log1p(share), rel=0.02)
    (warning,) = specimen.warnings
    assert "mesh.margin" in warning and f"{100 * share:.0f} %" in warning


@pytest.mark.parametrize(
    ("mesh", "load", "variance"),
    [
        ({"margin": 0}, PULL, 0.03**2 + 0.04**2),
        ({"box": [[0, 0], [30, 20]]}, PULL, 0.03**2 + 0.04**2),
        (None, PULL, 0.03**2 + 0.04**2 + np.log(22 / 18) ** 2),
        (None, Boundary(where="right", traction=[5, 0]), 0.03**2),
        (None, Boundary(where="right", force=[None, 0]), 0),
    ],
)
def test_the_doubts_that_bear_on_the_scale_add_in_quadrature(mesh, load, variance):
    case = pulled(mesh, [FREE, load], material={"thickness_uncertainty": 0.04}, force_uncertainty=0.03)
    assert prepare(case).scale_std == pytest.approx(np.sqrt(variance), rel=0.01)


def test_levels_of_frames_keep_the_window_and_the_forces_doubt():
    forces = np.linspace(0, 600, 9)
    frames = forces[:, None, None] * PLATE * [1e-5, -3e-6]
    frames += np.random.default_rng(0).normal(0, 1e-4, frames.shape)
    boundary = [FREE, Boundary(where="right", force=["frame", None])]
    load = Load(
        points=PLATE, frames=frames, forces=forces, boundary=boundary, window=3, force_uncertainty=0.02
    )
    specimen = prepare(Case(material=Material(model="plane_stress"), mesh={"margin": 1}, loads=[load]))
    assert {tuple(data.window) for data in specimen.measurements} == {(3, 3)}
    assert specimen.scale_std == pytest.approx(np.hypot(0.02, specimen.ramps[0].stiffness_std))
    assert 0 < specimen.ramps[0].stiffness_std < 1e-3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"mesh": {"margin": 1, "box": [[0, 0], [30, 20]]}}, "mesh.box has the edges"),
        ({"mesh": {"margin": 1, "file": "a.msh"}}, "mesh.margin has no effect"),
        ({"mesh": {"margin": -1}}, "cannot be negative"),
        ({"mesh": {"margin": 25}}, "not in pixels"),
        ({"mesh": {"margin": 1}, "boundary": [PULL]}, "no load has one"),
        ({"window": 31}, "not in pixels"),
        ({"window": [3, 3, 3]}, "window must be a list of 2"),
        ({"force_uncertainty": 2}, "0.02 for 2 %"),
    ],
)
def test_mistakes_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        prepare(pulled(**keys))


@pytest.mark.parametrize(("mesh", "share"), [(None, 2 * 0.5 / 4), ({"margin": 0}, 0)])
def test_an_unknown_margin_is_a_doubt_of_a_pressed_hole_too(mesh, share):
    points = np.mgrid[-10:10.1:0.25, -10:10.1:0.25].reshape(2, -1).T
    points = points[np.abs(np.hypot(*points.T) - 7) <= 3]
    boundary = [Boundary(where="holes", pressure=1), Boundary(where="rest", traction=[0, 0])]
    load = Load(points=points, values=points / (points**2).sum(axis=1, keepdims=True), boundary=boundary)
    specimen = prepare(Case(material=Material(model="plane_strain", poisson=0.45), loads=[load], mesh=mesh))
    assert specimen.scale_std == pytest.approx(np.log1p(share), rel=0.05)
    assert any("hole under pressure" in one for one in specimen.warnings) == bool(share)
