"""Fits the two constants of the inference that have no derivation.

    python -m experiments.constants [--first-seed 0] [--count 48] [--jobs 1]

- `MODE_BIAS` is the least value under which, with a right law, no specimen pulls on the constants by more
  than is expected.
- `LEAST_ERROR` is the least under which 95 % of the intervals of a learned Poisson ratio hold.

Both only widen intervals and hold departures back. The seeds are those of development.
"""

from collections.abc import Iterator
from dataclasses import replace
from unittest import mock

import numpy as np

import elastovi
from elastovi._arrays import NORMAL_95
from elastovi._case.prepare import prepare
from elastovi._inference import likelihood
from elastovi._inference.isolation import isolated
from elastovi._inference.plan import Plan
from elastovi._inference.posing.start import started
from elastovi._inference.posterior import estimates
from elastovi._inference.stages.runner import Runner
from elastovi._laws import law_named
from elastovi._simulation import Loading, simulate
from experiments.runner import run_seeds
from experiments.scores import percent, print_table
from experiments.validation import NOISE_LEVELS, random_specimen

KINDS = ("inclusions", "smooth", "inclusions in smooth", "homogeneous")
MODE_BIASES = (0.025, 0.05, 0.1, 0.2, 0.4)
LEAST_ERRORES = (0.0, 0.00125, 0.0025, 0.005, 0.01, 0.02)


def pulls(seed: int) -> dict:
    """The likelihood of the constants where the law is right, so that all of its pull is an error."""
    rng = np.random.default_rng(seed)
    phantom, loads = random_specimen(KINDS[seed % len(KINDS)], rng)
    phantom = replace(phantom, poisson=min(phantom.poisson, 0.45))
    case, _ = simulate(phantom, loads, mesh=rng.choice([0.85, 0.6]), snr=rng.choice(NOISE_LEVELS), seed=seed)
    plan = Plan(prepare(case), elastovi.Settings(), model_error=True)
    with isolated(seed):
        q = Runner().run("", started(plan, law_named("linear")), 100).q
        biases = []
        for value in (0.0, 1.0):
            with mock.patch.object(likelihood, "MODE_BIAS", value):
                found = likelihood.Likelihood.of(q)
            biases.append(found.bias)
    return {
        "information": found.information,
        "pull": found.pull,
        "blind": biases[0],
        "unit": biases[1] - biases[0],
    }


def mean_square(one: dict, mode_bias: float) -> float:
    """Of the pull, in the standard deviations that `Likelihood.blurred` expects."""
    information, bias = one["information"], one["blind"] + mode_bias * one["unit"]
    scatter = information + np.diag(bias**2 + 1e-9) + likelihood.LEAST_ERROR**2 * information @ information
    return float(one["pull"] @ np.linalg.solve(scatter, one["pull"]) / len(bias))


def ratio_error(seed: int) -> tuple[float, float]:
    """A learned Poisson ratio's error, and its standard deviation without `LEAST_ERROR`, in its prior's.

    The specimen strains by 0.2 to 2 % at finite strain, as a real one does, and is fitted at small strain.
    """
    rng = np.random.default_rng([seed, 1])
    phantom, _ = random_specimen(KINDS[seed % len(KINDS)], rng)
    phantom = replace(phantom, law="neo_hookean", poisson=rng.uniform(0.2, 0.45))
    load = Loading(rng.choice(["tension", "compression"]), 0.02 * 10 ** -rng.random())
    case, _ = simulate(phantom, [load], mesh=0.85, snr=rng.uniform(50, 70), seed=seed)
    case = replace(case, material=replace(case.material, law="linear", poisson="auto"))
    with mock.patch.object(estimates, "LEAST_ERROR", 0.0):
        found = elastovi.infer(case, elastovi.Settings(shapes=False)).summary["constants"]["poisson"]
    spread = law_named("linear").constants["poisson"].spread
    return (found["value"] - phantom.poisson) / spread, (found["high"] - found["value"]) / NORMAL_95 / spread


def run(seed: int) -> dict:
    return {"pulls": pulls(seed), "constants": ratio_error(seed)}


def summary(runs: list[dict]) -> Iterator[dict]:
    errors, stds = np.vstack([one["constants"] for one in runs]).T
    for value in MODE_BIASES:
        worst = max(mean_square(one["pulls"], value) for one in runs)
        yield {"Constant": "MODE_BIAS", "Value": value, "Gives": f"a mean square of {worst:.2f} at worst"}
    for value in LEAST_ERRORES:
        held = np.mean(np.abs(errors) < NORMAL_95 * np.hypot(stds, value))
        yield {"Constant": "LEAST_ERROR", "Value": value, "Gives": f"{percent(held)} of {len(errors)} held"}


if __name__ == "__main__":
    print_table(summary(run_seeds(run, __doc__, count=48, first_seed=0)))
