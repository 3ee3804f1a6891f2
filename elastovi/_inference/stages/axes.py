"""A first look at the material's axes, so that an anisotropic law starts near them."""

from dataclasses import replace

import numpy as np
import torch

from elastovi._case.specimen import Specimen
from elastovi._inference.inversion import Inversion
from elastovi._inference.posterior.estimates import nearest_orthotropic
from elastovi._inference.settings import Settings, is_laplace
from elastovi._laws import law_named
from elastovi._laws.law import Law

STEPS = 5
SPLAY = 25.0  # degrees from the stiff axis at which two families of fibres start


def starting_axes(
    specimen: Specimen, settings: Settings, law: Law, earlier: Inversion | None
) -> dict[str, float]:
    """The directions that are to be learned, from an earlier fit that has them or from a few steps of one.

    That fit departs from isotropy in every way. Unlike an angle, this has no local optima.
    """
    given, constants = specimen.given, law.constants_in(specimen.material.model)
    if not is_laplace(settings) or not any(
        one.direction and name not in given for name, one in constants.items()
    ):
        return {}
    if earlier is not None and earlier.law.name == law.name:
        local = earlier.problem.law.constants.local({"constants": _shared(earlier)})[earlier.modulus_load, 0]
        found = {name: float(value) for name, value in earlier.problem.law.constants.values(local).items()}
    else:
        run = (
            earlier
            if earlier is not None and earlier.learned.departures.anisotropic
            else _scout(specimen, law)
        )
        drawn = nearest_orthotropic(run.problem.law.stiffness, _shared(run).numpy()[None])
        found = {name: float(values[0]) for name, values in drawn.items()}
    start: dict[str, float] = {name: found[name] for name in ("angle", "elevation") if name in constants}
    if "second_angle" in constants:
        start |= {"angle": found["angle"] - SPLAY, "second_angle": found["angle"] + SPLAY}
    return start


def _shared(run: Inversion) -> torch.Tensor:
    return torch.from_numpy(run.q.mean[run.problem.latents.slices["constants"]])


def _scout(specimen: Specimen, law: Law) -> Inversion:
    poisson = float(np.clip(specimen.given.get("poisson", 0.3), 0, 0.499))
    plain = replace(specimen, material=replace(specimen.material, poisson=poisson, constants=None, maps=()))
    run = Inversion(plain, Settings(), True, law_named("neo_hookean" if law.finite else "linear"))
    run.learned.departures.insist("anisotropy")
    for _ in range(STEPS):
        run.step()
    return run
