"""Each frame's deformation without its rigid motion, and the size of that deformation."""

from typing import NamedTuple

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.motion.rigid import motion_of, rigid_modes

MAD = 1.4826
"""Standard deviations in a median absolute deviation."""


class Deformations(NamedTuple):
    """A test's frames, each in the specimen's axes.

    Attributes:
        fields: (frames, points, dim), NaN where not measured.
        strains: (frames,) how much each holds of the test's pattern, in units of that pattern's strain.
        error: the standard deviation that white noise gives those strains.
        turn: the largest rigid rotation that was removed, in degrees.
    """

    fields: Floats
    strains: Floats
    error: float
    turn: float


def deformations(points: Floats, frames: Floats) -> Deformations:
    """Every frame needs a few measured points."""
    fields, turn = np.empty_like(frames), 0.0
    for field, frame in zip(fields, frames, strict=True):
        values = np.where(np.isfinite(frame), frame, np.nan)
        motion = motion_of(points, values) if np.nan_to_num(values).any() else None
        field[:] = motion.removed(points, values) if motion else values - median(values)
        turn = max(turn, motion.angle if motion else 0.0)
    modes = rigid_modes(points)
    sizes = np.array([median(np.abs(field).ravel()) for field in fields])
    # A few wild frames must not set the pattern.
    pattern = fields[np.argsort(sizes)[-1 - len(sizes) // 10]] if sizes.any() else np.zeros_like(points)
    pattern = pattern if np.nan_to_num(pattern).any() else fields[sizes.argmax()]
    if not np.nan_to_num(pattern).any():
        return Deformations(fields, np.zeros(len(fields)), 0.0, float(np.degrees(turn)))
    # A frame's rigid fit depends on which points it has. The fit beside a common pattern does not.
    sample = np.unique(np.r_[np.linspace(0, len(fields) - 1, 40).astype(int), np.argsort(sizes)[-5:]])
    shares = np.array([_align(fields[index], _tamed(pattern), modes)[0] for index in sample])
    pattern = _tamed(typical_ratio(fields[sample], shares))
    shares, errors = np.transpose([_align(field, pattern, modes) for field in fields])
    strain = _strain(points, pattern)
    error = np.quantile(errors[sizes > 0], 0.25, method="lower") * abs(strain)
    return Deformations(fields, shares * strain, float(error), float(np.degrees(turn)))


def median(values: Floats) -> Floats:
    """Along the first axis and without NaN; faster than NumPy's, and silent where all are NaN."""
    ordered, count = np.sort(values, axis=0), np.sum(~np.isnan(values), axis=0)
    middle = [np.take_along_axis(ordered, index[None], axis=0)[0] for index in ((count - 1) // 2, count // 2)]
    return (middle[0] + middle[1]) / 2


def typical_ratio(fields: Floats, sizes: Floats) -> Floats:
    """The median of field over size, among the larger frames; or among the rest, for points lost by then."""
    ratio = np.full(fields.shape[1:], np.nan)
    top = np.sort(np.abs(sizes))[-1 - len(sizes) // 10] or np.abs(sizes).max()
    for least in (0.4, 0.01):
        chosen = np.abs(sizes) >= least * top
        if np.isnan(ratio).any():
            found = median((fields[chosen].T / sizes[chosen]).T)
            ratio = np.where(np.isnan(ratio), found, ratio)
    return ratio


def trimmed_fit(design: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The coefficients that fit all but the wild and missing (rows,) values, and their deviations."""
    known = np.isfinite(values + design[:, 0])
    if not known.any():
        return np.zeros(design.shape[1]), np.zeros(design.shape[1])
    design, values = design[known], values[known]
    tame = np.abs(values) <= 10 * np.quantile(np.abs(values), 0.75)
    for _ in range(4):
        weighted = design.T * tame
        inverse = np.linalg.pinv(weighted @ design, rcond=1e-12, hermitian=True)
        fit = inverse @ (weighted @ values)
        misfit = np.abs(values - design @ fit)
        spread = MAD * np.median(misfit)
        before, tame = tame, misfit <= 6 * spread
        if (before == tame).all():
            break
    return fit, spread * np.sqrt(np.abs(np.diag(inverse)))


def mean_gradient(points: Floats, field: Floats) -> Floats:
    """(components, dim) that of the nearest uniform deformation, despite wild points."""
    size = np.ptp(points, axis=0).max()
    design = np.column_stack([(points - points.mean(axis=0)) / size, np.ones(len(points))])
    return np.array([trimmed_fit(design, column)[0][:-1] for column in field.T]) / size


def mean_strain(points: Floats, field: Floats) -> Floats:
    """(dim, dim), zero where a component is missing."""
    gradient, measured = mean_gradient(points, field), np.isfinite(field).any(axis=0)
    return (gradient + gradient.T) / 2 * np.outer(measured, measured)


def _align(field: Floats, pattern: Floats, modes: Floats) -> tuple[float, float]:
    """Take the rest of its rigid motion out of a field, in place. Gives its share of the pattern, ± what."""
    size = np.nanmax(np.abs(pattern))
    fit, errors = trimmed_fit(np.column_stack([pattern.ravel() / size, modes]), field.ravel())
    field -= (modes @ fit[1:]).reshape(field.shape)
    return fit[0] / size, errors[0] / size


def _tamed(pattern: Floats) -> Floats:
    size = np.abs(pattern)
    return np.where(size <= 5 * np.quantile(size[size > 0], 0.75), pattern, np.nan)


def _strain(points: Floats, pattern: Floats) -> float:
    """The largest principal mean strain; or where that cancels, as in bending, motion over radius."""
    principal = max(np.linalg.eigvalsh(mean_strain(points, pattern)), key=abs)
    typical = np.sqrt(np.nanmean(pattern**2) / points.var(axis=0).mean())
    return float(principal if abs(principal) > 0.3 * typical else typical)
