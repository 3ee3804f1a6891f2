"""The specimen's own motion, read at points or as the mean over a window."""

from elastovi._arrays import Indices
from elastovi._inference.model.data import Term
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.observations.observation import Observation
from elastovi._preprocessing.readings import Readings
from elastovi._preprocessing.window import stencils
from elastovi.guides._least_squares.latents import Latents


class Motion(Observation):
    """`H displacement`."""

    latent, nodal = "displacement", True

    def shape(self, hypothesis: Hypothesis) -> tuple[int, ...]:
        return len(self.specimen.conditions), len(self.operators.nodes), self.operators.components

    def term(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> Term:
        columns, shares = stencils(self.reader(readings, hypothesis))
        return Term(latents, self.latent, columns + latents.slices[self.latent].start, shares)

    def groups(self, owners: Indices, hypothesis: Hypothesis) -> Indices:
        return owners[..., None]
