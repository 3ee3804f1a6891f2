import numpy as np
import pytest

from elastovi._errors import InputError
from elastovi._readers.static.displacements import read_displacements

RANDOM = np.random.default_rng(0).uniform(-1, 1, (300, 3))


def grid(*axes):
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3).astype(float)


def table(write, sample, points):
    return write("x,y,z,u,v,w\n" + sample.rows([points, 0.01 * points + 0.1], form="{:.17g}"))


@pytest.mark.parametrize(
    "points",
    [
        RANDOM,
        RANDOM[:40],
        grid(*[range(3)] * 3),
        grid(range(20), range(20), [0, 0.1]),
        grid(range(9), range(9), [0, 50, 100]),
    ],
    ids=["cloud", "few", "cube", "two layers", "far slices"],
)
def test_volumes_have_three_columns(write, sample, points):
    path = table(write, sample, points)
    field = read_displacements(path)
    np.testing.assert_array_equal(field.points, points)
    np.testing.assert_array_equal(field.values, 0.01 * points + 0.1)
    with pytest.raises(InputError, match="fill a volume"):
        read_displacements(path, dim=2)


@pytest.mark.parametrize(
    ("height", "warning"),
    [
        (0 * RANDOM[:, 0], None),
        (400 + 0.003 * RANDOM[:, 2], None),
        (0.5 * RANDOM[:, 0], "tilted by 27 degrees"),
        (0.4 * RANDOM[:, 0] ** 2, "far from flat"),
    ],
    ids=["flat", "noisy", "tilted", "curved"],
)
def test_surfaces_have_two_columns_unless_three_are_asked_for(write, sample, height, warning):
    points = np.c_[RANDOM[:, :2], height]
    path = table(write, sample, points)
    field = read_displacements(path)
    np.testing.assert_array_equal(field.points, points[:, :2])
    warnings = [notice for notice in field.notices if notice.startswith("Warning:")]
    assert [warning in text for text in warnings] == ([True] if warning else [])
    np.testing.assert_array_equal(read_displacements(path, dim=3).points, points)


def test_an_upright_plane_needs_columns(write, sample):
    path = table(write, sample, RANDOM * [1, 0, 1])
    with pytest.raises(InputError, match="x-z plane"):
        read_displacements(path)
    field = read_displacements(path, columns={"y": "z", "uy": "w"})
    np.testing.assert_array_equal(field.values, 0.01 * RANDOM[:, ::2] + 0.1)
    np.testing.assert_array_equal(field.points, RANDOM[:, ::2])
