"""An input deck in the keywords that Abaqus and CalculiX share, with one material for like elements."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from elastovi._arrays import Floats
from elastovi._export.model import Constants, Model, engineering_constants, material_axes, numbers

Material = tuple[str, list[Floats]]  # a keyword line, and its data (elements,)

PROGRAM = "Abaqus and CalculiX"
BODIES = {"plane_stress": "CPS3", "plane_strain": "CPE3", "solid": "C3D4", "axisymmetric": "CAX3"}
_LINEAR_STEP, _FINITE_STEP = "*STEP\n*STATIC", "*STEP, NLGEOM, INC=1000\n*STATIC\n0.1, 1, 1e-5, 0.25"
# At so high a frequency, only the last increment is printed.
_OUTPUT = "*NODE PRINT, NSET=NALL, FREQUENCY=1000\nU\n*NODE FILE\nU, RF\n*EL FILE\nS\n*END STEP"


def _mooney_rivlin(c: Constants) -> Material:
    half, share = c["shear"] / 2, c["second_share"]
    return "*HYPERELASTIC, MOONEY-RIVLIN", [half * (1 - share), half * share, 2 / c["bulk"]]


def _ramberg_osgood(c: Constants) -> Material:
    offset = 0.002 * c["modulus"] / c["yield_stress"]
    return "*DEFORMATION PLASTICITY", [c["modulus"], c["poisson"], c["yield_stress"], c["hardening"], offset]


LAWS: dict[str, Callable[[Constants], Material]] = {
    "linear": lambda c: ("*ELASTIC", [c["modulus"], c["poisson"]]),
    "orthotropic": lambda c: ("*ELASTIC, TYPE=ENGINEERING CONSTANTS", [*engineering_constants(c).values()]),
    "neo_hookean (quadratic)": lambda c: ("*HYPERELASTIC, NEO HOOKE", [c["shear"] / 2, 2 / c["bulk"]]),
    "mooney_rivlin": _mooney_rivlin,
    "ramberg_osgood": _ramberg_osgood,
}


def text(model: Model) -> str:
    lines = [
        *(f"** {comment}" for comment in model.comments),
        "*NODE, NSET=NALL",
        *(numbers([n, *node]) for n, node in enumerate(model.nodes.tolist(), 1)),
        f"*ELEMENT, TYPE={BODIES[model.body]}, ELSET=EALL",
        *(numbers([n, *cell]) for n, cell in enumerate((model.cells + 1).tolist(), 1)),
        "*NSET, NSET=MOVED",
        *_rows((model.moved + 1).tolist()),
        *_materials(model),
        _LINEAR_STEP if model.law in ("linear", "orthotropic") else _FINITE_STEP,
        "*BOUNDARY",
        *(numbers([model.moved[i] + 1, j + 1, j + 1, u]) for (i, j), u in np.ndenumerate(model.motion)),
    ]
    if model.forces is not None:
        lines += ["*CLOAD", *(numbers([i + 1, j + 1, f]) for (i, j), f in np.ndenumerate(model.forces) if f)]
    return "\n".join([*lines, _OUTPUT]) + "\n"


def _rows(values: Sequence[float]) -> Iterator[str]:
    return (numbers(values[start : start + 8]) for start in range(0, len(values), 8))


def _materials(model: Model) -> Iterator[str]:
    keyword, data = LAWS[model.law](model.constants)
    oriented = model.law == "orthotropic"
    axes = [material_axes(model.constants["angle"], model.constants["elevation"])] if oriented else []
    alike: dict[tuple[float, ...], list[int]] = {}
    for element, row in enumerate(np.column_stack([*data, *axes]).tolist(), 1):
        alike.setdefault(tuple(row), []).append(element)
    for n, (row, elements) in enumerate(alike.items(), 1):
        yield from (f"*ELSET, ELSET=E{n}", *_rows(elements))
        yield from (f"*MATERIAL, NAME=M{n}", keyword, *_rows(row[: len(data)]))
        if oriented:
            yield from (f"*ORIENTATION, NAME=O{n}", numbers(row[len(data) :]))
        yield f"*SOLID SECTION, ELSET=E{n}, MATERIAL=M{n}" + f", ORIENTATION=O{n}" * oriented
        if model.body.startswith("plane"):
            yield numbers([model.thickness])
