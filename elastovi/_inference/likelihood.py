"""What the data say of the latents of the border, with all other latents integrated out."""

from dataclasses import dataclass

import numpy as np
import torch

from elastovi._arrays import Floats, Mask
from elastovi._inference.fit import LaplaceFit

# The next two are fitted by experiments/constants.py.
MODE_BIAS = 0.2  # of the penalty that the fitted fields pay
LEAST_ERROR = 0.01  # of a constant, in prior spreads: what the mesh and the neglect of finite strain leave
_LINEAR = 1.25  # how far, in prior spreads, the penalty may be extrapolated
_USUAL_RATE = 0.5  # the relative change of strain for one prior spread, up to which those two hold
_FOLLOWED = 3e-5  # the share of its precision that the other latents leave to such a constant
_NUDGE = 1e-6
_FIELDS = ("equilibrium", "constitutive", "modulus_jumps", "map_jumps")
_READ_CONSTANTS = ("constitutive", "compressibility")


@dataclass(frozen=True, eq=False)
class Likelihood:
    """`pull x - x information x / 2`, for the shared latents x, and how far to trust it.

    The mode has a bias. Constants under which a small change of modulus, or a small error of the law, moves
    the specimen more make it cheaper to fit noise and inclusions alike. That pulls on them in proportion to
    the penalty of those fields, and wins wherever the loads say little. So the pull is taken to be uncertain.

    Attributes:
        bias: (slots,) the standard deviation of that error. A load's factor changes no such response.
    """

    information: Floats
    pull: Floats
    bias: Floats

    @classmethod
    def of(cls, q: LaplaceFit) -> "Likelihood":
        curvature, equations = q.curvature, q.problem.equations
        information = curvature.information("constants")
        now = (curvature.location + q.direction)[q.problem.latents.slices["constants"]]
        pull = information @ now
        for name in filter(equations.__contains__, _READ_CONSTANTS):
            equation, force = equations[name], q.weights[name] * q.residual(name)
            shared = curvature.jacobians[name][:, :, equation.columns.shape[1] :]
            force = force.reshape(shared.shape[:2]) if equation.targets is None else force[equation.targets]
            pull -= np.tensordot(force, shared)
        # The penalty that is left at the best constants: that of a wrong law is no bias.
        move, leverage = np.linalg.solve(information + np.eye(len(now)), pull) - now, _leverage(q)
        reach = float(np.linalg.norm(move * np.maximum(leverage, 1)))
        step = curvature.following(move / max(1.0, reach / _LINEAR))
        left, penalty = (_penalty(q, one) for one in (step, 0 * step))
        # Where the fields follow a constant for free, as the modulus does the Poisson ratio under an equal
        # pull both ways, that constant only amplifies them, and all that it would save is false.
        blind = information.diagonal() < np.minimum(penalty, _FOLLOWED * curvature.conditional_precision())
        return cls(information, pull, np.where(blind, _USUAL_RATE * penalty, MODE_BIAS * left) * leverage)

    def among(self, free: Mask) -> "Likelihood":
        """With the others held at zero."""
        return Likelihood(self.information[np.ix_(free, free)], self.pull[free], self.bias[free])

    def blurred(self, tolerance: float) -> "Likelihood":
        """With the bias integrated out, and an error of `tolerance` in each latent."""
        information = self.information
        scatter = information + np.diag(self.bias**2 + 1e-9) + tolerance**2 * information @ information
        blur = np.linalg.solve(scatter, information).T
        return Likelihood(blur @ information, blur @ self.pull, 0 * self.pull)

    def restraint(self) -> Floats:
        """A root of the prior precision under which the mode is that of the blurred likelihood."""
        added = np.outer(self.bias, self.bias) * self.covariance()
        return np.linalg.cholesky(np.eye(len(added)) + added).T

    def covariance(self) -> Floats:
        """Of the posterior under a unit normal prior."""
        return np.linalg.inv(self.information + np.eye(len(self.pull)))

    def log_evidence(self) -> float:
        """Under a unit normal prior, against all latents at zero."""
        return gaussian_posterior(self.information, self.pull, np.ones(len(self.pull)))[2]


def _penalty(q: LaplaceFit, step: Floats) -> float:
    """That the fitted fields pay, after this step."""
    equations, jacobians = q.problem.equations, q.curvature.jacobians
    penalty = sum(
        q.weights[name] @ (q.residual(name) + equations[name].apply(jacobians[name], step)) ** 2
        for name in filter(equations.__contains__, _FIELDS)
    )
    return float(penalty + (q.weights["vague"] * q.mean**2)[q.problem.latents.slices["stress"]].sum())


def _leverage(q: LaplaceFit) -> Floats:
    """(slots,) how much faster than usual each changes the strain under the fitted stress; 0 for a factor.

    A Poisson ratio near 0.5 has a great deal, if the load changes the volume.
    """
    law, fields = q.problem.law, q.problem.latents.split(torch.from_numpy(q.mean))
    constants, moments = law.constants, law.stress_moments(fields["stress"].numpy())
    local = constants.local({"constants": fields["constants"]})[:, 0]
    nudged = local[:, None] - _NUDGE * torch.eye(constants.width, dtype=local.dtype)
    compliance = np.linalg.inv(law.stiffness.of_law(nudged).numpy())
    slopes = (compliance - compliance[:, -1:]) / _NUDGE
    squares = [np.einsum("lwij,ljk,lwik->w", one, moments, one) for one in (slopes, compliance)]
    rates = np.maximum(np.sqrt(squares[0] / squares[1]) / _USUAL_RATE, 1)
    return np.array([(slot.name != "factor") * rates[slot.coordinate] for slot in constants.slots])


def gaussian_posterior(information: Floats, pull: Floats, variances: Floats) -> tuple[Floats, Floats, float]:
    """The means, the variances and the log-evidence against zero, under a prior of these variances."""
    spread = np.sqrt(variances)
    precision = information * np.outer(spread, spread) + np.eye(len(spread))
    covariance = np.linalg.inv(precision)
    mean = spread * (covariance @ (spread * pull))
    return mean, variances * covariance.diagonal(), float(pull @ mean - np.linalg.slogdet(precision)[1]) / 2


def of_patterns(q: LaplaceFit, patterns: Floats) -> tuple[Floats, Floats]:
    """The information and the pull on patterns (readings, n) that add to the readings. All else follows."""
    roots = np.sqrt(q.weights["data"])
    white = roots[:, None] * (patterns - q.problem.data.sharing.predicted(patterns))
    push = q.curvature.whitened["data"].T @ white
    return white.T @ white - push.T @ q.curvature.solve(push), -white.T @ (roots * q.residual("data"))
