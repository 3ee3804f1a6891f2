"""The measurements of all loads as one list of scalar readings, free of rigid motion."""

from dataclasses import dataclass, replace

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._case.specimen import Conditions, Specimen
from elastovi._errors import InputError
from elastovi._mechanics.elasticity import rigid_modes
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.parts import offset_modes
from elastovi._preprocessing.screening import screen
from elastovi._preprocessing.window import stencils


@dataclass(frozen=True, eq=False)
class Readings:
    """One row for each measured component of each point. A channel is one component of one load.

    Attributes:
        values: (readings,) with each load's best-fitting rigid motion taken out.
        channels: (readings,) `load * components + component`.
        cells, shares: (readings,) and (readings, dim + 1), where each lies.
        stencil, stencil_shares: (readings, n) the nodes that it reads: H.
        offset_modes: (readings, modes) under vibration, the long waves that may be added to it.
        frame_modes: (readings, 3 or 6) the response to those rigid motions of the camera that supports
            would contradict. They are latent, so that a shifted export gives the same answer.
        arms: (readings, dim) at finite strain, where the point has moved to from the specimen's centre;
            the camera's turn is then exact. Else (readings, 0).
        repeats: (readings,) how many measured values each is the mean of.
        wild: (readings,) far from their neighbours.
        noise: (channels,) given, or a first guess, of one measured value; NaN for a channel without readings.
        noise_given: (channels,).
        units: (channels,) the unit of the values and the noise, in the user's.
        rigid: (loads, 3 or 6) the rest of the motion taken out, to be added to the displacement.
    """

    values: Floats
    channels: Indices
    cells: Indices
    shares: Floats
    stencil: Indices
    stencil_shares: Floats
    offset_modes: Floats
    frame_modes: Floats
    arms: Floats
    repeats: Floats
    wild: Mask
    noise: Floats
    noise_given: Mask
    units: Floats
    rigid: Floats

    @property
    def channel_count(self) -> int:
        return len(self.noise)

    @property
    def counts(self) -> Indices:
        """(channels,) the number of readings."""
        return np.bincount(self.channels, minlength=self.channel_count)

    @property
    def points(self) -> float:
        """The measured values of the best-covered channel."""
        return float(self.total(self.repeats).max())

    def total(self, field: Floats) -> Floats:
        """Sum (readings,) within each channel."""
        return np.bincount(self.channels, field, self.channel_count).astype(float)

    def in_units_of(self, unit: Floats) -> "Readings":
        """The same readings, with one unit of displacement (loads,) for each load."""
        per_channel = np.repeat(unit, self.channel_count // len(unit))
        return replace(
            self,
            values=self.values / per_channel[self.channels],
            noise=self.noise / per_channel,
            units=self.units * per_channel,
        )


def gather_readings(specimen: Specimen, operators: Operators, finite: bool = False) -> Readings:
    """The specimen's readings, in the user's units."""
    loads = [_one_load(specimen, operators, load, finite) for load in range(len(specimen.measurements))]
    widths = [one.stencil.shape[1] for one in loads]
    for load, one in enumerate(loads):
        more = ((0, 0), (0, max(widths) - widths[load]))
        loads[load] = replace(
            one, stencil=np.pad(one.stencil, more, "edge"), stencil_shares=np.pad(one.stencil_shares, more)
        )
    return Readings(**{name: np.concatenate([vars(one)[name] for one in loads]) for name in vars(loads[0])})


def _aims(conditions: Conditions) -> bool:
    """Whether some force is known in all its components, and so in its direction."""
    known = (conditions.rows >= 0).all(axis=1)
    return bool(conditions.forces[conditions.rows[known]].any())


def _one_load(specimen: Specimen, operators: Operators, load: int, finite: bool) -> Readings:
    measured = specimen.measurements[load]
    points = (measured.points - operators.origin) / operators.length
    seen = np.isfinite(measured.values)
    point, component = np.nonzero(seen)
    wild, noise = screen(points, measured.values)
    given = np.isfinite(measured.noise) & seen.any(axis=0)
    stencil, shares = stencils(specimen.mesh, measured)
    nothing, repeats = (
        np.zeros((len(point), 0)),
        np.ones(len(points)) if measured.repeats is None else measured.repeats,
    )
    readings = Readings(
        values=measured.values[seen],
        channels=load * operators.components + component,
        cells=measured.cells[point],
        shares=measured.shape_values[point],
        stencil=stencil[point],
        stencil_shares=shares[point],
        offset_modes=nothing,
        frame_modes=nothing,
        arms=nothing,
        repeats=repeats[point],
        wild=wild[seen],
        noise=np.where(given, measured.noise, noise * np.median(repeats) ** 0.5),
        noise_given=given,
        units=np.ones(operators.components),
        rigid=np.zeros((1, 0)),
    )
    if specimen.waves is None:
        return _without_rigid_motion(readings, specimen, operators, load, finite)
    means = np.bincount(component, readings.values * ~readings.wild) / np.bincount(component).clip(1)
    return replace(
        readings, values=readings.values - means[component], offset_modes=offset_modes(points)[point]
    )


def _without_rigid_motion(
    readings: Readings, specimen: Specimen, operators: Operators, load: int, finite: bool
) -> Readings:
    measured, seen = specimen.measurements[load], np.isfinite(specimen.measurements[load].values)
    points, point, wild = (
        (measured.points - operators.origin) / operators.length,
        seen.nonzero()[0],
        seen.copy(),
    )
    wild[seen] = readings.wild
    modes, values, tame = rigid_modes(points)[seen], measured.values[seen], ~wild[seen]
    motion = np.linalg.lstsq(modes[tame], values[tame], rcond=None)[0]
    deformation = values - modes @ motion
    if np.abs(deformation[tame]).max() <= 1e-12 * np.abs(values[tame]).max():
        raise InputError(
            f"The data of loads.{load} hold almost no deformation: the specimen is still, or moves as a "
            "rigid body. Export a frame in which it is under load."
        )
    at_supports = rigid_modes(operators.nodes)[np.isfinite(specimen.conditions[load].supports)]
    gram = at_supports.T @ at_supports
    held = np.linalg.pinv(gram, rcond=1e-10, hermitian=True) @ gram
    dim, frame_modes, arms = operators.dim, modes @ held, np.zeros((len(values), 0))
    if finite:  # a small rotation is no rigid motion here; the case has removed the finite one
        motion[dim:] = 0
        motion[:dim] = np.linalg.lstsq(modes[tame, :dim], values[tame], rcond=None)[0]
        deformation = values - modes @ motion
        arms = operators.length * points + np.where(seen & ~wild, measured.values - motion[:dim], 0)
        turns = (held.diagonal()[dim:] > 1e-6) | _aims(specimen.conditions[load])
        held = np.diag(np.r_[held.diagonal()[:dim] > 1e-6, turns].astype(float))
        frame_modes, arms = modes @ held, arms[point]
    rigid = (motion - held @ motion)[None]
    return replace(readings, values=deformation, frame_modes=frame_modes, arms=arms, rigid=rigid)
