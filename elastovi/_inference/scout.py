"""A first look at the material's axes, so that an anisotropic law starts near them."""

from dataclasses import replace

import numpy as np

from elastovi._case.specimen import Specimen
from elastovi._inference.estimates import nearest_orthotropic
from elastovi._inference.inverse import Inversion
from elastovi._inference.settings import Settings
from elastovi._laws import law_named

STEPS = 5


def scouted(specimen: Specimen, settings: Settings) -> dict[str, float]:
    """Starting constants from a few steps under a linear law of any symmetry, if a direction is to be learned.

    Unlike an angle, that law has no local optima and no singular point at isotropy.
    """
    constants = law_named(specimen.material.law).constants_in(specimen.material.model)
    unknown = [name for name in constants if name not in specimen.given]
    if not settings.is_laplace or not any(constants[name].direction for name in unknown):
        return {}
    poisson = specimen.given.get("poisson", 0.3)
    material = replace(
        specimen.material, law="linear", poisson=float(np.clip(poisson, 0, 0.49)), constants=None
    )
    run = Inversion(replace(specimen, material=material), Settings(), model_error=True)
    run.learned.departures.insist("anisotropy")
    for _ in range(STEPS):
        run.step()
    found = nearest_orthotropic(
        run.problem.law.stiffness, run.q.mean[None, run.problem.latents.slices["constants"]]
    )
    return {name: float(found[name][0]) for name in unknown if constants[name].direction}
