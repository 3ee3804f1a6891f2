"""Phase images: their unit, and undoing their wraps."""

import re

import numpy as np
from scipy import ndimage

from elastovi._arrays import Floats
from elastovi._errors import InputError

TURN = 2 * np.pi
_WHOLE_TURNS = (256, 360, 1024, 2048, 4096, 1000 * TURN, 8192, 16384, 32768, 65536)
_MEND = "Give `wrap`: true for wrapped radians, one turn such as 360 or 4096, or false if it is not wrapped."


def has_wraps(stack: Floats) -> bool:
    """Whether neighbours in the images of an (offsets, *space) stack lie at the two ends of its range."""
    span = np.nanmax(stack) - np.nanmin(stack)
    return any((np.abs(np.diff(stack, axis=axis)) > 0.85 * span).any() for axis in range(1, stack.ndim))


def find_turn(phase: Floats, name: str, *, wrapped: bool) -> float:
    """One turn in the numbers of a phase. One that is known to be `wrapped` spans nearly all of it."""
    known = phase[np.isfinite(phase)]
    span, whole = np.ptp(known), (known == np.round(known)).all()
    if re.search(r"(?<![a-z])(deg(rees?)?(?![a-z])|°)", name, re.I):
        return 360.0
    if not whole and (0.95 * TURN if wrapped else 0) < span < 1.001 * TURN:
        return TURN
    for turn in _WHOLE_TURNS if whole else (360,):
        if 0.95 * turn < span <= turn + 1:
            return float(turn)
    if not wrapped and re.search(r"(?<![a-z])rad(ians?)?(?![a-z])", name, re.I):
        return TURN
    doubt = "seems to be wrapped" if wrapped else "is a phase"
    raise InputError(
        f"{name} {doubt}, but its range, {known.min():g} to {known.max():g}, does not show its unit. {_MEND}"
    )


def unwrapped(stack: Floats) -> Floats:
    """(offsets, *space) radians, NaN outside the mask, with each image unwrapped by itself."""
    from skimage.restoration import unwrap_phase  # slow to import, and seldom needed

    outside = np.isnan(stack).any(axis=0).squeeze()
    images = (np.nan_to_num(stack).reshape(-1, *outside.shape) + np.pi) % TURN - np.pi
    # A masked rim, since the library trusts the voxels on an image's border at random.
    rim, inner = np.pad(outside, 1, constant_values=True), (slice(1, -1),) * outside.ndim
    mended = [unwrap_phase(np.ma.array(np.pad(image, 1), mask=rim)).filled(np.nan)[inner] for image in images]
    return np.reshape(mended, stack.shape)


def aligned(stack: Floats) -> Floats:
    """The stack without the whole turns that unwrapping leaves in each image and each patch of it."""
    flat = stack.reshape(len(stack), -1).copy()
    patches = ndimage.label(np.isfinite(stack).all(axis=0))[0].ravel()
    for (where,) in ndimage.value_indices(patches, ignore_value=0).values():
        flat[:, where] -= TURN * _turns(flat[:, where])[:, None]
    return flat.reshape(stack.shape)


def harmonic(stack: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """u of the best fit by a constant and Re(u exp(+iωt)) along the first axis, and what that leaves."""
    amplitude = np.fft.fft(stack, axis=0)[1] * 2 / len(stack)
    return amplitude, stack - stack.mean(axis=0) - _sampled(amplitude, len(stack))


def _sampled(amplitude: np.ndarray, count: int) -> Floats:
    return np.multiply.outer(np.exp(1j * TURN * np.arange(count) / count), amplitude).real


def _turns(patch: Floats) -> Floats:
    """The turns that leave an (offsets, points) patch nearest to a harmonic; if several do, a small one."""
    amplitude, rest = harmonic(patch)
    typical = np.median(amplitude.real) + 1j * np.median(amplitude.imag)
    level = _sampled(typical, len(patch)) + np.median(rest, axis=1)
    steps = np.arange(-10, 10.5, 1.0)
    apart = level[:, None] - _sampled(np.add.outer(steps, 1j * steps).ravel(), len(patch))
    turns = np.round((apart - np.angle(np.exp(1j * apart).sum(axis=0))) / TURN)
    mean, misfit = harmonic(level[:, None] - TURN * turns)
    return turns[:, np.argmin(misfit.std(axis=0) + 0.05 * np.abs(mean))]
