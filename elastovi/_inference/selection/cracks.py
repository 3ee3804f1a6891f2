"""Where the displacement jumps. An open crack obeys any law at a modulus near zero, so lambda misses it."""

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._inference.hyperparameters.hyperparameter import Learned, Progress
from elastovi._inference.model.problem import Problem
from elastovi._mechanics.operators import Operators
from elastovi.guides._least_squares.equation import Weights

CORE, RIM = 6.0, 3.0  # strain over the specimen's median. A round inclusion reaches 3, however soft.
FLANKS = 4.0  # a crack's strain over that of the material beside it
SLENDER = 3.0  # length over width
WIDEST = 4.0  # in sizes of an element
COHERENT = (
    0.7  # the size of the mean strain over its mean size: a wild spot opens one side and shuts the other
)
ALONG = 0.4  # the most of that strain that may lie along the crack
AT_RIM = 0.35  # the most of its elements that may lie along the boundary, where data are often wild
FACES = 1.0  # the weight of a zero-mean prior on the stress in a crack, which may be shut or bridged
LOOKS = 12  # M-steps


class Cracks(Learned):
    """Finds the elements that a crack cuts. The law is then dropped there; see `LawPrecision`.

    Attributes:
        cut: (loads, elements).
    """

    def __init__(self, problem: Problem, model_error: bool) -> None:
        self.cut: Mask = np.zeros(problem.latents.shapes["stress"][:2], dtype=bool)
        self._problem, self._sought, self._looks = problem, model_error, LOOKS

    def adopt(self, problem: Problem) -> None:
        self._problem = problem

    def inherit(self, earlier: "Cracks", parents: Indices) -> None:
        self.cut, self._looks = earlier.cut[:, parents], 0

    def look_again(self) -> None:
        """On a finer mesh, which shows shorter cracks."""
        self._looks = LOOKS

    def weights(self) -> Weights:
        vague = self._problem.fixed_weights["vague"].copy()
        vague[self._problem.latents.index["stress"][self.cut]] = FACES
        return {"vague": vague}

    def update(self, progress: Progress) -> None:
        self.unrest = 0.0
        if self._sought and self._looks:
            self._looks -= 1
            law = self._problem.law
            strains = law.strain_tensors(self._problem.latents.split(progress.q.mean))
            found = np.array([jumps(law.operators, strain) for strain in strains])
            self.cut, self.unrest = self.cut | found, np.inf if (found & ~self.cut).any() else 0.0


def jumps(operators: Operators, strain: Floats) -> Mask:
    """The thin bands that open or slide far more than their flanks, from strains (elements, dim, dim)."""
    size = np.linalg.norm(strain, axis=(1, 2))
    typical, found = np.median(size), np.zeros(len(size), dtype=bool)
    if size.max() <= CORE * typical:
        return found
    raised = size > RIM * typical
    patch = operators.patches(operators.smooth(raised.astype(float)) > 0)
    for number in np.unique(patch[size > CORE * typical]):
        band = raised & (patch == number)
        band &= size > 0.1 * np.quantile(size[band], 0.9)
        if _is_crack(operators, strain, size, band):
            found |= band
    return found


def _is_crack(operators: Operators, strain: Floats, size: Floats, band: Mask) -> bool:
    dim, volumes = operators.dim, operators.volumes[band]
    if band.sum() < 3 * dim or operators.at_rim[band].mean() > AT_RIM:
        return False
    points = operators.centroids[band]
    axes = np.linalg.eigh(np.cov(points.T))[1][:, 1:]
    element = (dim * volumes.mean()) ** (1 / dim)
    spans = np.ptp(points @ axes, axis=0) + element / 2
    width, mean = volumes.sum() / spans.prod(), np.average(strain[band], axis=0, weights=volumes)
    flanks = (operators.smooth(band.astype(float), 2) > 0) & ~band
    rest = np.bincount(operators.patches(~band) + 1, operators.volumes)[1:]
    opening = np.linalg.norm(mean)
    return bool(
        width < min(WIDEST * element, spans.min() / SLENDER)
        and opening > COHERENT * np.average(size[band], weights=volumes)
        and np.linalg.norm(axes.T @ mean @ axes) < ALONG * opening
        and opening > FLANKS * np.median(size[flanks])
        and rest.max() > 0.95 * rest.sum()  # a band that severs the specimen carries its load: a soft layer
    )
