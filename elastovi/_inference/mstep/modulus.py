"""The prior on jumps of log-modulus, as a Gaussian whose weights are learned."""

import numpy as np

from elastovi._arrays import Floats
from elastovi._inference.fit import Fit
from elastovi._inference.settings import Settings

DEGREES = 3.0
START_SCALE = 0.1
LEAST_SCALE = 0.003
SILENT_SCALE = 0.3
PSEUDO = 1.0


class JumpPrior:
    """Student-t or total-variation jumps, as scale mixtures of Gaussians.

    Attributes:
        scale: of the jumps; the inverse of the paper's theta_C.
        weights: (inner facets,) the expected precision of each jump.
    """

    def __init__(self, settings: Settings, facets: int, elements: int) -> None:
        self._heavy, self._learned = settings.prior == "student_t", settings.prior_weight is None
        self._freedom = elements - 1
        self.scale = START_SCALE if settings.prior_weight is None else 1 / settings.prior_weight
        self.weights = np.full(facets, self.scale**-2)

    def update(self, q: Fit) -> None:
        jumps, slack = q.residual("modulus_jumps"), q.slack("modulus_jumps")
        if self._learned:
            determined = max(self._freedom - np.sum(1 - slack), 0.0)
            ratio = (np.sum(self.weights * jumps**2) + PSEUDO) / (
                determined + PSEUDO * (self.scale / SILENT_SCALE) ** 2
            )
            self.ratio, self.determined = ratio, determined
            scale = max(self.scale * np.sqrt(np.clip(ratio, 0.1, 10)), LEAST_SCALE)
            factor, self.scale = scale / self.scale, scale
        else:
            factor = 1.0
        self.weights = self._expected_precision(
            jumps**2 + factor**2 * np.maximum(1 - slack, 1e-12) / self.weights
        )

    def _expected_precision(self, square: Floats) -> Floats:
        if self._heavy:
            return (DEGREES + 1) / (DEGREES * self.scale**2 + square)
        return 1 / (self.scale * np.sqrt(square))
