import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skfem import MeshTet, MeshTri

from elastovi import InputError
from elastovi._case.surface import SIDES, Surface
from elastovi._meshing import box_mesh, mesh_from_points


def area(surface, part):
    return surface.areas[surface.select(part)[0]].sum()


@pytest.mark.parametrize("ragged", [False, True])
@pytest.mark.parametrize("scale", [1e-6, 1, 1e4])
def test_the_sides_of_a_block_have_their_areas_and_normals(ragged, scale):
    mesh = MeshTet.init_tensor(*(scale * np.linspace(5, 5 + length, 4) for length in (1, 2, 3)))
    surface = Surface(mesh, ragged=ragged)
    for index, side in enumerate(SIDES):
        assert area(surface, side) / scale**2 == pytest.approx(6 / (1 + index // 2))
        assert surface.normals[surface.sides[side], index // 2] == pytest.approx(2 * (index % 2) - 1)


def test_a_hole_that_cuts_two_sides_belongs_to_neither():
    mesh = box_mesh([0, 0], [10, 10], 0.5, holes=[[0, 0, 3]])
    unnamed = Surface(MeshTri(mesh.p, mesh.t))
    for surface in (Surface(mesh), unnamed):
        assert [area(surface, side) for side in SIDES[:4]] == pytest.approx([7, 10, 7, 10])
    assert area(Surface(mesh), "holes") == pytest.approx(1.5 * np.pi, rel=0.01)


def test_holes_are_found_without_a_group():
    mesh = box_mesh([0, 0], [10, 10], 0.5, holes=[[5, 5, 2]])
    assert area(Surface(MeshTri(mesh.p, mesh.t)), "holes") == pytest.approx(4 * np.pi, rel=0.01)


@given(seed=st.integers(0, 10**6), degrees=st.floats(-4, 4))
def test_sides_share_out_the_outline_of_a_ragged_tilted_strip(seed, degrees):
    random = np.random.default_rng(seed)
    grid = np.mgrid[0:40:61j, 0:12:19j].reshape(2, -1).T
    grid = (grid + random.uniform(-0.25, 0.25, grid.shape))[random.random(len(grid)) > 0.05]
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    surface = Surface(mesh_from_points(grid @ [[cos, sin], [-sin, cos]]), ragged=True)
    assert (np.sum([*surface.sides.values(), surface.groups["holes"]], axis=0) == 1).all()
    centres = surface.mesh.p.T[surface.nodes].mean(axis=1) @ [[cos, -sin], [sin, cos]]
    for side, axis, position in (("left", 0, 0), ("right", 0, 40), ("bottom", 1, 0), ("top", 1, 12)):
        assert np.abs(centres[surface.sides[side], axis] - position).max() < 2.5


def test_the_steps_of_a_staircase_belong_to_its_side():
    mesh = MeshTri.init_tensor(np.arange(21.0), np.arange(13.0))
    x, y = mesh.p[:, mesh.t].mean(axis=1)
    surface = Surface(mesh.remove_elements(np.flatnonzero((x > 19) & (y > 4) & (y < 8))), ragged=True)
    assert area(surface, "right") == pytest.approx(14)
    assert area(surface, "top") == pytest.approx(20)


@given(cut=st.sampled_from([0.5, 1.0, 1.3, 2.5, 3.0]))
def test_abutting_boxes_share_out_a_side(cut):
    surface = Surface(MeshTri.init_tensor(np.arange(5.0), np.arange(5.0)))
    left = surface.select({"box": [[-1, 4], [cut + 0.5, 4]]})[0]
    right = surface.select({"box": [[cut + 0.5, 4], [5, 4]]})[0]
    np.testing.assert_array_equal(left.astype(int) + right, surface.sides["top"])


def test_named_groups_come_before_sides_and_ignore_case():
    mesh = MeshTri().refined(2).with_boundaries({"Grip": lambda x: x[0] == 1, "top": lambda x: x[1] == 0})
    surface = Surface(mesh)
    assert surface.normals[surface.select("grip")[0], 0] == pytest.approx(1)
    assert surface.normals[surface.select("top")[0], 1] == pytest.approx(-1)


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ("rigth", "Did you mean 'right'"),
        ("front", "2D mesh"),
        ("holes", "has no holes"),
        ("top, bottom", "square brackets"),
        ({"box": [[2, 2], [3, 3]]}, "spans x 0 to 1, y 0 to 1"),
    ],
)
def test_a_part_that_selects_nothing_is_an_error(part, message):
    with pytest.raises(InputError, match=message):
        Surface(MeshTri().refined(2)).select(part)
