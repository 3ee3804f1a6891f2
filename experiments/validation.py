"""Error, coverage, detection and false alarms on random specimens.

    python -m experiments.validation [--first-seed 1000] [--count 90] [--jobs 1]

Defaults were chosen on seeds below 1000. The manual reports those from 1000 on.
"""

from collections.abc import Iterator

import numpy as np

import elastovi
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from experiments.phantoms import smooth_field
from experiments.runner import run_seeds
from experiments.scores import percent, print_table, scores

KINDS = ("inclusions", "smooth", "nonlinear", "inclusions in smooth", "homogeneous", "anisotropic")
NOISE_LEVELS = (40, 50, 60)
MESHES = {"330": 0.85, "900": 0.5, "2,000": 0.34}
TWO_LEVELS = [Loading(level=0.3), Loading()]
TWO_DIRECTIONS = [Loading(), Loading("tension")]
ANY_LOADS = ([Loading()], [Loading("tension")], [Loading("compression", 0.01)], TWO_LEVELS, TWO_DIRECTIONS)


def random_specimen(kind: str, rng: np.random.Generator) -> tuple[Phantom, list[Loading]]:
    loads = ANY_LOADS[rng.integers(len(ANY_LOADS))]
    poisson = float(rng.uniform(0.25, 0.49))
    if kind == "homogeneous":
        return Phantom(poisson=poisson), loads
    field = smooth_field(2, rng.uniform(0.05, 0.5), rng.uniform(1.5, 3), rng) if "smooth" in kind else 1.0
    if kind == "smooth":
        return Phantom(poisson=poisson, background=field), loads
    laws = [{"modulus": 10 ** rng.uniform(-1, 1)} for _ in range(rng.integers(1, 4))]
    if kind == "nonlinear":
        laws[0], loads = {"stiffening": rng.uniform(5, 15)}, TWO_LEVELS
    if kind == "anisotropic":
        laws[0] = {"fibre_modulus": rng.uniform(1, 4), "fibre_direction": rng.normal(size=2)}
        loads = TWO_DIRECTIONS
    inclusions: list[Inclusion] = []
    while len(inclusions) < len(laws):
        new = Inclusion(centre=rng.uniform(2, 8, 2), radius=rng.uniform(0.9, 1.5), **laws[len(inclusions)])
        if all(other.distance(np.asarray(new.centre)) > new.radius + 0.5 for other in inclusions):
            inclusions.append(new)
    return Phantom(poisson=poisson, background=field, inclusions=inclusions), loads


def run(seed: int) -> dict:
    kind, snr = KINDS[seed % len(KINDS)], NOISE_LEVELS[seed // len(KINDS) % 3]
    rng = np.random.default_rng(seed)
    elements = list(MESHES)[rng.integers(len(MESHES))]
    phantom, loads = random_specimen(kind, rng)
    case, truth = simulate(phantom, loads, mesh=MESHES[elements], snr=snr, seed=seed)
    groups = ("all", kind, f"{snr} dB", f"about {elements} elements")
    result = elastovi.infer(case)
    return {"groups": groups, "departs": bool(result.summary["departures"]), **scores(result, truth, phantom)}


def summary(runs: list[dict]) -> Iterator[dict]:
    order = [*KINDS, *(f"{snr} dB" for snr in NOISE_LEVELS)]
    for group in [*order, *(f"about {elements} elements" for elements in MESHES), "all"]:
        chosen = [one for one in runs if group in one["groups"]]
        if not chosen:
            continue
        column = {key: np.array([one[key] for one in chosen]) for key in chosen[0] if key != "groups"}
        failing, coverage = ~np.isnan(column["detected"]), column["coverage"]
        yield {
            "Specimens": group,
            "Count": len(chosen),
            "Error": percent(column["error"].mean()),
            "Half-width": percent(column["half-width"].mean()),
            "Coverage (worst)": f"{percent(coverage.mean())} ({percent(coverage.min(), 0)})",
            "Detected": percent(column["detected"][failing].mean(), 0) if failing.any() else "",
            "False alarms (worst)": (
                f"{percent(column['false alarms'].mean(), 2)} ({percent(column['false alarms'].max())})"
            ),
            "Departures": int(column["departs"].sum()),
            "Noise read": f"{column['noise'].min():.2f} to {column['noise'].max():.2f}",
            "Highest peak": f"{column['peak'].max():.2f}",
            "Converged": int(column["converged"].sum()),
        }


if __name__ == "__main__":
    print_table(summary(run_seeds(run, __doc__, count=90)))
