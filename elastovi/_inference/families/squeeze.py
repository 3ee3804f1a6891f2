"""How much narrower than the curvature at its mean the ELBO wants a Gaussian to be."""

import numpy as np
import torch

from elastovi._arrays import Floats
from elastovi._inference.families.family import Family
from elastovi._inference.families.projected import seeded
from elastovi._inference.families.quadratic import Quadratic, whitened_rows
from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.equation import Weights

_NONLINEAR = ("constitutive", "compressibility")
_DRAWS = 24
_FIRST_SWEEPS = 5
_REACH = 2.0  # of log-modulus: farther draws would only overshoot


class Squeeze:
    """The diagonal that the spread of the Jacobians adds to `J^T W J`, on average over the guide.

    At the ELBO's optimum the precision is the mean curvature, not the curvature at the mean. Starting
    near it spares Adam its first, wild gradients.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._seed = problem, seed
        self._diagonal: Floats | None = None

    def start(self, family: Family, quadratic: Quadratic, weights: Weights) -> None:
        """Start the family at the squeezed normal. Each call takes the squeeze nearer its fixed point."""
        if "log_modulus" not in self._problem.latents.shapes:
            return family.start_at(quadratic)
        sweeps = 1
        if self._diagonal is None:
            family.start_at(quadratic)
            self._diagonal, sweeps = self._added(family, quadratic.loc, weights), _FIRST_SWEEPS
            family.start_at(quadratic.stiffened(self._diagonal))
        for _ in range(sweeps):
            self._diagonal = np.sqrt(self._diagonal * self._added(family, quadratic.loc, weights))
            family.start_at(quadratic.stiffened(self._diagonal))

    def _added(self, family: Family, mode: Floats, weights: Weights) -> Floats:
        problem, logs = self._problem, self._problem.latents.slices["log_modulus"]
        with torch.no_grad(), seeded(self._seed):
            posterior = family.get_posterior()
            offsets = (posterior.rsample((_DRAWS,)) - posterior.mean).numpy()
        offsets[:, logs] = np.clip(offsets[:, logs], -_REACH, _REACH)
        added = np.full(len(mode), 1e-30)
        for name in (name for name in _NONLINEAR if name in problem.equations):
            centre = whitened_rows(problem, weights, name, mode)
            for offset in offsets:
                added += (whitened_rows(problem, weights, name, mode + offset) - centre).power(2).sum(axis=0)
        return added / _DRAWS
