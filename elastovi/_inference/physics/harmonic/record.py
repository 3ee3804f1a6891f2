"""A finished inversion of waves as the arrays of a `Result`, and as the `WaveRecord` that diagnosis reads."""

from typing import Any

import numpy as np
from scipy import sparse

from elastovi._arrays import Floats
from elastovi._diagnosis.record import Channels
from elastovi._diagnosis.waves import WaveRecord
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.mechanics import Equilibrium
from elastovi._inference.physics.harmonic.discrepancy import BalancePrecision
from elastovi._inference.posterior.estimates import own_constants
from elastovi._inference.posterior.modulus import Drawn
from elastovi._inference.posterior.record import channels, data
from elastovi._mechanics.operators import DISPERSION
from elastovi._preprocessing.parts import frequencies, paired, whole
from elastovi._result.regions import either_side
from elastovi._result.waves import inclusion_moduli, wave_maps

WEAK = 200.0  # the squared signal-to-noise ratio, summed over a wavelength, that leaves a modulus ±15 %
FITTED_NOISE = 0.5  # the share of its variance that a fit takes for a wave, near an edge


def recorded_waves(
    run: Inversion, shaped: Inversion | None, rng: np.random.Generator
) -> tuple[dict[str, Any], WaveRecord]:
    """The arrays, all but `flagged`, and the record."""
    operators, waves, imbalance = run.operators, run.specimen.waves, _Imbalance(run)
    assert waves is not None
    drawn = Drawn.of(run, shaped, rng, imbalance)
    coarseness = run.problem.wavenumbers.max() * np.median(operators.edges)
    modulus, inclusions = drawn.modulus(DISPERSION[operators.dim] * coarseness**2, rng)
    fields, seen = drawn.found.fields | modulus, _merged(channels(run))
    for name in ("displacement", "stress", "stress_error"):
        fields[name], fields[f"{name}_std"] = whole(fields[name]), np.abs(whole(fields[f"{name}_std"]))
    wave = _wave(run, drawn) | {"weak": _strength(run, imbalance.rings, seen) < WEAK}
    fields |= {"_wave": wave, "_image": run.specimen.image, "_data": _whole_data(run)}
    sides = either_side(fields["_outlines"]) if fields["_outlines"] else None
    fields["_maps"] = wave_maps(fields["modulus"], fields["_draws"], wave, sides)
    for one in inclusions:
        one |= inclusion_moduli(fields["modulus"], fields["_draws"], wave, operators.volumes, one["elements"])
    clear = ~wave["weak"] if not wave["weak"].all() else wave["weak"]
    record = WaveRecord(
        specimen=run.specimen,
        operators=operators,
        channels=seen,
        error=drawn.found.error,
        released=run.learned.law.released,
        weak=wave["weak"],
        balance=np.median(np.sqrt(paired((imbalance.mean**2).mean(axis=2)))[::2, clear], axis=1),
        constants=own_constants(run.problem.law.constants, run.learned.departures.free, drawn.finest),
        inclusions=inclusions,
    )
    return fields, record


class _Imbalance:
    """The body force over the wave's inertial force nearby, averaged over a ring of elements."""

    def __init__(self, run: Inversion) -> None:
        balance, operators, precision = (
            run.problem.equations["equilibrium"],
            run.operators,
            run.learned.law,
        )
        assert isinstance(balance, Equilibrium) and isinstance(precision, BalancePrecision)
        (loads, _, components), self.rings = balance.rows.shape, precision.rings
        ring = operators.to_elements @ operators.to_nodes @ operators.to_elements
        average = sparse.kron(sparse.eye_array(loads), sparse.kron(ring, sparse.eye_array(components)))
        held = np.flatnonzero(balance.rows >= 0)
        force = np.repeat(precision.force, components)[held]
        relative = sparse.csr_array(
            (1 / force, (held, balance.rows.ravel()[held])), (balance.rows.size, balance.size)
        )
        self._steps = [
            balance.matrix(balance.jacobian({}), run.problem.latents.size),
            relative,
            average.tocsr(),
        ]
        self.mean = (average @ (relative @ run.q.residual("equilibrium"))).reshape(loads, -1, components)
        self.size = np.full(len(operators.cells), (loads * components) ** 0.5)

    def change(self, offsets: Floats) -> Floats:
        for step in self._steps:
            offsets = step @ offsets
        return offsets.reshape(*self.mean.shape, -1)


def _wave(run: Inversion, drawn: Drawn) -> dict[str, Any]:
    constants, found, hosts = run.problem.law.constants, drawn.finest, drawn.outlined.hosts
    assert run.specimen.waves is not None

    def constant(name: str) -> Floats:
        """(1 + draws,) at the mode, then in each draw."""
        prior = constants.priors[name]
        if name not in constants.free:
            return np.full(1 + len(found.constants), prior.typical)
        slot = constants.free.index(name)
        return prior.typical + prior.spread * np.r_[found.mean["constants"][slot], found.constants[:, slot]]

    exponents = np.column_stack([constant("storage_exponent"), constant("loss_exponent")])
    spread = constants.priors["loss_tangent"].spread
    return {
        "frequencies": np.asarray(run.specimen.waves.frequencies, dtype=float),
        "reference_frequency": np.array(frequencies(run.specimen)[1]),
        "density": np.array(run.specimen.waves.density),
        "shear_share": np.array(0.5 / (1 + constant("poisson")[0])),
        "tangent": constant("loss_tangent")[0] + spread * found.mean["maps"][0, hosts],
        "tangent_draws": np.float32(spread) * found.maps[:, 0, hosts],
        "exponents": exponents[0],
        "exponent_draws": exponents[1:] - exponents[0],
    }


def _strength(run: Inversion, rings: int, seen: Channels) -> Floats:
    """(elements,) the squared signal-to-noise ratio of all readings within one wavelength."""
    operators, noise = run.operators, np.hypot(seen.noise, seen.drift)
    stiffer = np.exp(np.median(run.problem.latents.split(run.q.mean)["log_modulus"]))
    counts = seen.counts * (2 * np.pi * stiffer**0.5 / run.problem.wavenumbers[::2, None]) ** operators.dim
    squares = paired((run.problem.latents.split(run.q.mean)["displacement"] ** 2).mean(axis=2))
    inner = run.specimen.conditions[0].rows[:, :1] >= 0  # a node of an unknown edge follows the noise
    sums, shares = (
        operators.smooth(operators.to_elements @ (inner * one), rings) for one in (squares.T, 1.0)
    )
    squares = (sums / np.maximum(shares, 1e-12)).T * run.scales.displacement[:, None] ** 2
    measured = np.bincount(run.readings.cells, minlength=len(operators.cells)) / len(run.readings.cells)
    density = np.minimum(operators.smooth(measured / operators.volumes, 3), 1)
    ratios = np.maximum(squares[::2, None] / noise[..., None] ** 2 - FITTED_NOISE, 0)
    return density * np.nansum(counts[..., None] * ratios, axis=(0, 1))


def _merged(parts: Channels) -> Channels:
    """Those of whole loads. A size is that of the real or of the imaginary part."""
    merged: dict[str, Any] = {
        name: (paired(one) if one.dtype.kind == "f" else one)[::2] for name, one in vars(parts).items()
    }
    return Channels(**merged)


def _whole_data(run: Inversion) -> dict[str, Any]:
    parts = data(run)
    real = parts["load"] % 2 == 0
    return {
        "load": parts["load"][real] // 2,
        "points": parts["points"][real],
        "outlier": parts["outlier"][real] | parts["outlier"][~real],
        **{name: parts[name][real] + 1j * parts[name][~real] for name in ("values", "fitted")},
    }
