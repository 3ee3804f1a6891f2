"""Nonlinear against merely stiff, on the paper's specimen at 0.3 and 1 times its load.

python -m experiments.flags
"""

from collections.abc import Iterator

import numpy as np

import elastovi
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from experiments.scores import print_table, scores, span

SEEDS = range(1000, 1003)
LOADS = [Loading(level=0.3), Loading()]
SPECIMENS = {
    "Nonlinear": [Inclusion(centre=(5, 5), radius=1, stiffening=10)],
    "Stiff but linear": [Inclusion(centre=(5, 5), radius=1, modulus=2.2)],
    "Both": [
        Inclusion(centre=(3, 3.5), radius=1, stiffening=10),
        Inclusion(centre=(7, 6.5), radius=1, modulus=2.2),
    ],
}


def run(name: str, size: float, seed: int) -> tuple[elastovi.Result, dict[str, float]]:
    phantom = Phantom(inclusions=SPECIMENS[name])
    case, truth = simulate(phantom, LOADS, mesh=size, seed=seed)
    result = elastovi.infer(case)
    return result, scores(result, truth, phantom)


def rows() -> Iterator[dict]:
    for elements, size in (("330", 0.85), ("2,000", 0.34)):
        for name in SPECIMENS:
            found = [run(name, size, seed)[1] for seed in SEEDS]
            row = {"Inclusion": name, "Elements": elements}
            for key, form in (("detected", ".0%"), ("false alarms", ".1%"), ("stress coverage", ".0%")):
                row[key.capitalize()] = (
                    "" if np.isnan(found[0][key]) else span((one[key] for one in found), form)
                )
            yield row


if __name__ == "__main__":
    print_table(rows())
