"""What a kind of observation is."""

from abc import ABC, abstractmethod
from math import prod
from typing import ClassVar

import numpy as np
from scipy import sparse

from elastovi._arrays import Floats, Indices
from elastovi._case.specimen import Specimen
from elastovi._inference.hyperparameters.hyperparameter import Hyperparameter
from elastovi._inference.hyperparameters.noise import Noise
from elastovi._inference.model.data import Term
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.model.problem import Problem
from elastovi._laws.law import Law
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.readings import Readings
from elastovi._preprocessing.window import averaging
from elastovi.guides._least_squares.equation import Equation
from elastovi.guides._least_squares.latents import Latents


class Observation(ABC):
    """One term of the equation `data`, with the latent that it reads and that latent's prior.

    Attributes:
        latent: its name. Its prior is the factor `data_<latent>`.
        nodal: the latent is (n, nodes), a field that goes over to another mesh.
        dense: the latent stands in the dense border, and its term is a `NodalTerm`.
        removed: (loads, nodes, components) motion that `cleaned` takes out, and a result gets back.
    """

    latent: ClassVar[str]
    nodal: ClassVar[bool] = False
    dense: ClassVar[bool] = False
    removed: Floats | float = 0.0

    def __init__(self, specimen: Specimen, operators: Operators, law: Law, readings: Readings) -> None:
        """`readings` are in the user's units."""
        self.specimen, self.operators, self.law = specimen, operators, law

    @classmethod
    def applies(cls, specimen: Specimen) -> bool:
        return True

    def cleaned(self, readings: Readings) -> Readings:
        """Without a first estimate of the term, where that could dwarf the deformation."""
        return readings

    @abstractmethod
    def shape(self, hypothesis: Hypothesis) -> tuple[int, ...]:
        """Of the latent. If that is empty, the model lacks this observation."""

    @abstractmethod
    def term(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> Term:
        """For readings in scaled units."""

    def reader(self, readings: Readings, hypothesis: Hypothesis) -> sparse.csr_array:
        """(readings, loads * nodes * components) how the instrument reads a motion of the nodes."""
        means = averaging(self.specimen, hypothesis.errors.windows if hypothesis.blurred else {}).tocoo()
        shape = len(self.specimen.conditions), means.shape[1], self.operators.components
        load, component = np.divmod(readings.channels[means.row], shape[2])
        columns = np.ravel_multi_index((load, means.col, component), shape)
        return sparse.csr_array((means.data, (means.row, columns)), (means.shape[0], prod(shape)))

    def groups(self, owners: Indices, hypothesis: Hypothesis) -> Indices | int:
        """The latent's, from those (loads, nodes) of the body; see `Problem.sites`. By default dense."""
        return -1

    def prior(
        self, latents: Latents, readings: Readings, hypothesis: Hypothesis
    ) -> tuple[Equation, Floats | float | None] | None:
        """The equation and its weight, which is `None` if it is learned. Without one, the prior is vague."""
        return None

    def hyperparameter(self, problem: Problem, readings: Readings, noise: Noise) -> Hyperparameter | None:
        """What learns that weight."""
        return None
