"""Lambda, the precision of the constitutive law in each element."""

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._inference.hyperparameters import mesh_error
from elastovi._inference.hyperparameters.acceleration import Stride
from elastovi._inference.hyperparameters.hyperparameter import Learned, Progress
from elastovi._inference.model.problem import Problem
from elastovi._inference.selection.cracks import Cracks
from elastovi.guides._least_squares.equation import Weights

START = 1e-2  # loose, or a law that fails everywhere is mistaken for thin stiff layers
FIRM = 1e-3
PEAK = 4.0  # misfit over its mean, at which it has gathered
LEAST, MOST = 1e-6, 10.0
VAST = 21_000  # elements, beyond which the floor rises: under a firmer law the factor delays too many pivots
CRACKED = 1e4
SIMPLICITY = 1.1  # misfit over its expectation at which the background rests
RELUCTANCE = 0.75  # the same, to fall after a release: learned from the quiet rest alone, it would vanish
ENTER = 4.0  # pooled misfit over its expectation, to be released
CROWD = 2000  # elements. Noise alone reaches farther among more, so each tenfold beyond adds ENTER again.
STAY = 1.5  # the same, to stay released
REACH = 2  # rings of elements around those released that may follow them
FIRST_RELEASE = 0.05**2  # an element starts where its error would matter
SETTLE, PATIENCE = 4, 15  # the fewest and the most steps before elements may leave the background
APART = 2  # steps after that, each load has a background of its own
CALM = 0.15  # the change, in standard deviations, below which they may
UNREADY = 1.0  # the same, above which a fit that was carried over keeps its local part


class LawPrecision(Learned):
    """`1 / lambda = background + mesh + local`, by MacKay's update under a prior that is flat in log lambda.

    The update is `1 / lambda <- |E_q residual|^2 / gamma` with
    `gamma = lambda (E_r |residual|^2 - Var_q residual)`. Each load's background sums both over the
    specimen. The local part pools them over all loads and the elements that share a node, since one element
    alone says too little.

    Attributes:
        background, mesh, local: (loads, 1), (loads, elements) and (elements,).
        gamma: (loads, elements) the degrees of freedom of the residual that the data determine.
        settled: the local part stays as it is.
    """

    least = LEAST

    def __init__(self, problem: Problem, cracks: Cracks, model_error: bool) -> None:
        self._operators = operators = problem.law.operators
        self._shape, self._model_error = problem.latents.shapes["stress"], model_error
        self.background, self.unrest = np.full((self._shape[0], 1), START), np.inf
        self.mesh: Floats = np.zeros(self._shape[:2])
        self.local: Floats = np.zeros(len(operators.cells))
        self.gamma: Floats = np.zeros_like(self.mesh)
        self._cracks, self._rising, self._releases, self._begun = cracks, True, 0, False
        self.settled, self.least = False, self.least * max(len(operators.cells) / VAST, 1) ** 1.5
        self._peaks: Mask = np.zeros(self._shape[:2], dtype=bool)
        self._core, self._stride = np.zeros(len(operators.cells), dtype=bool), Stride()

    @property
    def variance(self) -> Floats:
        return self.background + self._rest

    @property
    def _rest(self) -> Floats:
        return self.mesh + self.local + CRACKED * self._cracks.cut

    @property
    def released(self) -> Mask:
        return self.local > (self.background + self.mesh).min(axis=0)

    def weights(self) -> Weights:
        return {"constitutive": self._per_entry(1 / self.variance)}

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
        return FIRM + self._rest + PEAK * self.background * self._peaks

    @property
    def loose(self) -> bool:
        """Whether the background takes up a real part of the misfit."""
        return bool(np.any((self.background[:, 0] > 2 * FIRM) & (self.determined > 20)))

    @property
    def determined(self) -> Floats:
        """(loads,) the degrees of freedom from which the background is learned."""
        return (self.gamma * self.background / self.variance).sum(axis=1)

    def update(self, progress: Progress) -> None:
        """Learn the background, and once that rests the local part."""
        rested = progress.age > SETTLE and not self._rising and progress.change < CALM
        release = self._model_error and (self._releases > 0 or rested or progress.age > PATIENCE)
        self._releases += release
        begun = self._releases > 1 if self._model_error else progress.age >= SETTLE
        self.unrest = 0.0 if begun or self._begun else np.inf
        gamma, squares = self._moments(progress)
        self.gamma = np.maximum(gamma, 1e-12)
        squares[self._cracks.cut] = 0
        nearby = self._operators.smooth((squares / self.variance).T).T
        self._peaks = nearby > PEAK * nearby.mean(axis=1, keepdims=True)
        misfit = (self.background * squares / self.variance**2).sum(axis=1)
        # Until local failures have been sought, one in a heavy load must not pass for that load's background.
        apart = np.isin(np.arange(len(misfit)), progress.q.problem.scope.departing) | (self._releases > APART)
        peers = np.outer(~apart, ~apart) | np.eye(len(apart), dtype=bool)
        ratio = (peers @ misfit / (SIMPLICITY * peers @ self.determined))[:, None]
        if release:
            ratio = np.clip(1.0, ratio, ratio * SIMPLICITY / RELUCTANCE) if self.local.any() else ratio
            unready = self._begun and not self.settled and progress.change > UNREADY
            local = self.local if self.settled or unready else self._local(squares)
            before, after = np.sqrt(self.local), np.sqrt(local)
            self.local = local
            change = float(np.abs(after - before).sum() / (after.sum() + 1))
            self.unrest += np.inf if unready else 0.4 * change
        background = np.clip(self.background * self._stride(ratio), self.least, MOST)
        self.background, self._rising = background, bool(np.any(background > 1.25 * self.background))
        self._follow(progress)

    def _moments(self, progress: Progress) -> tuple[Floats, Floats]:
        """Gamma and the squared residual. Without `r`, `E_r residual^2 = 1 / lambda` stands in."""
        q, r = progress.q, progress.r
        gamma = q.slack("constitutive")
        if r is not None:
            gamma = (
                gamma
                - r.slack("constitutive")
                + progress.weights["constitutive"] * r.residual("constitutive") ** 2
            )
        return gamma.reshape(self._shape).sum(axis=2), (q.residual("constitutive") ** 2).reshape(
            self._shape
        ).sum(axis=2)

    def _follow(self, progress: Progress) -> None:
        """Take the mesh variance of the new fields."""
        problem = progress.q.problem
        self.mesh = np.minimum(
            mesh_error.law_variance(problem.law, problem.latents.split(progress.q.mean)), MOST
        )

    def adopt(self, problem: Problem) -> None:
        """Let the background give up what it took on for another cause."""
        self.background, self._stride = np.minimum(self.background, START), Stride()

    def inherit(self, earlier: "LawPrecision", parents: Indices) -> None:
        self.background, self.local, self.settled = (
            earlier.background,
            earlier.local[parents],
            earlier.settled,
        )
        self.mesh = earlier.mesh[:, parents] * self._operators.edges / earlier._operators.edges[parents]
        self.background = np.maximum(self.background, self.least)
        self._core, self._releases, self._begun = earlier._core[parents], earlier._releases, True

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
        wanted = np.where(entering, np.maximum(wanted, FIRST_RELEASE), wanted)
        self._core = entering | (self._core & (wanted > 0))
        free = self._operators.smooth(self._core.astype(float), REACH) > 0
        # An error along a closed ring moves the specimen as one that fills the ring does.
        return self._operators.fill_hollows(np.where(free, np.clip(wanted, 0, MOST), 0.0))
