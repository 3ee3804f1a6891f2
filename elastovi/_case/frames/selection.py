"""Which frames of a test can be used, and their forces from the reference on."""

from typing import NamedTuple

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._case.frames.course import falls, force_offset, linear_range, on_line, spikes
from elastovi._errors import InputError

# A larger offset, as a share of the peak force, is more likely a yield than a preload.
_MOST_OFFSET = 0.25


class Selection(NamedTuple):
    """Masks and forces run over the frames.

    Attributes:
        forces: less the reference's; NaN where unknown.
        linear, beyond: the frames of the linear range, and those that load further.
        limit: the force between them.
    """

    forces: Floats
    linear: Mask
    beyond: Mask
    unloading: Mask
    limit: float | None = None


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


def with_forces(forces: Floats, strains: Floats, error: float, key: str, notices: list[str]) -> Selection:
    """`strains` is NaN for a frame without data, and `error` is their standard deviation."""
    forces, usable = _from_reference(forces, strains, error, key, notices)
    if (unknown := usable & np.isnan(forces)).any():
        notices.append(f"Warning: {key}: left out {frame_names(unknown)}, for lack of a force.")
    usable &= ~unknown
    if not forces[usable].any():
        raise InputError(f"{key}: no frame has a force other than the reference's. Check {key}.forces.")
    if (wild := _among(usable, spikes(forces[usable], strains[usable]))).any():
        notices.append(f"Warning: {key}: left out {frame_names(wild)}, where force or strain alone leaps.")
    usable &= ~wild

    sign = np.sign(max(forces[usable], key=abs))
    force, strain = sign * forces, sign * strains * np.sign(forces[usable] @ strains[usable])
    unloading, failing = (_among(usable, mask) for mask in falls(force[usable], strain[usable], error))
    rising = usable & ~unloading & ~failing
    _require_relation(force[rising], strain[rising], key)
    if offset := force_offset(force[rising], strain[rising], error):
        mended = abs(offset) < _MOST_OFFSET * force[rising].max()
        notices.append(
            f"Warning: {key}: the first frames lie on a line that meets zero strain at a force of "
            f"{sign * offset:.3g}{', which was subtracted' * int(mended)}. The forces may be shifted against "
            "the frames, the reference may have borne a load, or the linear range may lie before frame 2."
        )
        force, forces = force - mended * offset, forces - mended * sign * offset
    within, limit = linear_range(force[rising], strain[rising], error)
    linear = _among(rising, within)
    beyond = rising & ~linear
    elastic = unloading & (np.cumsum(beyond) == 0) & (np.abs(force) <= force[linear].max())
    if elastic.any() and on_line(force, strain, linear, elastic, error):
        notices.append(f"{key}: unloading in {frame_names(elastic)} follows the line, and is used.")
        linear |= elastic
    if (left := unloading & ~linear).any():
        notices.append(f"Warning: {key}: left out {frame_names(left)}, for unloading or reloading.")
    if failing.any():
        notices.append(
            f"Warning: {key}: left out {frame_names(failing)}, where the force falls past its peak."
        )
    return Selection(forces, linear, beyond, unloading, None if limit is None else float(sign * limit))


def _is_still(strains: Floats, error: float) -> bool:
    """Whether the first frame is the reference, or a second image of it."""
    return bool(abs(strains[0]) <= min(4 * error, 0.05 * np.nanmax(np.abs(strains))))


def _from_reference(
    forces: Floats, strains: Floats, error: float, key: str, notices: list[str]
) -> tuple[Floats, Mask]:
    """The (frames,) forces less the reference's, and the frames with data other than the reference."""
    usable, still = np.isfinite(strains), _is_still(strains, error)
    extra = len(forces) - len(strains)
    if extra and strains[0] == 0:
        raise InputError(count_fault(f"{key}.forces", len(forces), len(strains)))
    if not extra and not still:
        notices.append(f"{key}: frame 1 has already moved, so the reference is taken to be free of force.")
        return forces, usable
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
    return forces[extra:] - forces[0], usable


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
