"""The number that a pull or push along one axis fixes under any law: its mean stress over its mean strain."""

import numpy as np

from elastovi._arrays import NORMAL_95, Floats
from elastovi._case.motion.deformations import trimmed_fit
from elastovi._case.specimen import Measurement
from elastovi._diagnosis.record import Known
from elastovi._inference.inversion import Inversion
from elastovi._mechanics.elasticity import VOIGT

UNIAXIAL = 0.25  # the rest of the mean stress, over its part along the load
UNEVEN = 1.0  # the scatter of the stress about its mean, over that part: more in bending or indentation
PLAIN = 0.15  # the same in a plain coupon


def along_load(fit: Inversion, strain: Floats, scale_std: float) -> tuple[Known | None, bool]:
    """Of the load that defines the modulus, or else the first such pull; and whether all are one even pull.

    Args:
        strain: (loads, elements, dim, dim).
        scale_std: the standard deviation of the log of the scale.
    """
    operators, latents, dim = fit.operators, fit.problem.latents, fit.operators.dim
    places = np.arange(dim**2).reshape(dim, dim)  # of the nominal stress's components
    for index, (i, j) in enumerate(() if fit.setup.law.finite else VOIGT[dim]):
        places[i, j] = places[j, i] = index
    volumes = operators.volumes * operators.girths / operators.mean_girth
    stress = fit.fields["stress"][..., places]
    mean = np.einsum("e,leij->lij", volumes, stress)
    scatter = np.sqrt(((stress - mean[:, None]) ** 2).sum(axis=(2, 3)) @ volumes)
    for load in sorted(np.flatnonzero(fit.problem.forced), key=lambda one: one != fit.setup.modulus_load):
        known = fit.specimen.conditions[load]
        axis = np.array([np.abs(known.forces[np.unique(rows[rows >= 0])]).sum() for rows in known.rows.T])
        axis *= np.sign(mean[load, axis.argmax()]) / (np.linalg.norm(axis) or 1.0)
        pull = np.outer(axis, axis)
        along, stretch = (mean * pull).sum(axis=(1, 2)), volumes @ (strain[load] @ axis @ axis)
        uniaxial = np.linalg.norm(mean - along[:, None, None] * pull, axis=(1, 2)) < UNIAXIAL * np.abs(along)
        radial = operators.body.ring and abs(axis[0]) > UNIAXIAL
        if radial or not (
            uniaxial[load] and scatter[load] < UNEVEN * abs(along[load]) and along[load] * stretch > 0
        ):
            continue
        plain = (uniaxial & (scatter < PLAIN * np.abs(along))).all()
        slopes = np.zeros(latents.size)  # of the log of the ratio
        weights = volumes[:, None, None]
        np.add.at(slopes, latents.index["stress"][load][:, places], weights * pull / along[load])
        moved = latents.index["displacement"][load][operators.cells]
        np.add.at(slopes, moved, -weights * operators.gradients @ pull * fit.scales.strain[load] / stretch)
        std = np.hypot(np.sqrt(slopes @ fit.q.laplace.curvature.solve(slopes)), scale_std)
        std = np.hypot(std, _warp(fit.specimen.measurements[load], axis) / stretch if plain else 0.0)
        ends = np.exp(NORMAL_95 * std.clip(max=50) * np.array([0, -1, 1]))
        return Known(*ends * fit.scales.stress[load] * along[load] / stretch), bool(plain)
    return None, False


def _warp(data: Measurement, axis: Floats) -> float:
    """The quadratic part of the motion along the axis, as a strain.

    No fit can see the part of a smooth error that is a uniform strain. It is taken to be as large as this.
    """
    arms = (data.points - data.points.mean(axis=0)) / (data.points @ axis).std()
    affine, (i, j) = np.column_stack([np.ones(len(arms)), arms]), np.triu_indices(len(axis))
    squares = arms[:, i] * arms[:, j]
    squares -= affine @ np.linalg.lstsq(affine, squares)[0]
    terms = trimmed_fit(np.hstack([squares, affine]), data.values[:, axis != 0] @ axis[axis != 0])[0]
    return float((squares @ terms[: len(i)]).std() / (data.points @ axis).std())
