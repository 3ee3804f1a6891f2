"""The M-step: every weight that the model does not fix is learned from the moments of q and r."""

from typing import NamedTuple

from elastovi._inference.hyperparameters.boundary_forces import EdgeForces
from elastovi._inference.hyperparameters.discrepancy import LawPrecision
from elastovi._inference.hyperparameters.jumps import JumpPriors
from elastovi._inference.hyperparameters.noise import Noise
from elastovi._inference.hyperparameters.shapes import ShapePrior
from elastovi._inference.model.problem import Problem
from elastovi._inference.model.readings import Readings
from elastovi._inference.observations.correlated_noise import Drifts
from elastovi._inference.observations.long_waves import Offsets
from elastovi._inference.physics.harmonic.discrepancy import BalancePrecision
from elastovi._inference.selection.cracks import Cracks
from elastovi._inference.selection.departures import Departures
from elastovi._inference.settings import Settings


class LearnedWeights(NamedTuple):
    """Each a `Learned`, in the order of their updates. One may read those before it."""

    noise: Noise
    drifts: Drifts
    edges: EdgeForces
    cracks: Cracks
    law: LawPrecision
    jumps: JumpPriors
    departures: Departures
    shapes: ShapePrior
    offsets: Offsets


def learned_weights(
    problem: Problem, readings: Readings, settings: Settings, model_error: bool
) -> LearnedWeights:
    """All of them at their starting values."""
    operators = problem.law.operators
    waves = problem.law.constants.law.relaxation is not None
    noise, cracks = Noise(readings, operators), Cracks(problem, model_error and not waves)
    law = (BalancePrecision if waves else LawPrecision)(problem, cracks, model_error)
    # A volume's mesh is coarse beside a wave. Its error would pass for a drift, at three times the cost.
    drifts = Drifts(readings, noise, law, sought=not waves or operators.dim == 2)
    return LearnedWeights(
        noise,
        drifts,
        EdgeForces(problem),
        cracks,
        law,
        JumpPriors(problem, settings, law),
        Departures(problem, law),
        ShapePrior(problem),
        Offsets(problem),
    )
