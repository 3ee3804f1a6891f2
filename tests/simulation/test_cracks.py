import numpy as np
import pytest

from elastovi._meshing import box_mesh
from elastovi._simulation import Loading, Phantom, forward_case, simulate, solve
from elastovi._simulation.fitted_mesh import fitted_mesh
from experiments.cracks import Crack, CrackedPhantom, cracked_mesh


def jump(phantom, loading, point, normal):
    solution = solve(phantom, loading, fitted_mesh(phantom, 10 / 32))
    above, below = solution.displacement(np.add(point, np.outer([1e-6, -1e-6], normal)))
    return above - below


def test_the_distance_is_to_the_segment():
    points = np.array([[2.0, 3.0], [6.0, 5.0], [1.5, 1.0]])
    assert Crack((1, 1), (3, 1)).distance(points) == pytest.approx([2, 5, 0])


@pytest.mark.parametrize("angle", [0, 27, 45, 120])
def test_a_small_centre_crack_opens_as_griffiths(angle):
    along = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    normal = np.array([-along[1], along[0]])
    phantom = CrackedPhantom(poisson=0.3, cracks=[Crack(5 - 0.6 * along, 5 + 0.6 * along)])
    assert jump(phantom, Loading(), (5, 5), normal) == pytest.approx(4 * 0.6 * normal, abs=0.07)


def test_the_mouth_of_an_edge_crack_opens_as_in_tadas_strip():
    phantom = CrackedPhantom(extent=(20, 5), poisson=0.3, cracks=[Crack((10, 5), (10, 4.5))])
    opening = jump(phantom, Loading("tension"), (10, 5), (1, 0))[0]
    assert opening == pytest.approx(4 * 0.5 * 1.46, rel=0.04)


@pytest.mark.parametrize("seed", range(20))
def test_a_cracked_mesh_tiles_its_box_and_has_both_faces_of_each_crack(seed):
    generator = np.random.default_rng(seed)
    ends = generator.uniform(0.6, 9.4, (2, 2, 2))
    ends = ends.round() if seed % 2 else ends
    ends[0, 0, 0] = 0
    cracks = [Crack(*pair) for pair in ends]
    grid = (
        fitted_mesh(CrackedPhantom(cracks=cracks), 1.0)
        if seed % 3
        else box_mesh([0, 0], [10, 10], 2.0, seed=seed)
    )
    mesh = cracked_mesh(grid, cracks)
    corners, faces = mesh.p.T[mesh.t.T], mesh.p.T[mesh.facets[:, mesh.boundary_facets()]]
    assert np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() == pytest.approx(200)
    cracked = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum()
    assert np.linalg.norm(faces[1] - faces[0], axis=1).sum() == pytest.approx(40 + 2 * cracked)


def test_cases_feel_the_crack_but_keep_a_whole_mesh():
    phantom, mesh = CrackedPhantom(cracks=[Crack((3, 5.1), (7, 4.7))]), box_mesh([0, 0], [10, 10], 1.0)
    whole = forward_case(Phantom(), mesh=mesh)[1].displacement
    for case, truth in (simulate(phantom, mesh=mesh, data_mesh=1.0), forward_case(phantom, mesh=mesh)):
        assert case.mesh is mesh
        assert np.abs(truth.displacement - whole).max() > 2


def test_impossible_cracks_are_refused():
    with pytest.raises(ValueError, match="two different points"):
        Crack((1, 1), (1, 1))
    with pytest.raises(ValueError, match="Only a plane"):
        CrackedPhantom(extent=(1, 1, 1), model="solid", cracks=[Crack((0, 0), (1, 1))])
    with pytest.raises(ValueError, match="into pieces"):
        forward_case(CrackedPhantom(cracks=[Crack((0, 4), (10, 6))]), mesh=2.0)
