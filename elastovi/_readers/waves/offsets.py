"""Complex amplitudes from the parts of a wave, and from its phase offsets."""

from collections.abc import Mapping

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.waves.phase import TURN, aligned, find_turn, harmonic, has_wraps, unwrapped


def joined(parts: Mapping[str, np.ndarray]) -> np.ndarray:
    """One array from the parts. A phase stays as it is, but for being zero where its magnitude is."""
    if "magnitude" in parts:
        return np.where(parts["magnitude"] == 0, 0, parts["phase"] + 0 * parts["magnitude"])
    return next(iter(parts.values()))


def amplitudes(
    parts: Mapping[str, np.ndarray], name: str, wrap: float | None, image: bool, notices: list[str]
) -> np.ndarray:
    """(frequencies, components, *space) from parts of shape (frequencies, components, offsets, *space)."""
    whole = joined(parts)
    if whole.shape[2] == 1:
        return _single(parts, name, wrap, notices)[:, :, 0]
    if whole.shape[2] > 3 and np.allclose(whole[:, :, 0], whole[:, :, -1], 0, _tiny(whole), equal_nan=True):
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
        stacks = np.array([aligned(unwrapped(stack)) for stack in stacks])
    elif is_phase and image and wrap is None:
        stacks = np.array([_aligned_if_better(stack, notices) for stack in stacks])
    amplitude, rest = harmonic(np.moveaxis(stacks, 1, 0))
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


def _tiny(array: np.ndarray) -> float:
    return 1e-6 * float(np.nanmax(np.abs(array)))


def _single(parts: Mapping[str, np.ndarray], name: str, wrap: float | None, notices: list[str]) -> np.ndarray:
    if "magnitude" in parts:
        turn = find_turn(parts["phase"], name, wrapped=False) if wrap is None else wrap or TURN
        notices.append(f"Took {turn:.6g} as one turn of {name}. `wrap` overrules that.")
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
    if not image or "unwrap" in name.lower():
        return 0.0
    wrapped = has_wraps(stacks.reshape(-1, *stacks.shape[2:]))
    if not wrapped and is_phase and np.nanmax(stacks) - np.nanmin(stacks) < 1.001 * TURN:
        # A small patch may wrap as a whole, from one offset to the next.
        return TURN if np.nanmax(np.abs(np.diff(stacks, axis=1))) > 0.85 * TURN else 0.0
    return find_turn(stacks, name, wrapped=True) if wrapped else 0.0


def _aligned_if_better(stack: np.ndarray, notices: list[str]) -> np.ndarray:
    """Phase that was unwrapped elsewhere may be off by whole turns. That shows if they spoil the harmonic."""
    mended = aligned(stack)
    before, after = (np.nanmedian(harmonic(one)[1].std(axis=0)) for one in (stack, mended))
    if not after < 0.5 * before - 1e-6:
        return stack
    notices.append("Removed whole turns of 2 pi by which the offsets differed.")
    return mended
