"""A finished inversion as the arrays of a `Result`, and as the `FitRecord` that diagnosis reads."""

from typing import Any

import numpy as np
import torch

from elastovi._arrays import Floats
from elastovi._diagnosis.record import Channels, FitRecord
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.balance import unknown_forces
from elastovi._inference.model.data import Data
from elastovi._inference.posterior.draws import Posterior
from elastovi._inference.posterior.estimates import (
    anisotropy,
    load_changes,
    own_constants,
)
from elastovi._inference.posterior.law_fields import constant_maps, output_maps, stress_strain
from elastovi._inference.posterior.modulus import Drawn
from elastovi._inference.posterior.unseen import unseen_slopes
from elastovi._mechanics.elasticity import rigid_modes


def recorded(
    run: Inversion, shaped: Inversion | None, rng: np.random.Generator
) -> tuple[dict[str, Any], FitRecord]:
    """The arrays, all but `flagged`, and the record. The modulus is that of the fit with shapes, if any."""
    operators, law, equation = run.operators, run.learned.law, run.problem.law
    drawn = Drawn.of(run, shaped, rng)
    found, doubts, factor = drawn.found, drawn.doubts, None
    fields, known = found.fields, own_constants(equation.constants, run.learned.departures.free, found)
    factors, changed = load_changes(run.problem, found)
    anisotropic = run.learned.departures.anisotropic
    strain = equation.strain_tensors(found.mean) * run.scales.strain[:, None, None, None]
    fields["_maps"] = constant_maps(run, found) | output_maps(run, rng)
    if run.specimen.material.law != "linear":
        fields["_curve"] = stress_strain(run, found, strain)
    if anisotropic:
        nearest, logs = anisotropy(equation.stiffness, drawn.finest)
        known |= nearest
        factor = logs if not run.problem.relative and run.specimen.reference is None else None
    modulus, inclusions = drawn.modulus(run.specimen.scale_doubt, rng, factor)
    fields = fields | modulus
    fields["stress_std"] = np.hypot(fields["stress_std"], run.specimen.scale_doubt * fields["stress"])
    record = FitRecord(
        specimen=run.specimen,
        operators=operators,
        channels=channels(run),
        modulus=fields["modulus"],
        law=run.law,
        strain=strain,
        stress=fields["stress"],
        stress_error=fields["stress_error"],
        error=found.error,
        released=law.released,
        changed=changed,
        cracked=run.learned.cracks.cut,
        background=_background(run, found),
        freedom=law.determined / len(operators.nodes),
        constants=known,
        anisotropic=anisotropic,
        factors=factors,
        modulus_load=run.modulus_load,
        leaning=doubts.leaning,
        uniform_modulus=run.scales.modulus if run.forces_tell else None,
        inclusions=inclusions,
        unseen=unseen_slopes(run.q),
        level_miss=float(run.q.residual("modulus_level")[0]),
    )
    fields["displacement"] += np.einsum("ndm,lm->lnd", rigid_modes(operators.nodes), run.readings.rigid)
    return fields | {"_data": data(run)}, record


def _background(run: Inversion, found: Posterior) -> Floats:
    """(loads,) over the stress of the median element. A load that departs gives its median error instead."""
    law = run.problem.law
    modulus = law.sides({name: torch.from_numpy(field) for name, field in found.mean.items()})[2].numpy()
    stress = np.median(np.mean((found.mean["stress"] / modulus**law.relative) ** 2, axis=2), axis=1)
    background = np.sqrt(run.learned.law.background[:, 0] / np.maximum(stress, 1e-12))
    for load in run.problem.scope.departing:
        error, stress = (
            np.linalg.norm(found.fields[name][load], axis=1) for name in ("stress_error", "stress")
        )
        background[load] = np.median(error / np.maximum(stress, 1e-300))
    return background


def channels(run: Inversion) -> Channels:
    """How each component of each load was measured and fitted."""
    readings, noise, drift = run.readings, run.learned.noise, _drift(run)
    unit, error = run.scales.displacement[:, None], drift - run.q.residual("data")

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


def data(run: Inversion) -> dict[str, Any]:
    """The result's group of that name."""
    measurements = run.specimen.measurements
    values = np.concatenate([one.values for one in measurements])
    load = np.repeat(np.arange(len(measurements)), [len(one.values) for one in measurements])
    seen, fitted, outlier = np.isfinite(values), values.copy(), np.zeros(values.shape, dtype=bool)
    unit = run.scales.displacement[run.readings.channels // run.operators.components]
    fitted[seen] -= unit * (_drift(run) - run.q.residual("data"))
    outlier[seen] = run.learned.noise.outliers
    points = np.concatenate([one.points for one in measurements])
    return {"load": load, "points": points, "values": values, "fitted": fitted, "outlier": outlier}
