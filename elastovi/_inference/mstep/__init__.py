"""The M-step: every weight that the model does not fix is learned from the moments of q and r."""

from typing import NamedTuple

from elastovi._inference.mstep.balance import BalancePrecision
from elastovi._inference.mstep.cracks import Cracks
from elastovi._inference.mstep.departures import Departures
from elastovi._inference.mstep.drift import Drifts
from elastovi._inference.mstep.edges import EdgeForces
from elastovi._inference.mstep.law import LawPrecision
from elastovi._inference.mstep.modulus import JumpPriors
from elastovi._inference.mstep.noise import Noise
from elastovi._inference.mstep.offsets import Offsets
from elastovi._inference.mstep.shapes import ShapePrior
from elastovi._inference.problem import Problem
from elastovi._inference.readings import Readings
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
