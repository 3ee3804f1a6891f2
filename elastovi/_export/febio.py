"""A model in FEBio's format 4.0. FEBio has no plane elements, so a sheet becomes one layer of wedges."""

from collections.abc import Callable
from xml.etree.ElementTree import Comment, Element, SubElement, fromstring, indent, tostring

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._export.model import Constants, Model, engineering_constants, material_axes, numbers

Material = tuple[str, dict[str, Floats]]  # a type, and its parameters (elements,)

PROGRAM, BODIES = "FEBio", ("plane_stress", "plane_strain", "solid")
_BULK_STEP = 0.01  # The bulk modulus k cannot be a map: a domain has the mean over so wide a step of log(k).
_DOCUMENT = """<febio_spec version="4.0">
<Module type="solid"/>
<Control>
  <analysis>STATIC</analysis><time_steps>10</time_steps><step_size>0.1</step_size>
  <solver type="solid"><max_refs>25</max_refs></solver>
  <time_stepper type="default"><dtmin>0.0001</dtmin><dtmax>0.1</dtmax></time_stepper>
</Control>
<Material/><Mesh/><MeshDomains/><MeshData/><Boundary/>
<LoadData><load_controller id="1" type="loadcurve">
  <interpolate>LINEAR</interpolate><points><point>0, 0</point><point>1, 1</point></points>
</load_controller></LoadData>
<Output><plotfile type="febio"><var type="displacement"/><var type="stress"/></plotfile></Output>
</febio_spec>"""


def _orthotropic(c: Constants) -> Material:
    own = engineering_constants(c)
    own |= {"G31": own.pop("G13"), "v31": own.pop("v13") * c["transverse_ratio"]}
    return "orthotropic elastic", own | {"mat_axis": material_axes(c["angle"], c["elevation"])}


def _mooney_rivlin(c: Constants, share: Floats | float) -> Material:
    return "Mooney-Rivlin", {"c1": c["shear"] / 2 * (1 - share), "c2": c["shear"] / 2 * share, "k": c["bulk"]}


def _veronda_westmann(c: Constants) -> Material:
    return "Veronda-Westmann", {"c1": c["shear"] / c["stiffening"], "c2": c["stiffening"], "k": c["bulk"]}


def _holzapfel(c: Constants, second_angle: Floats, families: int) -> Material:
    """FEBio's two families lie `gamma` either side of the first axis. One is two that coincide."""
    half, rise = np.radians(second_angle - c["angle"]) / 2, np.radians(c["elevation"])
    elevation = np.degrees(np.arctan2(np.sin(rise), np.cos(rise) * np.cos(half)))
    own = {"c": c["shear"], "k": c["bulk"], "k1": c["modulus"] * c["fibre_ratio"] * families / 8}
    own |= {"k2": c["stiffening"], "gamma": np.degrees(np.arcsin(np.sin(half) * np.cos(rise)))}
    axes = material_axes(c["angle"] + np.degrees(half), elevation)
    return "Holzapfel-Gasser-Ogden", own | {"kappa": np.zeros(len(half)), "mat_axis": axes}


LAWS: dict[str, Callable[[Constants], Material]] = {
    "linear": lambda c: ("isotropic elastic", {"E": c["modulus"], "v": c["poisson"]}),
    "orthotropic": _orthotropic,
    "neo_hookean (quadratic)": lambda c: _mooney_rivlin(c, 0.0),
    "neo_hookean (logarithmic)": lambda c: ("neo-Hookean", {"E": c["modulus"], "v": c["poisson"]}),
    "mooney_rivlin": lambda c: _mooney_rivlin(c, c["second_share"]),
    "veronda_westmann (classic)": _veronda_westmann,
    "holzapfel (families: 1)": lambda c: _holzapfel(c, c["angle"], 1),
    "holzapfel (families: 2)": lambda c: _holzapfel(c, c["second_angle"], 2),
}


def text(model: Model) -> str:
    nodes, cells, moved, motion, count = model.nodes, model.cells, model.moved, model.motion, len(model.nodes)
    if model.body != "solid":
        nodes = np.column_stack([np.tile(nodes, (2, 1)), np.repeat([0, model.thickness], count)])
        cells, moved, motion = np.c_[cells, cells + count], np.r_[moved, moved + count], np.r_[motion, motion]
    root = fromstring(_DOCUMENT)
    mesh, _, data, boundary = root[3:7]
    _add_rows(_add(mesh, "Nodes", name="all"), "node", "id", nodes)
    _add_domains(root, *LAWS[model.law](model.constants), cells)
    _add(mesh, "NodeSet", numbers(moved + 1), name="moved")
    for axis, values in zip("xyz", motion.T, strict=False):
        _add_rows(_add(data, "NodeData", name=f"u{axis}", node_set="moved"), "node", "lid", values)
        condition = _add(boundary, "bc", type="prescribed displacement", node_set="moved")
        _add(condition, "dof", axis)
        _add(condition, "value", f"u{axis}", lc="1", type="map")
    if model.body != "solid":  # One face stays in its plane, or under plane strain both.
        flat = np.arange(count if model.body == "plane_stress" else 2 * count)
        _add(mesh, "NodeSet", numbers(flat + 1), name="flat")
        _add(_add(boundary, "bc", type="zero displacement", node_set="flat"), "z_dof", "1")
    if model.forces is not None:
        _add_forces(root, model.forces if model.body == "solid" else np.r_[model.forces, model.forces] / 2)
    root[:0] = [Comment(f" {line} ") for line in model.comments]
    indent(root)
    return f'<?xml version="1.0" encoding="ISO-8859-1"?>\n{tostring(root, "unicode")}\n'


def _add_forces(root: Element, forces: Floats) -> None:
    """(nodes, dim), in a section after the boundary's."""
    root.insert(7, loads := Element("Loads"))
    _add(root[3], "NodeSet", numbers(range(1, len(forces) + 1)), name="loaded")
    for axis, values in zip("xyz", forces.T, strict=False):
        _add_rows(_add(root[5], "NodeData", name=f"f{axis}", node_set="loaded"), "node", "lid", values)
        load = _add(loads, "nodal_load", type="nodal_load", node_set="loaded")
        _add(load, "dof", axis)
        _add(load, "scale", f"f{axis}", lc="1", type="map")


def _add_domains(root: Element, kind: str, parameters: dict[str, Floats], cells: Indices) -> None:
    """Each with its elements, its material, and a map of every parameter that varies in it."""
    materials, mesh, domains, data = root[2:6]
    steps = np.round(np.log(parameters.get("k", np.ones(len(cells)))) / _BULK_STEP)
    for n, step in enumerate(np.unique(steps), 1):
        name, members = f"part{n}", steps == step
        elements = _add(mesh, "Elements", type="tet4" if cells.shape[1] == 4 else "penta6", name=name)
        _add_rows(elements, "elem", "id", cells[members] + 1, first=1 + int(np.sum(steps < step)))
        _add(domains, "SolidDomain", name=name, mat=name)
        material = _add(materials, "material", id=str(n), name=name, type=kind)
        for key, values in ((key, every[members]) for key, every in parameters.items()):
            if key == "mat_axis":
                axes = _add(data, "ElementData", type=key, elem_set=name)
                for lid, row in enumerate(values, 1):
                    element = _add(axes, "elem", lid=str(lid))
                    _add(element, "a", numbers(row[:3]))
                    _add(element, "d", numbers(row[3:]))
            elif key == "k" or not np.ptp(values):
                _add(material, key, numbers([values.mean()]))
            else:
                _add(material, key, label := f"{key}_{name}", type="map")
                _add_rows(_add(data, "ElementData", name=label, elem_set=name), "elem", "lid", values)
        if "k" in parameters:
            _add(material, "pressure_model", "2")  # k (J - 1)² / 2


def _add(parent: Element, tag: str, text: str | None = None, /, **attributes: str) -> Element:
    child = SubElement(parent, tag, attributes)
    child.text = text
    return child


def _add_rows(parent: Element, tag: str, counter: str, rows: np.ndarray, first: int = 1) -> None:
    for n, row in enumerate(rows.reshape(len(rows), -1).tolist(), first):
        _add(parent, tag, numbers(row), **{counter: str(n)})
