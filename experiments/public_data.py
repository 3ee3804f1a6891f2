"""Other people's data with known physics. docs/validation.md names the sources.

python -m experiments.public_data FOLDER
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.interpolate import griddata
from skfem import MeshTri

import elastovi
from elastovi import Boundary, Case, Load, Material
from experiments.scores import centroids, percent, print_table


def steel_strip(folder: Path) -> Case:
    return elastovi.load_case(folder / "steel_strip" / "case.yaml")


def rubber_plate(folder: Path, step: int) -> Case:
    """On its own mesh, with its rollers and its two measured reactions."""
    nodes, elements, reactions = (
        np.loadtxt(folder / "rubber_plate" / str(step) / f"output_{name}.csv", delimiter=",", skiprows=1)
        for name in ("nodes", "elements", "reactions")
    )
    boundary = [
        Boundary(where=["left", "right"], traction=[None, 0]),
        Boundary(where=["top", "bottom"], traction=[0, None]),
        Boundary(where="left", displacement=[0, None]),
        Boundary(where="bottom", displacement=[None, 0]),
        Boundary(where="right", force=[reactions[1], None]),
        Boundary(where="top", force=[None, reactions[3]]),
    ]
    return Case(
        material=Material(model="plane_strain", poisson=0.35),
        mesh=MeshTri(nodes[:, 1:3].T.copy(), elements[:, :3].T.astype(int, order="C")),
        loads=[Load(points=nodes[:, 1:3], values=nodes[:, 3:5], boundary=boundary)],
    )


def stretched_tissue(folder: Path) -> tuple[elastovi.Result, float]:
    """The relative map, and the root-mean-square error of its logarithm."""
    arrays = np.load(folder / "stretched_tissue" / "GRF_equi_disp0.4_neo.npz")
    load = Load(points=arrays["nodal_coor"][:, :2], values=arrays["nodal_disp"][:, :2])
    result = elastovi.infer(Case(material=Material(model="plane_strain", poisson=0.3), loads=[load]))
    truth = griddata(load.points, arrays["property_map"], centroids(result))
    return result, float(np.nanstd(np.log(result.modulus / truth)))


def rows(folder: Path) -> Iterator[dict]:
    tissue, error = stretched_tissue(folder)
    results = {
        "Steel strip (MPa)": elastovi.infer(steel_strip(folder)),
        "The same, meshed from its points": elastovi.infer(replace(steel_strip(folder), mesh=None)),
        "Rubber plate, step 10": elastovi.infer(rubber_plate(folder, 10)),
        "Rubber plate, step 40": elastovi.infer(rubber_plate(folder, 40)),
        f"Stretched tissue (relative; {percent(error)} error)": tissue,
    }
    for name, result in results.items():
        quantiles = np.percentile(result.modulus, [5, 50, 95])
        yield {
            "Data": name,
            "Modulus: 5th, 50th, 95th percentile": "; ".join(f"{float(f'{x:.3g}'):,g}" for x in quantiles),
            "Median discrepancy": percent(np.median(result.discrepancy)),
            "Flagged": percent(result.flagged.mean()),
            "Warnings": " / ".join(warning[:40] for warning in result.summary["warnings"]),
        }


if __name__ == "__main__":
    print_table(rows(Path(sys.argv[1])))
