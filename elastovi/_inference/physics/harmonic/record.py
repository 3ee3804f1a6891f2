"""A finished inversion of waves as the arrays of a `Result`, and as the `WaveRecord` that diagnosis reads."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from elastovi._arrays import NORMAL_95, Floats
from elastovi._diagnosis.record import Channels
from elastovi._diagnosis.waves import WaveRecord, diagnose_waves
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.mechanics import Equilibrium
from elastovi._inference.physics.harmonic.crossing import crossing_of
from elastovi._inference.physics.harmonic.discrepancy import BalanceDiscrepancy
from elastovi._inference.physics.physics import Findings
from elastovi._inference.posterior.estimates import own_constants
from elastovi._inference.posterior.modulus import Drawn
from elastovi._inference.posterior.record import channels, data
from elastovi._inference.posterior.unseen import broad_patterns
from elastovi._mechanics.operators import DISPERSION
from elastovi._preprocessing.parts import frequencies, paired, wavenumbers, whole
from elastovi._result.regions import either_side
from elastovi._result.waves import inclusion_moduli, wave_maps

WEAK = 200.0  # the squared signal-to-noise ratio, summed over a wavelength, that leaves a modulus ±15 %
FITTED_NOISE = 0.5  # the share of its variance that a fit takes for a wave, near an edge


def wave_findings(fit: Inversion, finest: Inversion, rng: np.random.Generator) -> Findings:
    operators, waves, imbalance = fit.operators, fit.specimen.waves, _Imbalance(fit)
    assert waves is not None
    drawn = Drawn.of(fit, finest, rng, imbalance)
    seen, count = _merged(channels(fit)), len(drawn.outlined.draws)
    wave = _wave(fit, drawn) | {"weak": (_strength(fit, imbalance.rings, seen) < WEAK) | imbalance.pushed}
    crossing = crossing_of(fit, drawn.outlined, wave, rng)
    drawn = replace(drawn, outlined=crossing.scattered(drawn.outlined, fit, rng))
    coarseness = wavenumbers(fit.specimen, operators.length).max() * np.median(operators.edges)
    scale_std = np.hypot(DISPERSION[operators.dim] * coarseness**2, crossing.common)
    factor = np.full(count, -crossing.shift) if crossing.shift else None
    modulus, inclusions = drawn.modulus(scale_std, rng, factor)
    unit = rng.standard_normal((count, 1))
    wave["tangent_draws"] += np.float32(crossing.tangent * (unit - unit.mean()) / unit.std())
    fields = drawn.found.fields | modulus
    for name in ("displacement", "stress", "stress_error"):
        fields[name], fields[f"{name}_std"] = whole(fields[name]), np.abs(whole(fields[f"{name}_std"]))
    fields |= {"_wave": wave, "_image": fit.specimen.image, "_data": _whole_data(fit)}
    sides = either_side(fields["_outlines"]) if fields["_outlines"] else None
    fields["_maps"] = wave_maps(fields["modulus"], fields["_draws"], wave, sides)
    for one in inclusions:
        one |= inclusion_moduli(fields["modulus"], fields["_draws"], wave, operators.volumes, one["elements"])
    clear = ~wave["weak"] if not wave["weak"].all() else wave["weak"]
    constants = own_constants(fit.problem, drawn.finest)
    mean = constants["loss_tangent"]
    reach = float(np.hypot((mean.high - mean.low) / 2, NORMAL_95 * crossing.tangent))
    constants["loss_tangent"] = replace(mean, low=mean.value - reach, high=mean.value + reach)
    everywhere = np.arange(len(clear))
    means = inclusion_moduli(fields["modulus"], fields["_draws"], wave, operators.volumes, everywhere)
    record = WaveRecord(
        specimen=fit.specimen,
        operators=operators,
        channels=seen,
        error=drawn.found.error,
        active=fit.hyperparameters.discrepancy.active,
        weak=wave["weak"],
        storage=float(np.median(fields["modulus"]) * wave["shear_share"]),
        balance=np.median(np.sqrt(paired((imbalance.mean**2).mean(axis=2)))[::2, clear], axis=1),
        constants=constants,
        crossing=(crossing.shift, float(np.hypot(crossing.common, crossing.local / 2))),
        adjacent=crossing.adjacent,
        unsure=max((one["high"] - one["low"]) / (2 * one["value"]) for one in means["storage_modulus"]),
        patterns=broad_patterns(fit.q.laplace),
    )
    return Findings(fields, {"inclusions": inclusions}, partial(diagnose_waves, record), drawn)


class _Imbalance:
    """The body force over the wave's inertial force nearby, averaged over a ring of elements."""

    def __init__(self, fit: Inversion) -> None:
        balance = fit.problem.equations["equilibrium"]
        operators = fit.operators
        precision = fit.hyperparameters.discrepancy
        assert isinstance(balance, Equilibrium) and isinstance(precision, BalanceDiscrepancy)
        (loads, _, components), self.rings = balance.rows.shape, precision.rings
        self.pushed = precision.pushed.all(axis=0)
        ring = operators.to_elements @ operators.to_nodes @ operators.to_elements
        average = sparse.kron(sparse.eye_array(loads), sparse.kron(ring, sparse.eye_array(components)))
        held = np.flatnonzero(balance.rows >= 0)
        force = np.repeat(precision.force, components)[held]
        relative = sparse.csr_array(
            (1 / force, (held, balance.rows.ravel()[held])), (balance.rows.size, balance.size)
        )
        self._steps = [
            balance.matrix(balance.jacobian({}), fit.problem.latents.size),
            relative,
            average.tocsr(),
        ]
        self.mean = (average @ (relative @ fit.q.residual("equilibrium"))).reshape(loads, -1, components)
        self.size = np.full(len(operators.cells), (loads * components) ** 0.5)

    def change(self, offsets: Floats) -> Floats:
        for step in self._steps:
            offsets = step @ offsets
        return offsets.reshape(*self.mean.shape, -1)


def _wave(fit: Inversion, drawn: Drawn) -> dict[str, Any]:
    constants, found, hosts = fit.problem.law.constants, drawn.finest, drawn.outlined.hosts
    assert fit.specimen.waves is not None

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
        "frequencies": np.asarray(fit.specimen.waves.frequencies, dtype=float),
        "reference_frequency": np.array(frequencies(fit.specimen)[1]),
        "density": np.array(fit.specimen.waves.density),
        "shear_share": np.array(0.5 / (1 + constant("poisson")[0])),
        "tangent": constant("loss_tangent")[0] + spread * found.mean["maps"][0, hosts],
        "tangent_draws": np.float32(spread) * found.maps[:, 0, hosts],
        "exponents": exponents[0],
        "exponent_draws": exponents[1:] - exponents[0],
    }


def _strength(fit: Inversion, rings: int, seen: Channels) -> Floats:
    """(elements,) the squared signal-to-noise ratio of all readings within one wavelength."""
    operators, noise = fit.operators, np.hypot(seen.noise, seen.correlated)
    stiffer = np.exp(np.median(fit.problem.latents.split(fit.q.mean)["log_modulus"]))
    spatial = wavenumbers(fit.specimen, operators.length)[::2, None]
    counts = seen.counts * (2 * np.pi * stiffer**0.5 / spatial) ** operators.dim
    squares = paired((fit.problem.latents.split(fit.q.mean)["displacement"] ** 2).mean(axis=2))
    inner = fit.specimen.conditions[0].rows[:, :1] >= 0  # a node of an unknown edge follows the noise
    sums, shares = (
        operators.smooth(operators.to_elements @ (inner * one), rings) for one in (squares.T, 1.0)
    )
    squares = (sums / np.maximum(shares, 1e-12)).T * fit.scales.displacement[:, None] ** 2
    measured = np.bincount(fit.readings.cells, minlength=len(operators.cells)) / len(fit.readings.cells)
    density = np.minimum(operators.smooth(measured / operators.volumes, 3), 1)
    ratios = np.maximum(squares[::2, None] / noise[..., None] ** 2 - FITTED_NOISE, 0)
    return density * np.nansum(counts[..., None] * ratios, axis=(0, 1))


def _merged(parts: Channels) -> Channels:
    """Those of whole loads. A size is that of the real or of the imaginary part."""
    merged: dict[str, Any] = {
        name: (paired(one) if one.dtype.kind == "f" else one)[::2] for name, one in vars(parts).items()
    }
    return Channels(**merged)


def _whole_data(fit: Inversion) -> dict[str, Any]:
    parts = data(fit)
    real = parts["load"] % 2 == 0
    return {
        "load": parts["load"][real] // 2,
        "points": parts["points"][real],
        "outlier": parts["outlier"][real] | parts["outlier"][~real],
        **{name: parts[name][real] + 1j * parts[name][~real] for name in ("values", "fitted")},
    }
