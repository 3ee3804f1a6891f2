"""The smooth motion that loads beyond a slice give it, and that plane strain lacks."""

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.specimen import Specimen
from elastovi._inference.model.data import NodalTerm
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.observations.observation import Observation
from elastovi._mechanics.bodies import BODIES
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.readings import Readings
from elastovi.guides._least_squares.equation import Direct, Equation
from elastovi.guides._least_squares.latents import Latents

DEGREE = 10
SPREADING = 0.35  # the spread of the gain of area, over the strain
# The same for a quadratic mode, and each degree's over the last: about those just below a narrow probe.
BEND, DECAY = 0.3, 0.55
DEGREES = np.r_[1, np.repeat(np.arange(2, DEGREE + 1), 2 * np.arange(3, DEGREE + 2))]


def far_modes(operators: Operators, readings: Readings) -> Floats:
    """(modes, nodes, 2): a gain of area, then polynomials of `DEGREES` along x and y.

    Each is orthogonal to those of lower degree, and strains the view by about 1. The gain is along an axis
    that was not measured, if there is one, or it would take the place of the plane's own strain.
    """
    powers = np.array([(i, degree - i) for degree in range(DEGREE + 1) for i in range(degree + 1)])
    angles = np.arccos(operators.nodes / np.abs(operators.nodes).max(axis=0))
    terms = np.cos(angles[:, None] * powers).prod(axis=2)  # Chebyshev's
    means = np.sqrt(operators.volumes)[:, None] * (operators.to_elements @ terms)
    root = np.linalg.cholesky(means.T @ means + 1e-10 * np.eye(len(powers)))
    terms = np.linalg.solve(root, terms.T)[3:]
    slopes = np.einsum("eaj,mea->mej", operators.gradients, terms[:, operators.cells])
    terms /= np.sqrt((slopes**2).sum(axis=2) @ operators.volumes)[:, None]
    bends = np.einsum("mn,ij->minj", terms, np.eye(2)).reshape(-1, *operators.nodes.shape)
    blind = (readings.counts.reshape(-1, 2) == 0).any(axis=0)
    return np.concatenate([operators.nodes[None] * (blind if blind.any() else 0.5), bends])


class FarField(Observation):
    """What the plane gains in area, the body loses across it. So this motion takes no pressure."""

    latent, dense = "far_field", True

    @classmethod
    def applies(cls, specimen: Specimen) -> bool:
        return BODIES[specimen.material.model].cut

    def shape(self, hypothesis: Hypothesis) -> tuple[int, ...]:
        return len(self.specimen.conditions), len(DEGREES)

    def term(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> NodalTerm:
        return NodalTerm(
            latents, self.latent, self.reader(readings, hypothesis), far_modes(self.operators, readings)
        )

    def prior(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> tuple[Equation, Floats]:
        """It is not learned: where the plane is calm, a broad change of modulus could be making up for it.

        If one component is missing, the body is expected to spread as much across the plane as within it.
        """
        squares = readings.signals.reshape(-1, 2) / readings.points.var(axis=0)
        shares = np.where(DEGREES > 1, BEND * DECAY ** (DEGREES - 2.0), SPREADING)
        centres = np.zeros(latents.shapes[self.latent])
        if (measured := readings.counts.reshape(-1, 2).all(axis=0)).sum() == 1:
            own, axis = readings.channels % 2 == measured.argmax(), readings.points[:, measured.argmax()]
            arms = own * ~readings.wild * (axis - axis[own].mean())
            slopes = readings.total(arms * readings.values) / readings.total(arms**2).clip(1e-300)
            centres[:, 0] = slopes.reshape(-1, 2)[:, measured.argmax()] / 2
        return Direct(latents, self.latent, centres=centres.ravel()), 1 / np.outer(
            squares.max(axis=1), shares**2
        ).ravel()
