"""A finished inversion as the arrays of a `Result`, and as the `FitRecord` that diagnosis reads."""

from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._diagnosis.record import Channels, FitRecord
from elastovi._inference.balance import unknown_forces
from elastovi._inference.equations.data import Data
from elastovi._inference.inverse import Inversion
from elastovi._inference.posterior import posterior_fields
from elastovi._mechanics.elasticity import rigid_modes


def recorded(run: Inversion, rng: np.random.Generator) -> tuple[dict[str, Any], FitRecord]:
    """The arrays, all but `flagged`, and the record."""
    operators, law = run.operators, run.learned.law
    fields, error = posterior_fields(run.q, run.scales, law.variance, rng)
    mean = run.problem.latents.split(run.q.mean)
    stress = mean["stress"] / np.exp(mean["log_modulus"] * run.problem.law.relative)[:, None]
    record = FitRecord(
        specimen=run.specimen,
        operators=operators,
        channels=_channels(run),
        modulus=fields["modulus"],
        gradient=operators.gradient(fields["displacement"]).swapaxes(0, 1) / operators.length,
        error=error,
        released=law.released,
        background=float(
            np.sqrt(law.background.max() / max(np.median(np.mean(stress**2, axis=(0, 2))), 1e-12))
        ),
        freedom=law.determined.sum() / (len(stress) * len(operators.nodes)),
        uniform_modulus=run.scales.modulus if run.forces_tell else None,
        level_miss=float(run.q.residual("modulus_level")[0]),
    )
    fields["displacement"] += np.einsum("ndm,lm->lnd", rigid_modes(operators.nodes), run.readings.rigid)
    return fields | {"_data": _data(run)}, record


def _channels(run: Inversion) -> Channels:
    readings, noise, drift = run.readings, run.learned.noise, _drift(run)
    unit, error = run.scales.displacement[:, None], drift - run.q.residual("data")

    def by_load(field: Any) -> Any:
        return field.reshape(len(unit), -1)

    def mean(field: Floats) -> Floats:
        return by_load(readings.total(field) / np.maximum(readings.counts, 1))

    return Channels(
        counts=by_load(readings.counts),
        observed=unit * np.sqrt(mean(noise.trust * readings.values**2)),
        fitted=unit * np.sqrt(mean(noise.trust * (readings.values - error) ** 2)),
        error=unit * np.sqrt(mean(noise.trust * error**2)),
        noise=unit * by_load(noise.level),
        seen_noise=unit * by_load(noise.seen_level),
        noise_given=by_load(readings.noise_given),
        drift=unit * np.sqrt(mean(drift**2)),
        outliers=mean(noise.outliers.astype(float)),
        blind=np.asarray(unknown_forces(run.specimen, readings.counts == 0).any(axis=1)),
    )


def _drift(run: Inversion) -> Floats:
    """(readings,) the fitted correlated error, in scaled units."""
    data = run.problem.equations["data"]
    assert isinstance(data, Data)
    if "drift" not in data.terms:
        return np.zeros(data.size)
    index, shares = data.terms["drift"]
    return (run.q.mean[index] * shares).sum(axis=1)


def _data(run: Inversion) -> dict[str, Any]:
    measurements = run.specimen.measurements
    values = np.concatenate([one.values for one in measurements])
    load = np.repeat(np.arange(len(measurements)), [len(one.values) for one in measurements])
    seen, fitted, outlier = np.isfinite(values), values.copy(), np.zeros(values.shape, dtype=bool)
    unit = run.scales.displacement[run.readings.channels // run.operators.dim]
    fitted[seen] -= unit * (_drift(run) - run.q.residual("data"))
    outlier[seen] = run.learned.noise.outliers
    points = np.concatenate([one.points for one in measurements])
    return {"load": load, "points": points, "values": values, "fitted": fitted, "outlier": outlier}
