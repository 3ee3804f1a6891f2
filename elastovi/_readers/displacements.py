"""Measured displacements, from any file that we can read."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._readers.text import read_text

OPTIONS = ("dim", "columns", "positions", "pixel_size", "decimal", "spacing", "origin", "axes")


@dataclass(frozen=True, eq=False)
class Displacements:
    """Valid measurements at their reference positions."""

    points: Floats
    values: Floats
    notices: tuple[str, ...] = ()
    unit: str | None = None


def read_displacements(path: str | os.PathLike[str], **options: Any) -> Displacements:
    """Read a comma-separated table of positions and displacements."""
    header, *rows = read_text(path).splitlines()
    table = np.loadtxt(rows, delimiter=",", ndmin=2)
    points, values = np.hsplit(table, 2)
    return Displacements(points, values, unit="mm" if "[mm]" in header else None)
