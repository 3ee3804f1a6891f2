"""What a finished inversion says: its fields, its flags, and its fit to the data."""

from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._inference.flags import flag
from elastovi._inference.inverse import Inversion
from elastovi._inference.posterior import posterior_fields
from elastovi._mechanics.elasticity import rigid_modes


def inverse_fields(inversion: Inversion, rng: np.random.Generator) -> dict[str, Any]:
    """The arrays of a `Result`."""
    fields = posterior_fields(inversion.q, inversion.scales, 1 / inversion.law.variance, rng)
    fields["displacement"] += np.einsum(
        "ndm,lm->lnd", rigid_modes(inversion.operators.nodes), inversion.readings.rigid
    )
    fields["flagged"] = flag(inversion.operators, inversion.law.released, fields["discrepancy"], fields.pop("alignment"))
    fields["_data"] = _data(inversion)
    return fields


def measurement_error(inversion: Inversion) -> Floats:
    """(readings,) the observed value minus the specimen's fitted motion, in scaled units."""
    q, readings = inversion.q, inversion.readings
    return _drift(inversion) - q.residual("data")


def _drift(inversion: Inversion) -> Floats:
    terms = inversion.problem.equations["data"].terms
    if "drift" not in terms:
        return np.zeros(len(inversion.readings.values))
    index, shares = terms["drift"]
    return (inversion.q.mean[index] * shares).sum(axis=1)


def noise_levels(inversion: Inversion) -> Floats:
    """(loads, dim) the standard deviation of the error, white and correlated, in the user's units."""
    readings = inversion.readings
    drift = readings.total(_drift(inversion) ** 2) / np.maximum(
        readings.total(np.ones(len(readings.values))), 1
    )
    level = np.sqrt(inversion.noise.level**2 + np.where(readings.noise_given, 0, drift))
    return level.reshape(-1, inversion.operators.dim) * inversion.scales.displacement[:, None]


def background_discrepancy(inversion: Inversion) -> float:
    """The root-mean-square error of the law that all elements share, over that of the stress."""
    fields = inversion.problem.latents.split(inversion.q.mean)
    size = fields["stress"]
    if inversion.settings.residual == "relative":
        size = size * np.exp(-fields["log_modulus"])[:, None]
    return float(np.sqrt(inversion.law.background / max(np.mean(size**2), 1e-12)))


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
