"""The forward problem: the same model with the modulus given and no data."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from elastovi._arrays import NORMAL_95, Floats
from elastovi._case.specimen import Specimen
from elastovi._inference.families import check_family, refit
from elastovi._inference.fit import Fit, LaplaceFit
from elastovi._inference.posterior import posterior
from elastovi._inference.problem import build_problem
from elastovi._inference.scales import rough_scales
from elastovi._inference.settings import Settings
from elastovi._inference.structure import Structure
from elastovi._mechanics.operators import Operators

PRECISION = 1e8  # lambda, where the law is taken as true
_LOCKS_ABOVE = 0.45
_MODULUS_DRAWS = 200
_LESS_VAGUE = 1e4  # rounding error along an open motion would carry a finite-strain law out of its domain
_SETTLED = 1e-4  # a step of Newton's method, in scaled units
_WAVES = 200
_CORRELATION = 0.2  # of the specimen's size, if none is given


class Forward:
    """The steps are Newton's. Under a linear law the first solves it, and later ones remove rounding."""

    def __init__(self, specimen: Specimen, settings: Settings) -> None:
        self.specimen, self.settings = specimen, settings
        self.operators = Operators.assemble(specimen.mesh)
        self.scales = rough_scales(specimen, self.operators, None)
        self.problem = build_problem(
            specimen, self.operators, self.scales, None, settings.residual == "relative"
        )
        check_family(self.problem.law.constants, settings)
        self.weights = self.problem.fixed_weights | {"constitutive": np.array(PRECISION)}
        if self.problem.law.constants.law.finite:
            self.weights["vague"] = _LESS_VAGUE * self.weights["vague"]
        self._structure = Structure(self.problem)
        self._before: Floats = np.zeros(self.problem.latents.size)
        self.q: Fit = LaplaceFit(self.problem, self._before, self._structure)
        self.history: list[dict[str, Floats | float]] = []
        self.converged, self.unrest = False, np.inf

    def step(self) -> None:
        self.q.advance(self.weights)
        change = float(np.sqrt(np.mean((self.q.mean - self._before) ** 2 / np.abs(self.q.variances()))))
        self._before = self.q.mean
        self.history.append({"change": change})
        self.unrest, self.converged = change, change < self.q.tolerance
        if isinstance(self.q, LaplaceFit) and self.problem.law.constants.law.finite:
            self.converged = settled(self.q)

    def change_family(self) -> None:
        """Go on from the Laplace fit with the guide and optimiser of the settings."""
        assert isinstance(self.q, LaplaceFit)
        self.q = refit(self.q, self.settings)
        self.step()
        self.converged = False

    def warnings(self) -> list[str]:
        material = self.specimen.material
        if material.model == "plane_stress" or self.specimen.given["poisson"] <= _LOCKS_ABOVE:
            return []
        return [
            f"At a Poisson ratio of {material.poisson}, the linear elements of a forward problem lock: "
            "displacements come out too small and stresses rough, and the intervals leave that out."
        ]

    def fields(self, rng: np.random.Generator, stopped: Callable[[], bool]) -> dict[str, Any]:
        """The arrays of a `Result`. A random modulus is propagated until done or `stopped()`."""
        elements = len(self.operators.cells)
        fields = posterior(self.q, self.scales, np.full((1, elements), 1 / PRECISION), rng).fields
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
            field = material.modulus_spread * _gaussian_field(points, rng)
            for draw in (field, -field):
                offset = self._solve(modulus * np.exp(draw)) - centre
                first, second = first + offset, second + offset**2
                draws.append(draw)
        shift = first / len(draws)
        variance = np.maximum(second / len(draws) - shift**2 + self.q.variances(), 0)
        mean, spread = (
            self.problem.latents.split(centre + shift),
            self.problem.latents.split(np.sqrt(variance)),
        )
        fields = {
            "modulus_low": modulus * np.exp(-NORMAL_95 * material.modulus_spread),
            "modulus_high": modulus * np.exp(NORMAL_95 * material.modulus_spread),
            "_draws": np.array(draws, dtype=np.float32),
        }
        for name, unit in (("displacement", self.scales.displacement), ("stress", self.scales.stress)):
            fields[name], fields[f"{name}_std"] = (unit[:, None, None] * one[name] for one in (mean, spread))
        return fields

    def _solve(self, modulus: Floats) -> Floats:
        specimen, relative = replace(self.specimen, modulus=modulus), self.settings.residual == "relative"
        problem = build_problem(specimen, self.operators, self.scales, None, relative)
        fit = LaplaceFit(problem, self.q.mean, self._structure)
        for _ in range(self.settings.max_iterations if problem.law.constants.law.finite else 1):
            fit.advance(self.weights)
            if settled(fit):
                break
        return fit.mean


def settled(fit: LaplaceFit) -> bool:
    """By the stress, which a free rigid motion leaves alone."""
    return bool(np.abs(fit.step[fit.problem.latents.slices["stress"]]).max() < _SETTLED)


def _gaussian_field(points: Floats, rng: np.random.Generator) -> Floats:
    """Unit variance and correlation `exp(-distance^2 / 2)`, as a sum of random waves."""
    phases = points @ rng.standard_normal((points.shape[1], _WAVES)) + rng.uniform(0, 2 * np.pi, _WAVES)
    return np.cos(phases) @ rng.standard_normal(_WAVES) * np.sqrt(2 / _WAVES)
