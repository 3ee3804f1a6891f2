"""Every field of a result as one VTK file."""

from pathlib import Path

import numpy as np

from elastovi._result.layout import AXES, DISPLACEMENT_FIELDS, ELEMENT_FIELDS, STRESS_FIELDS, parts
from elastovi._result.record import Record


def write_vtu(result: Record, path: Path) -> None:
    """Write vectors with three components, and each stress component under its own name.

    ParaView would label the columns of a stress array in an order that is not ours.
    """
    import meshio

    from elastovi._meshing.smoothing import oriented  # VTK integrates and shades by the corners' order.

    dim, loads = result.nodes.shape[1], len(result.displacement)
    motion, stresses = result._components
    to_space = np.eye(3)[[AXES.index(axis) for axis in motion]]
    on_nodes = {}
    on_cells = {name: getattr(result, name) for name in ELEMENT_FIELDS}
    on_cells |= {name: values for name, values in result._maps.items() if values.ndim == 1}
    on_cells["flagged"] = result.flagged.astype(np.uint8)
    if result._wave:
        on_cells["weak"] = result.weak.astype(np.uint8)
    for load in range(loads):
        suffix = f"_load{load + 1}" if loads > 1 else ""
        on_cells |= {name + suffix: values[load] for name, values in result._maps.items() if values.ndim == 2}
        for name in DISPLACEMENT_FIELDS:
            for part, values in parts(getattr(result, name)[load]).items():
                on_nodes[name + part + suffix] = values @ to_space
        for name in STRESS_FIELDS:
            for component, column in zip(stresses, getattr(result, name)[load].T, strict=True):
                on_cells |= {f"{name}_{component}{part}{suffix}": x for part, x in parts(column).items()}
    mesh = meshio.Mesh(
        np.pad(result.nodes, ((0, 0), (0, 3 - dim))),
        [("triangle" if dim == 2 else "tetra", oriented(result.nodes, result.cells.astype(np.int64)))],
        point_data=on_nodes,
        cell_data={name: [np.ascontiguousarray(values)] for name, values in on_cells.items()},
    )
    meshio.vtu.write(path, mesh, compression=None)
