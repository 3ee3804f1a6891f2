"""J2 deformation plasticity at small strain."""

from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats
from elastovi._simulation.response import Response
from elastovi._simulation.tensors import deviator

_OFFSET = 0.002


@dataclass(frozen=True, kw_only=True)
class RambergOsgood(Response):
    """equivalent strain = q / (3 mu) + 0.002 (q / yield_stress)^hardening, with q the von Mises stress."""

    yield_stress: float
    hardening: float

    def distortion(self, gradient: Floats, modulus: Floats) -> Floats:
        strain = deviator(gradient + gradient.swapaxes(0, 1)) / 2
        equivalent = np.sqrt(2 / 3 * (strain**2).sum(axis=(0, 1)) + 1e-40)
        elastic = self.yield_stress * 2 * (1 + self.poisson) / (3 * modulus)

        def improved(ratio: Floats, target: Floats) -> Floats:
            plastic = _OFFSET * ratio ** (self.hardening - 1)
            return ratio - ((elastic + plastic) * ratio - target) / (elastic + self.hardening * plastic)

        # Either term alone bounds q / yield_stress from above, and from there Newton's method only descends.
        target = equivalent.real
        ratio = np.minimum(target / elastic, (target / _OFFSET) ** (1 / self.hardening))
        for _ in range(50):
            ratio, before = improved(ratio, target), ratio
            if not (before - ratio > 1e-10 * ratio).any():
                break
        return 2 / 3 * self.yield_stress * improved(ratio, equivalent) / equivalent * strain
