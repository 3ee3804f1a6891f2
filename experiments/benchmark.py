"""Time, peak memory, error and coverage of elastovi and of what users run today, on the same data.

    python -m experiments.benchmark [300] [2000] [20000] [131000] [samplers] [volumes] [loads] [laws]

Every method runs in a process of its own, after a tiny warm-up problem. The unit of time is one
`scipy.sparse.linalg.spsolve` of the mesh's stiffness matrix. Without arguments, all of it runs.
"""

import resource
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from time import perf_counter
from timeit import repeat

import numpy as np
import pyro
import torch
from scipy.sparse.linalg import spsolve

import elastovi
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from elastovi._sparse import serial_blas
from experiments import baselines
from experiments.scores import core_and_background, percent, print_table

SEED = 1000
PLATE = Phantom(inclusions=[Inclusion(centre=(5, 5), radius=1, modulus=0.2)])
SPHERE = Inclusion(centre=(5, 5, 5), radius=2.5, modulus=3)
CUBE = Phantom(extent=(10, 10, 10), model="solid", poisson=0.35, inclusions=[SPHERE])
SIZES = {"300": 0.86, "2000": 0.34, "20000": 0.107, "131000": 0.0419}
WEIGHTS = (10, 30, 100, 300)
PATIENCE = 100  # forward solves that L-BFGS may take, but at least 3 seconds


def apart(function: Callable, *arguments: object) -> dict:
    """Call in a fresh process, and add its peak memory to what it returns."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measured, function, *arguments).result()


def _measured(function: Callable, *arguments: object) -> dict:
    elastovi.infer(simulate(PLATE, mesh=2.5, data_mesh="same")[0])
    pyro.set_rng_seed(SEED)
    found = function(*arguments)
    return found | {"memory": _peak_bytes()}


def _peak_bytes() -> float:
    try:  # on Linux, ru_maxrss is inherited from the parent
        with open("/proc/self/status") as status:
            return next(1024 * float(line.split()[1]) for line in status if line.startswith("VmHWM"))
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def error(log_modulus: np.ndarray, truth: np.ndarray) -> float:
    """The mean absolute error of the log-modulus, over all elements."""
    return float(np.abs(log_modulus - np.log(truth)).mean())


def ours(case: elastovi.Case, truth: np.ndarray, model_error: bool) -> dict:
    result = elastovi.infer(replace(case, model_error=model_error))
    assert result.summary["converged"]
    return {
        "seconds": result.summary["seconds"],
        "error": error(np.log(result.modulus), truth),
        "coverage": np.mean((result.modulus_low <= truth) & (truth <= result.modulus_high)),
        "result": result,
    }


def adjoint(
    case: elastovi.Case, truth: np.ndarray, noise: float, weight: float, goal: float, limit: float
) -> dict:
    """L-BFGS, stopped with the truth in hand: on reaching `goal`, or else at its smallest error."""
    started, path = perf_counter(), []

    def watch(log_modulus: np.ndarray) -> bool:
        path.append((error(log_modulus, truth), perf_counter() - started))
        return path[-1][0] <= goal or path[-1][1] > limit

    with serial_blas():
        baselines.lbfgs(baselines.Reduced(case, noise), weight, 1500, watch)
    return dict(zip(("error", "seconds"), min(path), strict=True)) | {"weight": weight}


def sampled(case: elastovi.Case, truth: np.ndarray, noise: float, result: elastovi.Result, name: str) -> dict:
    """NUTS starts at our answer. All get our prior scale."""
    torch.set_num_threads(1)
    started, reduced = perf_counter(), baselines.Reduced(case, noise)
    model = baselines.reduced_model(reduced, float(result._history["prior_scale"][-1]))
    with serial_blas():
        if name == "NUTS":
            draws, seconds = baselines.nuts(model, np.log(result.modulus), 150)
        else:
            draws, seconds = baselines.stock_guide(model, name, reduced.size), perf_counter() - started
    low, median, high = np.quantile(draws, [0.025, 0.5, 0.975], axis=0)
    covered = (low <= np.log(truth)) & (np.log(truth) <= high)
    return {"seconds": seconds, "error": error(median, truth), "coverage": covered.mean()}


def _row(elements: int, method: str, found: dict, unit: float) -> dict:
    return {
        "Triangles": f"{elements:,}",
        "Method": method,
        "Seconds": f"{found['seconds']:.3g}",
        "Forward solves": f"{found['seconds'] / unit:,.0f}",
        "Peak GB": f"{found['memory'] / 1e9:.2f}",
        "Error": percent(found["error"], 2),
        "Coverage": percent(found.get("coverage", np.nan), 0),
    }


def plate(size: float, samplers: bool) -> Iterator[dict]:
    case, truth = simulate(PLATE, mesh=size, points_per_node=None, data_mesh=0.1, seed=SEED)
    modulus, noise, count = truth.modulus, truth.noise[0], len(truth.modulus)
    reduced = baselines.Reduced(case, noise)
    stiffness = reduced.stiffness()
    unit = min(repeat(lambda: spsolve(stiffness, reduced.force), number=1, repeat=3))
    plain = apart(ours, case, modulus, False)
    if samplers:
        for name in (*baselines.GUIDES, "NUTS"):
            label = "NUTS, 400 effective samples" if name == "NUTS" else f"Pyro's {name} guide, Adam"
            yield _row(count, label, apart(sampled, case, modulus, noise, plain["result"], name), unit)
        return
    yield _row(count, "elastovi, `model_error: false`", plain, unit)
    yield _row(count, "elastovi", apart(ours, case, modulus, True), unit)
    limit, weights = max(PATIENCE * unit, 3.0), WEIGHTS if count < 5e4 else WEIGHTS[1:2]
    tries = [apart(adjoint, case, modulus, noise, weight, plain["error"], limit) for weight in weights]
    best = min(tries, key=lambda one: (max(one["error"], plain["error"]), one["seconds"]))
    yield _row(count, f"L-BFGS, weight {best['weight']}", best, unit)


def volumes() -> Iterator[dict]:
    for size in (1.0, 0.5):
        case, truth = simulate(CUBE, mesh=size, points_per_node=None, data_mesh=0.83, seed=SEED)
        found = apart(ours, case, truth.modulus, True)
        core, background = core_and_background(found["result"], 5, SPHERE.radius)
        yield {
            "Tetrahedra": f"{len(truth.modulus):,}",
            "Seconds": f"{found['seconds']:.3g}",
            "Peak GB": f"{found['memory'] / 1e9:.2f}",
            "Core (3)": f"{core:.2f}",
            "Background (1)": f"{background:.3f}",
            "Coverage": percent(found["coverage"], 0),
        }


def loads() -> Iterator[dict]:
    kinds = ("biaxial", "tension", "compression")
    for count in (1, 2, 4, 8):
        loadings = [Loading(kinds[number % 3], 0.01 * (1 + number)) for number in range(count)]
        case, truth = simulate(PLATE, loadings, mesh=SIZES["2000"], seed=SEED)
        found = apart(ours, case, truth.modulus, True)
        yield {
            "Loads": count,
            "Seconds": f"{found['seconds']:.3g}",
            "Peak GB": f"{found['memory'] / 1e9:.2f}",
        }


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


if __name__ == "__main__":
    parts = sys.argv[1:] or [*SIZES, "samplers", "volumes", "loads", "laws"]
    plates = [
        (SIZES.get(part, SIZES["300"]), part == "samplers") for part in parts if part in (*SIZES, "samplers")
    ]
    print_table(row for size, samplers in plates for row in plate(size, samplers))
    for study in (volumes, loads, laws):
        if study.__name__ in parts:
            print_table(study())
