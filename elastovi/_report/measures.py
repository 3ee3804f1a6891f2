"""The numbers by which a result is summed up. All are weighted by volume, so refined parts count no more."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._errors import InputError
from elastovi._result.record import Record
from elastovi._result.wording import unit

Truth = Mapping[str, Any]


def is_forward(result: Record) -> bool:
    """Whether the modulus was given and there were no data."""
    return result.summary.get("kind") == "forward"


def sought_failures(result: Record) -> bool:
    """Whether each element had its own lambda."""
    return not is_forward(result) and bool(result.summary.get("model_error", True))


def inclusions(result: Record) -> list[dict[str, Any]]:
    """The summary's, the largest first."""
    return result.summary.get("inclusions") or []


def distinct_frequencies(result: Record) -> dict[float, int]:
    """The first load at each frequency, from the lowest."""
    frequencies, loads = np.unique(result._wave.get("frequencies", []), return_index=True)
    return dict(zip(frequencies.tolist(), loads.tolist(), strict=True))


def shown_loads(result: Record) -> list[int]:
    """A wave's loads at up to three frequencies, from the lowest to the highest."""
    loads = list(distinct_frequencies(result).values())
    return [loads[i] for i in np.unique(np.linspace(0, len(loads) - 1, 3).round().astype(int))]


def hertz(result: Record, load: int) -> str:
    """`60 Hz`."""
    return f"{result._wave['frequencies'][load]:g} Hz"


def confident(result: Record) -> Mask:
    """(elements,) a wave's confidence mask; all elements if that is empty, or the loads are static."""
    mask = ~(result.weak | result.flagged)
    return mask if result._wave and mask.any() else np.ones_like(mask)


def extent(result: Record) -> str:
    """The word for the specimen's size."""
    return "area" if result.nodes.shape[1] == 2 else "volume"


def average(result: Record, values: Floats | Mask) -> float:
    """The mean of (elements,) values over the specimen."""
    return float(np.average(values, weights=result._volumes))


def quantiles(result: Record, values: Floats, levels: list[float], where: Mask | None = None) -> Floats:
    """Quantiles of (elements,) values over the specimen, or over a part of it."""
    order = np.argsort(values)
    order = order if where is None else order[where[order]]
    below = np.cumsum(result._volumes[order])
    return values[order[np.searchsorted(below / below[-1], levels)]]


def typical(result: Record, values: Floats) -> float:
    """The median of (elements,) values, under vibration within the confidence mask."""
    return float(quantiles(result, values, [0.5], confident(result))[0])


def half_width(result: Record) -> Floats:
    """(elements,) half the 95 % interval of the modulus, over the modulus."""
    return (result.modulus_high - result.modulus_low) / (2 * result.modulus)


def patches(result: Record, mask: Mask) -> list[Indices]:
    """The elements of each connected part of the mask, the largest part first."""
    from elastovi._meshing.simplices import components  # slow to import

    cells, elements = result.cells[mask], np.flatnonzero(mask)
    labels = components(len(result.nodes), np.repeat(cells[:, 0], cells.shape[1]), cells.ravel())[cells[:, 0]]
    _, patch, counts = np.unique(labels, return_inverse=True, return_counts=True)
    parts = np.split(elements[np.argsort(patch)], np.cumsum(counts))
    return [parts[i] for i in np.argsort(-np.bincount(patch, result._volumes[mask]), kind="stable")]


def centre(result: Record, elements: Indices) -> Floats:
    """(dim,) the centre of mass of some elements."""
    return np.average(result._centroids[elements], axis=0, weights=result._volumes[elements])


def focus(result: Record) -> Floats:
    """(dim,) a point in the largest flagged patch (if static), or else inclusion, or else unusual patch."""
    departure = np.abs(np.log(result.modulus / quantiles(result, result.modulus, [0.5])))
    unusual = departure > max(quantiles(result, departure, [0.995])[0] / 2, 0.05)
    places = [] if result._wave else patches(result, result.flagged)
    places += [np.array(entry["elements"]) for entry in inclusions(result) if len(entry["elements"])]
    places = places or patches(result, unusual & confident(result)) or [np.arange(len(result.cells))]
    points = result._centroids[places[0]]
    return points[np.argmin(np.linalg.norm(points - centre(result, places[0]), axis=1))]


def comparable_truth(result: Record, truth: Truth | None) -> dict[str, Floats]:
    """The true fields in the result's shapes and, if that is relative, at its scale; and any `spheres`."""
    fields = {}
    for name in ("modulus",) if result._wave else ("modulus", "displacement", "stress"):
        if truth is None or name not in truth or truth[name] is None:
            continue
        values, shape = np.asarray(truth[name], dtype=float), getattr(result, name).shape
        if shape not in (values.shape, (1, *values.shape)):
            raise InputError(
                f"The true {name} has the shape {values.shape}. On this mesh it must be {shape}."
            )
        fields[name] = values.reshape(shape)
    if result.summary.get("relative") and "modulus" in fields:
        factor = np.exp(average(result, np.log(result.modulus / fields["modulus"])))
        fields |= {name: factor * fields[name] for name in ("modulus", "stress") if name in fields}
    if truth is not None and "spheres" in truth and not is_forward(result):
        fields["spheres"] = np.asarray(truth["spheres"])
    return fields


def modulus_error(result: Record, true: Floats) -> float:
    """The root-mean-square error over that of the truth. Flagged elements have no modulus to be right."""
    weights = result._volumes * (~result.flagged | result.flagged.all())
    return float(np.sqrt(weights @ (result.modulus - true) ** 2 / (weights @ true**2)))


def coverage(result: Record, true: Floats) -> float:
    """The fraction of the specimen whose 95 % interval holds the true modulus."""
    return average(result, (result.modulus_low <= true) & (true <= result.modulus_high))


def noise(result: Record) -> Floats:
    """(loads, components) the noise's standard deviation, NaN where a component was not measured."""
    given = result.summary.get("noise")
    levels = np.array(given if given is not None and len(given) else np.nan, dtype=float)
    return np.broadcast_to(levels, result.displacement.shape[::2])


def motion_unit(result: Record) -> str:
    """A wave's amplitude may be in any unit."""
    return "" if result._wave else unit(result.summary, "length")
