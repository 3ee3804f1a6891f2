"""What a physics is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._case.specimen import Specimen
from elastovi._inference.hyperparameters.discrepancy import Discrepancy
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.balance import Balance
from elastovi._inference.model.constants import Constants
from elastovi._inference.model.constitutive import Compressibility, Constitutive
from elastovi._inference.model.mechanics import Equilibrium
from elastovi._inference.model.problem import Problem
from elastovi._inference.model.scales import Scales
from elastovi._inference.posterior.modulus import Drawn
from elastovi._inference.setup import Setup
from elastovi._laws.law import Law
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.readings import Readings
from elastovi.guides._least_squares.equation import Equation
from elastovi.guides._least_squares.latents import Latents


@dataclass(frozen=True, eq=False)
class Findings:
    """A finished inversion, as a result holds it.

    Attributes:
        fields: the arrays, all but `flagged`.
        entries: those of the summary that need no diagnosis.
        diagnose: gives `flagged` and the other entries, from a plain record.
        drawn: the posteriors behind them.
    """

    fields: dict[str, Any]
    entries: dict[str, Any]
    diagnose: Callable[[], tuple[Mask, dict[str, Any]]]
    drawn: Drawn


class Physics(ABC):
    """The mechanics of the model, the units that suit them, and what a result shows of them.

    Attributes:
        parts: the real loads that stand for each of the user's.
        inertial: inertia fixes the scales of modulus and stress, so they need no force and no firm prior.
        constitutive, compressibility: the equations of those names.
        discrepancy: what learns the model's error.
    """

    parts: ClassVar[int] = 1
    inertial: ClassVar[bool] = False
    constitutive: ClassVar[type[Constitutive]] = Constitutive
    compressibility: ClassVar[type[Compressibility]] = Compressibility
    discrepancy: ClassVar[type[Discrepancy]] = Discrepancy

    @abstractmethod
    def applies(self, specimen: Specimen, law: Law) -> bool: ...

    def real_loads(self, specimen: Specimen) -> Specimen:
        return specimen

    @abstractmethod
    def scales(self, specimen: Specimen, operators: Operators, readings: Readings | None) -> Scales:
        """A first guess, from the sizes of the data and of the loads."""

    @abstractmethod
    def constants(
        self, specimen: Specimen, law: Law, start: Mapping[str, float], modulus_load: int | None
    ) -> Constants:
        """The law's, as latents. There are departures if a `modulus_load` is named."""

    def strain(self, operators: Operators) -> Floats:
        """B, (elements, components, dofs). The stress has as many components."""
        return operators.strain

    def equations(self, setup: Setup, latents: Latents, balance: Balance) -> dict[str, Equation]:
        """`equilibrium`, and any others that do not read the law."""
        return {"equilibrium": Equilibrium(latents, setup.operators, self.strain(setup.operators), balance)}

    def admissible(self, problem: Problem, fields: dict[str, Floats]) -> dict[str, Floats]:
        """A start that the law can bear, from that of the linearised model."""
        return fields

    def credible(self, fit: Inversion, region: Mask, log_modulus: Floats) -> bool:
        """Whether a patch of the map (elements,) is worth a fit as an inclusion."""
        return True

    @abstractmethod
    def findings(self, fit: Inversion, finest: Inversion, rng: np.random.Generator) -> Findings:
        """Of the fit on the case's mesh. The modulus is that of the finest, which may be the same."""
