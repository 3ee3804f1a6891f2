"""The course of a test: which frames load the specimen further, and up to where it responds linearly.

Forces and strains are (frames,), count from the reference, and are turned so that loading is positive.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from elastovi._arrays import Floats, Mask
from elastovi._case.motion.deformations import MAD

TOLERANCE = 0.02
"""The share by which the strain may leave its line in the linear range."""

# A fall of the force counts from this share of its peak.
_FALL = 0.03


class Line(NamedTuple):
    """Strain against force, with the sums that give its error."""

    slope: float
    force: float
    strain: float
    frames: int
    spread: float

    @classmethod
    def through(cls, forces: Floats, strains: Floats) -> "Line":
        """The fit to these frames and the reference, which is as noisy as they are."""
        forces, strains = np.r_[0, forces], np.r_[0, strains]
        arms = forces - forces.mean()
        return cls(arms @ strains / (arms @ arms), forces.mean(), strains.mean(), len(forces), arms @ arms)

    def at(self, forces: Floats) -> Floats:
        return self.strain + self.slope * (forces - self.force)

    def variance(self, force: float) -> float:
        """In units of one frame's."""
        return 1 / self.frames + (force - self.force) ** 2 / self.spread


def spikes(forces: Floats, strains: Floats) -> Mask:
    """Frames in which force or strain alone leaps away from both neighbours."""
    if len(forces) < 8:
        return np.zeros(len(forces), dtype=bool)
    leaps = []
    for series in (forces, strains):
        smooth = median_filter(series, 3, mode="nearest")
        leaps.append(np.abs(series - smooth) / (np.abs(smooth).max() or 1.0))
    larger = np.maximum(*leaps)
    return (larger > 0.1 + 10 * np.median(larger)) & (larger > 5 * np.minimum(*leaps))


def jitter(series: Floats) -> float:
    """The standard deviation of its noise; zero if too few frames tell."""
    return float(MAD * np.median(np.abs(np.diff(series, 3))) / np.sqrt(20)) if len(series) >= 8 else 0.0


def falls(forces: Floats, strains: Floats, error: float) -> tuple[Mask, Mask]:
    """The frames that unload or reload, and those that stretch on under a falling force after its peak."""
    noise = jitter(forces) if len(forces) >= 20 else 0.0
    lower = forces < np.maximum.accumulate(np.maximum(forces, 0)) - max(_FALL * forces.max(), 6 * noise)
    before = np.maximum.accumulate(np.r_[0, strains[:-1]])
    unloading = lower & (strains < before + 3 * error)
    return unloading, lower & ~unloading & (np.arange(len(forces)) > forces.argmax())


def force_offset(forces: Floats, strains: Floats, error: float) -> float:
    """The force at zero strain, if the first frames lie on a line that clearly misses the reference.

    A curve through the reference also has such a line, but its first frames lie off it.
    """
    order = [index for index in np.argsort(forces, kind="stable") if strains[index] > 10 * error]
    while len(order) >= 5 and np.ptp(strains[order]) > 0.5 * strains[order].max():
        force, strain = forces[order], strains[order] / strains[order].max()
        (slope, offset), covariance = np.polyfit(strain, force, 1, cov=True)
        misfit = force - offset - slope * strain
        clear = abs(offset) > max(TOLERANCE / 4 * force.max(), 6 * np.sqrt(covariance[1, 1]))
        bend = np.linalg.lstsq(np.vander(strain, 3), misfit)[0][-1]
        if clear and max(abs(misfit[:2].mean()), misfit.std(), abs(bend)) < 0.2 * abs(offset):
            return float(offset)
        order = order[: len(order) * 2 // 3]
    return 0.0


def linear_range(forces: Floats, strains: Floats, error: float) -> tuple[Mask, float | None]:
    """Of frames that load further, those of the linear range, and the force at its end if it has one.

    Each frame is held against the line of those below half its force: a line through all before it would
    follow a gentle bend. The range ends where the frames leave that line, beyond their scatter, for good.
    """
    order = np.argsort(forces, kind="stable")
    force, strain = forces[order], strains[order]
    signal = (force > 0) & (strain > 10 * error)
    if not signal.any():
        return np.ones(len(force), dtype=bool), None
    first = int(signal.argmax())
    noise, overall = (
        jitter(forces),
        _scatter(force, strain),
    )  # for the first frames, which are too few to tell
    lines, scatters, bent = {}, {}, np.zeros(len(force))
    for index in range(first + 1, len(force)):
        lower = max(int(np.searchsorted(force, force[index] / 2, side="right")), first + 1)
        near = slice(max(int(np.searchsorted(force, 0.95 * force[index])), lower), index + 1)
        lines[index] = line = Line.through(force[:lower], strain[:lower])
        calm = max(lower, len(force) // 5)
        scatters[index] = max(
            error, _scatter(force[:calm], strain[:calm]) or min(overall, noise * abs(line.slope))
        )
        std = scatters[index] * np.sqrt(line.variance(force[index]) + 1 / len(force[near]))
        gap = np.mean(strain[near] - line.at(force[near]))
        bent[index] = np.sign(gap) * (abs(gap) > max(TOLERANCE * abs(strain[near].mean()), 4 * std))
    for index in np.flatnonzero(bent).tolist():
        ahead = max(int(np.searchsorted(force, 4 * force[index], side="right")), index + 2)
        if (bent[index:ahead] == bent[index]).mean() > 0.9:
            excess = bent[index] * (strain - lines[index].at(force)) - TOLERANCE * np.abs(strain)
            last = max([first, *np.flatnonzero(excess[:index] <= 0)])
            inside, outside = min(excess[last], 0), max(excess[last + 1], 1e-300)
            limit = force[last] + (force[last + 1] - force[last]) * inside / (inside - outside)
            # A force that noise has lowered can bring in a frame from far beyond the bend.
            most = max((1 + TOLERANCE) * float(lines[index].at(limit)), strain[first]) + 3 * scatters[index]
            return np.isin(np.arange(len(force)), order[: last + 1]) & (strains <= most), float(limit)
    return np.ones(len(force), dtype=bool), None


def straight_range(forces: Floats, strains: Floats) -> tuple[Mask, float | None]:
    """The same where the reference does not count: the most frames whose last stay on their line."""
    order = np.argsort(strains, kind="stable")  # unlike the force, that also orders a plateau
    force, strain = forces[order], strains[order]
    for end in range(len(force), int((force != force[0]).argmax()), -1):
        line = np.polyfit(force[:end], strain[:end], 1)
        gaps = (strain - np.polyval(line, force))[:end]
        last = gaps[-1 - end // 20 :]
        if last.mean() <= TOLERANCE / 4 * np.ptp(strain[:end]) + 2.5 * jitter(gaps) / np.sqrt(len(last)):
            break
    return strains <= strain[end - 1], None if end == len(force) else float(force[:end].max())


def yields_at_once(forces: Floats, strains: Floats) -> bool:
    """Whether the first frame bears much of the force, yet the second strains far out of proportion."""
    if len(forces) < 2 or not max(0.6 * forces[1], 0.2 * forces.max()) < forces[0] < forces[1]:
        return False
    return bool(0 < 1.25 * strains[0] / forces[0] < strains[1] / forces[1])


def on_line(forces: Floats, strains: Floats, linear: Mask, others: Mask, error: float) -> bool:
    """Whether the other frames follow the line of the linear ones, as elastic unloading does."""
    line = Line.through(forces[linear], strains[linear])
    gaps = np.abs(strains - line.at(forces))
    allowed = TOLERANCE * strains[linear].max() + 3 * max(error, MAD * np.median(gaps[linear]))
    return bool(np.quantile(gaps[others], 0.9) <= allowed)


def stiffness(forces: Floats, strains: Floats, bends: bool) -> tuple[float, float]:
    """The slope of force with strain, and its relative standard error.

    If the response `bends` later, that takes in how far the slope at the start may differ.
    """
    slope = (strains - strains.mean()) @ forces / (len(strains) * strains.var())
    if np.isnan(slope) or len(np.unique((strains / np.ptp(strains)).round(1))) < 3:
        return float(slope), 0.0
    error = np.std(forces / slope - strains, ddof=2) / strains.std() / np.sqrt(len(forces))
    start = np.polyfit(strains / np.ptp(strains), forces / slope / np.ptp(strains), 2)[1]
    return float(slope), float(np.hypot(error, bends * (start - 1)))


def _scatter(forces: Floats, strains: Floats) -> float:
    """How far a frame's strain lies from the line through its neighbours; zero if too few tell."""
    if len(forces) < 5:
        return 0.0
    span = forces[2:] - forces[:-2]
    share = np.divide(forces[1:-1] - forces[:-2], span, out=np.full(len(span), 0.5), where=span > 0)
    gaps = strains[1:-1] - (1 - share) * strains[:-2] - share * strains[2:]
    return float(MAD * np.median(np.abs(gaps) / np.sqrt(1 + share**2 + (1 - share) ** 2)))
