"""What a result holds of a law beyond its constants: their maps, and its stress-strain curve."""

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats
from elastovi._inference.inversion import Inversion
from elastovi._inference.posterior.draws import Posterior, with_interval
from elastovi._laws.deformation import Deformation
from elastovi._laws.law import Law, Values
from elastovi._laws.response import nominal_stress, relaxed

_CURVE_POINTS = 41


def constant_maps(fit: Inversion, found: Posterior) -> dict[str, Floats]:
    """The mapped constants (elements,), each with the ends of its interval."""
    constants, maps = fit.problem.law.constants, {}
    for row, name in enumerate(fit.specimen.material.maps):
        slot, prior = constants.mapped[row], constants.priors[name]
        mean = found.mean["constants"][slot] + found.mean["maps"][row]
        for key, end in with_interval(name, mean, found.maps[:, row].std(axis=0)).items():
            maps[key] = prior.at(torch.from_numpy(end)).clamp(prior.least, prior.most).numpy()
    return maps


def stress_strain(fit: Inversion, found: Posterior, strain: Floats) -> dict[str, Floats]:
    """Uniaxial nominal stress at the median modulus, over the strains (loads, elements, dim, dim) seen.

    A law with an axis has two curves: along it, or between its two families, and across.
    """
    principal = np.linalg.eigvalsh(strain)
    largest = np.take_along_axis(principal, np.abs(principal).argmax(axis=2)[..., None], axis=2)
    least, most = np.quantile(largest, [0.02, 0.98])
    ticks = np.linspace(np.clip(least, -0.9, 0), max(most, 0), _CURVE_POINTS)
    constants, log_modulus = fit.problem.law.constants, found.mean["log_modulus"]
    moduli = np.exp(np.median(log_modulus) + np.r_[0, found.fields["_draws"].mean(axis=1)])
    moduli = torch.from_numpy(fit.scales.modulus * moduli)[:, None]
    shared = np.vstack([found.mean.get("constants", np.zeros(0)), found.constants])
    local = np.clip(shared @ constants.spread[fit.setup.modulus_load].T, *constants.ends)
    values = constants.values(torch.from_numpy(local)[:, None])
    values |= {name: values[name] / moduli for name, one in constants.priors.items() if one.stress}
    curves = []
    for turn in (0.0,) if fit.setup.law.isotropic else (0.0, 90.0):
        stress = (
            moduli * _uniaxial(fit.setup.law, _turned(values, turn), torch.from_numpy(ticks), len(moduli))
        ).numpy()
        curves.append([stress[0], *np.quantile(stress[1:], [0.025, 0.975], axis=0)])
    return {"strain": ticks} | dict(zip(("stress", "low", "high"), np.swapaxes(curves, 0, 1), strict=True))


def _turned(values: dict[str, Tensor], turn: float) -> Values:
    """With the material's axis in the plane, `turn` degrees from x."""
    if "angle" not in values:
        return values
    half = ((values.get("second_angle", values["angle"]) - values["angle"] + 90) % 180 - 90) / 2
    turned = {"angle": turn - half, "second_angle": turn + half, "elevation": 0 * half}
    return values | {name: turned[name] for name in turned.keys() & values.keys()}


def _uniaxial(law: Law, values: Values, strain: Tensor, draws: int) -> Tensor:
    """(draws, strains) at unit modulus, for a pull along x."""
    energy = law.energy
    if energy is None:
        return strain / law.compliance(values)[..., 0, 0]
    along = (1 + strain).log().expand(draws, -1)[..., None]

    def gradient(across: Tensor) -> Tensor:
        return torch.cat([along, across], dim=-1).exp().diag_embed()

    guess = (-values["poisson"][..., None] * along).expand(-1, -1, 2)
    across = relaxed(lambda at: energy(Deformation(gradient(at)), values), guess)
    return nominal_stress(lambda one: energy(one, values), gradient(across))[..., 0, 0].detach()
