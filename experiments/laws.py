"""Does `law: auto` name the law of random specimens, and do the constants' intervals hold the truth?

    python -m experiments.laws [--first-seed 1000] [--count 35] [--jobs 1]

Defaults were chosen on seeds below 1000. The manual reports those from 1000 on.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import elastovi
from elastovi._laws import NAMES
from elastovi._simulation import Inclusion, Loading, Phantom, Truth, simulate
from experiments.phantoms import smooth_field
from experiments.runner import run_seeds
from experiments.scores import percent, print_table, scores

MESHES = (0.85, 0.6)  # about 330 and 640 triangles
NOISE_LEVELS = (45, 55)


def random_law(law: str, rng: np.random.Generator) -> tuple[dict, float]:
    """Constants, and the traction of the heaviest load."""
    angle, across = rng.uniform(0, 180), rng.uniform(0.2, 0.7)
    return {
        "linear": ({}, 0.003),
        "orthotropic": (
            {"transverse_ratio": across, "shear_ratio": across * rng.uniform(0.3, 0.6), "angle": angle},
            0.001,
        ),
        "neo_hookean": ({"volumetric": str(rng.choice(["quadratic", "logarithmic"]))}, 0.25),
        "mooney_rivlin": ({"second_share": rng.uniform(0.3, 0.8)}, 0.25),
        "veronda_westmann": ({"stiffening": rng.uniform(1.5, 6)}, 0.4),
        "holzapfel": (
            {"fibre_ratio": rng.uniform(1, 4), "stiffening": rng.uniform(1, 5), "angle": angle},
            0.4,
        ),
        "ramberg_osgood": ({"yield_stress": 0.002, "hardening": rng.uniform(5, 12)}, 0.002),
    }[law]


def specimen(seed: int) -> tuple[Phantom, elastovi.Case, Truth]:
    """A plate with a disc or a smooth field, under a gentle pull, a hard pull, and a hard pull both ways."""
    law, rng = NAMES[seed % len(NAMES)], np.random.default_rng(seed)
    constants, level = random_law(law, rng)
    disc = Inclusion(centre=rng.uniform(3, 7, 2), radius=rng.uniform(1.2, 2), modulus=2 ** rng.uniform(-1, 2))
    body = {"inclusions": [disc]} if rng.random() < 0.6 else {"background": smooth_field(2, 0.2, 2.5, rng)}
    poisson = rng.uniform(0.4, 0.49) if level > 0.1 else rng.uniform(0.2, 0.4)
    phantom = Phantom(law=law, constants=constants, poisson=poisson, **body)
    loads = [Loading("tension", 0.3 * level), Loading("tension", level), Loading(level=0.9 * level)]
    size, snr = MESHES[rng.integers(len(MESHES))], NOISE_LEVELS[rng.integers(len(NOISE_LEVELS))]
    case, truth = simulate(phantom, loads, mesh=size, snr=snr, seed=seed)
    return phantom, replace(case, material=replace(case.material, law="auto", poisson="auto")), truth


def judged(phantom: Phantom, result: elastovi.Result, truth: Truth) -> dict:
    named, held = result.summary["law"] == phantom.law, []
    true = {"poisson": phantom.poisson, **phantom.constants}
    for name in true.keys() & result.summary["constants"].keys() if named else ():
        estimate, value = result.summary["constants"][name], true[name]
        if name == "angle":
            value += 180 * round((estimate["value"] - value) / 180)
        held.append(estimate["low"] <= value <= estimate["high"])
    found = scores(result, truth, phantom)
    return {"law": phantom.law, "named": named, "held": held, "flagged": result.flagged.mean(), **found}


def run(seed: int) -> dict:
    phantom, case, truth = specimen(seed)
    return judged(phantom, elastovi.infer(case, elastovi.Settings(shapes=False)), truth)


def two_inclusions(
    size: float, seed: int, modulus: float = 2, rate: float = 5
) -> tuple[elastovi.Result, Truth]:
    """Two like discs, of which the second stiffens, squeezed by 1 % and 20 % and measured at 45 dB."""
    discs = [
        Inclusion(centre=(at, at), radius=1.5, modulus=modulus, constants={"stiffening": own})
        for at, own in ((3, 1), (7, rate))
    ]
    phantom = Phantom(law="veronda_westmann", constants={"stiffening": 1}, inclusions=discs)
    loads = [Loading("compression", level) for level in (0.01, 0.2)]
    case, truth = simulate(phantom, loads, mesh=size, snr=45, seed=seed)
    material = replace(case.material, law="veronda_westmann", maps=["stiffening"])
    return elastovi.infer(replace(case, material=material), elastovi.Settings(shapes=False)), truth


def stiffening_maps() -> Iterator[dict]:
    for modulus, rate in ((1, 5), (2, 5), (3, 10)):
        result, truth = two_inclusions(0.5, 1000, modulus, rate)
        yield {
            "Modulus of the discs": modulus,
            "Their stiffening": f"1 and {rate}",
            "Read": " and ".join(
                f"{np.median(result.stiffening[inside]):.2f}" for inside in truth.inclusions
            ),
            "Flagged": percent(result.flagged.mean()),
        }


def summary(runs: list[dict]) -> Iterator[dict]:
    for law in [*NAMES, "all"]:
        if chosen := [one for one in runs if law in (one["law"], "all")]:
            held = [value for one in chosen for value in one["held"]]
            yield {
                "Law": law,
                "Named": f"{sum(one['named'] for one in chosen)} of {len(chosen)}",
                "Constants held": f"{sum(held)} of {len(held)}",
                "Error": percent(np.mean([one["error"] for one in chosen])),
                "Coverage": percent(np.mean([one["coverage"] for one in chosen]), 0),
                "Flagged": percent(np.mean([one["flagged"] for one in chosen])),
            }


if __name__ == "__main__":
    print_table(summary(run_seeds(run, __doc__, count=35)))
    print_table(stiffening_maps())
