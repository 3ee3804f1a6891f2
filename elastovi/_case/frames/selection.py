"""Which frames of a test can be used, and their forces from the reference on."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._case.frames.course import (
    TOLERANCE,
    falls,
    force_offset,
    jitter,
    linear_range,
    on_line,
    spikes,
    straight_range,
    yields_at_once,
)
from elastovi._case.frames.holds import holds, is_viscous
from elastovi._case.frames.toe import in_range
from elastovi._errors import InputError

# A larger offset, as a share of the peak force, is more likely a yield than a preload.
_MOST_OFFSET = 0.25


class Selection(NamedTuple):
    """Masks and forces run over the frames.

    Attributes:
        forces: less the reference's; NaN where unknown.
        linear, beyond: the frames of the linear range, and those that load further.
        limit: the force between them.
        sloped: the reference need not lie on the line of the linear range, so only its slope counts.
        secant: the first frame may already lie beyond that range.
    """

    forces: Floats
    linear: Mask
    beyond: Mask
    unloading: Mask
    limit: float | None = None
    sloped: bool = False
    secant: bool = False


def frame_names(chosen: Mask) -> str:
    """`frame 3` or `frames 2, 7 to 9`, counted from 1."""
    numbers = np.flatnonzero(chosen) + 1
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    words = [f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs[:6]]
    return f"frame{'s' * (len(numbers) > 1)} {', '.join(words)}{', ...' * (len(runs) > 6)}"


def without_forces(strains: Floats, error: float) -> Selection:
    """All frames that moved, as one linear range."""
    moved, none = np.nan_to_num(strains) != 0, np.zeros(len(strains), dtype=bool)
    moved[0] &= len(strains) == 1 or not _is_still(strains, error)
    return Selection(np.full(len(strains), np.nan), moved, none, none)


def with_forces(
    given: Floats, bounds: Sequence[Any] | None, strains: Floats, error: float, key: str, notices: list[str]
) -> Selection:
    """`strains` is NaN for a frame without data, and `error` is their standard deviation."""
    forces, usable, reference = _from_reference(given, strains, error, key, notices)
    if (unknown := usable & np.isnan(forces)).any():
        notices.append(f"Warning: {key}: left out {frame_names(unknown)}, for lack of a force.")
    usable &= ~unknown
    _require_loading(forces[usable], reference, strains[usable] / (error or 1e-300), key)
    if (wild := _among(usable, spikes(forces[usable], strains[usable]))).any():
        notices.append(f"Warning: {key}: left out {frame_names(wild)}, where force or strain alone leaps.")
    usable &= ~wild

    sign = np.sign(max(forces[usable], key=abs))
    force, strain = sign * forces, sign * strains * np.sign(forces[usable] @ strains[usable])
    held, creep, relaxation = holds(force[usable], strain[usable], error)
    if (held := _among(usable, held)).any():
        notices.insert(0, _hold_warning(held, creep, relaxation, key))
    usable &= ~held
    unloading, failing = (_among(usable, mask) for mask in falls(force[usable], strain[usable], error))
    loading = usable & ~unloading & ~failing
    _require_relation(force[loading], strain[loading], key)
    viscous = held.any() and is_viscous(force[loading], strain[loading], creep + relaxation, held.sum())
    inside, sloped = in_range(forces + reference, reference, force, strain, loading, bounds, key, notices)
    rising, failing = loading & inside, failing & inside
    offset = 0.0 if sloped else force_offset(force[rising], strain[rising], error)
    if mended := 0 < abs(offset) < _MOST_OFFSET * force[rising].max():
        notices.append(
            f"{'Warning: ' * bool(abs(offset) > TOLERANCE * force[rising].max())}{key}: the first frames lie "
            f"on a line that meets zero strain at a force of {sign * offset:.3g}, which was subtracted. The "
            "forces may be shifted against the frames, or the reference may have borne a load."
        )
        force, forces = force - offset, forces - sign * offset
    elif secant := not (sloped or viscous) and bool(offset or yields_at_once(force[rising], strain[rising])):
        notices.append(
            f"Warning: {key}: the first frames miss the line from the reference. If the specimen had yielded "
            "by then, the modulus is a secant one, so soft regions are not listed as inclusions: add gentler "
            "frames. If the forces are shifted, or the reference bore a load, give force_range."
        )
    ramp = force[rising], strain[rising]
    within, limit = straight_range(*ramp) if sloped else linear_range(*ramp, error)
    linear = _among(rising, within)
    top, origin = force[linear].max(), np.polyfit(force[linear], strain[linear], 1)[1] if sloped else 0.0
    elastic = unloading & inside & (np.cumsum(loading & (force > top)) == 0) & (np.abs(force) <= top)
    if elastic.any() and on_line(force, strain - origin, linear, elastic, error):
        notices.append(f"{key}: unloading in {frame_names(elastic)} follows the line, and is used.")
        linear |= elastic
    if (left := unloading & inside & ~linear).any():
        notices.append(f"Warning: {key}: left out {frame_names(left)}, for unloading or reloading.")
    if failing.any():
        notices.append(
            f"Warning: {key}: left out {frame_names(failing)}, where the force falls past its peak."
        )
    beyond, limit = rising & ~linear & (not viscous), None if limit is None else float(sign * limit)
    return Selection(forces, linear, beyond, unloading, limit, sloped, not mended and secant)


def _hold_warning(held: Mask, creep: float, relaxation: float, key: str) -> str:
    signs = [f"creep: the strain grows by {100 * creep:.0f} % under a held force"] * (creep > 0)
    signs += [f"relaxation: the force falls by {100 * relaxation:.0f} % at a held strain"] * (relaxation > 0)
    return (
        f"Warning: {key}: the specimen shows {'; and '.join(signs)}. No law here depends on time, so "
        f"{frame_names(held)} and any bend that this explains were left out. The modulus is that of the "
        "first frames, at their rate of loading."
    )


def _require_loading(forces: Floats, reference: float, signals: Floats, key: str) -> None:
    """Some force exceeds the reference's; or clearly differs, with a strain over ten times its error."""
    rises = np.abs(forces + reference).max(initial=0) > 1.05 * abs(reference)
    if not (rises or (np.ptp(np.r_[0, forces]) > 10 * jitter(forces) and np.abs(signals).max() > 10)):
        raise InputError(
            f"{key}: no frame has a force other than the reference's. Check {key}.forces. If the reference "
            "is of a hold, the frames show only creep or relaxation, and no modulus: start with an unloaded "
            "one."
        )


def _is_still(strains: Floats, error: float) -> bool:
    """Whether the first frame is the reference, or a second image of it."""
    return bool(abs(strains[0]) <= min(4 * error, 0.05 * np.nanmax(np.abs(strains))))


def _from_reference(
    forces: Floats, strains: Floats, error: float, key: str, notices: list[str]
) -> tuple[Floats, Mask, float]:
    """The (frames,) forces less the reference's, the other frames with data, and the reference's force."""
    usable, still = np.isfinite(strains), _is_still(strains, error)
    extra = len(forces) - len(strains)
    if extra and strains[0] == 0:
        raise InputError(count_fault(f"{key}.forces", len(forces), len(strains)))
    if not extra and not still:
        notices.append(f"{key}: frame 1 has already moved, so the reference is taken to be free of force.")
        return forces, usable, 0.0
    if np.isnan(forces[0]):
        raise InputError(f"{key}: the reference frame has no force. Give it in {key}.forces.")
    if extra:
        notices.append(
            f"Warning: {key}: there are {len(forces)} forces for {len(strains)} frames. The first, "
            f"{forces[0]:.6g}, was taken as that of a reference before frame 1, and subtracted."
        )
    elif forces[0]:
        notices.append(f"{key}: frame 1 is the reference; its force, {forces[0]:.6g}, was subtracted.")
    usable[0] &= bool(extra)
    return forces[extra:] - forces[0], usable, float(forces[0])


def _among(chosen: Mask, inner: Mask) -> Mask:
    """A mask over the chosen frames, as one over all."""
    mask = chosen.copy()
    mask[chosen] = inner
    return mask


def _require_relation(forces: Floats, strains: Floats, key: str) -> None:
    """A held load varies in neither. A ramp varies in both, and together."""
    varies = [np.ptp(series) > 0.3 * np.abs(series).max() for series in (forces, strains)]
    held = not any(varies) or len(forces) < 3
    if not held and (not np.ptp(forces) or not np.ptp(strains) or np.corrcoef(forces, strains)[0, 1] < 0.4):
        raise InputError(
            f"{key}: the strain does not follow the force. Check the column of {key}.forces and the order of "
            "the frames. If each counts from the one before, give `incremental: true` beside `files`."
        )


def count_fault(key: str, forces: int, frames: int) -> str:
    return (
        f"{key} has {forces} forces, but there are {frames} frames. Give one force a frame, or match a log "
        "to the frames by time with `time: COLUMN`."
    )
