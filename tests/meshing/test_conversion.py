import numpy as np
import pytest
import skfem
from hypothesis import given
from hypothesis import strategies as st

from elastovi._errors import InputError
from elastovi._meshing import box_mesh, checked_mesh
from elastovi._meshing.conversion import Block, simplex_mesh


def test_a_sound_mesh_keeps_its_order_and_groups():
    mesh = box_mesh([0, 0], [5, 4], 0.5, [[2, 2, 1]], seed=1).with_subdomains({"low": lambda x: x[1] < 1})
    same, notices = checked_mesh(mesh)
    assert notices == ()
    assert np.array_equal(same.p, mesh.p) and np.array_equal(same.t, mesh.t)
    assert np.array_equal(same.boundaries["holes"], mesh.boundaries["holes"])
    assert np.array_equal(same.subdomains["low"], mesh.subdomains["low"])


@pytest.mark.parametrize("kind", ["Quad", "Hex", "Tri2", "Quad2", "Tet2", "Hex2"])
def test_other_elements_become_simplices_with_their_groups(measure, kind):
    linear = getattr(skfem, f"Mesh{kind.rstrip('2')}")()
    mesh = type(linear).init_tensor(*[np.linspace(0, 1, 3)] * linear.dim())
    mesh = getattr(skfem, f"Mesh{kind}").from_mesh(mesh)
    mesh = mesh.with_boundaries({"grip": lambda x: x[0] == 1}).with_subdomains({"half": lambda x: x[1] < 0.5})
    simple, notices = checked_mesh(mesh)
    assert simple.p.shape[1] == 3 ** mesh.dim()
    assert measure.volumes(simple)[simple.subdomains["half"]].sum() == pytest.approx(0.5)
    assert measure.area(simple) == pytest.approx(2 * mesh.dim())
    assert measure.area(simple, simple.boundaries["grip"]) == pytest.approx(1)
    assert any("reduced" in notice for notice in notices) == kind.endswith("2")


@given(st.integers(0, 9999))
def test_hexahedra_wedges_and_pyramids_conform_in_any_numbering(measure, seed):
    random = np.random.default_rng(seed)
    nodes = np.indices((3, 3, 3)).reshape(3, -1).T / 2
    nodes[13] += random.uniform(-0.15, 0.15, 3)
    cubes = np.array([0, 1, 3, 4, 9, 10, 12, 13])[:, None] + [0, 9, 12, 3, 1, 10, 13, 4]
    wedges = cubes[:2][:, [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]].reshape(-1, 6)
    pyramids = np.append(cubes[7], 27)[
        [[0, 1, 2, 3, 8], [4, 5, 6, 7, 8], [0, 1, 5, 4, 8], [1, 2, 6, 5, 8], [2, 3, 7, 6, 8], [3, 0, 4, 7, 8]]
    ]
    nodes, number = np.vstack([nodes, [0.8, 0.8, 0.8]]), random.permutation(28)
    blocks = [Block("wedge", number[wedges]), Block("hexahedron", number[cubes[2:7]])]
    mesh, _ = simplex_mesh(nodes[np.argsort(number)], [*blocks, Block("pyramid", number[pyramids])])
    assert measure.volumes(mesh).sum() == pytest.approx(1)
    assert measure.area(mesh) == pytest.approx(6)


def test_a_dart_is_split_through_its_notch(measure):
    mesh, _ = simplex_mesh(
        np.array([[0, 0], [2, 1], [4, 0], [2, 3.0]]), [Block("quad", np.array([[0, 1, 2, 3]]))]
    )
    assert measure.volumes(mesh).sum() == pytest.approx(4)


def test_unused_nodes_are_dropped_with_a_notice():
    mesh, notices = checked_mesh(
        skfem.MeshTri(np.array([[9.0, 0, 1, 0], [9, 0, 0, 1]]), np.array([[1], [2], [3]]))
    )
    assert mesh.p.max() == 1
    assert "no element" in notices[0]


@pytest.mark.parametrize(
    ("extra", "cell", "cause"),
    [
        ([[2, 0]], [0, 1, 3], "degenerate"),
        ([[0.2, 0.2]], [1, 2, 3], "inverted or overlapping"),
        ([[2, 0], [2, 1]], [1, 3, 4], "2 separate pieces"),
        ([[1, 0], [0, 1], [1, 1]], [3, 4, 5], "coincide"),
        ([[np.nan, 1]], [1, 2, 3], "not finite"),
    ],
)
def test_unsound_meshes_are_refused(extra, cell, cause):
    nodes = np.array([[0.0, 0], [1, 0], [0, 1], *extra])
    with pytest.raises(InputError, match=cause):
        checked_mesh(skfem.MeshTri(nodes.T, np.array([[0, 1, 2], cell]).T))
