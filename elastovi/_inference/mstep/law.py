"""Lambda, the precision of the constitutive law in each element."""

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._inference.model import Weights
from elastovi._inference.mstep import mesh_error
from elastovi._inference.mstep.learned import Learned, Progress
from elastovi._inference.mstep.stride import Stride
from elastovi._inference.problem import Problem

START = 1e-2  # loose, or a law that fails everywhere is mistaken for thin stiff layers
FIRM = 1e-3
LEAST, MOST = 1e-6, 10.0
SIMPLICITY = 1.1  # misfit over its expectation at which the background rests
RELUCTANCE = 0.75  # the same, to fall after a release: learned from the quiet rest alone, it would vanish
ENTER = 4.0  # pooled misfit over its expectation, to be released
STAY = 1.5  # the same, to stay released
REACH = 2  # rings of elements around those released that may follow them
FIRST_RELEASE = 0.05**2  # an element starts where its error would matter
SETTLE, PATIENCE = 4, 15  # the fewest and the most steps before elements may leave the background
CALM = 0.15  # the change, in standard deviations, below which they may


class LawPrecision(Learned):
    """`1 / lambda = background + mesh + local`, by MacKay's update under a prior that is flat in log lambda.

    The update is `1 / lambda <- |E_q residual|^2 / gamma` with
    `gamma = lambda (E_r |residual|^2 - Var_q residual)`. The background sums both over the specimen. The
    local part pools them over the elements that share a node, since one element alone says too little.

    Attributes:
        mesh, local: (elements,).
        gamma: (elements,) the degrees of freedom of the residual that the data determine.
    """

    def __init__(self, problem: Problem, model_error: bool) -> None:
        self._operators = operators = problem.law.operators
        self._shape, self._model_error = problem.latents.shapes["stress"], model_error
        self.background, self.unrest = START, np.inf
        self.mesh: Floats = np.zeros(len(operators.cells))
        self.local: Floats = np.zeros_like(self.mesh)
        self.gamma: Floats = np.zeros_like(self.mesh)
        self._rising, self._releases = True, 0
        self._core, self._stride = np.zeros(len(operators.cells), dtype=bool), Stride()

    @property
    def variance(self) -> Floats:
        return self.background + self.mesh + self.local

    @property
    def released(self) -> Mask:
        return self.local > self.background + self.mesh

    def weights(self) -> Weights:
        return {"constitutive": self._per_entry(1 / self.variance)}

    def trace(self) -> dict[str, Floats | float]:
        return {
            "background_precision": 1 / self.background,
            "precision": (1 / self.variance).astype(np.float32),
        }

    @property
    def firm_weights(self) -> Floats:
        """The weights if the background were `FIRM`."""
        return self._per_entry(1 / (FIRM + self.mesh + self.local))

    @property
    def loose(self) -> bool:
        """Whether the background takes up a real part of the misfit."""
        return self.background > 2 * FIRM and self.determined > 20

    @property
    def determined(self) -> float:
        """The degrees of freedom from which the background is learned."""
        return float(self.gamma @ (self.background / self.variance))

    def update(self, progress: Progress) -> None:
        """Take the new mesh variance, learn the background, and once that rests the local part.

        Without `r`, its closed form `E_r residual^2 = 1 / lambda` stands in.
        """
        q, r = progress.q, progress.r
        rested = progress.age > SETTLE and not self._rising and progress.change < CALM
        release = self._model_error and (self._releases > 0 or rested or progress.age > PATIENCE)
        self._releases += release
        begun = self._releases > 1 if self._model_error else progress.age >= SETTLE
        self.unrest = 0.0 if begun else np.inf
        gamma = q.slack("constitutive")
        if r is not None:
            gamma = (
                gamma
                - r.slack("constitutive")
                + progress.weights["constitutive"] * r.residual("constitutive") ** 2
            )
        self.gamma = np.maximum(gamma.reshape(self._shape).sum(axis=(0, 2)), 1e-12)
        squares = (q.residual("constitutive") ** 2).reshape(self._shape).sum(axis=(0, 2))
        share = self.background / self.variance
        ratio = share @ (squares / self.variance) / (SIMPLICITY * share @ self.gamma)
        if release:
            ratio = np.clip(1.0, ratio, ratio * SIMPLICITY / RELUCTANCE) if self.local.any() else ratio
            local = self._local(squares)
            before, after = np.sqrt(self.local), np.sqrt(local)
            self.local = local
            self.unrest += 0.4 * float(np.abs(after - before).sum() / (after.sum() + 1))
        background = float(np.clip(self.background * self._stride(ratio), LEAST, MOST))
        self.background, self._rising = background, background > 1.25 * self.background
        self.mesh = np.minimum(mesh_error.law_variance(q.problem.law, q.problem.latents.split(q.mean)), MOST)

    def adopt(self, problem: Problem) -> None:
        """Let the background give up what it took on for another cause."""
        self.background, self._stride = min(self.background, START), Stride()

    def _per_entry(self, field: Floats) -> Floats:
        return np.broadcast_to(field[:, None], self._shape).ravel()

    def _local(self, squares: Floats) -> Floats:
        variance, gamma, smooth = self.variance, self.gamma, self._operators.smooth
        entering = smooth(squares / variance**2) > ENTER * smooth(gamma / variance)
        wanted = (smooth(squares) / STAY - smooth(gamma * (variance - self.local))) / smooth(gamma)
        wanted = np.where(entering, np.maximum(wanted, FIRST_RELEASE), wanted)
        self._core = entering | (self._core & (wanted > 0))
        free = smooth(self._core.astype(float), REACH) > 0
        # An error along a closed ring moves the specimen as one that fills the ring does.
        return self._operators.fill_hollows(np.where(free, np.clip(wanted, 0, MOST), 0.0))
