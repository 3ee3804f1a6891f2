"""Static loads at finite strain, under a law that has a strain energy."""

import numpy as np
import torch

from elastovi._arrays import Floats
from elastovi._case.specimen import Specimen
from elastovi._errors import InputError
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.balance import Balance
from elastovi._inference.model.problem import Problem
from elastovi._inference.physics.finite.equations import FiniteCompressibility, FiniteConstitutive
from elastovi._inference.physics.finite.pressure import PressedEquilibrium
from elastovi._inference.physics.static import Static
from elastovi._inference.posterior.draws import FEW_DRAWS, Posterior, with_interval
from elastovi._inference.setup import Setup
from elastovi._laws.deformation import determinant
from elastovi._laws.law import Law
from elastovi._mechanics.operators import Operators
from elastovi.guides._least_squares.equation import Equation
from elastovi.guides._least_squares.latents import Latents

MOST_INVERTED = 0.05  # of the elements: noise and cracks may turn a few
LARGEST_STRESS = 5.0  # at the start, in typical stresses


class Finite(Static):
    """The stress is the nominal one, with all its components."""

    constitutive, compressibility = FiniteConstitutive, FiniteCompressibility

    def applies(self, specimen: Specimen, law: Law) -> bool:
        return law.finite

    def strain(self, operators: Operators) -> Floats:
        return operators.slope

    def equations(self, setup: Setup, latents: Latents, balance: Balance) -> dict[str, Equation]:
        if all(one.pressures is None for one in setup.specimen.conditions):
            return super().equations(setup, latents, balance)
        return {"equilibrium": PressedEquilibrium(setup, latents, balance)}

    def admissible(self, problem: Problem, fields: dict[str, Floats]) -> dict[str, Floats]:
        """The displacement is shrunk until the law's stress is of the loads' size."""
        law = problem.law
        assert isinstance(law, FiniteConstitutive)
        gradients = law.gradients({"displacement": torch.from_numpy(fields["displacement"])})
        inverted = (determinant(gradients) <= 0).numpy().mean(axis=1)
        if inverted.max() > MOST_INVERTED:
            raise InputError(
                f"The data of loads.{inverted.argmax()} turn {100 * inverted.max():.0f} % of the elements "
                "inside out, which no material does. Check that positions and displacements share one unit, "
                "and the sign of each axis."
            )
        for _ in range(40):
            elastic = law.sides({name: torch.from_numpy(field) for name, field in fields.items()})[1]
            if elastic.square().mean() < LARGEST_STRESS**2:
                break
            fields = fields | {"displacement": 0.8 * fields["displacement"]}
        return fields

    def maps(self, fit: Inversion, found: Posterior, rng: np.random.Generator) -> dict[str, Floats]:
        """With the law's own outputs, under the heaviest load."""
        law, outputs, maps = fit.problem.law, fit.setup.law.outputs, super().maps(fit, found, rng)
        assert isinstance(law, FiniteConstitutive)
        if outputs:
            latents = fit.q.mean + np.vstack([0 * fit.q.mean, fit.q.draw(FEW_DRAWS, rng)])
            states = [law.deformation(fit.problem.latents.split(torch.from_numpy(one))) for one in latents]
        for name, output in outputs.items():
            value, *draws = (output(*state)[fit.setup.scales.strain.argmax()].numpy() for state in states)
            maps |= {
                key: one.clip(0) for key, one in with_interval(name, value, np.std(draws, axis=0)).items()
            }
        return maps
