"""The model discrepancy: `1 / lambda`, the variance of the constitutive law in each element."""

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._inference.fit import Fit
from elastovi._inference.hyperparameters.acceleration import Acceleration
from elastovi._inference.hyperparameters.hyperparameter import Hyperparameter, Progress
from elastovi._inference.model.problem import Problem
from elastovi._inference.plan import Plan
from elastovi.guides._least_squares.equation import Weights

START = 1e-2  # loose, or a law that fails everywhere is mistaken for thin stiff layers
FIRM = 1e-3
LEAST, MOST = 1e-6, 10.0
VAST = 21_000  # elements, beyond which the floor rises: under a firmer law the factor delays too many pivots
CRACKED = 1e4
# The background rises while the misfit exceeds its expectation by the first factor. Beside an active set it
# falls only below the second: learned from the quiet elements alone, it would vanish.
RISE, FALL = 1.1, 0.75
ENTER, STAY = 4.0, 1.5  # pooled misfit over its expectation, to enter the active set and to stay in it
CROWD = 2000  # elements. Noise alone reaches farther among more, so each tenfold beyond adds ENTER again.
FIRST_LOCAL = 0.05**2  # an element enters where its error would matter
FEWEST_STEPS, MOST_STEPS = 4, 15  # in which the background alone is learned
CALM = 0.15  # the change, in standard deviations, below which that ends


class Discrepancy(Hyperparameter):
    """`1 / lambda = background + mesh + local`, by MacKay's update under a prior that is flat in log lambda.

    The update is `1 / lambda <- |E_q residual|^2 / gamma` with
    `gamma = lambda (E_r |residual|^2 - Var_q residual)`. Each load's background sums both over the
    specimen. The local part pools them over all loads and the elements that share a node, since one element
    alone says too little. It is zero outside an active set.

    Attributes:
        background, mesh, local: (loads, 1), (loads, elements) and (elements,).
        gamma: (loads, elements) the degrees of freedom of the residual that the data determine.
    """

    least = LEAST

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._operators = operators = problem.law.operators
        self._shape, self._plan, self._cracked = problem.latents.shapes["stress"], plan, problem.cracked
        self._hypothesis = problem.hypothesis
        self.least = self.least * max(len(operators.cells) / VAST, 1) ** 1.5
        self.background = np.full((self._shape[0], 1), START)
        self.mesh: Floats = np.zeros(self._shape[:2])
        self.local: Floats = np.zeros(len(operators.cells))
        self.gamma: Floats = np.zeros_like(self.mesh)
        self._rising, self._local_updates, self._inherited, self._remaining = True, 0, False, np.inf
        self._peaks: Mask = np.zeros(self._shape[:2], dtype=bool)
        self._core, self._accelerated = np.zeros(len(operators.cells), dtype=bool), Acceleration()

    @property
    def variance(self) -> Floats:
        return self.background + self._own

    @property
    def _own(self) -> Floats:
        return self.mesh + self.local + CRACKED * self._cracked

    @property
    def active(self) -> Mask:
        return self.local > (self.background + self.mesh).min(axis=0)

    def weights(self) -> Weights:
        return {"constitutive": self._per_entry(1 / self.variance)}

    def tempered(self, weights: Weights) -> Weights:
        """Those of all factors as the E-step takes them."""
        return weights

    def trace(self) -> dict[str, Floats | float]:
        precision = (1 / self.variance.mean(axis=0)).astype(np.float32)
        return {"background_precision": float(1 / self.background.mean()), "precision": precision}

    @property
    def law_variance(self) -> Floats:
        """(loads, elements) `1 / lambda`."""
        return self.variance

    @property
    def firm_weights(self) -> Weights:
        """If the background were `FIRM`, but for the places where the misfit gathers."""
        return {"constitutive": self._per_entry(1 / self._firm)}

    @property
    def _firm(self) -> Floats:
        return FIRM + self._own + ENTER * self.background * self._peaks

    @property
    def loose(self) -> bool:
        """Whether the background takes up a real part of the misfit."""
        return bool(np.any((self.background[:, 0] > 2 * FIRM) & (self.determined > 20)))

    @property
    def determined(self) -> Floats:
        """(loads,) the degrees of freedom from which the background is learned."""
        return (self.gamma * self.background / self.variance).sum(axis=1)

    def remaining(self, q: Fit) -> float:
        return self._remaining

    def update(self, progress: Progress) -> None:
        """Learn the background, and once that has converged the local part too."""
        calm = progress.age > FEWEST_STEPS and not self._rising and progress.change < CALM
        local = self._plan.model_error and (self._local_updates > 0 or calm or progress.age > MOST_STEPS)
        self._local_updates += local
        enough = self._local_updates > 1 if self._plan.model_error else progress.age >= FEWEST_STEPS
        self._remaining = 0.0 if enough or self._inherited else np.inf
        gamma, squares = self._moments(progress)
        self.gamma = np.maximum(gamma, 1e-12)
        squares[self._cracked] = 0
        nearby = self._operators.smooth((squares / self.variance).T).T
        self._peaks = nearby > ENTER * nearby.mean(axis=1, keepdims=True)
        ratio = self._background_ratio(squares)
        if local and self.local.any():
            ratio = np.clip(1.0, ratio, ratio * RISE / FALL)
        if local and not self._plan.graded:
            self._remaining += self._update_local(squares, progress.change)
        background = np.clip(self.background * self._accelerated(ratio), self.least, MOST)
        self.background, self._rising = background, bool(np.any(background > 1.25 * self.background))
        self._follow(progress)

    def _background_ratio(self, squares: Floats) -> Floats:
        """(loads, 1) the factor that MacKay's update puts on it.

        The loads share it until local failures have been sought, or one in a heavy load would pass for that
        load's background.
        """
        misfit = (self.background * squares / self.variance**2).sum(axis=1)
        apart = np.isin(np.arange(len(misfit)), self._hypothesis.mapped_loads) | (self._local_updates > 2)
        peers = np.outer(~apart, ~apart) | np.eye(len(apart), dtype=bool)
        return np.asarray(peers @ misfit / (RISE * peers @ self.determined))[:, None]

    def _update_local(self, squares: Floats, change: float) -> float:
        """How far the local part moves. An inherited one waits until the map moves by little."""
        if self._inherited and change > 1:
            return np.inf
        before, self.local = np.sqrt(self.local), self._local(squares)
        return 0.4 * float(np.abs(np.sqrt(self.local) - before).sum() / (np.sqrt(self.local).sum() + 1))

    def _moments(self, progress: Progress) -> tuple[Floats, Floats]:
        """Gamma and the squared residual. Without `r`, `E_r residual^2 = 1 / lambda` stands in."""
        q, r = progress.q, progress.r
        gamma = q.slack("constitutive")
        if r is not None:
            square = progress.weights["constitutive"] * r.residual("constitutive") ** 2
            gamma = gamma - r.slack("constitutive") + square
        squares = q.residual("constitutive") ** 2
        return gamma.reshape(self._shape).sum(axis=2), squares.reshape(self._shape).sum(axis=2)

    def _follow(self, progress: Progress) -> None:
        """Take the mesh variance of the new fields."""
        problem = progress.q.problem
        self.mesh = np.minimum(problem.law.mesh_variance(problem.latents.split(progress.q.mean)), MOST)

    def inherit(self, earlier: "Discrepancy", parents: Indices) -> None:
        """With further latents, the background gives up what it took on in their place."""
        self.background, self.local = np.maximum(earlier.background, self.least), earlier.local[parents]
        self.mesh = earlier.mesh[:, parents] * self._operators.edges / earlier._operators.edges[parents]
        self._core, self._local_updates = earlier._core[parents], earlier._local_updates
        self._inherited = earlier._inherited or bool(earlier._remaining < np.inf)
        now, before = (
            (one.errors.correlated, one.errors.white, one.mapped_loads, one.unlocked)
            for one in (self._hypothesis, earlier._hypothesis)
        )
        if now != before:
            self.background = np.minimum(self.background, START)

    def _per_entry(self, field: Floats) -> Floats:
        return np.broadcast_to(field[..., None], self._shape).ravel()

    def _local(self, squares: Floats) -> Floats:
        variance, gamma = self.variance, self.gamma
        say = (variance.min(axis=0) / variance) ** 2  # a load that fails throughout has little

        def pooled(field: Floats) -> Floats:
            return self._operators.smooth(field.sum(axis=0))

        bar = ENTER * (1 + np.log10(max(len(self.local) / CROWD, 1)))
        entering = pooled(squares / variance**2) > bar * pooled(gamma / variance)
        wanted = pooled(say * (squares / STAY - gamma * (variance - self.local))) / pooled(say * gamma)
        wanted = np.where(entering, np.maximum(wanted, FIRST_LOCAL), wanted)
        self._core = entering | (self._core & (wanted > 0))
        # Two rings of neighbours may follow those that have entered.
        free = self._operators.smooth(self._core.astype(float), 2) > 0
        # An error along a closed ring moves the specimen as one that fills the ring does.
        return self._operators.fill_hollows(np.where(free, np.clip(wanted, 0, MOST), 0.0))
