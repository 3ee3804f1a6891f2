"""The benchmark's parts on how time and memory grow: with elements, loads, points, laws and waves."""

import compileall
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from timeit import timeit

import numpy as np

import elastovi
from elastovi._case.prepare import survey
from elastovi._meshing import box_mesh
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from experiments.scores import core_and_background, percent
from experiments.timing import CUBE, PLATE, SEED, SIZES, SPHERE, apart, cost, ours
from experiments.vibration import score_result
from experiments.wave_specimens import Known, four_discs, sphere

COARSE = 0.69  # about 470 triangles


def volumes() -> Iterator[dict]:
    for size in (1.0, 0.5):
        case, truth = simulate(CUBE, mesh=size, points_per_node=None, data_mesh=0.83, seed=SEED)
        found = apart(ours, case, truth.modulus, True)
        core, background = core_and_background(found["result"], 5, SPHERE.radius)
        yield {
            "Tetrahedra": f"{len(truth.modulus):,}",
            **cost(found),
            "Core (3)": f"{core:.2f}",
            "Background (1)": f"{background:.3f}",
            "Coverage": percent(found["coverage"], 0),
        }


def loads(counts: Sequence[int] = (1, 2, 4, 8, 12), size: float = SIZES["2000"]) -> Iterator[dict]:
    """Different loads: the three kinds at many levels, each with its own noise."""
    kinds, unit = ("biaxial", "tension", "compression"), None
    for count in counts:
        loadings = [Loading(kinds[number % 3], 0.01 * (1 + number)) for number in range(count)]
        case, truth = simulate(PLATE, loadings, mesh=size, seed=SEED)
        found = apart(ours, case, truth.modulus, True)
        unit = unit or found["seconds"]
        yield {"Loads": count, **cost(found), "Over one load": f"{found['seconds'] / unit:.1f}"}


def points(counts: Sequence[int] = (200_000, 2_000_000)) -> Iterator[dict]:
    """Dense data on a coarse mesh."""
    mesh = box_mesh([0, 0], PLATE.extent, COARSE, seed=SEED)
    for count in counts:
        case, truth = simulate(PLATE, mesh=mesh, points_per_node=count / mesh.nvertices, seed=SEED)
        found = apart(ours, case, truth.modulus, True)
        sizes = {"Points": f"{len(case.loads[0].points):,}", "Triangles": mesh.nelements}
        yield {**sizes, **cost(found), "Error": percent(found["error"], 2)}


def largest(sizes: Sequence[float] = (0.0419, 0.0214)) -> Iterator[dict]:
    """Up to half a million triangles."""
    for size in sizes:
        case, truth = simulate(PLATE, mesh=size, points_per_node=None, data_mesh=2 * size, seed=SEED)
        found = apart(ours, case, truth.modulus, True)
        yield {"Triangles": f"{len(truth.modulus):,}", **cost(found), "Error": percent(found["error"], 2)}


def process(repeats: int = 7) -> Iterator[dict]:
    """A small run from start to exit, figures included, over the imports that it cannot avoid; in turns."""

    def seconds(*words: str) -> float:
        return timeit(
            partial(subprocess.run, [sys.executable, *words], check=True, capture_output=True), number=1
        )

    compileall.compile_dir(Path(elastovi.__file__).parent, quiet=1)  # as installing does
    with TemporaryDirectory() as folder:
        run = ("-m", "elastovi.run", "+experiment=model_error", f"hydra.run.dir={folder}", "overwrite=true")
        turns = [(seconds("-c", "import torch, pyro"), seconds(*run)) for _ in range(repeats)]
    imports, whole = map(median, zip(*turns, strict=True))
    yield {
        "`+experiment=model_error`, seconds": f"{whole:.3g}",
        "`import torch, pyro`": f"{imports:.3g}",
        "Ratio": f"{whole / imports:.1f}",
    }


def _run(case: elastovi.Case) -> dict:
    result = elastovi.infer(case)
    assert result.summary["converged"]
    return {"seconds": result.summary["seconds"], "result": result, "promised": survey(case).memory}


def memory(size: float = 0.15) -> Iterator[dict]:
    """The estimate beside the peak, for what makes a run of 10,000 triangles dearer."""

    def made(phantom: Phantom, level: float = 0.01) -> elastovi.Case:
        return simulate(phantom, [Loading("compression", level)], mesh=size, data_mesh=0.2, seed=SEED)[0]

    body = replace(PLATE, poisson=0.3)
    plain, rubber, rng = made(body), made(replace(body, law="neo_hookean"), 0.2), np.random.default_rng(SEED)
    (load,), noise = plain.loads, 0.003 * plain.loads[0].values.std()
    frames = np.linspace(0, 1, 500)[:, None, None] * load.values + rng.normal(
        0, noise, (500, *load.values.shape)
    )
    waves = np.sin(3 * load.points @ rng.normal(size=(2, 40)) + rng.uniform(0, 7, 40))
    drifted = load.values + noise * waves @ rng.normal(size=(40, 2))
    for name, case in {
        "One load": plain,
        "500 frames": replace(plain, loads=[replace(load, values=None, frames=frames, boundary=[])]),
        "A `window`": replace(plain, loads=[replace(load, window=2 * size)]),
        "Correlated noise": replace(plain, loads=[replace(load, values=drifted)]),
        "Plane strain, Poisson ratio 0.49": made(replace(body, model="plane_strain", poisson=0.49)),
        "`neo_hookean`": replace(rubber, material=replace(rubber.material, law="neo_hookean")),
        "`law: auto`": replace(rubber, material=replace(rubber.material, law="auto")),
    }.items():
        yield {"Run": name, **cost(apart(_run, case))}


def _wave_row(name: str, known: Known) -> dict:
    found = apart(_run, known.case)
    error = percent(score_result(known, found["result"])["error"])
    return {"Waves": name, "Elements": f"{len(found['result'].modulus):,}", **cost(found), "Error": error}


def wave_slice(side: int = 128) -> Iterator[dict]:
    yield _wave_row(f"A slice of {side} x {side}, 70 Hz", four_discs(30, [70.0], (side, side), SEED))


def wave_volume(cells: int = 15) -> Iterator[dict]:
    """Fifteen cells a side make 20,250 tetrahedra."""
    yield _wave_row("A sphere in a cube, 60 Hz", sphere(30, 50 / cells, SEED))


def laws() -> Iterator[dict]:
    """The unit is the linear law on linear data of the same specimen, which needs no departure."""
    body, unit = Phantom(poisson=0.45, inclusions=[Inclusion(centre=(5, 5), radius=2, modulus=3)]), None
    tissue = {"law": "veronda_westmann", "constants": {"stiffening": 3}}
    for true, fitted, level in (
        ({}, "linear", 0.003),
        (tissue, "veronda_westmann", 0.4),
        (tissue, "auto", 0.4),
        ({"law": "neo_hookean"}, "neo_hookean", 0.25),
        ({"law": "neo_hookean"}, "auto", 0.25),
    ):
        phantom, loadings = replace(body, **true), [Loading("tension", share * level) for share in (0.3, 1)]
        case, truth = simulate(phantom, loadings, mesh=SIZES["2000"], seed=SEED)
        found = apart(ours, replace(case, material=replace(case.material, law=fitted)), truth.modulus, True)
        unit = unit or found["seconds"]
        yield {
            "Specimen": phantom.law,
            "`material.law`": fitted,
            "Seconds": f"{found['seconds']:.3g}",
            "Linear runs": f"{found['seconds'] / unit:.1f}",
            "Named": found["result"].summary["law"],
        }
