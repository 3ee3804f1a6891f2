"""What users of shear waves quote, from the complex modulus and its joint draws.

At the frequency f, G* = shear_share * modulus * (r^a + i tangent r^b), with r = f / reference_frequency.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._result.layout import with_ends

Wave = Mapping[str, Any]
Bounds = tuple[Any, Any, Any]  # value, low, high

_BLOCK = 4096  # elements whose draws are in memory at once


@dataclass(frozen=True)
class Quantity:
    """A function of the storage modulus, the loss modulus and the density.

    Attributes:
        signed: it may be zero or negative, so its interval is not taken in logs.
        power: of the modulus, by which it jumps across an outline.
    """

    of: Callable[[Floats, Floats, float], Floats]
    unit: str
    signed: bool = False
    power: float = 1.0


def _phase_speed(storage: Floats, loss: Floats, density: float) -> Floats:
    magnitude = np.hypot(storage, loss)
    return magnitude * np.sqrt(2 / (density * (magnitude + storage)))


QUANTITIES = {
    "storage_modulus": Quantity(lambda storage, loss, density: storage, "Pa"),
    "loss_modulus": Quantity(lambda storage, loss, density: loss, "Pa", signed=True, power=0.0),
    "shear_magnitude": Quantity(lambda storage, loss, density: np.hypot(storage, loss), "Pa"),
    "damping_ratio": Quantity(
        lambda storage, loss, density: loss / (2 * storage), "", signed=True, power=0.0
    ),
    "wave_speed": Quantity(_phase_speed, "m/s", power=0.5),
}


def wave_maps(modulus: Floats, draws: Floats, wave: Wave, sides: Floats | None = None) -> dict[str, Floats]:
    """(loads, elements) each quantity at the posterior median, and the ends of its 95 % interval.

    Args:
        sides: (2, elements) factors on the ends of the modulus's interval.
    """
    shape = (len(wave["frequencies"]), len(modulus))
    maps: dict[str, Floats] = {key: np.empty(shape) for key in with_ends(*QUANTITIES)}
    factors = np.vstack([np.ones(shape[1]), np.ones((2, shape[1])) if sides is None else sides])
    for load in range(shape[0]):
        for start in range(0, shape[1], _BLOCK):
            block = slice(start, start + _BLOCK)
            storage, loss = _shear(modulus, draws, wave, load, block)
            for name, quantity in QUANTITIES.items():
                values = quantity.of(storage, loss, float(wave["density"]))
                ends = interval(values[0], values[2:], quantity.signed)
                for key, end, factor in zip(with_ends(name), ends, factors[:, block], strict=True):
                    maps[key][load, block] = end * factor**quantity.power
    return maps


def region_draws(
    modulus: Floats, draws: Floats, wave: Wave, volumes: Floats, elements: Indices, field: str, load: int
) -> Floats:
    """(draws,) the volume-weighted mean of a quantity over these elements; one value without draws."""
    sums = sum(
        QUANTITIES[field].of(*_shear(modulus, draws, wave, load, block), float(wave["density"]))
        @ volumes[block]
        for block in np.split(elements, range(_BLOCK, len(elements), _BLOCK))
    )
    means = np.asarray(sums) / volumes[elements].sum()
    if len(means) == 2:
        return means[:1]
    # The draws have mean zero, so whatever their own mean moves is sampling error.
    if QUANTITIES[field].signed:
        return means[2:] + means[0] - means[1]
    return means[2:] * means[0] / means[1]


def inclusion_moduli(
    modulus: Floats, draws: Floats, wave: Wave, volumes: Floats, elements: Sequence[int] | Indices | Mask
) -> dict[str, list[dict[str, float]]]:
    """A region's `storage_modulus` and `loss_modulus` under each load, as the summary's estimates.

    Args:
        volumes: (elements,) of the whole mesh.
    """
    chosen = np.arange(len(modulus))[np.asarray(elements)]

    def estimate(field: str, load: int) -> dict[str, float]:
        means = region_draws(modulus, draws, wave, volumes, chosen, field, load)
        return dict(zip(("value", "low", "high"), summarise(means, QUANTITIES[field].signed), strict=True))

    loads = range(len(wave["frequencies"]))
    return {field: [estimate(field, load) for load in loads] for field in ("storage_modulus", "loss_modulus")}


def summarise(samples: Floats, signed: bool) -> Bounds:
    """The centre of (draws,) and its 95 % interval."""
    centre = samples.mean() if signed else np.exp(np.log(samples).mean())
    value, low, high = map(float, interval(centre, samples, signed))
    return value, low, high


def interval(centre: Any, samples: Floats, signed: bool) -> Bounds:
    """About the centre, from a normal law fitted to (draws, ...) or to their logs.

    The outer 2.5 % of 100 draws are two or three numbers: their quantiles scatter twice as much as this
    fit and cover only 93 %.
    """
    if len(samples) < 2:
        return centre, centre, centre
    half = reach(len(samples)) * (samples if signed else np.log(samples)).std(axis=0, ddof=1)
    if signed:
        return centre, centre - half, centre + half
    return centre, centre * np.exp(-half), centre * np.exp(half)


def reach(draws: int) -> float:
    """The half-width of a 95 % interval, in standard deviations estimated from so many draws."""
    from scipy.special import stdtrit

    return float(stdtrit(draws - 1, 0.975))


def _shear(modulus: Floats, draws: Floats, wave: Wave, load: int, block: Any) -> tuple[Floats, Floats]:
    """(2 + draws, elements) storage and loss: at the median, at the mean of the draws, and in each draw."""

    def rows(median: Floats, spread: Floats, columns: Any) -> Floats:
        if not draws.size:
            return np.tile(median, (2, 1))
        spread = spread[:, columns]
        return median + np.vstack([np.zeros(len(median)), spread.mean(axis=0), spread])

    ratio = wave["frequencies"][load] / wave["reference_frequency"]
    powers = ratio ** rows(wave["exponents"], wave["exponent_draws"], slice(None))
    shear = wave["shear_share"] * np.exp(rows(np.log(modulus[block]), draws, block))
    tangent = rows(wave["tangent"][block], wave["tangent_draws"], block)
    return shear * powers[:, :1], shear * tangent * powers[:, 1:]
