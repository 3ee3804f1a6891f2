"""A whole test: what its frames cost and gain, and a measured one. docs/frames.md has the figures.

python -m experiments.frames [FOLDER of the public data]
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np

import elastovi
from elastovi import Boundary, Case, Load
from elastovi._case.file import case_from_mapping
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from experiments.scores import percent, print_table

FRAMES, POINTS = 500, 2000
NOISE = 0.01  # of the last frame's root-mean-square displacement
SEEDS = (0, 1, 2)


def simulated(seed: int) -> tuple[dict[str, Case], np.ndarray]:
    """A stiff disc in a plate under a noisy ramp, as three cases, and the true modulus."""
    phantom = Phantom(inclusions=[Inclusion(centre=(5, 5), radius=2, modulus=3.0)], poisson=0.3)
    case, truth = simulate(phantom, [Loading("compression", 0.01)], mesh=0.5, snr=None, points_per_node=6)
    (exact,), random = case.loads, np.random.default_rng(seed)
    rows = random.permutation(len(exact.points))[:POINTS]
    points, field = exact.points[rows], exact.values[rows]
    assert len(points) == POINTS
    sigma, shares = NOISE * np.sqrt(np.mean(field**2)), np.linspace(0, 1, FRAMES)
    frames = shares[:, None, None] * field + random.normal(0, sigma, (FRAMES, *field.shape))
    frames += random.normal(0, 10 * sigma, (FRAMES, 1, 2))
    frames[random.random((FRAMES, POINTS)) < 0.02] = np.nan
    frames[0] = 0
    (peak,) = [entry.force[1] for entry in exact.boundary if entry.force]
    forces = peak * (shares + random.normal(0, 0.002, FRAMES))

    def boundary(force: float | str) -> list[Boundary]:
        return [
            Boundary(where=["left", "right"], traction=[0, 0]),
            Boundary(where="top", force=[None, force]),
        ]

    def single(index: int) -> Load:
        return Load(points=points, values=frames[index], boundary=boundary(forces[index] - forces[0]))

    loads = {
        "The last frame": [single(-1)],
        "Two frames as two loads": [single(FRAMES // 2), single(-1)],
        f"All {FRAMES} frames": [
            Load(points=points, frames=frames, forces=forces, boundary=boundary("frame"))
        ],
    }
    return {name: replace(case, loads=own) for name, own in loads.items()}, truth.modulus


def simulated_rows() -> Iterator[dict]:
    scores: dict[str, list[tuple[float, float]]] = {}
    for seed in SEEDS:
        cases, truth = simulated(seed)
        if not scores:
            elastovi.infer(next(iter(cases.values())), elastovi.Settings(max_iterations=2))  # compiles
        for name, case in cases.items():
            started = perf_counter()
            modulus = elastovi.infer(case).modulus
            error = np.linalg.norm(modulus - truth) / np.linalg.norm(truth)
            scores.setdefault(name, []).append((perf_counter() - started, error))
    for name, runs in scores.items():
        seconds, errors = np.transpose(runs)
        yield {"Data": name, "Seconds": f"{seconds.mean():.1f}", "Error": "; ".join(map(percent, errors))}


def notched_steel(folder: Path) -> Iterator[dict]:
    load = {
        "frames": "frames",
        "forces": {"file": "LDC_ref.txt", "column": 2},
        "boundary": [
            {"where": {"box": [[-11, -7.9], [11, 7.9]]}, "traction": [0, 0]},
            {"where": "top", "force": [None, "frame"]},
        ],
    }
    material = {"model": "plane_stress", "poisson": 0.3, "thickness": 1.5}
    result = elastovi.infer(
        case_from_mapping({"material": material, "loads": [load]}, folder / "notched_steel")
    )
    yield {
        "Data": "Notched steel",
        "Median modulus (GPa)": f"{np.median(result.modulus) / 1000:.0f}",
        "Linear up to (N)": f"{result.summary['linear_limit']:.0f}",
    }


if __name__ == "__main__":
    print_table(simulated_rows())
    if sys.argv[1:]:
        print_table(notched_steel(Path(sys.argv[1])))
