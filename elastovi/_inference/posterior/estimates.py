"""The constants of the law and the departures from it, as a finished inversion knows them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import NORMAL_95, Floats, Mask
from elastovi._diagnosis.record import Known
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.hyperparameters.constants import ConstantsPrior
from elastovi._inference.likelihood import LEAST_ERROR
from elastovi._inference.model.problem import Problem
from elastovi._inference.model.stiffness import Stiffness, pointwise_jacobian
from elastovi._inference.posterior.draws import Posterior
from elastovi._laws import law_named
from elastovi._laws.axes import orthotropic_constants
from elastovi._laws.law import Constant

NOTABLE_CHANGE = 0.05
UNDETERMINED = 1 / 3  # the share of its prior spread that a constant keeps


@dataclass(frozen=True, eq=False)
class Inflation:
    """What the curvature leaves out of the constants' uncertainty.

    Attributes:
        root: (latents, n) of the covariance that the bias of the mode adds to q's; see `Likelihood`.
        leaning: if the loads cannot check a given Poisson ratio, the slope of the mean log-modulus with it.
    """

    root: Floats | None = None
    leaning: float = 0.0

    @classmethod
    def of(cls, q: LaplaceFit, prior: ConstantsPrior) -> "Inflation":
        """A fit with shapes knows the constants no better than the one before it."""
        if not len(free := q.problem.free):
            return cls()
        likelihood = (q.problem.shapes and prior.before_shapes) or prior.likelihood(q)
        curvature, unit = q.curvature, np.eye(len(free))
        extra = likelihood.among(free).blurred(0).covariance()
        values, vectors = np.linalg.eigh(
            extra - curvature.border.covariance[np.ix_(*2 * [free.nonzero()[0]])]
        )
        columns = [curvature.following(one) for one in (unit[:, free] @ vectors * np.sqrt(values.clip(0))).T]
        root, constants = np.reshape(columns, (len(columns), len(q.mean))).T, q.problem.law.constants
        if free[0] or constants.slots[0].name != "poisson":
            return cls(root)
        if likelihood.among(unit[0] > 0).blurred(0).covariance()[0, 0] < UNDETERMINED**2:
            return cls(root)
        slope = curvature.following(unit[0])[q.problem.latents.slices["log_modulus"]].mean()
        return cls(root, float(slope) / constants.priors["poisson"].spread)


def own_constants(problem: Problem, found: Posterior) -> dict[str, Known]:
    """Those of the law that were learned or overruled."""
    constants, free, values = problem.law.constants, problem.free, {}
    for index, name in enumerate(constants.free):
        if free[index]:
            prior = constants.priors[name]
            spread = float(np.hypot(found.spread["constants"][index], LEAST_ERROR))
            ends = found.mean["constants"][index] + NORMAL_95 * spread * np.array([0.0, -1.0, 1.0])
            values[name] = prior.at(torch.from_numpy(ends)).numpy(), spread
    return _known(values, constants.priors)


def anisotropy(stiffness: Stiffness, found: Posterior) -> tuple[dict[str, Known], Floats]:
    """The nearest orthotropic law, and in each draw (draws,) the log of its modulus over the latent one."""
    constants = stiffness.constants
    latents = np.vstack([found.mean["constants"], found.constants])
    drawn = nearest_orthotropic(stiffness, latents)
    stable = np.all([drawn[name] > 0 for name in ("modulus", "transverse_ratio", "shear_ratio")], axis=0)
    drawn = {name: np.where(stable, values, values[stable.argmax()]) for name, values in drawn.items()}
    values, priors = {}, law_named("orthotropic").constants_in(constants.body.name)
    for name, prior in priors.items():
        if name in drawn:
            ends = np.quantile(drawn[name][1:], [0.5, 0.025, 0.975])
            width = np.ptp(np.log(ends) if prior.logarithmic else ends)
            values[name] = ends, float(width) / (2 * NORMAL_95 * prior.spread)
    return _known(values, priors), np.log(drawn["modulus"][1:])


def nearest_orthotropic(stiffness: Stiffness, latents: Floats) -> dict[str, Floats]:
    """Its constants (n,) for shared latents (n, slots), without any change from load to load."""
    constants = stiffness.constants
    own = [slot.load is None for slot in constants.slots]
    least, most = constants.room(np.zeros(len(own)))
    local = (np.clip(latents, least, most) * own) @ constants.spread[0].T
    return orthotropic_constants(stiffness.compliance(torch.from_numpy(local)))


def load_changes(problem: Problem, found: Posterior) -> tuple[dict[int, Known], Mask]:
    """Each departing load's stiffness over the modulus, and the (elements,) where one is clearly not 1.

    A load's own Poisson ratio counts too, as far as it changes the strain under that load's stress. Without
    a force there is nothing to compare, and the stiffness is given as 1.
    """
    law, factors = problem.law, {}
    constants, changed = law.constants, np.zeros(len(found.mean["log_modulus"]), dtype=bool)
    for row, slot in enumerate(constants.slots[index] for index in constants.mapped):
        if slot.load is None:
            continue
        factors[slot.load] = Known(1.0, 1.0, 1.0)
        if not problem.forced[slot.load]:
            continue
        # Linearised about the mean, as the draws are: only then do the factor and the ratio trade exactly.
        at, moments = found.mean["constants"], law.stress_moments(found.mean["stress"])[slot.load]

        def stiffness(latents: Tensor, load: int = slot.load, moments: Floats = moments) -> Tensor:
            local = constants.local({"constants": latents})[:, 0]
            work = (torch.linalg.inv(law.stiffness.of_law(local)) * torch.from_numpy(moments)).sum((-2, -1))
            logs = local[:, -1] - work.log()
            return (logs[load] - logs[constants.modulus_load])[None]

        (mean,), (slopes,) = pointwise_jacobian(stiffness, torch.from_numpy(at))
        spread = float((found.constants @ slopes[0]).std())
        factors[slot.load] = Known(*np.exp(mean + NORMAL_95 * spread * np.array([0, -1, 1])))
        margin = NORMAL_95 * np.hypot(spread, slot.scale * found.spread["maps"][row])
        changed |= np.abs(mean + slot.scale * found.mean["maps"][row]) - margin > NOTABLE_CHANGE
    return factors, changed


def _known(values: dict[str, tuple[Floats, float]], priors: Mapping[str, Constant]) -> dict[str, Known]:
    """From each constant's median and interval, and its standard deviation in prior spreads.

    An angle is given from 0 to 180 degrees. Each half turn of it mirrors the elevation of the same axis.
    """
    turns = {name: ends[0] // 180 for name, (ends, _) in values.items() if name.endswith("angle")}
    odd = {turn % 2 for turn in turns.values()}
    if odd == {1} and "elevation" in values:
        values = values | {"elevation": (-values["elevation"][0][[0, 2, 1]], values["elevation"][1])}
    elif 1 in odd and "elevation" in priors and (priors["elevation"].typical or "elevation" in values):
        turns = {name: turn - turn % 2 for name, turn in turns.items()}  # the elevation cannot follow
    known = {}
    for name, (ends, spread) in values.items():
        limits = (priors[name].least, priors[name].most)
        value, low, high = np.clip(ends - 180 * turns.get(name, 0), *limits).tolist()
        known[name] = Known(
            value, low, high, spread > UNDETERMINED, bool(np.isclose(value, limits, rtol=1e-4, atol=0).any())
        )
    return known
