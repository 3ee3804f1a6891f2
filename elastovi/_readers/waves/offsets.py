"""Complex amplitudes from the parts of a wave and from its phase offsets, whose wraps are undone."""

from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.arrays.opening import LONE
from elastovi._readers.names import part_unit
from elastovi._readers.units import ratio, unit_of

TURN = 2 * np.pi
_WHOLE_TURNS = (256, 360, 1024, 2048, 4096, 1000 * TURN, 8192, 16384, 32768, 65536)
_MEND = "Give `wrap`: true for wrapped radians, one turn such as 360 or 4096, or false if it is not wrapped."


def joined(parts: Mapping[str, np.ndarray]) -> np.ndarray:
    """One array from the parts. A phase stays as it is, but for being zero where its magnitude is."""
    if "magnitude" in parts:
        return np.where(parts["magnitude"] == 0, 0, parts["phase"] + 0 * parts["magnitude"])
    return next(iter(parts.values()))


def amplitudes(
    parts: Mapping[str, np.ndarray], name: str, wrap: float | None, image: bool, notices: list[str]
) -> np.ndarray:
    """(frequencies, components, *space) from parts of shape (frequencies, components, offsets, *space)."""
    whole, unit = joined(parts), part_unit(name)
    if "phase" in parts and wrap is None and unit and not unit_of(unit, "angle"):
        notices.append(f"Warning: the unit of {name} is not understood, so its range was used. See `wrap`.")
    if whole.shape[2] == 1:
        return _single(parts, name, wrap, notices)[:, :, 0]
    tiny = 1e-6 * np.nanmax(np.abs(whole))
    if whole.shape[2] > 3 and np.allclose(whole[:, :, 0], whole[:, :, -1], 0, tiny, equal_nan=True):
        notices.append("Left out the last phase offset, which repeats the first.")
        whole = whole[:, :, :-1]
    count = whole.shape[2]
    if count < 3:
        raise InputError(f"{name} has {count} phase offsets, and at least 3 are needed. Check `axes`.")
    stacks = whole.reshape(-1, *whole.shape[2:])
    turn, is_phase = _turn(stacks, name, "phase" in parts, wrap, image), "phase" in parts
    if turn and not image:
        raise InputError(f"{name} is wrapped, and only an image can be unwrapped. Give it as one.")
    if turn:
        notices.append(f"Unwrapped the phase, taking {turn:.6g} as one turn. `wrap` overrules that.")
        stacks = np.angle(stacks) if np.iscomplexobj(stacks) else stacks * (TURN / turn)
        stacks = np.array([_aligned(_unwrapped(stack)) for stack in stacks])
    elif (is_phase or name == LONE) and image and wrap is None:
        stacks = np.array([_aligned_if_better(stack, notices) for stack in stacks])
    amplitude, rest = _harmonic(np.moveaxis(stacks, 1, 0))
    misfit = rest.std(axis=0)
    notices.append(f"Took the first harmonic of {count} phase offsets, spread evenly over one period.")
    if np.nanmedian(misfit) > np.nanmedian(np.abs(amplitude)) / np.sqrt(2):
        notices.append(
            "Warning: most of the change between the offsets is not that harmonic. Check `axes`, that the "
            "offsets span one period, and that a `mask` leaves out the noise around the specimen."
        )
    if turn and (failed := misfit > np.maximum(1, 0.2 * np.abs(amplitude))).any():
        share = failed.sum() / np.isfinite(amplitude).sum()
        notices.append(
            f"{'Warning: u' if share > 0.02 else 'U'}nwrapping failed for {failed.sum():,} values "
            f"({share:.1%}), which were left out. A `mask` keeps noise from spoiling its neighbours."
        )
        amplitude[failed] = np.nan
    return amplitude.reshape(whole.shape[:2] + whole.shape[3:])


def _single(parts: Mapping[str, np.ndarray], name: str, wrap: float | None, notices: list[str]) -> np.ndarray:
    if "magnitude" in parts:
        turn = _find_turn(parts["phase"], name, wrapped=False) if wrap is None else wrap or TURN
        notices.append(f"Took {turn:.6g} as one turn of {name}. `wrap` overrules that.")
        span = np.nanmax(parts["phase"]) - np.nanmin(parts["phase"])
        if wrap is None and not part_unit(name) and any(0.96 < span / other <= 1 for other in (1, 2)):
            notices.append(f"Warning: {name} spans {span:.3g}. If that is one turn, give `wrap: {span:.0f}`.")
        return parts["magnitude"] * np.exp(1j * TURN / turn * parts["phase"])
    if "phase" in parts or wrap:
        raise InputError(
            f"{name} is a single phase, which needs a magnitude beside it or an axis of phase offsets. "
            "Name the magnitude with `columns`, or the axis t with `axes`."
        )
    if not np.iscomplexobj(whole := joined(parts)):
        notices.append("The values are real, so they were taken as a standing wave, with no imaginary part.")
    return whole.astype(complex)


def _turn(stacks: np.ndarray, name: str, is_phase: bool, wrap: float | None, image: bool) -> float:
    """One turn in the numbers of (stacks, offsets, *space), or 0 if they are not wrapped."""
    if np.iscomplexobj(stacks):
        power = np.abs(np.fft.fft(np.nan_to_num(stacks), axis=1)) ** 2
        if wrap == 0 or (not wrap and max(power[:, 1].sum(), power[:, -1].sum()) > 0.9 * power.sum()):
            raise InputError(
                f"along the axis t, {name} must hold MR images, whose angle is the wrapped phase. If it is "
                "the motion itself, give one offset, or the real part of all; if not, give `wrap: true`."
            )
        return TURN
    if wrap is not None:
        if wrap and (span := np.nanmax(stacks) - np.nanmin(stacks)) > 1.01 * wrap:
            raise InputError(f"`wrap` takes {wrap:.6g} as one turn, but {name} spans {span:.6g}.")
        return wrap
    if not image or "unwrapped" in name.lower():
        return 0.0
    wrapped = _has_wraps(stacks.reshape(-1, *stacks.shape[2:]))
    if not wrapped and is_phase and np.nanmax(stacks) - np.nanmin(stacks) < 1.001 * TURN:
        # A small patch may wrap as a whole, from one offset to the next.
        return TURN if np.nanmax(np.abs(np.diff(stacks, axis=1))) > 0.85 * TURN else 0.0
    return _find_turn(stacks, name, wrapped=True) if wrapped else 0.0


def _aligned_if_better(stack: np.ndarray, notices: list[str]) -> np.ndarray:
    """Phase that was unwrapped elsewhere may be off by whole turns. That shows if they spoil the harmonic."""
    mended = _aligned(stack)
    before, after = (np.nanmedian(_harmonic(one)[1].std(axis=0)) for one in (stack, mended))
    if not after < 0.5 * before - 1e-6:
        return stack
    notices.append("Removed whole turns of 2 pi by which the offsets differed.")
    return mended


def _has_wraps(stack: Floats) -> bool:
    """Whether neighbours in the images of an (offsets, *space) stack lie at the two ends of its range."""
    span = np.nanmax(stack) - np.nanmin(stack)
    return any((np.abs(np.diff(stack, axis=axis)) > 0.85 * span).any() for axis in range(1, stack.ndim))


def _find_turn(phase: Floats, name: str, *, wrapped: bool) -> float:
    """One turn in the numbers of a phase. One that is known to be `wrapped` spans nearly all of it."""
    known = phase[np.isfinite(phase)]
    span, whole = np.ptp(known), (known == np.round(known)).all()
    stated = TURN / ratio(part_unit(name), "rad")
    if stated > 0 and (not wrapped or 0.95 * stated < span < 1.001 * stated):
        return stated
    if not whole and (0.95 * TURN if wrapped else 0) < span < 1.001 * TURN:
        return TURN
    for turn in _WHOLE_TURNS if whole else (360,):
        if 0.95 * turn < span <= turn + 1:
            return float(turn)
    seen = "seems to be wrapped" if wrapped else "is a phase"
    raise InputError(f"{name} {seen}, but its range, {span:g}, does not show its unit. {_MEND}")


def _unwrapped(stack: Floats) -> Floats:
    """(offsets, *space) radians, NaN outside the mask, with each image unwrapped by itself."""
    from skimage.restoration import unwrap_phase  # slow to import, and seldom needed

    outside = np.isnan(stack).any(axis=0).squeeze()
    images = (np.nan_to_num(stack).reshape(-1, *outside.shape) + np.pi) % TURN - np.pi
    # A masked rim, since the library trusts the voxels on an image's border at random.
    rim, inner = np.pad(outside, 1, constant_values=True), (slice(1, -1),) * outside.ndim
    mended = [unwrap_phase(np.ma.array(np.pad(image, 1), mask=rim)).filled(np.nan)[inner] for image in images]
    return np.reshape(mended, stack.shape)


def _aligned(stack: Floats) -> Floats:
    """The stack without the whole turns that unwrapping leaves in each image and each patch of it."""
    flat = stack.reshape(len(stack), -1).copy()
    patches = ndimage.label(np.isfinite(stack).all(axis=0))[0].ravel()
    for (where,) in ndimage.value_indices(patches, ignore_value=0).values():
        flat[:, where] -= TURN * _turns(flat[:, where])[:, None]
    return flat.reshape(stack.shape)


def _harmonic(stack: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """u of the best fit by a constant and Re(u exp(+iωt)) along the first axis, and what that leaves."""
    amplitude = np.fft.fft(stack, axis=0)[1] * 2 / len(stack)
    return amplitude, stack - stack.mean(axis=0) - _sampled(amplitude, len(stack))


def _sampled(amplitude: np.ndarray, count: int) -> Floats:
    return np.multiply.outer(np.exp(1j * TURN * np.arange(count) / count), amplitude).real


def _turns(patch: Floats) -> Floats:
    """The turns that leave an (offsets, points) patch nearest to a harmonic; if several do, a small one."""
    amplitude, rest = _harmonic(patch)
    typical = np.median(amplitude.real) + 1j * np.median(amplitude.imag)
    level = _sampled(typical, len(patch)) + np.median(rest, axis=1)
    steps = np.arange(-10, 10.5, 1.0)
    apart = level[:, None] - _sampled(np.add.outer(steps, 1j * steps).ravel(), len(patch))
    turns = np.round((apart - np.angle(np.exp(1j * apart).sum(axis=0))) / TURN)
    mean, misfit = _harmonic(level[:, None] - TURN * turns)
    return turns[:, np.argmin(misfit.std(axis=0) + 0.05 * np.abs(mean))]
