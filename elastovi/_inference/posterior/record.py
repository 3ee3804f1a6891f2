"""How a finished inversion fits its measurements."""

from typing import Any

import numpy as np
import torch

from elastovi._arrays import Floats
from elastovi._diagnosis.record import Channels
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.balance import unknown_forces
from elastovi._inference.observations.correlated_noise import CorrelatedNoise
from elastovi._inference.observations.drift import Drift


def channels(fit: Inversion) -> Channels:
    """How each component of each load was measured and fitted."""
    readings, noise, unit = fit.readings, fit.hyperparameters.noise, fit.scales.displacement[:, None]
    error, sharing = _error(fit), fit.problem.data.sharing

    def by_load(field: Any) -> Any:
        return field.reshape(len(unit), -1)

    def mean(field: Floats) -> Floats:
        return by_load(readings.total(field) / np.maximum(readings.counts, 1))

    return Channels(
        counts=by_load(readings.total(readings.repeats).round().astype(int)),
        observed=unit * np.sqrt(mean(noise.trust * readings.values**2)),
        fitted=unit * np.sqrt(mean(noise.trust * (readings.values - error) ** 2)),
        error=unit * np.sqrt(mean(noise.trust * error**2)),
        noise=unit * by_load(noise.level),
        seen_noise=unit * by_load(noise.seen_level),
        scatter=unit * by_load(readings.scatter),
        noise_given=by_load(readings.noise_given),
        averaged=unit * by_load(noise.averaged),
        correlated=unit * np.sqrt(mean(_term(fit, CorrelatedNoise.latent) ** 2 / sharing.own)),
        drift=unit * np.sqrt(mean(_term(fit, Drift.latent) ** 2)),
        shared=mean(1 - sharing.own),
        outliers=mean(noise.outliers.astype(float)),
        blind=np.asarray(unknown_forces(fit.specimen, readings.counts == 0).any(axis=1)),
    )


def _error(fit: Inversion) -> Floats:
    """(readings,) as fitted, with any drift, in scaled units."""
    error = fit.problem.data.error(fit.problem.latents.split(torch.from_numpy(fit.q.mean)))
    return _term(fit, Drift.latent) - error.numpy()


def _term(fit: Inversion, latent: str) -> Floats:
    """(readings,) an observation's, or zeros."""
    data, fields = fit.problem.data, fit.problem.latents.split(torch.from_numpy(fit.q.mean))
    return data.terms[latent].value(fields).numpy() if latent in data.terms else np.zeros(data.size)


def data(fit: Inversion) -> dict[str, Any]:
    """The result's group of that name."""
    measurements = fit.specimen.measurements
    values = np.concatenate([one.values for one in measurements])
    load = np.repeat(np.arange(len(measurements)), [len(one.values) for one in measurements])
    seen, fitted, outlier = np.isfinite(values), values.copy(), np.zeros(values.shape, dtype=bool)
    unit = fit.scales.displacement[fit.readings.channels // fit.operators.components]
    fitted[seen] -= unit * _error(fit)
    outlier[seen] = fit.hyperparameters.noise.outliers
    points = np.concatenate([one.points for one in measurements])
    return {"load": load, "points": points, "values": values, "fitted": fitted, "outlier": outlier}
