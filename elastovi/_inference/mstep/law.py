"""Lambda."""

import numpy as np

from elastovi._arrays import Floats
from elastovi._inference.fit import Fit
from elastovi._mechanics.operators import Operators

START = 1e-3
LEAST = 1e-6
MOST = 10.0
MESH = 0.0
ENTER = 4.0
STAY = 1.5
PASSES = 1


class LawPrecision:
    def __init__(self, operators: Operators, loads: int, components: int) -> None:
        self._operators, self._shape = operators, (loads, len(operators.cells), components)
        self.background = START
        self.mesh = np.zeros(len(operators.cells))
        self.local = np.zeros(len(operators.cells))

    @property
    def variance(self) -> Floats:
        return self.background + self.mesh + self.local

    @property
    def weights(self) -> Floats:
        return np.broadcast_to(1 / self.variance[:, None], self._shape).ravel()

    def update(self, q: Fit, r: Fit | None, learn: bool, release: bool) -> None:
        variance = self.variance
        misfit = (q.residual("constitutive") ** 2).reshape(self._shape).sum(axis=(0, 2)) / variance
        gamma = q.slack("constitutive")
        if r is not None:
            gamma = gamma - r.slack("constitutive") + self.weights * r.residual("constitutive") ** 2
        gamma = np.maximum(gamma.reshape(self._shape).sum(axis=(0, 2)), 1e-12)
        self.misfit, self.gamma = misfit, gamma
        if learn:
            share = self.background / variance
            self.ratio = (share @ misfit) / (share @ gamma)
            self.background = float(np.clip(self.background * np.clip(self.ratio, 0.1, 10), LEAST, MOST))
        if MESH:
            fields = q.problem.latents.split(q.mean)
            m = fields["log_modulus"]
            ops = self._operators
            size = ((fields["stress"] * np.exp(-m)[:, None]) ** 2).mean(axis=(0, 2))
            a, b = ops.neighbours.T
            jump = np.tanh((m[a] - m[b]) / 2) ** 2 * 4
            rough = (np.bincount(a, jump, len(m)) + np.bincount(b, jump, len(m))) / (ops.dim + 1)
            self.mesh = MESH**2 * rough * size
        if release:
            pooled = self._operators.smooth(np.stack([misfit / variance, gamma / variance], 1), PASSES)
            self.excess = excess = pooled[:, 0] / pooled[:, 1]
            free = (self.local > 0) | (excess > ENTER)
            wanted = variance * np.clip(excess / STAY, 0.1, 10) - self.background - self.mesh
            self.local = np.where(free, np.clip(wanted, 0, MOST), 0.0)
