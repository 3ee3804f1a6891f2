"""Every field of a result as one VTK file."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from elastovi._arrays import Floats
from elastovi._result.layout import DISPLACEMENT_FIELDS, ELEMENT_FIELDS, STRESS_COMPONENTS, STRESS_FIELDS

if TYPE_CHECKING:
    from elastovi._result.record import Record


def write_vtu(result: "Record", path: Path) -> None:
    """Write vectors with three components, and each stress component under its own name.

    ParaView would label the columns of a stress array in an order that is not ours.
    """
    import meshio

    dim, loads = result.nodes.shape[1], len(result.displacement)
    on_nodes = {}
    on_cells = {name: getattr(result, name) for name in ELEMENT_FIELDS} | result._maps
    on_cells["flagged"] = result.flagged.astype(np.uint8)
    for load in range(loads):
        suffix = f"_load{load + 1}" if loads > 1 else ""
        for name in DISPLACEMENT_FIELDS:
            on_nodes[name + suffix] = _in_space(getattr(result, name)[load])
        for name in STRESS_FIELDS:
            for component, values in zip(STRESS_COMPONENTS[dim], getattr(result, name)[load].T, strict=True):
                on_cells[f"{name}_{component}{suffix}"] = values
    mesh = meshio.Mesh(
        _in_space(result.nodes),
        [("triangle" if dim == 2 else "tetra", _right_handed(result))],
        point_data=on_nodes,
        cell_data={name: [np.ascontiguousarray(values)] for name, values in on_cells.items()},
    )
    meshio.vtu.write(path, mesh, compression=None)


def _in_space(vectors: Floats) -> Floats:
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))


def _right_handed(result: "Record") -> np.ndarray:
    """Cells of positive volume: VTK's integrals and shading depend on the order of the corners."""
    cells = result.cells.astype(np.int64)
    corners = result.nodes[cells]
    mirrored = np.linalg.det(corners[:, 1:] - corners[:, :1]) < 0
    cells[mirrored, :2] = cells[mirrored, 1::-1]
    return cells
