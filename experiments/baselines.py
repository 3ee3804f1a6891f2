"""What users run today: the modulus as the only unknown, behind a finite-element solve and its adjoint.

The solve is as quick as we can make it. It uses elastovi's own sparse factorisation, ordered once, and
one factor serves both the displacement and the adjoint.
"""

from collections.abc import Callable
from time import perf_counter

import numpy as np
import pyro
import torch
from pyro.infer import MCMC, NUTS, SVI, Trace_ELBO
from pyro.infer.autoguide import AutoDiagonalNormal, AutoLowRankMultivariateNormal, init_to_value
from pyro.ops.stats import effective_sample_size
from scipy import optimize, sparse

from elastovi import Case
from elastovi._case.prepare import prepare
from elastovi._mechanics.operators import Operators
from elastovi._simulation.elastic import Isotropic
from elastovi._sparse import Pattern

GUIDES = {"diagonal": AutoDiagonalNormal, "low rank": AutoLowRankMultivariateNormal}


class Reduced:
    """The data misfit as a function of log-modulus, for one load with complete boundary data.

    The noise is handed over, which elastovi has to learn.
    """

    label, patience = "L-BFGS", 3.0  # the least seconds that it is given

    def __init__(self, case: Case, noise: float) -> None:
        specimen = prepare(case)
        (conditions,), (self.measured,) = specimen.conditions, specimen.measurements
        self.operators = operators = Operators.assemble(specimen.mesh)
        law = Isotropic(poisson=case.material.poisson).stiffness(case.material.model)
        strain = operators.strain
        self.element = strain.transpose(0, 2, 1) @ law @ strain * operators.volumes[:, None, None]
        self.free = np.flatnonzero(np.isnan(conditions.supports))
        number = np.full(conditions.supports.size, -1)
        number[self.free] = np.arange(len(self.free))
        self.unknowns, self.noise = number[operators.dofs], noise
        self.pattern = Pattern(len(self.free), [self.unknowns], self.free // 2)
        self.force = conditions.forces[conditions.rows.ravel()[self.free]]
        nodes, shares = operators.cells[self.measured.cells], self.measured.shape_values
        at_points = sparse.csr_array((shares.ravel(), (np.repeat(np.arange(len(nodes)), 3), nodes.ravel())))
        at_points.resize(len(nodes), len(operators.nodes))
        self.observe = sparse.kron(at_points, sparse.eye_array(2), format="csr")[:, self.free]
        self.size = len(operators.cells)

    def stiffness(self) -> sparse.csc_array:
        """At unit modulus, without the supported displacements."""
        rows, columns = np.broadcast_arrays(self.unknowns[:, :, None], self.unknowns[:, None, :])
        keep = (rows >= 0) & (columns >= 0)
        return sparse.csc_array((self.element[keep], (rows[keep], columns[keep])))

    def misfit(self, log_modulus: np.ndarray) -> tuple[float, np.ndarray]:
        """Half the squared misfit in units of the noise, and its gradient."""
        elements = self.element * np.exp(np.clip(log_modulus, -20, 20))[:, None, None]
        factor = self.pattern.factor([elements])
        displacement = factor.solve(self.force)
        gap = (self.observe @ displacement - self.measured.values.ravel()) / self.noise
        adjoint = factor.solve(self.observe.T @ gap / self.noise)
        left, right = (np.append(field, 0.0)[self.unknowns] for field in (adjoint, displacement))
        return 0.5 * gap @ gap, -np.einsum("ei,ei->e", left, np.einsum("eij,ej->ei", elements, right))


def lbfgs(reduced: Reduced, weight: float, steps: int, watch: Callable[[np.ndarray], bool]) -> None:
    """Minimise misfit plus smoothed total variation from the true background, until `watch` says stop."""
    one, other = reduced.operators.neighbours.T

    def objective(log_modulus: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = reduced.misfit(log_modulus)
        jumps = log_modulus[one] - log_modulus[other]
        size = np.sqrt(jumps**2 + 1e-4)
        pull = weight * jumps / size
        gradient += np.bincount(one, pull, reduced.size) - np.bincount(other, pull, reduced.size)
        return value + weight * size.sum(), gradient

    def callback(log_modulus: np.ndarray) -> None:
        if watch(log_modulus):
            raise StopIteration

    options = {"maxiter": steps, "maxcor": 20, "ftol": 1e-12}
    optimize.minimize(
        objective, np.zeros(reduced.size), jac=True, method="L-BFGS-B", callback=callback, options=options
    )


def reduced_model(reduced: Reduced, scale: float) -> Callable[[], None]:
    """A Pyro model of the log-modulus, with Student-t jumps of the scale that elastovi learned."""

    class Misfit(torch.autograd.Function):
        @staticmethod
        def forward(context, log_modulus):
            value, context.gradient = reduced.misfit(log_modulus.detach().numpy())
            return log_modulus.new_tensor(value)

        @staticmethod
        def backward(context, upstream):
            return upstream * torch.from_numpy(context.gradient)

    one, other = torch.from_numpy(reduced.operators.neighbours).T
    vague = pyro.distributions.Normal(torch.zeros(reduced.size, dtype=torch.float64), 10.0).to_event(1)

    def model() -> None:
        log_modulus = pyro.sample("log_modulus", vague)
        pyro.factor(
            "jumps", -2 * torch.log1p(((log_modulus[one] - log_modulus[other]) / scale) ** 2 / 3).sum()
        )
        pyro.factor("data", -Misfit.apply(log_modulus))

    return model


def nuts(model: Callable[[], None], start: np.ndarray, samples: int) -> tuple[np.ndarray, float]:
    """Draws, and the seconds that 400 effective samples of the median element take, warm-up included."""
    clock = {}
    kernel = NUTS(model, init_strategy=init_to_value(values={"log_modulus": torch.tensor(start)}))
    chain = MCMC(
        kernel,
        samples,
        warmup_steps=150,
        disable_progbar=True,
        hook_fn=lambda _, __, stage, ___: clock.update({stage: perf_counter()}),
    )
    started = perf_counter()
    chain.run()
    draws = chain.get_samples()["log_modulus"]
    effective = float(effective_sample_size(draws[None]).median())
    sampling = clock["Sample"] - clock["Warmup"]
    return draws.numpy(), clock["Warmup"] - started + sampling * 400 / effective


def stock_guide(model: Callable[[], None], name: str, size: int, steps: int = 6000) -> np.ndarray:
    """Draws from one of Pyro's guides after Adam with a decaying rate."""
    pyro.clear_param_store()
    start = init_to_value(values={"log_modulus": torch.zeros(size, dtype=torch.float64)})
    guide = GUIDES[name](model, init_loc_fn=start, init_scale=0.01)
    adam = pyro.optim.ClippedAdam({"lr": 0.02, "lrd": 0.02 ** (1 / steps), "clip_norm": 1e9})
    svi = SVI(model, guide, adam, Trace_ELBO())
    for _ in range(steps):
        svi.step()
    return guide.get_posterior().sample((1000,)).numpy()
