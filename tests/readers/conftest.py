from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest


@dataclass
class Sample:
    """A stretched 6 x 5 grid, and the means to write it as a table."""

    x: np.ndarray
    y: np.ndarray
    u: np.ndarray
    v: np.ndarray

    @property
    def columns(self):
        return [self.x, self.y, self.u, self.v]

    def rows(self, columns=None, separator=",", form="{:.6f}"):
        table = np.column_stack(self.columns if columns is None else columns)
        return "".join(separator.join(map(form.format, row)) + "\n" for row in table)

    def assert_read(self, field, keep=slice(None), scale=1.0):
        np.testing.assert_allclose(field.points, scale * np.c_[self.x, self.y][keep], atol=1e-9)
        np.testing.assert_allclose(field.values, scale * np.c_[self.u, self.v][keep], atol=1e-9)


@pytest.fixture
def sample():
    x, y = (axis.ravel() for axis in np.meshgrid(1 + 0.5 * np.arange(6), 2 + 0.25 * np.arange(5)))
    return Sample(x, y, np.round(0.01 * x + 0.002 * y**2, 6), np.round(-0.003 * x * y, 6))


@pytest.fixture
def inputs():
    """Small exports. Most are a strip of 40 x 20 mm with a strain of 0.005 along x and -0.00175 along y."""
    return Path(__file__).parent / "inputs"


@pytest.fixture
def strains():
    def strains(field):
        """The slope of each component along its own axis."""
        basis = np.c_[field.points, np.ones(len(field.points))]
        return np.diag(np.linalg.lstsq(basis, field.values)[0])

    return strains


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write
