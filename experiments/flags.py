"""Nonlinear against merely stiff, on the paper's specimen at 0.3 and 1 times its load.

python -m experiments.flags [PICTURE.png]
"""

import sys
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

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


def picture(path: str) -> None:
    figure = Figure(figsize=(10, 3.1), layout="constrained")
    results = {name: run(name, 0.34, SEEDS[0])[0] for name in ("Nonlinear", "Stiff but linear")}
    for part, (name, result) in zip(figure.subfigures(1, 2, wspace=0.06), results.items(), strict=True):
        part.suptitle(f"{name} inclusion: {result.flagged.sum()} elements flagged", fontweight="bold")
        maps = (
            ("modulus", result.modulus, "viridis", (0.9, 2.4)),
            ("error of the law", result.discrepancy, "magma", (0, 0.5)),
        )
        for axes, (label, field, colours, limits) in zip(part.subplots(1, 2), maps, strict=True):
            image = axes.tripcolor(*result.nodes.T, result.cells, field, cmap=colours, clim=limits)
            axes.add_patch(Circle((5, 5), 1, fill=False, color="white", linestyle=":", linewidth=0.8))
            axes.set(aspect=1, xticks=[], yticks=[], xlim=(0, 10), ylim=(0, 10))
            part.colorbar(image, ax=axes, location="bottom", label=label, shrink=0.9)
        if result.flagged.any():
            axes.triplot(*result.nodes.T, result.cells[result.flagged], color="cyan", linewidth=0.4)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    picture(sys.argv[1]) if len(sys.argv) > 1 else print_table(rows())
