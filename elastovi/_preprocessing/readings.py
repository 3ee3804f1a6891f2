"""The measurements of all loads as one list of scalar readings."""

from dataclasses import dataclass, replace

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._case.specimen import Measurement, Specimen
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.screening import screen


@dataclass(frozen=True, eq=False)
class Readings:
    """One row for each measured component of each point. A channel is one component of one load.

    Attributes:
        values: (readings,).
        points: (readings, dim) in the coordinates of the operators.
        channels: (readings,) `load * components + component`.
        cells, shares: (readings,) and (readings, dim + 1), where each lies.
        repeats: (readings,) how many measured values each is the mean of.
        spread: (readings,) the variance of one such value over that of its channel's typical one.
        wild: (readings,) far from their neighbours.
        noise: (channels,) given, or a first guess, of one measured value; NaN for a channel without readings.
        noise_given: (channels,).
        scatter: (channels,) that first guess, even where the noise is given.
        units: (channels,) the unit of the values and the noise, in the user's.
    """

    values: Floats
    points: Floats
    channels: Indices
    cells: Indices
    shares: Floats
    repeats: Floats
    spread: Floats
    wild: Mask
    noise: Floats
    noise_given: Mask
    scatter: Floats
    units: Floats

    @property
    def channel_count(self) -> int:
        return len(self.noise)

    @property
    def counts(self) -> Indices:
        """(channels,) the number of readings."""
        return np.bincount(self.channels, minlength=self.channel_count)

    @property
    def points_measured(self) -> float:
        """The measured values of the best-covered channel."""
        return float(self.total(self.repeats).max())

    def total(self, field: Floats) -> Floats:
        """Sum (readings,) within each channel."""
        return np.bincount(self.channels, field, self.channel_count).astype(float)

    @property
    def signals(self) -> Floats:
        """(channels,) the mean square of the values, without the wild ones."""
        return self.total(~self.wild * self.values**2) / np.maximum(self.counts, 1)

    def in_units_of(self, unit: Floats) -> "Readings":
        """The same readings, with one unit of displacement (loads,) for each load."""
        units = np.repeat(unit, self.channel_count // len(unit))
        ratio = units / self.units
        return replace(
            self,
            values=self.values / ratio[self.channels],
            noise=self.noise / ratio,
            scatter=self.scatter / ratio,
            units=units,
        )


def gather_readings(specimen: Specimen, operators: Operators) -> Readings:
    """The specimen's readings, in the user's units."""
    loads = [_one_load(measured, operators, load) for load, measured in enumerate(specimen.measurements)]
    return Readings(**{name: np.concatenate([vars(one)[name] for one in loads]) for name in vars(loads[0])})


def _one_load(measured: Measurement, operators: Operators, load: int) -> Readings:
    points = (measured.points - operators.origin) / operators.length
    seen = np.isfinite(measured.values)
    point, component = np.nonzero(seen)
    wild, noise = screen(points, measured.values)
    given = np.isfinite(measured.noise) & seen.any(axis=0)
    repeats = np.ones(len(points)) if measured.repeats is None else measured.repeats
    scatter = noise * np.median(repeats) ** 0.5
    variances = np.ones(seen.shape) if measured.variances is None else measured.variances
    return Readings(
        values=measured.values[seen],
        points=points[point],
        channels=load * operators.components + component,
        cells=measured.cells[point],
        shares=measured.shape_values[point],
        repeats=repeats[point],
        spread=(variances / np.median(variances, axis=0))[seen],
        wild=wild[seen],
        noise=np.where(given, measured.noise, scatter),
        noise_given=given,
        scatter=scatter,
        units=np.ones(operators.components),
    )
