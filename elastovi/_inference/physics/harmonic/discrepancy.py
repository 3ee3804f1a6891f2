"""Under vibration, the error of the balance of forces: waves cross a slice, and sources lie in the view."""

import numpy as np
import torch

from elastovi._arrays import Floats, Indices
from elastovi._inference.fit import Fit, LaplaceFit
from elastovi._inference.hyperparameters.discrepancy import LEAST, MOST, Discrepancy
from elastovi._inference.hyperparameters.hyperparameter import Progress
from elastovi._inference.model.mechanics import Equilibrium
from elastovi._inference.model.problem import Problem
from elastovi._inference.observations.correlated_noise import CorrelatedNoise
from elastovi._inference.plan import Plan
from elastovi._preprocessing.parts import paired, wavenumbers
from elastovi.guides._least_squares.equation import Weights

FAINTEST = 1e-3  # the squared amplitude that a node is given at least, over the mean
START, PATCH, RINGS = 1e-3, 0.25, (2, 16)  # the first background; in wavelengths; to smooth the amplitude
FIRST_LAW = {2: 1e-3, 3: 1e-2}
MESH = 0.3  # of the static mesh variance: a smooth wave's errors cancel between neighbours
MOST_PULL = 3.0  # the misfit that counts, over its expectation: at a source the modulus would run away
PUSH = 1 / 3  # the reach of a push's own force, in wavelengths
GROSS = 0.5  # the typical misfit beyond which no local failure is sought
MOST_DISPERSION, DRAWS = 30.0, 6
_FITTED = ("data", "equilibrium", "balance_scale", "constitutive", "compressibility")


class BalanceDiscrepancy(Discrepancy):
    """The same background and local part, for a body force in proportion to the wave's own inertia nearby.

    A stress error and a body force move the specimen alike, so the law keeps only the mesh's error.

    Attributes:
        amplitude: (loads, nodes) the wave's root-mean-square in one part of one component, in scaled units.
        rings: of elements, over which that is averaged.
        pushed: (loads, elements) where an unknown force makes the wave.
        dispersion: the factor by which the error's smooth part exceeds that of independent errors.
    """

    least = 1e-5

    def __init__(self, problem: Problem, plan: Plan) -> None:
        super().__init__(problem, plan)
        balance, operators = problem.equations["equilibrium"], self._operators
        assert isinstance(balance, Equilibrium) and balance.inertia is not None
        self._balance, self._inertia, self._held = balance, balance.inertia, balance.rows >= 0
        volumes = np.bincount(operators.cells.ravel(), np.repeat(operators.volumes, operators.dim + 1))
        self._masses = volumes / ((operators.dim + 1) * balance.facet)
        self._counts = np.bincount(operators.cells.ravel())
        spatial = wavenumbers(plan.specimen, operators.length)[:, None]
        self.amplitude = np.tile(1 / spatial, len(operators.nodes))
        self.background = np.full_like(self.background, START)
        # The variance is that of the mean force in a patch, so it does not depend on the mesh.
        self._patch = (PATCH * 2 * np.pi / spatial) ** operators.dim / (self._masses * balance.facet)
        rings = (PATCH * 2 * np.pi / spatial.max() / np.median(operators.edges)) ** 2
        self.rings = int(np.clip(rings, *RINGS))
        assert plan.specimen.waves is not None
        pushes = (np.repeat(plan.specimen.waves.pushes, 2)[:, None] - operators.origin[0]) / operators.length
        self.pushed = np.abs(operators.centroids[:, 0] - pushes) < PUSH * 2 * np.pi / spatial
        self._passes, self.dispersion = round(rings), 1.0
        self._scores: Floats = np.zeros(self._shape[:2])
        self._pull: Floats = np.zeros(problem.latents.size)
        self._moduli = problem.latents.slices["log_modulus"]
        self._law: Floats = np.full(self._shape[:2], FIRST_LAW[operators.dim])

    @property
    def force(self) -> Floats:
        """(loads, nodes) the inertial force of that amplitude, in the unit of the balance."""
        return self._inertia[:, None] * self._masses * self.amplitude

    @property
    def _own(self) -> Floats:
        return super()._own + MOST * self.pushed

    @property
    def law_variance(self) -> Floats:
        return self._law

    def weights(self) -> Weights:
        return self._weights(self.variance)

    def tempered(self, weights: Weights) -> Weights:
        """Errors that hang together say less of the modulus, so its likelihood is taken to a power under 1.

        A looser balance alone would not do, since it would then follow the noise.
        """
        fitted = {name: one / self.dispersion for name, one in weights.items() if name.startswith(_FITTED)}
        return {**weights, **fitted}

    @property
    def firm_weights(self) -> Weights:
        return self._weights(self._firm)

    def _weights(self, variance: Floats) -> Weights:
        nodal = (self._operators.to_nodes @ variance.T).T * self.force**2 * self._patch
        weights = np.empty(self._balance.size)
        weights[self._balance.rows[self._held]] = np.broadcast_to(1 / nodal[..., None], self._held.shape)[
            self._held
        ]
        return {
            "equilibrium": weights,
            "balance_scale": self._pull,
            "constitutive": self._per_entry(1 / self._law),
            # The mesh errs in the change of volume too, and held exact that would distort the shear wave.
            "compressibility": 1 / (self._operators.to_nodes @ self._law.T).T.ravel(),
        }

    def inherit(self, earlier: Discrepancy, parents: Indices) -> None:
        super().inherit(earlier, parents)
        assert isinstance(earlier, BalanceDiscrepancy)
        before = earlier._operators.to_elements @ earlier.amplitude.T
        self.amplitude, self._law = (self._operators.to_nodes @ before[parents]).T, earlier._law[:, parents]
        shares = self._operators.volumes / earlier._operators.volumes[parents]
        self.dispersion, self._scores = earlier.dispersion, earlier._scores[:, parents] * shares
        self._pull[self._moduli] = self._scores.sum(axis=0)

    def misfit(self, q: Fit) -> Floats:
        """(elements,) the background and the smooth noise, over the wave there. The best loads count most."""
        smooth = np.zeros(len(self.amplitude) * self._operators.components)
        if channels := list(q.problem.hypothesis.errors.correlated):
            smooth[channels] = (q.problem.latents.split(q.mean)[CorrelatedNoise.latent] ** 2).mean(axis=1)
        noise = smooth.reshape(len(self.amplitude), -1).mean(axis=1)[:, None] / self.amplitude**2
        squares = self.background * self.dispersion + paired(noise)
        return np.asarray(self._operators.to_elements @ (1 / squares).mean(axis=0) ** -0.5)

    def update(self, progress: Progress) -> None:
        """Under a gross smooth error, a local failure cannot be told from that error's own unevenness."""
        rough = self._hypothesis.errors.correlated and np.median(self.misfit(progress.q)) > GROSS
        self._sought = bool(self.local.any() or not rough)
        super().update(progress)

    def _local(self, squares: Floats) -> Floats:
        return super()._local(squares) if self._sought else self.local

    def _moments(self, progress: Progress) -> tuple[Floats, Floats]:
        """Each node's are shared among its elements, and the two parts of a load pool theirs."""
        q = progress.q

        def shared(rows: Floats) -> Floats:
            nodal = paired((rows[self._balance.rows] * self._held).sum(axis=2)) / self._counts
            return np.asarray(nodal[:, self._operators.cells].sum(axis=2))

        squares = progress.weights["equilibrium"] * q.residual("equilibrium") ** 2
        gamma, scores = shared(q.slack("equilibrium")), shared(squares)
        # A softer or less lossy specimen leaves a smaller body force, so the mode would read so. Taken
        # over the size of the complex modulus, the force adds its misfit to the slope of the log density.
        seen, expected = (self._operators.smooth(one.T).T for one in (scores, gamma.clip(1e-12)))
        self._scores = gamma.clip(0) * np.minimum(seen / expected, MOST_PULL)
        latents = torch.tensor(q.mean, requires_grad=True)
        sizes = q.problem.law.local(q.problem.latents.split(latents))[1]
        self._pull = torch.autograd.grad((sizes * torch.from_numpy(self._scores)).sum(), latents)[0].numpy()
        excess = self._smooth_excess(q.laplace) * expected.sum() / (seen.sum() + 1e-12)
        self.dispersion = float(np.clip(self.dispersion * excess**0.5, 1, MOST_DISPERSION))
        return gamma, scores * self.variance

    def _smooth_excess(self, q: LaplaceFit) -> float:
        """The squared mean force over patches, over that of the errors assumed, simulated through the fit."""
        draws, errors = q.curvature.perturb(DRAWS, np.random.default_rng(0), "equilibrium")
        found = np.sqrt(q.weights["equilibrium"]) * q.residual("equilibrium")
        rows = np.c_[found, errors - q.curvature.whitened["equilibrium"] @ draws][self._balance.rows]
        nodal = np.moveaxis(rows * (self._held / np.sqrt(self._masses)[:, None])[..., None], 1, 0)
        operators = self._operators
        means = operators.smooth(operators.to_elements @ nodal.reshape(len(nodal), -1), self._passes)
        squares = (means.reshape(-1, *nodal.shape[1:]) ** 2).sum(axis=2)
        sums = np.einsum("e,le,eld->d", operators.volumes, self.background / self.variance, squares)
        return float(sums[0] / (sums[1:].mean() + 1e-300))

    def _follow(self, progress: Progress) -> None:
        """The amplitude comes from kinetic and strain energy together, so a standing wave has no gaps."""
        problem, operators = progress.q.problem, self._operators
        fields = problem.latents.split(progress.q.mean)
        kinetic = operators.to_elements @ paired((fields["displacement"] ** 2).mean(axis=2)).T
        strained = paired((operators.gradient(fields["displacement"]) ** 2).sum(axis=3).mean(axis=2).T).T
        strained *= kinetic.mean(axis=0) / strained.mean(axis=0)
        energy = operators.smooth(kinetic + strained, self.rings) / 2
        energy += FAINTEST * energy.mean(axis=0)
        self.amplitude = np.asarray(np.sqrt(operators.to_nodes @ energy).T, dtype=float)
        self._law = MESH * paired(problem.law.mesh_variance(fields)) + LEAST * (energy * self._inertia).T
