"""From a load with frames to a few ordinary loads: the linear range, and one or two levels beyond it."""

from dataclasses import replace

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._case.boundary import at_force, frame_key, has_amounts, says_frame
from elastovi._case.case import Load
from elastovi._case.frames import regression
from elastovi._case.frames.course import stiffness
from elastovi._case.frames.ramp import Level, Ramp
from elastovi._case.frames.selection import Selection, frame_names, with_forces, without_forces
from elastovi._case.motion.deformations import Deformations, deformations, mean_strain, typical_ratio
from elastovi._case.motion.rigid import FEWEST_POINTS, LARGE_ANGLE, motion_of
from elastovi._case.surface import SIDES
from elastovi._case.values import AXES
from elastovi._errors import InputError

# A level beyond the linear range spans strains down to this share of its largest.
_WINDOW = 0.6
# A law with constants of its own gets a middle level if the strain grows this much beyond the linear range.
_FAR = 3.0
# Frames count as one load held still if their strains differ by less than this share.
_HELD = 0.1
# A level's frames, force, strain and field.
_Average = tuple[Mask, float, float, regression.Field]


def condensed(load: Load, entry: int, first: int, nonlinear: bool) -> tuple[list[Load], Ramp, list[str]]:
    """The levels of a checked load, how they were found, and notices.

    Args:
        entry: the load's index in the case, and `first` that of its first level in the specimen.
        nonlinear: whether the law has a bend to fit.
    """
    assert load.points is not None and load.frames is not None
    key, notices = f"loads.{entry}", list[str]()
    placed = np.isfinite(load.points).all(axis=1)
    points, frames = load.points[placed], load.frames if placed.all() else load.frames[:, placed]
    moved = _deformations(points, frames, key, notices)
    if load.forces is None:
        chosen = without_forces(moved.strains, moved.error)
    else:
        chosen = with_forces(
            np.asarray(load.forces), load.force_range, moved.strains, moved.error, key, notices
        )
    _check_amounts(load, moved.strains[chosen.linear | chosen.beyond], moved.error, key, notices)

    if chosen.sloped:
        moved, frames = _without_toe(points, moved, frames, chosen)
    average, std = _linear_level(points, moved, chosen, nonlinear)
    averages = [average]
    windows = _windows(moved.strains, chosen, nonlinear)
    averages += [_bent_level(points, moved, chosen, own) for own in windows]
    plain = replace(load, points=points, frames=None, forces=None, force_range=None)
    loads, levels, members = [], [], np.full(len(frames), -1)
    for index, (own, force, strain, (values, noise)) in enumerate(averages, first):
        boundary = at_force(load.boundary, force)
        seen = np.isfinite(values).any(axis=1)
        if lost := np.sum(~seen):
            notices.append(f"{key}: {lost:,} points were seen in too few frames of load {index + 1}.")
        level = replace(plain, values=values, noise=_scaled(load, noise), boundary=boundary)
        _check_sign(load, level, key)
        if any(part.displacement for part in boundary):
            values = _with_motion(points, values, typical_ratio(frames[own], moved.strains[own]) * strain)
        loads.append(replace(level, points=points[seen], values=values[seen]))
        levels.append(Level(index, force, strain, int(own.sum())))
        members[own] = index
    ramp = Ramp(
        entry,
        chosen.forces,
        moved.strains,
        members,
        chosen.unloading,
        tuple(levels),
        chosen.limit,
        std,
        chosen.secant,
    )
    return loads, ramp, notices


def _deformations(points: Floats, frames: Floats, key: str, notices: list[str]) -> Deformations:
    """Those of all frames; a frame without data has the strain NaN."""
    filled = np.isfinite(frames).any(axis=2).sum(axis=1) >= FEWEST_POINTS
    if not filled.any():
        raise InputError(f"no frame of {key} has {FEWEST_POINTS} points with a position and a displacement.")
    moved = deformations(points, frames if filled.all() else frames[filled])
    if np.abs(moved.strains).max() < 1e-12:
        raise InputError(f"no frame of {key} is deformed. Add the frames under load, or check their columns.")
    if moved.turn > np.degrees(LARGE_ANGLE):
        notices.append(
            f"Warning: {key}: rigid rotations of up to {moved.turn:.3g} degrees were removed. Forces, "
            "supports and results are in the specimen's axes before it turned."
        )
    if filled.all():
        return moved
    notices.append(f"Warning: {key}: left out {frame_names(~filled)}, for lack of points.")
    fields, strains = np.full_like(frames, np.nan), np.full(len(frames), np.nan)
    fields[filled], strains[filled] = moved.fields, moved.strains
    return moved._replace(fields=fields, strains=strains)


def _check_amounts(load: Load, strains: Floats, error: float, key: str, notices: list[str]) -> None:
    """A number in the boundary cannot hold for frames under different loads."""
    held = np.ptp(strains) <= _HELD * np.abs(strains).max() + 6 * error
    fixed = [f"boundary.{index}" for index, entry in enumerate(load.boundary) if has_amounts(entry)]
    fixed += ["body_force"] * any(load.body_force or ())
    if fixed and not held:
        raise InputError(
            f"{key}.{fixed[0]} gives one value for frames whose strain runs from "
            f"{strains.min():.2g} to {strains.max():.2g}. Write frame for the force that grows, and "
            "0 or null for the rest: a load that the reference already bore does not count. If the force "
            f"was held, this is creep: write frame too, and repeat the force in {key}.forces."
        )
    if load.forces is None and not held:
        notices.append(f"{key}: without forces, the response is taken as linear in all frames.")
    if load.forces is not None and not any(frame_key(x) or has_amounts(x) for x in load.boundary):
        notices.append(f"{key}: the forces act nowhere. Write frame in a boundary's force to use them.")


def _without_toe(
    points: Floats, moved: Deformations, frames: Floats, chosen: Selection
) -> tuple[Deformations, Floats]:
    """Both, from where the line of the linear range meets zero force."""
    own = chosen.linear
    origin = np.polyfit(moved.strains[own], chosen.forces[own], 1)
    strains = moved.strains + origin[1] / origin[0]
    toes = (regression.offsets(points, one[own], strains[own]) for one in (moved.fields, frames))
    return moved._replace(fields=moved.fields - next(toes), strains=strains), frames - next(toes)


def _linear_level(
    points: Floats, moved: Deformations, chosen: Selection, nonlinear: bool
) -> tuple[_Average, float]:
    """With the relative standard error of its force. A nonlinear law accounts for a bend by itself."""
    strains, forces = moved.strains[chosen.linear], chosen.forces[chosen.linear]
    reference, bends = [0.0] * (not chosen.sloped), chosen.limit is not None and not nonlinear
    slope, std = stiffness(np.r_[reference, forces], np.r_[reference, strains], bends)
    strain = float(max(strains, key=abs))
    if np.isfinite(slope):
        strain *= min(1.0, float(np.abs(forces).max() / abs(slope * strain)))
    field = regression.proportional(points, moved.fields[chosen.linear], strains, strain, chosen.sloped)
    return (chosen.linear, float(slope * strain), strain, field), std


def _windows(strains: Floats, chosen: Selection, nonlinear: bool) -> list[Mask]:
    """The frames of each level beyond the linear range. Too few for a parabola are one frame."""
    if not chosen.beyond.any():
        return []
    size = np.where(chosen.beyond, np.abs(strains), np.nan)
    low, high = np.abs(strains[chosen.linear]).max(), np.nanmax(size)
    tops = [high]
    if nonlinear and high > _FAR * low and (size < _WINDOW * high).any():
        lower = size[size < _WINDOW * high]
        tops.insert(0, lower[np.abs(lower - np.sqrt(low * high / _WINDOW)).argmin()])
    windows = [(size <= top) & (size >= _WINDOW * top) for top in tops]
    return [own if own.sum() >= 5 else size == top for own, top in zip(windows, tops, strict=True)]


def _bent_level(points: Floats, moved: Deformations, chosen: Selection, own: Mask) -> _Average:
    """Force and field are read at one strain from the same kind of curve, so they belong together."""
    strains = moved.strains[own]
    strain = float(np.quantile(strains, 0.5, method="nearest"))
    force = np.linalg.lstsq(regression.parabola(strains, strain), chosen.forces[own])[0][0]
    return own, float(force), strain, regression.local(points, moved.fields[own], strains, strain)


def _scaled(load: Load, factor: float) -> str | float | tuple[float | None, ...]:
    """The noise of a level, from that of a frame."""
    if isinstance(load.noise, str | float | int):
        return load.noise if isinstance(load.noise, str) else load.noise * factor
    return tuple(None if level is None else level * factor for level in load.noise)


def _with_motion(points: Floats, values: Floats, measured: Floats) -> Floats:
    """A level with the rigid motion of its frames put back, as a prescribed displacement expects."""
    motion = motion_of(points + values, measured - values)
    if motion is None:
        return values + np.nan_to_num(np.ma.median(np.ma.masked_invalid(measured - values), axis=0).filled(0))
    return motion.added(points, values)


def _check_sign(load: Load, level: Load, key: str) -> None:
    """Logs count compression as positive or as negative, and a side may face either way."""
    assert level.points is not None and level.values is not None
    loaded = [
        (index, axis, force)
        for index, entry in enumerate(level.boundary)
        for axis, force in enumerate(entry.force or ())
        if force
    ]
    if len({axis for _, axis, _ in loaded}) != 1:
        return
    strain = mean_strain(level.points, level.values)
    for index, axis, force in loaded:
        entry, ends = load.boundary[index], SIDES[2 * axis : 2 * axis + 2]
        (side, *others), stretch = list(entry.where), strain[axis, axis]
        plain = not others and side in ends and says_frame(entry.force)
        if not plain or abs(stretch) < 0.5 * np.abs(strain).max():
            continue
        if float(force) * stretch * (1 if side == ends[1] else -1) < 0:
            raise InputError(
                f"{key}.boundary.{index} {'pushes' if stretch > 0 else 'pulls'} on {side} with "
                f"{force:.4g}, but the specimen {'lengthens' if stretch > 0 else 'shortens'} in "
                f"{AXES[axis]}. Signs follow the axes: swap frame and -frame, or check the displacements."
            )
