"""The toe of a test: slack is taken up at first, so that the straight part misses the reference."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._case.frames.course import TOLERANCE
from elastovi._errors import InputError

_FEWEST = 4  # frames of a straight part
_BEND = 0.1  # the share by which its slope may change
_EXPLAINED = 0.3  # the share of its offset that this change may account for


class Toe(NamedTuple):
    """`end` is the least force of the straight part, and `size` its offset over its strain.

    Unless `slack`, an early yield would look the same.
    """

    end: float
    size: float
    slack: bool


def in_range(
    given: Floats,
    reference: float,
    force: Floats,
    strain: Floats,
    loading: Mask,
    bounds: Sequence[float] | None,
    key: str,
    notices: list[str],
) -> tuple[Mask, bool]:
    """The frames within `force_range` and past any toe, and whether that leaves out the reference.

    Bounds are of the forces as they were `given`, and may be rounded ones.
    """
    (low, high), slip = bounds or (-np.inf, np.inf), 1e-5 * np.nanmax(np.abs(given))
    inside = (low - slip <= given) & (given <= high + slip)
    sloped = not low - slip <= reference <= high + slip
    if len(np.unique(force[own := loading & inside])) < 1 + sloped:
        raise InputError(
            f"{key}.force_range, {low:g} to {high:g}, holds too few frames of the loading for a slope. Their "
            f"forces run from {given[loading].min():.6g} to {given[loading].max():.6g}."
        )
    start = np.array([force[own], strain[own]])[:, force[own].argmin()] * sloped
    if not (found := _toe(force[own] - start[0], strain[own] - start[1])):
        return inside, sloped
    past = force - start[0] >= found.end - slip
    ends = f"force_range: [{given[own & past].min():.6g}, {given[own & past].max():.6g}]"
    if found.slack and (sloped or not bounds):
        notices.append(
            f"{'Warning: ' * bool(found.size > TOLERANCE)}{key}: the test starts with a toe: its straight "
            "part misses the reference, as after slack, or if the forces are shifted against the frames. It "
            f"was read as with {ends}, by the slope alone. Give that to confirm it, or a range from the "
            "reference on if the material stiffens."
        )
        return inside & past, True
    notices.append(
        f"Warning: {key}: the first frames, which set the modulus, lie off the line of the rest. If that is "
        f"a toe, as from slack or a bent specimen, the modulus is wrong: give {ends}."
    )
    return inside, sloped


def _toe(forces: Floats, strains: Floats) -> Toe | None:
    """Of frames as in `course`. The longest straight part counts, wherever the response bends beyond it."""
    order = np.argsort(forces, kind="stable")
    force, strain = forces[order], strains[order]
    ends = np.unique(np.searchsorted(force, force[-1] * 0.85 ** np.arange(15), side="right"))
    found = [one for end in ends[ends >= _FEWEST] if (one := _straight(force, strain, int(end)))]
    return max(found, key=lambda one: (one[1].slack, one[0]))[1] if found else None


def _straight(force: Floats, strain: Floats, end: int) -> tuple[int, Toe] | None:
    """The number of frames on the line that ends there, if no smooth curve from the reference explains it."""
    force, half = force / (top := force[end - 1]), int(np.searchsorted(force, force[end - 1] / 2))
    half = min(half, end - _FEWEST)
    if len(np.unique(force[half:end].round(2))) < _FEWEST:
        return None
    line, unit = np.polyfit(force[half:end], strain[half:end], 1, cov="unscaled")
    gaps, design = strain - np.polyval(line, force), np.vander(force, 2)
    scatter = np.diff(gaps[half:end]).std(ddof=1) / np.sqrt(2)
    allowed = TOLERANCE / 10 * line[0] + 3 * scatter * np.sqrt(1 + (design @ unit * design).sum(axis=1))
    start = int(np.flatnonzero(np.abs(gaps[:half]) > allowed[:half]).max(initial=-1)) + 1
    slope, offset = np.polyfit(force[start:end], strain[start:end], 1)
    (bend, _, kept), covariance = np.polyfit(force[start:end], strain[start:end], 2, cov=True)
    noise = (3 + 4 / (end - start - 3)) * np.sqrt(covariance[2, 2] + scatter**2)  # few frames hardly show it
    least = max(min(TOLERANCE / 4, 0.1 * force[start]) * slope, noise)
    straight = 2 * abs(bend) * (1 - force[start]) < _BEND * slope
    stiffens = np.sum((gaps < -allowed - TOLERANCE * strain)[end:]) > 0.2 * (len(force) - end)
    if not start and end < 2 * _FEWEST:  # no frame shows a toe, and so few may miss the reference by chance
        return None
    if not straight or stiffens or abs(kept) < least or abs(kept - offset) > _EXPLAINED * abs(offset):
        return None
    slack = offset > 0 or (start > 0 and strain[:start].min() < -allowed[0])
    found = Toe(top * force[start], abs(offset) / slope, slack)
    return (
        (end - start, found) if slack or (start and force[start] < 0.2 and found.size > TOLERANCE) else None
    )
