"""A few latents that are coupled to all others: a dense border of the curvature, eliminated last."""

from collections.abc import Callable

import numpy as np

from elastovi._arrays import Floats, Indices

HELD = 1e16  # the prior precision of a latent that is held at zero


class Border:
    """The last rows and columns of `[[sparse, cross], [cross^T, corner + prior]]`.

    The sparse factor knows nothing of them, so one that is held at zero costs one more solve.

    Attributes:
        response: (sparse unknowns, shared) how the others follow each shared latent.
        information, precision: (shared, shared) without the prior and with it, all else being free.
        free: (shared,) not held at zero.
        root: (shared, free) a square root of their covariance.
        reach: (sparse unknowns + 1, free) `response @ root`, and a row of zeros.
    """

    def __init__(
        self, solve: Callable[[Floats], Floats], cross: Floats, corner: Floats, prior: Floats
    ) -> None:
        self.response, self.prior = -solve(cross), prior
        information = corner + cross.T @ self.response
        values, vectors = np.linalg.eigh((information + information.T) / 2)
        self.information = vectors * np.maximum(values, 0) @ vectors.T
        self.precision = precision = self.information + prior
        scales = np.outer(*2 * [precision.diagonal() ** -0.5])
        self.covariance = np.linalg.inv(precision * scales) * scales
        self.log_det = float(np.linalg.slogdet(precision * scales)[1] - np.log(scales.diagonal()).sum())
        self.free = free = prior.diagonal() < HELD / 2
        self.root = np.zeros((len(prior), free.sum()))
        self.root[free] = np.linalg.cholesky(self.covariance[np.ix_(free, free)])
        self.reach = np.vstack([self.response @ self.root, np.zeros(free.sum())])

    def completed(self, chosen: Indices, steps: Floats) -> Floats:
        """The steps (shared, n) in which the other shared latents follow those (chosen, n)."""
        others = np.setdiff1d(np.flatnonzero(self.free), chosen)
        whole = np.zeros((len(self.free), *steps.shape[1:]))
        whole[chosen] = steps
        whole[others] = -np.linalg.solve(
            self.precision[np.ix_(others, others)], self.information[others] @ whole
        )
        return whole

    def within(self, step: Floats, least: Floats, most: Floats) -> Floats:
        """A step of the first ones, held to a box. As each reaches a wall, the others follow it."""
        covariance, step = self.covariance[: len(step), : len(step)], step.copy()
        held = np.zeros(len(step), dtype=bool)
        while True:
            excess = np.where(held, 0, step - np.clip(step, least, most))
            if not excess.any():
                return np.clip(step, least, most)
            worst = np.argmax(excess**2 / np.maximum(covariance.diagonal(), 1e-300))
            gain = covariance[:, worst] / covariance[worst, worst]
            step, covariance = step - gain * excess[worst], covariance - np.outer(gain, covariance[worst])
            held[worst] = True
