"""A finished inversion as plain arrays, in the user's units unless they have no dimension."""

from dataclasses import dataclass

from elastovi._arrays import Floats, Indices, Mask
from elastovi._case.specimen import Specimen
from elastovi._mechanics.operators import Operators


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


@dataclass(frozen=True, eq=False, kw_only=True)
class Channels:
    """Each component of each load, (loads, dim). Sizes are root-mean-squares.

    Attributes:
        counts: the number of readings.
        observed, fitted, error: the size of the readings without rigid motion, of the specimen's fitted
            motion, and of their difference, all without outliers.
        noise, seen_noise: the white noise as it was weighed, and as the residuals show it.
        drift: the size of the correlated error.
        outliers: their share of the readings.
        blind: the component is not measured, and some boundary has no entry for it.
    """

    counts: Indices
    observed: Floats
    fitted: Floats
    error: Floats
    noise: Floats
    seen_noise: Floats
    noise_given: Mask
    drift: Floats
    outliers: Floats
    blind: Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class FitRecord:
    """All that diagnosis knows.

    Attributes:
        modulus: (elements,) the posterior median.
        gradient: (loads, elements, dim, dim) of the displacement.
        released: (elements,) the law has a local error of its own.
        background: the error of the law that all elements share, over the stress of the median element.
        freedom: the degrees of freedom that `background` rests on, for each node and load.
        uniform_modulus: the one that fits the forces best; `None` if they explain none of the motion.
        level_miss: how far the mean log-modulus is from its expected value.
    """

    specimen: Specimen
    operators: Operators
    channels: Channels
    modulus: Floats
    gradient: Floats
    error: LawError
    released: Mask
    background: float
    freedom: float
    uniform_modulus: float | None
    level_miss: float
