"""Creep and relaxation: runs of frames in which the compliance grows although the loading has stopped.

Forces and strains are as in `course`, in the order of the frames.
"""

import numpy as np
from scipy.ndimage import median_filter

from elastovi._arrays import Floats, Mask
from elastovi._case.frames.course import TOLERANCE, jitter

# In a hold, the force or the strain changes by less than this share of the other's change.
_HELD = 0.3
# A plateau of yield, or a neck, goes on straining at more than this share of the rate before.
_STEADY = 0.7


def holds(forces: Floats, strains: Floats, error: float) -> tuple[Mask, float, float]:
    """The frames after the first of each hold, and the shares by which strain grew and force fell in them."""
    held, totals, first = np.zeros(len(forces), dtype=bool), np.zeros(2), 0
    noise = np.array([jitter(forces), max(error, jitter(strains))])
    while first < len(forces) - 2:
        force, strain = forces[first:], strains[first:]
        # The nearer the frames lie in force, the less can noise tell the end of a ramp from the hold.
        step = force[0] - np.r_[0, forces][first]
        short = np.clip(0.3 * step, noise[0], max(4 * noise[0], 0.03 * force[0]))
        reloads = force > 1.005 * max(force[0], np.median(force[:3])) + 4 * noise[0] + short
        unloads = strain < 0.99 * np.maximum.accumulate(strain) - 6 * noise[1]
        end = first + int(np.r_[reloads | unloads, True].argmax())
        loaded = force[0] > 0.1 * forces.max() and strain[0] > 10 * error
        run = median_filter(forces[first:end], 3, mode="nearest")
        level = loaded and len(run) > 2 and force[0] + short >= max(np.median(run), run.max() - 2 * noise[0])
        if level and (drift := _drift(forces[first:end], strains[:end], noise)).any():
            held[first + 1 : end], totals, first = True, totals + drift, end - 1
        first += 1
    return held, float(totals[0]), float(totals[1])


def _drift(forces: Floats, strains: Floats, noise: Floats) -> Floats:
    """Those two shares for a run of forces, or zeros if it is no hold. The strains start with the test."""
    first, third = len(strains) - len(forces), max(len(forces) // 3, 1)
    run, size = np.array([strains[first:], -forces]), np.array([strains[first], forces[0]])
    drift = (np.median(run[:, -third:], axis=1) - run[:, 0]) / size
    early, late = (run[:, third] - run[:, 0]) / third, (run[:, -1] - run[:, -1 - third]) / third
    before = np.diff(np.r_[0, strains[: first + 1]])[-max(third, 3) :].mean()
    clear = min(drift.max(), drift.sum()) > TOLERANCE + 4 * (noise[::-1] / size).max()
    one_held = np.abs(drift).min() < _HELD * drift.max() + 3 * noise[0] / size[1]
    slows = late[0] + 3 * noise[1] / third < _STEADY * max(before, early[0])
    exact = first > 0 and not np.ptp(forces) and _STEADY * late[0] > before  # a plateau's force varies
    breaks = (
        late[1] > max(1.2 * early[1], 0) + (6 * noise[0] + 0.005 * size[1]) / third and drift[1] > TOLERANCE
    )
    return drift * (drift == drift.max()) * (clear and one_held and (slows or exact) and not breaks)


def is_viscous(forces: Floats, strains: Floats, drift: float, frames: int) -> bool:
    """Whether a ramp bends as that drift over so many frames makes it: with no knee, unlike yield."""
    order, drift = np.argsort(forces, kind="stable"), drift * max(len(forces) / frames, 1)
    at = forces.max() * np.array([1 / 3, 2 / 3, 1])
    low, middle, high = np.interp(at, np.r_[0, forces[order]], np.r_[0, strains[order]]) / at
    doubt = low * (TOLERANCE + 18 * jitter(forces) / forces.max())  # three standard deviations of a knee
    knee = high - middle > 1.5 * (middle - low) + doubt
    return bool(not knee and -doubt < high - low < 2 * drift * low + doubt)
