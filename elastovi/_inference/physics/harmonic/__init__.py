"""Steady vibration. Each complex load is a pair of real ones, and the modulus has a phase."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._case.specimen import Specimen
from elastovi._errors import InputError
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.balance import Balance
from elastovi._inference.model.constants import Constants
from elastovi._inference.model.mechanics import Equilibrium
from elastovi._inference.model.scales import Scales
from elastovi._inference.physics.harmonic.discrepancy import BalanceDiscrepancy
from elastovi._inference.physics.harmonic.equations import HarmonicCompressibility, HarmonicConstitutive
from elastovi._inference.physics.harmonic.misfit import credible
from elastovi._inference.physics.harmonic.record import wave_findings
from elastovi._inference.physics.physics import Findings, Physics
from elastovi._inference.setup import Setup
from elastovi._laws import law_named
from elastovi._laws.law import NEARLY_HALF, Law
from elastovi._mechanics.bodies import BODIES
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.parts import frequencies, in_parts, inertia, paired, wavenumbers
from elastovi._preprocessing.readings import Readings
from elastovi.guides._least_squares.equation import Equation, Linear
from elastovi.guides._least_squares.latents import Latents

TISSUE = 0.49  # where a Poisson ratio that is to be learned starts, except in a free sheet


class Harmonic(Physics):
    parts, inertial = 2, True
    constitutive, compressibility = HarmonicConstitutive, HarmonicCompressibility
    discrepancy = BalanceDiscrepancy

    def applies(self, specimen: Specimen, law: Law) -> bool:
        return specimen.waves is not None

    def real_loads(self, specimen: Specimen) -> Specimen:
        return in_parts(specimen)

    def scales(self, specimen: Specimen, operators: Operators, readings: Readings | None) -> Scales:
        """From each load's wavelength, and the size of its readings about a plane."""
        assert readings is not None
        squares = np.zeros(readings.channel_count)
        for channel in np.flatnonzero(readings.counts):
            own = (readings.channels == channel) & ~readings.wild
            plane, values = np.c_[np.ones(own.sum()), readings.points[own]], readings.values[own]
            squares[channel] = np.mean((values - plane @ np.linalg.lstsq(plane, values, rcond=None)[0]) ** 2)
        spatial = wavenumbers(specimen, 1.0)
        sizes = np.sqrt(paired(squares.reshape(len(spatial), -1).mean(axis=1)))
        if (sizes <= 1e-12 * np.abs(readings.values).max()).any():
            raise InputError(
                f"The data of loads.{sizes.argmin() // 2} hold no wave: they are still, or move as one."
            )
        modulus = (
            2 * (1 + specimen.given.get("poisson", 0.5)) * np.median(inertia(specimen, 1.0) / spatial**2)
        )
        return Scales(operators.length, float(modulus), sizes * spatial)

    def constants(
        self, specimen: Specimen, law: Law, start: Mapping[str, float], modulus_load: int | None
    ) -> Constants:
        """The loss is a map. One frequency shows no power law, and pure shear no Poisson ratio."""
        given, body, relative = specimen.given, BODIES[specimen.material.model], frequencies(specimen)[0]
        if not body.unit.any():
            given = {"poisson": NEARLY_HALF} | given
        if np.ptp(relative) == 0:
            given |= {"storage_exponent": 0.0, "loss_exponent": 0.0}
        start = {} if body.thin else {"poisson": TISSUE}
        constants = Constants.of(
            law_named("viscoelastic"), body, len(relative), given, start, maps=["loss_tangent"]
        )
        return replace(constants, frequencies=tuple(relative))

    def equations(self, setup: Setup, latents: Latents, balance: Balance) -> dict[str, Equation]:
        """`balance_scale` takes the balance's error relative to the modulus; see `BalanceDiscrepancy`."""
        operators = setup.operators
        shaking = inertia(setup.specimen, setup.scales.length) / setup.scales.modulus
        scale = {} if setup.readings is None else {"balance_scale": Linear(latents, None)}
        return {"equilibrium": Equilibrium(latents, operators, operators.strain, balance, shaking), **scale}

    def credible(self, fit: Inversion, region: Mask, log_modulus: Floats) -> bool:
        return credible(fit, region, log_modulus)

    def findings(self, fit: Inversion, finest: Inversion, rng: np.random.Generator) -> Findings:
        return wave_findings(fit, finest, rng)
