"""A movie of a passing pulse, as steady waves at a few frequencies of the band that carries its energy."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.special import hankel2e

from elastovi._arrays import Floats
from elastovi._case.case import Load
from elastovi._case.motion.rigid import FEWEST_POINTS
from elastovi._case.values import array_of, is_list, keys_of, number, positive
from elastovi._case.wavelength import wavelength
from elastovi._errors import InputError
from elastovi._meshing.sampling import sampling_of

FREQUENCIES, FEWEST_FRAMES = 3, 12
LEAST_POWER, LEAST_SIGNAL = 0.1, 3.0  # of the band's ends: over the peak, and over the noise
IN_VIEW, SAMPLES = 1.2, 8.0  # the fewest wavelengths in view, and points in a wavelength
# A pulse is cut off where a movie ends in such a share of its largest change, in so many standard
# deviations of the noise. From the last share of the points on, that matters.
CUT_OFF, CLEAR, MANY = 0.25, 4.0, 0.1


def steady_loads(load: Any, key: str, notices: list[str]) -> list[Any]:
    """Those that a `Load` with a `time_step` stands for. Any other is left as it is."""
    given = keys_of(load, Load, key)
    if "time_step" not in given:
        return [load]
    if not {"points", "frames"} <= given.keys() or "values" in given:
        raise InputError(f"{key}.time_step needs points, and frames of the shape (times, points) for values.")
    points, movie = (array_of(given[name], f"{key}.{name}") for name in ("points", "frames"))
    if points.ndim != 2 or movie.ndim not in (2, 3) or movie.shape[1] != len(points):
        raise InputError(f"{key}.frames must have the shape (times, {len(points)}); got {movie.shape}.")
    found = harmonics(points, movie.reshape(*movie.shape[:2], -1), given, key, notices)
    return [steady_keys(given) | {"frequency": frequency, "values": values} for frequency, values in found]


def steady_keys(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a transient load that its steady waves keep."""
    kept = {name: given[name] for name in given if name not in ("time_step", "push", "frequency", "frames")}
    return kept | {"_push": given.get("push")}


def harmonics(
    points: Floats, movie: Floats, given: Mapping[str, Any], key: str, notices: list[str]
) -> list[tuple[float, np.ndarray]]:
    """Each frequency with its amplitudes, from (times, points, components) and the load's keys."""
    step, count = positive(given["time_step"], f"{key}.time_step"), len(movie)
    placed = np.isfinite(points).all(axis=1) & np.isfinite(movie.sum(axis=0)).any(axis=1)
    if count < FEWEST_FRAMES or placed.sum() < FEWEST_POINTS:
        raise InputError(
            f"{key} has {count} frames, and {placed.sum()} points with a value in all. A transient wave "
            f"needs at least {FEWEST_FRAMES} frames and hundreds of such points. Check which axis is time."
        )
    if not isinstance(given.get("noise", "auto"), str):
        raise InputError(f"{key}.noise is learned for a transient wave. Remove it.")
    if "push" in given and points.shape[1] == 3:
        raise InputError(f"{key}.push is for a slice: a volume shows how the wave spreads. Remove it.")
    # A drift, or a displacement that stays, would leak into every frequency.
    ends = count // 40 + 1
    level = movie - np.linspace(movie[:ends].mean(axis=0), movie[-ends:].mean(axis=0), count)
    wanted = given.get("frequency")
    wanted = _band(points[placed], np.nan_to_num(level[:, placed]), step, key) if wanted is None else wanted
    hertz = sorted({positive(one, f"{key}.frequency") for one in (wanted if is_list(wanted) else [wanted])})
    if not hertz or hertz[-1] >= 0.5 / step:
        raise InputError(f"{key}.frequency must lie below {0.5 / step:g} Hz, half the frames' rate.")
    listing = ", ".join(f"{one:g}" for one in hertz)
    notices.append(f"{key} lasts {1e3 * count * step:.3g} ms, and was taken as steady waves at {listing} Hz.")
    notices += _cut_off(points[placed], np.nan_to_num(movie[:, placed]), ends, key)
    waves = np.tensordot(np.exp(-2j * np.pi * np.outer(hertz, step * np.arange(count))) * 2 / count, level, 1)
    if "push" in given:
        notices.append(f"The amplitudes of {key} are shown without their spreading from the push.")
        distances = np.abs(points[:, :1] - number(given["push"], f"{key}.push"))
        for wave in waves:  # over a plane wave; far from the line, that is 1 over the root of the distance
            phases = 2 * np.pi * distances / wavelength(points[placed], wave[placed])
            wave /= hankel2e(0, np.maximum(phases, 0.5))
    return list(zip(hertz, waves, strict=True))


def _band(points: Floats, movie: Floats, step: float, key: str) -> list[float]:
    """Frequencies that have energy, and whose waves both fit into the view and are sampled well."""
    spectrum = np.fft.rfft(movie - movie.mean(axis=1, keepdims=True), axis=0)[1:]  # less the probe's motion
    power, bins = (np.abs(spectrum) ** 2).sum(axis=(1, 2)), np.fft.rfftfreq(len(movie), step)[1:]
    noise = np.quantile(power, 0.25)
    if not (clear := power > LEAST_SIGNAL * noise).any():
        raise InputError(f"{key} holds no pulse that stands out of the noise. Check which axis is time.")
    peak, sampling = np.argmax((power - noise) * clear * bins**2), sampling_of(points)
    lengths = wavelength(points, spectrum[peak]) * bins[peak] / bins
    usable = clear & (IN_VIEW * lengths < sampling.extent.max()) & (lengths > SAMPLES * sampling.step.max())
    usable[peak] |= not usable.any()
    band = np.flatnonzero(usable & (power >= LEAST_POWER * power[usable].max()))
    chosen = np.quantile(band, np.linspace(0.1, 0.9, FREQUENCIES), method="nearest")
    return [float(f"{one:.4g}") for one in bins[chosen.astype(int)]]


def _cut_off(points: Floats, movie: Floats, lag: int, key: str) -> list[str]:
    """The spectrum of a pulse that is cut off obeys no wave equation where it was cut."""
    sample = points[:: len(points) // 300 + 1]
    near = movie[:, KDTree(points).query(sample, min(12, len(points)))[1]].mean(axis=2)
    changes = np.abs(near[lag:] - near[:-lag]).max(axis=2)
    noise = np.quantile(changes, 0.25) / 0.32  # by the quartile of a normal law
    bar = np.maximum(CUT_OFF * changes.max(axis=0), CLEAR * noise)
    ends = [name for name, at in (("first", 0), ("last", -1)) if np.mean(changes[at] > bar) > MANY]
    return [
        f"Warning: the pulse of {key} is in view in its {' and '.join(ends)} frames, which biases the moduli "
        "where it then lies. Give a longer movie, or mask that part."
    ] * bool(ends)
