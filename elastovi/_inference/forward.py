"""The forward problem: the same model with the modulus given and no data."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from elastovi._arrays import NORMAL_95, Floats
from elastovi._inference.families import check_family, refit
from elastovi._inference.fit import Fit, LaplaceFit
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.plan import Plan
from elastovi._inference.posing.equations import FIRM, posed
from elastovi._inference.posing.start import set_up
from elastovi._inference.posterior.draws import posterior
from elastovi._laws import variants
from elastovi._shapes.modes import random_field
from elastovi.guides._least_squares.equation import Weights

_MODULUS_DRAWS = 200
_LESS_VAGUE = 1e4  # rounding error along an open motion would carry a finite-strain law out of its domain
_SETTLED = 1e-4  # a step of Newton's method, in scaled units
_CORRELATION = 0.2  # of the specimen's size, if none is given


class Forward:
    """The steps are Newton's. Under a linear law the first solves it, and later ones remove rounding."""

    setbacks, stalled = 0, False

    def __init__(self, plan: Plan) -> None:
        material, self.specimen = plan.specimen.material, plan.specimen
        self.setup = set_up(plan, variants(material.law, material.constants)[0])
        self.operators = self.setup.operators
        self.scales = self.setup.scales
        self.problem = posed(self.setup, Hypothesis())
        check_family(self.problem.law.constants, plan.settings)
        self.weights = self.problem.fixed_weights | {"constitutive": np.array(FIRM)}
        if self.setup.law.finite:
            self.weights["vague"] = _LESS_VAGUE * self.weights["vague"]
        self._before: Floats = np.zeros(self.problem.latents.size)
        self.q: Fit = LaplaceFit(self.problem, self._before)
        self.history: list[dict[str, Floats | float]] = []
        self.current = self._converged = False

    def converged(self, tolerance: float = 0.0) -> bool:
        return self._converged

    def step(self) -> None:
        self.q.advance(self.weights)
        change = float(np.sqrt(np.mean((self.q.mean - self._before) ** 2 / np.abs(self.q.variances()))))
        self._before = self.q.mean
        self.history.append({"change": change})
        self.current = True
        self._converged = _settled(self.q.laplace) if self.setup.law.finite else change < self.q.tolerance

    def change_family(self) -> None:
        """Go on from the Laplace fit with the guide and optimiser of the settings."""
        self.q = refit(self.q.laplace, self.setup.plan.settings)
        self.step()
        self._converged = False

    def fields(self, rng: np.random.Generator, stopped: Callable[[], bool]) -> dict[str, Any]:
        """The arrays of a `Result`. A random modulus is propagated until done or `stopped()`."""
        elements = len(self.operators.cells)
        fields = posterior(self.q, self.scales, np.full((1, elements), 1 / FIRM), rng).fields
        fields["flagged"] = np.zeros(elements, dtype=bool)
        if self.specimen.material.modulus_spread:
            fields |= self._propagate(rng, stopped)
        return fields

    def _propagate(self, rng: np.random.Generator, stopped: Callable[[], bool]) -> dict[str, Any]:
        """Solve for opposite pairs of moduli, and add the variance between them to that within one."""
        modulus, material = self.specimen.modulus, self.specimen.material
        assert modulus is not None
        given = material.modulus_correlation
        points = self.operators.centroids / (_CORRELATION if given is None else given / self.scales.length)
        centre = self.q.mean
        draws: list[Floats] = []
        first, second = np.zeros((2, len(centre)))
        while not draws or (len(draws) < _MODULUS_DRAWS and not stopped()):
            field = material.modulus_spread * random_field(points, rng)
            for draw in (field, -field):
                offset = self._solve(modulus * np.exp(draw)) - centre
                first, second = first + offset, second + offset**2
                draws.append(draw)
        shift = first / len(draws)
        variance = np.maximum(second / len(draws) - shift**2 + self.q.variances(), 0)
        mean = self.problem.latents.split(centre + shift)
        spread = self.problem.latents.split(np.sqrt(variance))
        fields = {
            "modulus_low": modulus * np.exp(-NORMAL_95 * material.modulus_spread),
            "modulus_high": modulus * np.exp(NORMAL_95 * material.modulus_spread),
            "_draws": np.array(draws, dtype=np.float32),
        }
        for name, unit in (("displacement", self.scales.displacement), ("stress", self.scales.stress)):
            fields[name], fields[f"{name}_std"] = (unit[:, None, None] * one[name] for one in (mean, spread))
        return fields

    def _solve(self, modulus: Floats) -> Floats:
        problem = posed(replace(self.setup, specimen=replace(self.specimen, modulus=modulus)), Hypothesis())
        steps = self.setup.plan.settings.max_iterations
        return newton(LaplaceFit(problem, self.q.mean, self.q.laplace.structure), self.weights, steps)[0]


def newton(fit: LaplaceFit, weights: Weights, steps: int) -> tuple[Floats, bool]:
    """The latents of a forward problem after at most so many steps, and whether they solve it."""
    for _ in range(steps):
        fit.advance(weights)
        fit.free()
        if not fit.problem.law.constants.law.finite or _settled(fit):
            return fit.mean, bool(np.isfinite(fit.mean).all())
    return fit.mean, False


def _settled(fit: LaplaceFit) -> bool:
    """By the stress, which a free rigid motion leaves alone."""
    return bool(np.abs(fit.direction[fit.problem.latents.slices["stress"]]).max() < _SETTLED)
