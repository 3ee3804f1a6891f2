"""A finished inversion as plain arrays, in the user's units unless they have no dimension."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._case.specimen import Specimen
from elastovi._laws.law import Law
from elastovi._mechanics.operators import Operators


@dataclass(frozen=True)
class Known:
    """A median with its 95 % interval.

    Attributes:
        undetermined: the loads say little about it.
        stuck: it lies at an end of its range.
    """

    value: float
    low: float
    high: float
    undetermined: bool = False
    stuck: bool = False

    def entry(self) -> dict[str, Any]:
        """As the summary has it."""
        estimate = {"value": float(self.value), "low": float(self.low), "high": float(self.high)}
        return estimate | ({"undetermined": True} if self.undetermined else {})

    def __str__(self) -> str:
        digits = 0 if abs(self.value) >= 10 else 2
        return f"{self.value:.{digits}f} ({self.low:.{digits}f} to {self.high:.{digits}f})"


@dataclass(frozen=True, eq=False)
class LawError:
    """The posterior of the constitutive residual, over all components and loads of each element.

    Attributes:
        size: (elements,) the median of its norm.
        discrepancy: (3, elements) the 2.5, 50 and 97.5 % quantiles of that norm, relative to the stress.
        alignment: (draws, elements) each draw's product with the mean, times lambda.
    """

    size: Floats
    discrepancy: Floats
    alignment: Floats


@dataclass(frozen=True, eq=False)
class Patterns:
    """Broad patterns of log-modulus, each with a root-mean-square of 1, and what the data alone say of them.

    Attributes:
        precisions: (patterns,).
        slopes: (patterns, dim, dim) the mean outer product of each one's gradient, at unit trace.
    """

    precisions: Floats
    slopes: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Channels:
    """Each component of each load, (loads, dim). Sizes are root-mean-squares.

    Attributes:
        counts: the number of readings.
        observed, fitted, error: the size of the readings without rigid motion, of the specimen's fitted
            motion, and of their difference, all without outliers.
        noise, seen_noise: the white noise as it was weighed, and as the residuals show it.
        scatter: of the readings about the planes through their neighbours.
        averaged: the noise that has come through a window, as the data alone show it.
        correlated, drift: the sizes of the fitted field of error and of a lens's drift.
        shared: the share of the error's variance that earlier loads predict.
        outliers: their share of the readings.
        blind: the component is not measured, and some boundary has no entry for it.
    """

    counts: Indices
    observed: Floats
    fitted: Floats
    error: Floats
    noise: Floats
    seen_noise: Floats
    scatter: Floats
    noise_given: Mask
    averaged: Floats
    correlated: Floats
    drift: Floats
    shared: Floats
    outliers: Floats
    blind: Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class FitRecord:
    """All that diagnosis knows.

    Attributes:
        modulus: (elements,) the posterior median.
        displacement: (loads, nodes, dim).
        strain: (loads, elements, dim, dim).
        stress, stress_error: (loads, elements, 3 or 6).
        active: (elements,) the law has an error of its own there.
        changed: (elements,) the stiffness under some load is clearly not the modulus.
        cracked: (loads, elements).
        background: (loads,) the error of the law that all elements share, over the median element's stress.
        freedom: (loads,) the degrees of freedom that `background` rests on, for each node.
        constants: those that were learned or overruled; if `anisotropic`, of the nearest orthotropic law.
        anisotropic: the material departs from an isotropic law in that way.
        factors: the stiffness of each load that departs from `modulus_load`, over the modulus.
        along_load: the mean stress over the mean strain along a pull or push with a known force.
        even_pull: all loads are that pull, and their stress is nearly the same everywhere.
        leaning: if the loads cannot check a given Poisson ratio, the slope of the log-modulus with it.
        uniform_modulus: the one that fits the forces best; `None` if they explain none of the motion.
        windows: (loads,) the side of each that was learned, or 0.
        corotated: whether the strain is, if the specimen bends.
        inclusions: the summary's.
        misfit: if laws were compared, the relative error that the best leaves and no noise explains; or 0.
        ball: under a plane model, the share of an inclusion's effect that is a ball's.
        level_miss: how far the mean log-modulus is from its expected value.
    """

    specimen: Specimen
    law: Law
    operators: Operators
    channels: Channels
    modulus: Floats
    displacement: Floats
    strain: Floats
    stress: Floats
    stress_error: Floats
    error: LawError
    active: Mask
    changed: Mask
    cracked: Mask
    background: Floats
    freedom: Floats
    constants: dict[str, Known]
    anisotropic: bool
    factors: dict[int, Known]
    modulus_load: int
    along_load: Known | None
    even_pull: bool
    leaning: float
    uniform_modulus: float | None
    windows: Floats
    corotated: bool | None
    inclusions: list[dict[str, Any]]
    misfit: float
    ball: float
    level_miss: float
    patterns: Patterns | None

    @cached_property
    def strains(self) -> Floats:
        """(loads, elements) the size of the largest principal strain."""
        return np.abs(np.linalg.eigvalsh(self.strain)).max(axis=2)

    @cached_property
    def peak_strain(self) -> float:
        """The 90th percentile of the largest principal strain, under the heaviest load."""
        return float(np.quantile(self.strains, 0.9, axis=1).max())

    @property
    def open_pull(self) -> bool:
        """Whether the loads are one even pull, and leave some constant undetermined."""
        return self.even_pull and any(known.undetermined for known in self.constants.values())

    @property
    def typical_factor(self) -> float:
        return min((factor.value for factor in self.factors.values()), default=1.0)
