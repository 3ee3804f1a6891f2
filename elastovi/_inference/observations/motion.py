"""The specimen's own motion, read at points or as the mean over a window."""

import numpy as np

from elastovi._arrays import Indices
from elastovi._case.specimen import Specimen
from elastovi._inference.model.data import Term
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.observations.observation import Observation
from elastovi._laws.law import Law
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.readings import Readings
from elastovi._preprocessing.window import stencils
from elastovi.guides._least_squares.latents import Latents


class Motion(Observation):
    """`H displacement`."""

    latent, nodal = "displacement", True

    def __init__(self, specimen: Specimen, operators: Operators, law: Law, readings: Readings) -> None:
        super().__init__(specimen, operators, law, readings)
        loads = [stencils(specimen.mesh, measured) for measured in specimen.measurements]
        width, nodes, shares = max(stencil.shape[1] for stencil, _ in loads), [], []
        for measured, (stencil, factors) in zip(specimen.measurements, loads, strict=True):
            point, more = np.isfinite(measured.values).nonzero()[0], ((0, 0), (0, width - stencil.shape[1]))
            nodes.append(np.pad(stencil[point], more, "edge"))
            shares.append(np.pad(factors[point], more))
        self._nodes, self._shares = np.vstack(nodes), np.vstack(shares)

    def shape(self, hypothesis: Hypothesis) -> tuple[int, ...]:
        return len(self.specimen.conditions), len(self.operators.nodes), self.operators.components

    def term(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> Term:
        load, component = np.divmod(readings.channels[:, None], self.operators.components)
        return Term(
            latents, self.latent, latents.index[self.latent][load, self._nodes, component], self._shares
        )

    def groups(self, owners: Indices, hypothesis: Hypothesis) -> Indices:
        return owners[..., None]
