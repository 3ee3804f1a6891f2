"""Other people's data with known physics. docs/validation.md names the sources.

python -m experiments.public_data FOLDER
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.interpolate import griddata
from scipy.spatial import KDTree
from skfem import MeshTri

import elastovi
from elastovi import Boundary, Case, Load, Material
from elastovi._meshing import locate
from experiments.scores import centroids, percent, print_table


def case_file(folder: Path, name: str, **material: object) -> Case:
    overrides = {f"material.{key}": value for key, value in material.items()}
    return elastovi.load_case(folder / name / "case.yaml", overrides)


def _on_rollers(points: np.ndarray, values: np.ndarray, reactions: np.ndarray) -> Load:
    """The rubber plate's rollers and its two measured reactions."""
    boundary = [
        Boundary(where=["left", "right"], traction=[None, 0]),
        Boundary(where=["top", "bottom"], traction=[0, None]),
        Boundary(where="left", displacement=[0, None]),
        Boundary(where="bottom", displacement=[None, 0]),
        Boundary(where="right", force=[reactions[1], None]),
        Boundary(where="top", force=[None, reactions[3]]),
    ]
    return Load(points=points, values=values, boundary=boundary)


def rubber_plate(folder: Path, step: int) -> Case:
    """On its own mesh, under the linear law."""
    nodes, elements, reactions = (
        np.loadtxt(folder / "rubber_plate" / str(step) / f"output_{name}.csv", delimiter=",", skiprows=1)
        for name in ("nodes", "elements", "reactions")
    )
    return Case(
        material=Material(model="plane_strain", poisson=0.35),
        mesh=MeshTri(nodes[:, 1:3].T.copy(), elements[:, :3].T.astype(int, order="C")),
        loads=[_on_rollers(nodes[:, 1:3], nodes[:, 3:5], reactions)],
    )


def rubber_laws(folder: Path, name: str, steps: tuple[int, ...] = (0, 1, 2)) -> Case:
    """The same plate with a noise of 1e-3, and nothing given of its law."""
    arrays, rng = np.load(folder / "rubber_laws" / f"{name}.npz"), np.random.default_rng(1000)
    points, moved, reactions = arrays["points"], arrays["displacement"], arrays["reactions"]
    return Case(
        material=Material(model="plane_strain", law="auto"),
        mesh=MeshTri(points.T.copy(), arrays["cells"].T.copy()),
        loads=[_on_rollers(points, rng.normal(moved[step], 1e-3), reactions[step]) for step in steps],
    )


def stretched_tissue(
    folder: Path, name: str = "GRF", law: str = "linear", snr: float = np.inf
) -> tuple[elastovi.Result, float]:
    """The relative map, and the root-mean-square error of its logarithm."""
    arrays = np.load(folder / "stretched_tissue" / f"{name}_equi_disp0.4_neo.npz")
    points, moved = arrays["nodal_coor"][:, :2], arrays["nodal_disp"][:, :2]
    values = np.random.default_rng(1000).normal(moved, np.sqrt(np.mean(moved**2)) * 10 ** (-snr / 20))
    material = Material(model="plane_strain", poisson=0.3, law=law)
    result = elastovi.infer(Case(material=material, loads=[Load(points=points, values=values)]))
    truth = griddata(points, arrays["property_map"], centroids(result))
    return result, float(np.nanstd(np.log(result.modulus / truth)))


def crack_scores(folder: Path, result: elastovi.Result) -> tuple[float, float]:
    """The share of the labelled path that lies in a `crack`, and of all elements flagged over 5 from it."""
    field, label = (np.load(folder / "cracked_sheet" / name) for name in ("field.npz", "label.npz"))
    row, column = np.nonzero(label["label"])
    path = np.column_stack([field["x"][column], field["y"][row]])
    cracked = [i for one in result.summary["failures"] if one["kind"] == "crack" for i in one["elements"]]
    cells = locate(MeshTri(result.nodes.T.copy(), result.cells.T.copy()), path)[0]
    far = KDTree(path).query(centroids(result))[0] > 5
    return float(np.isin(cells, cracked).mean()), float((result.flagged & far).mean())


def results(folder: Path) -> Iterator[tuple[str, elastovi.Result]]:
    strip = case_file(folder, "steel_strip")
    yield "Steel strip", elastovi.infer(strip)
    yield "The same, meshed from its points", elastovi.infer(replace(strip, mesh=None))
    for name, law in (("composite_strip", "orthotropic"), ("notched_steel", "ramberg_osgood")):
        yield name, elastovi.infer(case_file(folder, name))
        yield f"{name}, {law}", elastovi.infer(case_file(folder, name, law=law))
    cracked = elastovi.infer(case_file(folder, "cracked_sheet"))
    on_path, far = map(percent, crack_scores(folder, cracked))
    yield f"cracked_sheet ({on_path} of the path, {far} far from it)", cracked
    for step in (10, 40):
        yield f"rubber_plate, step {step}", elastovi.infer(rubber_plate(folder, step))
    for name, law in (("GRF", "linear"), ("GRF", "neo_hookean"), ("TT", "neo_hookean")):
        tissue, error = stretched_tissue(folder, name, law, snr=60)
        yield f"stretched_tissue {name}, {law} ({percent(error)} error)", tissue
    for name in ("NeoHookean", "Isihara", "Anisotropy45"):
        yield f"rubber_laws {name}", elastovi.infer(rubber_laws(folder, name))


def rows(folder: Path) -> Iterator[dict]:
    for name, result in results(folder):
        summary, quantiles = result.summary, np.percentile(result.modulus, [5, 50, 95])
        kinds = dict.fromkeys(one["kind"] for one in summary["departures"] + summary["failures"])
        yield {
            "Data": name,
            "Law": f"{summary['law']} {summary.get('variant', '')}",
            "Modulus: 5th, 50th, 95th percentile": "; ".join(f"{float(f'{x:.4g}'):,g}" for x in quantiles),
            "Constants": ", ".join(f"{key} {one['value']:.4g}" for key, one in summary["constants"].items()),
            "Found": ", ".join(kinds),
            "Flagged": percent(result.flagged.mean()),
            "Warnings": " / ".join(warning[:40] for warning in summary["warnings"]),
        }


if __name__ == "__main__":
    print_table(rows(Path(sys.argv[1])))
