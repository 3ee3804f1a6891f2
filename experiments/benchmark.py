"""Time, peak memory, error and coverage of elastovi and of what users run today, on the same data.

    python -m experiments.benchmark [300] [2000] [20000] [samplers] [peer]
        [volumes] [loads] [points] [laws] [memory] [process] [largest] [wave_slice] [wave_volume]

Every method runs in a process of its own, after a tiny warm-up problem. The unit of time is one
`scipy.sparse.linalg.spsolve` of the mesh's stiffness matrix. Without arguments, all of it runs.
`peer` needs `pip install torch-fem`, which elastovi itself does not.
"""

import sys
from collections.abc import Iterator
from time import perf_counter
from timeit import repeat

import numpy as np
import torch
from scipy.sparse.linalg import spsolve

import elastovi
from elastovi._simulation import simulate
from elastovi._sparse import serial_blas
from experiments import baselines, growth
from experiments.scores import percent, print_table
from experiments.timing import PLATE, SEED, SIZES, apart, error, ours

WEIGHTS = (10, 30, 100, 300)
NEARLY = 1.05  # of its smallest error: the creep from there on is not counted
PATIENCE = 100  # forward solves that L-BFGS may take


def adjoint(
    kind: type, case: elastovi.Case, truth: np.ndarray, noise: float, weight: float, goal: float, limit: float
) -> dict:
    """L-BFGS, stopped with the truth in hand: on reaching `goal`, or else nearly its smallest error."""
    started, path = perf_counter(), []

    def watch(log_modulus: np.ndarray) -> bool:
        path.append((error(log_modulus, truth), perf_counter() - started))
        return path[-1][0] <= goal or path[-1][1] > limit

    with serial_blas():
        baselines.lbfgs(kind(case, noise), weight, 1500, watch)
    enough = max(goal, NEARLY * min(path)[0])
    reached, seconds = next(point for point in path if point[0] <= enough)
    return {"error": reached, "seconds": seconds, "weight": weight}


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


def plate(size: float, samplers: bool = False, rival: type = baselines.Reduced) -> Iterator[dict]:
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
    limit = max(PATIENCE * unit, rival.patience)
    tries = [apart(adjoint, rival, case, modulus, noise, weight, plain["error"], limit) for weight in WEIGHTS]
    best = min(tries, key=lambda one: (max(one["error"], plain["error"]), one["seconds"]))
    yield _row(count, f"{rival.label}, weight {best['weight']}", best, unit)


def peer(size: float = 0.214) -> Iterator[dict]:
    """The same L-BFGS behind torch-fem's solve and adjoint, at 5,000 triangles."""
    try:
        from experiments.peer import TorchFem
    except ModuleNotFoundError as missing:
        print(f"Skipped the outside peer: {missing.name} is not installed. Run `pip install torch-fem`.")
    else:
        yield from plate(size, rival=TorchFem)


STUDIES = (
    peer,
    growth.volumes,
    growth.loads,
    growth.points,
    growth.laws,
    growth.memory,
    growth.process,
    growth.largest,
    growth.wave_slice,
    growth.wave_volume,
)

if __name__ == "__main__":
    every = [*SIZES, "samplers", *(study.__name__ for study in STUDIES)]
    parts = sys.argv[1:] or every
    if unknown := [part for part in parts if part not in every]:
        sys.exit(f"Unknown part {unknown[0]}. Choose from: {', '.join(every)}.")
    plates = [
        (SIZES.get(part, SIZES["300"]), part == "samplers") for part in parts if part in (*SIZES, "samplers")
    ]
    print_table(row for size, samplers in plates for row in plate(size, samplers))
    for study in STUDIES:
        if study.__name__ in parts:
            print_table(study())
