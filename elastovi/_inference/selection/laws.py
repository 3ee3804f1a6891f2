"""Which laws are worth a fit, and what each has to win by."""

from collections.abc import Iterator

import numpy as np
import torch

from elastovi._case.specimen import Specimen
from elastovi._inference.inversion import Inversion
from elastovi._inference.physics.finite.equations import FiniteConstitutive
from elastovi._inference.selection.comparison import CONSTANT, EARLIEST, Candidate, near_mode
from elastovi._inference.selection.evidence import log_evidence
from elastovi._laws import NAMES, variants
from elastovi._laws.law import Law

MISFIT = 0.02  # a background error of the law that calls for another
VOLUME_CHANGE = 0.02  # at which volumetric terms start to differ
TOO_LARGE = 0.1  # a strain, for a small-strain law
HOPELESS = 3.0  # a background error over the best law's
STALLED = 0.7  # the share of its variance that a step leaves


def laws_of(specimen: Specimen) -> list[Law]:
    """All forms of the laws that its material allows."""
    material = specimen.material
    return [
        law
        for name in (NAMES if material.law == "auto" else [material.law])
        for law in variants(name, material.constants)
    ]


def law_candidate(fit: Inversion) -> Candidate[Law]:
    """It pays for the constants beyond the Poisson ratio, for its departures, and for finite strain itself.

    A departure counts more than a constant, so that a law which needs none goes before one that is patched.
    """
    law = fit.setup.law
    constants = len(law.constants_in(fit.specimen.material.model))
    patches = sum(
        {"anisotropy": constants + 5, "poisson": 0}.get(one.name, 2)
        for one in fit.problem.hypothesis.departures
    )
    return Candidate(law, log_evidence(fit), CONSTANT * (constants - 1 + patches + law.finite))


def symptoms(fit: Inversion) -> Iterator[str | None]:
    """What a fit leaves for another law to explain; see `Law.symptom`."""
    law, discrepancy, hypothesis = fit.problem.law, fit.hyperparameters.discrepancy, fit.problem.hypothesis
    yield None
    if hypothesis.anisotropic:
        yield "anisotropic"
    if (
        discrepancy.background.max() > MISFIT**2
        or discrepancy.active.mean() > MISFIT
        or hypothesis.mapped_loads
    ):
        yield from ("anisotropic", "softening", "misfit")
    if isinstance(law, FiniteConstitutive):
        volume = law.deformation(fit.problem.latents.split(torch.from_numpy(fit.q.mean)))[0].volume.numpy()
        if np.quantile(np.abs(fit.operators.smooth(volume.T, 2) - 1), 0.9, axis=0).max() > VOLUME_CHANGE:
            yield "volume change"


def suits(law: Law, fit: Inversion) -> bool:
    """Whether the fit's strains are neither too small to show the law, nor too large for it."""
    principal = np.abs(np.linalg.eigvalsh(fit.problem.law.strain_tensors(fit.fields))).max(axis=2)
    peak = (np.quantile(principal, 0.9, axis=1) * fit.scales.strain).max()
    return bool(law.least_strain <= peak < (np.inf if law.finite else TOO_LARGE))


def hopeless(fit: Inversion, leader: Inversion | None) -> bool:
    """Whether its discrepancy has stalled far above the leader's; or the first's strains are too large."""
    if not fit.current or fit.age < 2 * EARLIEST:
        return False
    if leader is None:
        return not (fit.setup.law.finite or suits(fit.setup.law, fit))
    before, now = (1 / row["background_precision"] for row in fit.history[-2:])
    bar = max(MISFIT**2, HOPELESS**2 * leader.hyperparameters.discrepancy.background.max(), STALLED * before)
    return bool(now > bar) and near_mode(fit)
