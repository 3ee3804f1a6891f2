"""Random specimens that break the law that they are given: is the map sound, and is the fault named?

    python -m experiments.wrong_laws [--first-seed 1000] [--count 80] [--jobs 1]

Defaults were chosen on seeds below 1000. The manual reports those from 1000 on.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import elastovi
from elastovi._simulation import Loading, Phantom, Truth, simulate
from experiments.cracks import Crack, CrackedPhantom
from experiments.runner import run_seeds
from experiments.scores import percent, print_table, touching
from experiments.validation import MESHES, NOISE_LEVELS, random_specimen

# Each fault, with the kind that the summary should give it and a word that a warning should use.
FAULTS = {
    "wrong ratio": ("constant", "Poisson ratio"),
    "anisotropy": ("anisotropic", "anisotropic"),
    "yielding": ("softening", "yielding"),
    "crack": ("crack", "crack"),
}
PULL, SQUEEZE, BOTH_WAYS = Loading("tension", 0.005), Loading("compression", 0.005), Loading(level=0.005)
OFF = 0.15


def faulty(fault: str, rng: np.random.Generator) -> tuple[Phantom, list[Loading], float]:
    """A specimen, its loads, and the Poisson ratio that the case is told."""
    body = ("inclusions", "smooth", "homogeneous")[rng.integers(3)]
    phantom, _ = random_specimen(body, rng)
    told, loads = phantom.poisson, ([PULL], [SQUEEZE], [PULL, SQUEEZE], [BOTH_WAYS, PULL])[rng.integers(4)]
    if fault == "wrong ratio":
        gap = rng.uniform(0.05, 0.3)
        told, true = rng.permutation(rng.uniform(0.02, 0.48 - gap) + np.array([0, gap]))
        phantom = replace(
            phantom, poisson=float(true), model=("plane_stress", "plane_strain")[rng.integers(2)]
        )
    elif fault == "anisotropy":
        across = rng.uniform(0.2, 0.7)
        constants = {"transverse_ratio": across, "shear_ratio": across * rng.uniform(0.3, 0.6)}
        phantom = replace(phantom, law="orthotropic", constants=constants | {"angle": rng.uniform(0, 180)})
    elif fault == "yielding":
        constants = {"yield_stress": 0.002, "hardening": rng.uniform(5, 12)}
        phantom = replace(phantom, law="ramberg_osgood", constants=constants, poisson=0.3)
        told, loads = 0.3, [Loading("tension", 0.002 * share) for share in (0.4, rng.uniform(0.85, 1.1))]
    else:
        turn, length = np.radians(rng.uniform(55, 125)), rng.uniform(2.5, 4.5)
        start = np.array([rng.uniform(3.5, 6.5), rng.choice([0, rng.uniform(2, 4)])])
        crack = Crack(start, start + length * np.array([np.cos(turn), np.sin(turn)]))
        phantom = CrackedPhantom(**vars(replace(phantom, inclusions=())), cracks=[crack])
        loads = ([PULL], [BOTH_WAYS], [BOTH_WAYS, PULL])[rng.integers(3)]
    return phantom, loads, float(told)


def specimen(seed: int) -> tuple[str, Phantom, elastovi.Case, Truth]:
    fault, rng = list(FAULTS)[seed % len(FAULTS)], np.random.default_rng(seed)
    size, snr = list(MESHES.values())[rng.integers(len(MESHES))], NOISE_LEVELS[seed // len(FAULTS) % 3]
    phantom, loads, told = faulty(fault, rng)
    case, truth = simulate(phantom, loads, mesh=size, snr=snr, seed=seed)
    return fault, phantom, replace(case, material=replace(case.material, poisson=told)), truth


def judged(fault: str, phantom: Phantom, result: elastovi.Result, truth: Truth) -> dict:
    """The error is that of the log-modulus, away from interfaces and cracks."""
    away = np.ones(len(result.cells), dtype=bool)
    for inside in truth.inclusions:
        away &= ~(touching(result, inside) & touching(result, ~inside))
    for crack in phantom.cracks if isinstance(phantom, CrackedPhantom) else ():
        away &= crack.distance(truth.centroids) > 1
    summary, (kind, word) = result.summary, FAULTS[fault]
    kinds = [one["kind"] for one in summary["departures"] + summary["failures"]]
    error = float(np.sqrt(np.mean(np.log(result.modulus / truth.modulus)[away] ** 2)))
    return {
        "fault": fault,
        "error": error,
        "coverage": ((result.modulus_low <= truth.modulus) & (truth.modulus <= result.modulus_high))[
            away
        ].mean(),
        "named": kinds[:1] == [kind],
        "off": error > OFF,
        "unwarned": error > OFF and not any(word in warning for warning in summary["warnings"]),
        "converged": summary["converged"],
    }


def run(seed: int) -> dict:
    fault, phantom, case, truth = specimen(seed)
    return judged(fault, phantom, elastovi.infer(case), truth)


def summary(runs: list[dict]) -> Iterator[dict]:
    for fault in [*FAULTS, "all"]:
        chosen = [one for one in runs if fault in (one["fault"], "all")]
        column = {key: np.array([one[key] for one in chosen]) for key in runs[0]}
        yield {
            "Fault": fault,
            "Count": len(chosen),
            "Named rightly": column["named"].sum(),
            "Median error": percent(np.median(column["error"])),
            "Coverage": percent(column["coverage"].mean(), 0),
            "Off by over 15 %": column["off"].sum(),
            "Of those, unwarned": column["unwarned"].sum(),
            "Converged": column["converged"].sum(),
        }


if __name__ == "__main__":
    print_table(summary(run_seeds(run, __doc__, count=80)))
