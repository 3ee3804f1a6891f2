"""The prior on jumps of log-modulus, as a Gaussian whose weights are learned."""

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._inference.hyperparameters.acceleration import Acceleration
from elastovi._inference.hyperparameters.discrepancy import Discrepancy
from elastovi._inference.hyperparameters.hyperparameter import Hyperparameter, Progress
from elastovi._inference.model.problem import Problem
from elastovi._inference.plan import Plan
from elastovi._inference.settings import Settings
from elastovi._mechanics.operators import Operators
from elastovi.guides._least_squares.equation import Weights

DEGREES = 2.0
START_SCALE = 0.1
LEAST_SCALE = 0.01  # and half of that beside shapes
SILENT_SCALE = 0.3  # where the scale goes if the data say nothing, with the weight of one degree of freedom
OPEN = 4.0  # scales
MOST_WIDENING = 0.1
MAP_WIDENING = 10.0  # a constant must change by more than the modulus, to move the stress as much


class JumpPriors(Hyperparameter):
    """One `JumpPrior` for the log-modulus, and one for each map."""

    def __init__(self, problem: Problem, plan: Plan, discrepancy: Discrepancy) -> None:
        self._operators, self._discrepancy = problem.law.operators, discrepancy
        self._shapes = problem.hypothesis.shapes
        self.modulus = JumpPrior(plan.settings, self._operators, bool(self._shapes.size), plan.graded)
        self._maps = {slot: JumpPrior(Settings(), self._operators) for slot in problem.law.constants.mapped}

    def inherit(self, earlier: "JumpPriors", parents: Indices) -> None:
        """What new shapes leave of the modulus starts level, and has no loose jumps near their outlines."""
        self.modulus.inherit(earlier.modulus, parents)
        for slot in self._maps.keys() & earlier._maps.keys():
            self._maps[slot].inherit(earlier._maps[slot], parents)
        if self._shapes.size > earlier._shapes.size:
            new = [one.region for one in self._shapes.outlines if one not in earlier._shapes.outlines]
            near = self._operators.smooth(np.sum([np.zeros(len(parents)), *new], axis=0), 2) > 0
            self.modulus.restart(min(earlier.modulus.scale, LEAST_SCALE), earlier.modulus.openings * ~near)

    def weights(self) -> Weights:
        maps = np.array([one.precisions for one in self._maps.values()]).ravel()
        return {"modulus_jumps": self.modulus.precisions, "map_jumps": maps}

    @property
    def surprise(self) -> float:
        """What the learned precisions cost under their own prior, in log-evidence."""
        return sum(one.surprise for one in (self.modulus, *self._maps.values()))

    def trace(self) -> dict[str, Floats | float]:
        return {"prior_scale": self.modulus.scale}

    def update(self, progress: Progress) -> None:
        q = progress.q
        beyond = np.minimum(self._discrepancy.local + 2 * self._discrepancy.mesh.mean(axis=0), MOST_WIDENING)
        widenings = {"modulus_jumps": beyond, "map_jumps": MAP_WIDENING * beyond}
        if (shapes := q.problem.shapes) is not None:
            # An outline takes care of the jump in the modulus, and lets the maps jump with it.
            shares = shapes.shares(q.mean[q.problem.latents.slices["shapes"]])
            widenings["modulus_jumps"] = np.minimum(self._discrepancy.local, MOST_WIDENING)
            widenings["map_jumps"] = np.maximum(
                widenings["map_jumps"], (shares * (1 - shares)).max(axis=0, initial=0)
            )
        for name, priors in (("modulus_jumps", [self.modulus]), ("map_jumps", list(self._maps.values()))):
            if priors:
                moments = (one.reshape(len(priors), -1) for one in (q.residual(name), q.slack(name)))
                for prior, jumps, slack in zip(priors, *moments, strict=True):
                    prior.update(jumps, slack, widenings[name])


class JumpPrior:
    """Student-t or total-variation jumps, as scale mixtures of Gaussians.

    Attributes:
        scale: of the jumps; the inverse of the paper's theta_C.
        precisions: (inner facets,) the expected precision of each jump.
    """

    def __init__(
        self, settings: Settings, operators: Operators, beside_shapes: bool = False, held: bool = False
    ) -> None:
        """`beside_shapes`: of the field that shapes leave over. `held`: the scale stays as it is."""
        self._beside_shapes, self._held = beside_shapes, held
        self._heavy, self._learned = settings.prior == "student_t", settings.prior_weight is None
        self._operators, self._accelerated = operators, Acceleration()
        self.scale = START_SCALE if settings.prior_weight is None else 1 / settings.prior_weight
        self.precisions = np.full(len(operators.neighbours), self.scale**-2)
        self._squares: Floats | float = self.scale**2

    @property
    def openings(self) -> Floats:
        """(elements,) the variance of the loosest jump at each, or 0 if that is an ordinary one."""
        widths = np.zeros(len(self._operators.cells))
        np.maximum.at(widths, self._operators.neighbours, 1 / self.precisions[:, None])
        return widths * (widths > (OPEN * self.scale) ** 2)

    def inherit(self, earlier: "JumpPrior", parents: Indices) -> None:
        if self._operators is earlier._operators:
            self.scale, self.precisions, self._squares = earlier.scale, earlier.precisions, earlier._squares
        else:
            self.restart(earlier.scale, earlier.openings[parents])

    def restart(self, scale: float, widths: Floats) -> None:
        """At this scale, but as loose as `widths` (elements,) between two elements that both are."""
        self.scale = scale
        self.precisions = 1 / np.maximum(scale**2, widths[self._operators.neighbours].min(axis=1))

    @property
    def surprise(self) -> float:
        """The Student-t's gamma prior on each precision, counted once for each element."""
        ratios = self.precisions * self._squares * DEGREES / (DEGREES + 1)
        return float(DEGREES / 2 * np.mean(ratios - 1 - np.log(ratios)) * len(self._operators.cells))

    def update(self, jumps: Floats, slack: Floats, beyond: Floats) -> None:
        """Learn the scale and the precisions from the jumps' means and slack.

        Args:
            beyond: (elements,) the variance of the law beyond its background. A learned prior widens by as
                much. Elements that an interface cuts can then take values in between, and a region stays
                in the active set only if no modulus can explain it.
        """
        neighbours, elements = self._operators.neighbours, len(self._operators.cells)
        squares, left = jumps**2, np.maximum(1 - slack, 1e-12)
        variance, square_scale = left / self.precisions, self.scale**2
        if self._learned:
            widening = beyond[neighbours].max(axis=1)
            # A widened jump says little about the scale, so an interface does not roughen the background.
            share = square_scale / (square_scale + widening)
            determined = max(share @ ((elements - 1) / len(neighbours) - left), 0.0)
            # Where the data are silent, a whole field is taken as rough, but what shapes leave as level.
            up, down = (0.0, 1.0) if self._beside_shapes else (1.0, square_scale / SILENT_SCALE**2)
            ratio = (share @ (self.precisions * squares) + up) / (determined + down)
            ratio = 1.0 if self._held else ratio
            self.scale = max(
                self.scale * float(np.sqrt(self._accelerated(ratio))), LEAST_SCALE / (1 + self._beside_shapes)
            )
            # The variance of a jump that the data hardly see follows the scale.
            variance *= (self.scale**2 / square_scale) ** np.minimum(left * len(neighbours) / elements, 1)
            square_scale = self.scale**2 + widening
        self._squares = square_scale
        if self._heavy:
            self.precisions = (DEGREES + 1) / (DEGREES * square_scale + squares + variance)
        else:
            self.precisions = 1 / np.sqrt(square_scale * (squares + variance))
