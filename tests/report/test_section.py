import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elastovi._meshing import box_mesh
from elastovi._report.section import cut
from tests.result.made_up import made_up


@given(
    axes=st.sampled_from([None, (0, 1), (0, 2), (1, 2)]),
    depth=st.sampled_from([0.0, 0.37, 0.5, 1.0]),
    seed=st.integers(0, 20),
)
def test_each_pixel_lies_in_its_element(axes, depth, seed):
    size = np.array([4.0, 3.0, 2.0][: 3 if axes else 2])
    mesh = box_mesh(0 * size, size, 1.0, seed=seed)
    section = cut(mesh.p.T, mesh.t.T, axes or (0, 1), depth * size, pixels=900)
    assert section.cells.min() >= 0 and section.weights.min() > -1e-8
    for axis, coordinate in enumerate(mesh.p):
        np.testing.assert_allclose(section.of_nodes(coordinate), section.points[..., axis], atol=1e-12)


def test_holes_are_blank_and_outlines_enclose_their_elements():
    result = made_up(divisions=(20, 20), hole=True)
    section = cut(result.nodes, result.cells, (0, 1), np.zeros(2))
    assert np.isfinite(section.of_elements(result.modulus)).mean() == pytest.approx(
        len(result.cells) / 800, rel=0.005
    )
    assert len(section.edge) == 2
    ((x, y),) = (curve.T for curve in section.outline(result.flagged))
    assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(result.flagged.sum() / 8, rel=0.02)
    assert (x.mean(), y.mean()) == pytest.approx((3.5, 3.5), abs=0.05)
