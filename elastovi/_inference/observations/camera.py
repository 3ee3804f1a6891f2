"""The rigid motion between the camera and the specimen."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi._case.specimen import Conditions, Specimen
from elastovi._errors import InputError
from elastovi._inference.model.data import Term
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.model.stiffness import pointwise_jacobian
from elastovi._inference.observations.observation import Observation
from elastovi._laws.law import Law
from elastovi._mechanics.elasticity import rigid_modes
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.readings import Readings
from elastovi.guides._least_squares.equation import Direct, Equation, Fields, gathered
from elastovi.guides._least_squares.latents import Latents


class Camera(Observation):
    """Each load's best-fitting rigid motion is taken out of its readings.

    Those modes that supports or hoops would resist are latent, so that a shifted export fits as well.
    At finite strain a small rotation is no rigid motion: the case has removed the finite one, and what is
    left is an exact turn.
    """

    latent = "camera"

    @classmethod
    def applies(cls, specimen: Specimen) -> bool:
        return specimen.waves is None

    def __init__(self, specimen: Specimen, operators: Operators, law: Law, readings: Readings) -> None:
        super().__init__(specimen, operators, law, readings)
        self._load, component = np.divmod(readings.channels, operators.dim)
        modes = rigid_modes(readings.points)[np.arange(len(component)), component]
        self._held = np.array([self._latent_modes(one) for one in specimen.conditions])
        self._modes = np.einsum("rm,rmn->rn", modes, self._held[self._load])
        motions = np.array([self._best_motion(readings, modes, load) for load in range(len(self._held))])
        self._deformation = readings.values - (modes * motions[self._load]).sum(axis=1)
        free = motions - np.einsum("lmn,ln->lm", self._held, motions)
        self.removed = np.einsum("ndm,lm->lnd", rigid_modes(operators.nodes), free)

    def _latent_modes(self, conditions: Conditions) -> Floats:
        """(modes, modes) the projection onto them."""
        at_supports = rigid_modes(self.operators.nodes)[np.isfinite(conditions.supports)]
        strained = np.delete(np.eye(at_supports.shape[1]), self.operators.body.rigid, axis=0)
        gram, dim = at_supports.T @ at_supports + strained.T @ strained, self.operators.dim
        held = np.linalg.pinv(gram, rcond=1e-10, hermitian=True) @ gram
        if not self.law.finite:
            return held
        # A force that is known in all its components is known in its direction, and so fixes the axes too.
        aimed = conditions.forces[conditions.rows[(conditions.rows >= 0).all(axis=1)]].any()
        aimed |= np.any(conditions.body_force)
        return np.diag((held.diagonal() > 1e-6) | (aimed & (np.arange(len(held)) >= dim))).astype(float)

    def _best_motion(self, readings: Readings, modes: Floats, load: int) -> Floats:
        own, dim = (self._load == load) & ~readings.wild, self.operators.dim
        modes, values = modes[own], readings.values[own]
        motion = np.linalg.lstsq(modes, values, rcond=None)[0]
        if np.abs(values - modes @ motion).max() <= 1e-12 * np.abs(values).max():
            raise InputError(
                f"The data of loads.{load} hold almost no deformation: the specimen is still, or moves as a "
                "rigid body. Export a frame in which it is under load."
            )
        if self.law.finite:
            return np.r_[np.linalg.lstsq(modes[:, :dim], values, rcond=None)[0], 0 * motion[dim:]]
        return motion

    def cleaned(self, readings: Readings) -> Readings:
        return replace(readings, values=self._deformation)

    def shape(self, hypothesis: Hypothesis) -> tuple[int, ...]:
        return len(self._held) * bool(self._modes.any()), self._modes.shape[1]

    def term(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> Term:
        columns, dim = latents.index[self.latent][self._load], self.operators.dim
        if not self.law.finite:
            return Term(latents, self.latent, columns, self._modes)
        shifts = Term(latents, self.latent, columns, self._modes * (np.arange(columns.shape[1]) < dim))
        seen = np.vstack([np.isfinite(one.values) for one in self.specimen.measurements])
        moved = np.zeros(seen.shape)
        moved[seen] = readings.values * ~readings.wild
        unit = readings.units[::dim] / self.operators.length
        arms = readings.points / unit[self._load, None] + moved[seen.nonzero()[0]]
        return _Turned(latents, shifts, readings.channels, arms, unit[:, None] * self._held.diagonal(0, 1, 2))

    def prior(
        self, latents: Latents, readings: Readings, hypothesis: Hypothesis
    ) -> tuple[Equation, float] | None:
        """At finite strain, the data's mean axes turn from the loads' by about the strain."""
        if not self.law.finite:
            return None
        turns = (
            latents.index[self.latent][:, self.operators.dim :].ravel() - latents.slices[self.latent].start
        )
        return Direct(latents, self.latent, turns), 1.0


class _Turned(Term):
    """The shifts, and the exact effect of turning the camera by the latent angles.

    Args:
        arms: (readings, dim) where each point has moved to from the specimen's centre, in its load's unit.
        units: (loads, modes) the angle that a latent of 1 stands for; 0 if it is not free.
    """

    def __init__(
        self, latents: Latents, shifts: Term, channels: Indices, arms: Floats, units: Floats
    ) -> None:
        super().__init__(latents, shifts.name, shifts.columns, shifts.shares)
        self._channels, self._arms, dim = channels, arms, arms.shape[1]
        spins = (rigid_modes(np.eye(dim)) - rigid_modes(np.zeros((1, dim)))).T
        self._spins = torch.from_numpy(units[:, :, None, None] * spins)

    def _turn(self, camera: Tensor) -> Tensor:
        """(..., loads, dim²) the identity less the turn from the camera's axes to the specimen's."""
        turn = torch.linalg.matrix_exp(-(camera[..., None, None] * self._spins).sum(-3))
        return (torch.eye(turn.shape[-1], dtype=turn.dtype) - turn).flatten(-2)

    def value(self, fields: Fields) -> Tensor:
        dim = self._arms.shape[1]
        rows = gathered(
            self._turn(fields[self.name]).flatten(-2), self._channels[:, None] * dim + np.arange(dim)
        )
        return super().value(fields) + (rows * torch.from_numpy(self._arms)).sum(-1)

    def slopes(self, fields: Mapping[str, Floats]) -> Floats:
        (slopes,) = pointwise_jacobian(self._turn, torch.from_numpy(fields[self.name]))[1]
        rows = slopes.reshape(-1, self._arms.shape[1], slopes.shape[-1])[self._channels]
        return self.shares + np.einsum("rjm,rj->rm", rows, self._arms)
