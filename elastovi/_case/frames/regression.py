"""The one field that stands for the frames of a level: a robust regression at each point.

The regressor is the frames' strain. It is far less noisy than their force, and the field stays nearly
proportional to it where the response bends.
"""

from typing import NamedTuple

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.motion.deformations import MAD, median, trimmed_fit, typical_ratio
from elastovi._case.motion.rigid import rigid_modes

# Tukey's biweight gives no weight beyond so many standard deviations.
_WILD = 4.685
# A value is dropped if the frames that saw it leave it this many times noisier than the typical one.
_NOISIER = 4.0
_FIXED = 1e9
_BLOCK = 2_000_000


class Field(NamedTuple):
    """(points, dim) displacements, and their noise over that of one frame."""

    values: Floats
    noise: float


def proportional(points: Floats, fields: Floats, strains: Floats, strain: float, sloped: bool) -> Field:
    """The field at `strain` of (frames, points, dim) that grow in proportion to it.

    Noise in the reference image offsets a point alike in all frames. The offsets are fitted, and shrunk by
    as much as the frames show them to be absent; not at all if `sloped`.
    """
    design = np.column_stack([np.ones(len(strains)), strains / strain])
    values, firmness = fields.reshape(len(fields), -1), 0.0 if sloped else _FIXED
    if not sloped and len(strains) >= 4 and np.ptp(design[:, 1]) > 0.2:
        sample = values[:, :: max(1, values.shape[1] // 1000)]
        fit, covariance, misfit = _robust(design, sample, strains, 0.0)
        noise = misfit**2 * len(strains) / (len(strains) - 2)
        offsets = (MAD * median(np.abs(fit[:, 0]))) ** 2 - noise * median(covariance[:, 0, 0])
        firmness = float(np.clip(noise / offsets, 1, _FIXED)) if offsets > 0 else _FIXED
    return _coefficient(points, values, design, strains, firmness, 1)


def offsets(points: Floats, fields: Floats, strains: Floats) -> Floats:
    """The field at zero strain on a line through (frames, points, dim)."""
    design = np.vander(strains / np.abs(strains).max(), 2, increasing=True)
    return _in_blocks(design, fields.reshape(len(fields), -1), strains, 0.0, 0)[0][:, 0].reshape(points.shape)


def local(points: Floats, fields: Floats, strains: Floats, strain: float) -> Field:
    """The field at `strain` on a parabola through (frames, points, dim) around it."""
    return _coefficient(points, fields.reshape(len(fields), -1), parabola(strains, strain), strains, 0.0, 0)


def parabola(strains: Floats, strain: float) -> Floats:
    """(frames, terms) whose first coefficient is the value at `strain`. Equal strains need only that."""
    arms = strains / strain - 1
    distinct = len(np.unique(np.round(arms / 0.02)))
    return np.vander(arms / (np.abs(arms).max() or 1.0), min(distinct, 3), increasing=True)


def _coefficient(
    points: Floats, values: Floats, design: Floats, strains: Floats, firmness: float, term: int
) -> Field:
    fit, variance = _in_blocks(design, values, strains, firmness, term)
    if np.isnan(values[:, np.isfinite(fit[:, 0])]).any():
        # Frames with different points were aligned to a pattern that is not quite this level's.
        modes = rigid_modes(points)
        shifts = [trimmed_fit(modes, own - fit @ row)[0] for own, row in zip(values, design, strict=True)]
        fit, variance = _in_blocks(design, values - np.array(shifts) @ modes.T, strains, firmness, term)
    typical = median(variance)
    field = np.where(variance <= _NOISIER**2 * typical, fit[:, term], np.nan)
    return Field(field.reshape(points.shape), float(np.sqrt(typical)))


def _in_blocks(
    design: Floats, values: Floats, strains: Floats, firmness: float, term: int
) -> tuple[Floats, Floats]:
    blocks = np.array_split(values, 1 + values.size // _BLOCK, axis=1)
    fits, covariances, _ = zip(*(_robust(design, block, strains, firmness) for block in blocks), strict=True)
    return np.concatenate(fits), np.concatenate(covariances)[:, term, term]


def _robust(design: Floats, values: Floats, strains: Floats, firmness: float) -> tuple[Floats, Floats, float]:
    """Fit (frames, terms) to each column of (frames, columns), with the first term drawn to zero.

    Returns:
        The (columns, terms) coefficients, their covariances in units of one frame's variance, and the
        typical misfit. A column without values has NaN.
    """
    terms, seen = design.shape[1], np.isfinite(values)
    products = (design[:, :, None] * design[:, None]).reshape(len(design), -1)
    prior = np.diag([firmness, *[0.0] * (terms - 1)]) + 1e-10 * np.eye(terms)
    filled, weights = np.where(seen, values, 0.0), seen.astype(float)
    misfit = values - np.outer(strains, np.nan_to_num(typical_ratio(values, strains)))
    # With fewer values than this, a wild one cannot be told from the others.
    enough = seen.sum(axis=0) >= terms + 2
    for _ in range(3):
        if enough.any():
            own = MAD * median(np.abs(misfit))
            spread = np.maximum(own, max(float(median(own[enough])), 1e-300))
            tame = np.square(1 - np.square(np.fmin(np.abs(misfit), _WILD * spread) / (_WILD * spread)))
            weights = np.where(seen, np.where(enough, tame, 1.0), 0.0)
        covariance = np.linalg.inv((weights.T @ products).reshape(-1, terms, terms) + prior)
        fit = np.einsum("cij,cj->ci", covariance, (weights * filled).T @ design)
        misfit = values - design @ fit.T
    absent = ~seen.any(axis=0)
    fit[absent], covariance[absent] = np.nan, np.nan
    return fit, covariance, float(MAD * median(np.abs(misfit).ravel()))
