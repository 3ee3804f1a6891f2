"""Fits the three constants of the inference that have no derivation.

    python -m experiments.constants [--first-seed 0] [--count 48] [--jobs 1]

- `MODE_BIAS` is the least value under which, with a right law, no specimen pulls on the constants by more
  than is expected.
- `LEAST_ERROR` is the least under which 95 % of the intervals of a learned Poisson ratio hold.
- `PULL` is the power that leaves the least error in a wave's storage modulus and lets no fit run away.

The first two only widen intervals and hold departures back. The seeds are those of development.
"""

from collections.abc import Iterator
from dataclasses import replace
from unittest import mock

import numpy as np
from scipy.special import hankel2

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
from elastovi._simulation import Loading, Phantom, simulate, wave_case
from experiments.runner import run_seeds
from experiments.scores import percent, print_table
from experiments.validation import NOISE_LEVELS, random_specimen

KINDS = ("inclusions", "smooth", "inclusions in smooth", "homogeneous")
POWERS, SHEAR = (0.5, 0.75, 1.0), 3000.0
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


def wave_errors(seed: int) -> list[float]:
    """Of the log of the storage modulus under each power; infinite if the fit runs away.

    Beside a free wave, a body force acts that is white up to 2.5 wavenumbers; or in every other specimen, a
    source. The view spans 1 to 3 wavelengths.
    """
    rng, frequency = np.random.default_rng([seed, 2]), 60.0
    wavenumber = 2 * np.pi * frequency * np.sqrt(1000 / (SHEAR * (1 + 0.15j))) / 1e3
    side = rng.uniform(1, 3) * 2 * np.pi / wavenumber.real
    points = np.mgrid[0:side:31j, 0:side:31j].reshape(2, -1).T

    def waves(spatial: np.ndarray) -> np.ndarray:
        turns, phases = rng.uniform(0, 2 * np.pi, (2, len(spatial)))
        along = (points - side / 2) @ np.array([np.cos(turns), np.sin(turns)])
        return np.exp(1j * (phases - spatial * along)) / len(spatial) ** 0.5

    wave, forced = waves(np.full(1, wavenumber)).sum(axis=1), 2.5 * wavenumber.real * np.sqrt(rng.random(200))
    if seed % 2:
        distance = np.hypot(np.linalg.norm(points - side * rng.uniform(0.3, 0.7, 2), axis=1), side / 30)
        wave += rng.uniform(0.3, 1.5) * hankel2(0, wavenumber * distance)
    else:
        wave += rng.uniform(0.1, 0.5) * waves(forced) @ (1 / ((forced / wavenumber) ** 2 - 1))
    gel = Phantom(extent=(side, side), model="antiplane", poisson=0.4999)
    case, errors = wave_case(gel, points, [(frequency, wave[:, None])], rng.uniform(25, 40), seed), []
    for power in POWERS:
        with mock.patch.object(discrepancy, "PULL", power):
            try:
                result = elastovi.infer(case, elastovi.Settings(shapes=False))
                errors.append(float(np.log(np.median(result.storage_modulus) / SHEAR)))
            except elastovi.InputError:
                errors.append(np.inf)
    return errors


def run(seed: int) -> dict:
    return {"pulls": pulls(seed), "constants": ratio_error(seed), "wave": wave_errors(seed)}


def summary(runs: list[dict]) -> Iterator[dict]:
    errors, stds = np.vstack([one["constants"] for one in runs]).T
    for value in MODE_BIASES:
        worst = max(mean_square(one["pulls"], value) for one in runs)
        yield {"Constant": "MODE_BIAS", "Value": value, "Gives": f"a mean square of {worst:.2f} at worst"}
    for value in LEAST_ERRORES:
        held = np.mean(np.abs(errors) < NORMAL_95 * np.hypot(stds, value))
        yield {"Constant": "LEAST_ERROR", "Value": value, "Gives": f"{percent(held)} of {len(errors)} held"}
    for value, own in zip(POWERS, np.abs([one["wave"] for one in runs]).T, strict=True):
        error, lost = np.sqrt(np.mean(own[own < 1] ** 2)), np.sum(own >= 1)
        yield {"Constant": "PULL", "Value": value, "Gives": f"an error of {percent(error)}; {lost} ran away"}


if __name__ == "__main__":
    print_table(summary(run_seeds(run, __doc__, count=48, first_seed=0)))
