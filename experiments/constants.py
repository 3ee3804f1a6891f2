"""Fits the three constants of the inference that have no derivation.

    python -m experiments.constants [--first-seed 0] [--count 48] [--jobs 1]

- `MODE_BIAS` is the least value under which, with a right law, no specimen pulls on the constants by more
  than is expected.
- `MESH_BIAS` is the least under which 95 % of the intervals of learned constants hold, where noise is small.
- `PULL` is the power that leaves the least root-mean-square error in a wave's storage modulus.

The first two only widen intervals and hold departures back. The seeds are those of development.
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
from elastovi._inference.physics.harmonic import discrepancy
from elastovi._inference.plan import Plan
from elastovi._inference.posing.start import started
from elastovi._inference.posterior import estimates
from elastovi._inference.stages.runner import Runner
from elastovi._laws import law_named
from elastovi._simulation import Phantom, simulate, wave_case
from experiments.laws import random_law
from experiments.runner import run_seeds
from experiments.scores import percent, print_table
from experiments.validation import NOISE_LEVELS, random_specimen
from experiments.wrong_laws import PULL, SQUEEZE

KINDS = ("inclusions", "smooth", "inclusions in smooth", "homogeneous")
POWERS = (0.5, 0.75, 1.0)
MODE_BIASES = (0.025, 0.05, 0.1, 0.2, 0.4)
MESH_BIASES = (0.0, 0.00125, 0.0025, 0.005, 0.01, 0.02)
SHEAR = 3000.0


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
    scatter = information + np.diag(bias**2 + 1e-9) + likelihood.MESH_BIAS**2 * information @ information
    return float(one["pull"] @ np.linalg.solve(scatter, one["pull"]) / len(bias))


def constants_errors(seed: int) -> list[tuple[float, float]]:
    """Each learned constant's error, and its standard deviation without `MESH_BIAS`, in its prior's."""
    rng, law = np.random.default_rng([seed, 1]), ("linear", "orthotropic")[seed % 2]
    phantom, _ = random_specimen(KINDS[seed // 2 % len(KINDS)], rng)
    phantom = replace(phantom, law=law, constants=random_law(law, rng)[0], poisson=rng.uniform(0.2, 0.4))
    case, _ = simulate(
        phantom, [PULL, SQUEEZE], mesh=rng.choice([0.85, 0.6]), snr=rng.uniform(55, 70), seed=seed
    )
    case = replace(case, material=replace(case.material, law=law, poisson="auto"))
    with mock.patch.object(estimates, "MESH_BIAS", 0.0):
        learned = elastovi.infer(case, elastovi.Settings(shapes=False)).summary["constants"]
    found = []
    for name, true in {"poisson": phantom.poisson, **phantom.constants}.items():
        prior, values = (
            law_named(law).constants[name],
            np.array([true, learned[name]["value"], learned[name]["high"]]),
        )
        true, value, high = np.log(values) if prior.logarithmic else values
        error = (value - true + 90) % 180 - 90 if prior.direction else value - true
        found.append((error / prior.spread, (high - value) / NORMAL_95 / prior.spread))
    return found


def wave_errors(seed: int) -> list[float]:
    """Of the log of the storage modulus under each power, where a random body force acts beside a free wave.

    The force is white up to 2.5 wavenumbers, and 10 to 50 % of the wave's inertia. The view spans 0.3 to 3
    wavelengths.
    """
    rng, frequency, shear = np.random.default_rng(seed), 60.0, SHEAR * (1 + 0.15j)
    wavenumber = 2 * np.pi * frequency * np.sqrt(1000 / shear) / 1e3
    side = 3 * 10 ** -rng.random() * 2 * np.pi / wavenumber.real
    points = np.mgrid[0:side:21j, 0:side:21j].reshape(2, -1).T

    def waves(spatial: np.ndarray) -> np.ndarray:
        turns, phases = rng.uniform(0, 2 * np.pi, (2, len(spatial)))
        along = (points - side / 2) @ np.array([np.cos(turns), np.sin(turns)])
        return np.exp(1j * (phases - spatial * along)) / len(spatial) ** 0.5

    forced = 2.5 * wavenumber.real * np.sqrt(rng.random(200))
    wave = waves(np.full(3, wavenumber)).sum(axis=1)
    wave += rng.uniform(0.1, 0.5) * waves(forced) @ (1 / ((forced / wavenumber) ** 2 - 1))
    gel = Phantom(extent=(side, side), model="antiplane", poisson=0.4999)
    case = wave_case(gel, points, [(frequency, wave[:, None])], rng.uniform(20, 35), seed)
    errors = []
    for power in POWERS:
        with mock.patch.object(discrepancy, "PULL", power):
            settings = elastovi.Settings(shapes=False, max_iterations=20)
            result = elastovi.infer(replace(case, mesh={"size": side / 16}), settings)
        errors.append(float(np.log(np.median(result.storage_modulus) / SHEAR)))
    return errors


def run(seed: int) -> dict:
    return {"pulls": pulls(seed), "constants": constants_errors(seed), "wave": wave_errors(seed)}


def summary(runs: list[dict]) -> Iterator[dict]:
    errors, stds = np.vstack([one["constants"] for one in runs]).T
    for value in MODE_BIASES:
        worst = max(mean_square(one["pulls"], value) for one in runs)
        yield {"Constant": "MODE_BIAS", "Value": value, "Gives": f"a mean square of {worst:.2f} at worst"}
    for value in MESH_BIASES:
        held = np.mean(np.abs(errors) < NORMAL_95 * np.hypot(stds, value))
        yield {"Constant": "MESH_BIAS", "Value": value, "Gives": f"{percent(held)} of {len(errors)} held"}
    for value, own in zip(POWERS, np.transpose([one["wave"] for one in runs]), strict=True):
        error, worst = np.sqrt(np.mean(own**2)), own[np.abs(own).argmax()]
        yield {
            "Constant": "PULL",
            "Value": value,
            "Gives": f"an error of {percent(error)}, {percent(worst)} at worst",
        }


if __name__ == "__main__":
    print_table(summary(run_seeds(run, __doc__, count=48, first_seed=0)))
