"""What a finished inversion says: its fields, its flags, and its fit to the data."""

from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._inference.equations.data import Data
from elastovi._inference.flags import flag
from elastovi._inference.inverse import Inversion
from elastovi._inference.posterior import posterior_fields
from elastovi._mechanics.elasticity import rigid_modes

FAILING_BACKGROUND = 0.05
_FREEDOM = 0.2  # degrees of freedom a node and load


def inverse_fields(inversion: Inversion, rng: np.random.Generator) -> dict[str, Any]:
    """The arrays of a `Result`."""
    operators, law = inversion.operators, inversion.law
    fields, error = posterior_fields(inversion.q, inversion.scales, 1 / law.variance, rng)
    fields["displacement"] += np.einsum("ndm,lm->lnd", rigid_modes(operators.nodes), inversion.readings.rigid)
    return fields | {"flagged": flag(operators, law.released, error), "_data": _data(inversion)}


def measurement_error(inversion: Inversion) -> Floats:
    """(readings,) the observed value minus the specimen's fitted motion, in scaled units."""
    return _drift(inversion) - inversion.q.residual("data")


def drift_levels(inversion: Inversion) -> Floats:
    """(channels,) the root-mean-square of the fitted correlated error, in scaled units."""
    readings = inversion.readings
    return np.sqrt(readings.total(_drift(inversion) ** 2) / np.maximum(readings.counts, 1))


def noise_levels(inversion: Inversion) -> Floats:
    """(loads, dim) as given, or else the learned white and correlated error together, in the user's units."""
    drift = np.where(inversion.readings.noise_given, 0, drift_levels(inversion))
    level = np.hypot(inversion.noise.level, drift).reshape(-1, inversion.operators.dim)
    return level * inversion.scales.displacement[:, None]


def background_discrepancy(inversion: Inversion) -> float | None:
    """The error of the law that all elements share, over the stress of the median element.

    `None` if it is large but rests on too little to tell from measurement error.
    """
    fields = inversion.problem.latents.split(inversion.q.mean)
    stress = fields["stress"] / np.exp(fields["log_modulus"] * inversion.problem.law.relative)[:, None]
    size = float(np.sqrt(inversion.law.background / max(np.median(np.mean(stress**2, axis=(0, 2))), 1e-12)))
    loads, nodes, _ = inversion.problem.latents.shapes["displacement"]
    return size if size < FAILING_BACKGROUND or inversion.law.determined > _FREEDOM * loads * nodes else None


def _drift(inversion: Inversion) -> Floats:
    data = inversion.problem.equations["data"]
    assert isinstance(data, Data)
    if "drift" not in data.terms:
        return np.zeros(data.size)
    index, shares = data.terms["drift"]
    return (inversion.q.mean[index] * shares).sum(axis=1)


def _data(inversion: Inversion) -> dict[str, Any]:
    measurements = inversion.specimen.measurements
    values = np.concatenate([one.values for one in measurements])
    load = np.repeat(np.arange(len(measurements)), [len(one.values) for one in measurements])
    seen, fitted, outlier = np.isfinite(values), values.copy(), np.zeros(values.shape, dtype=bool)
    unit = inversion.scales.displacement[inversion.readings.channels // inversion.operators.dim]
    fitted[seen] -= unit * measurement_error(inversion)
    outlier[seen] = inversion.noise.outliers
    points = np.concatenate([one.points for one in measurements])
    return {"load": load, "points": points, "values": values, "fitted": fitted, "outlier": outlier}
