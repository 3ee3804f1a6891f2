"""A specimen turned into latents and equations, in scaled units."""

from dataclasses import dataclass, replace

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._case.specimen import Specimen
from elastovi._inference.equations.base import Equation
from elastovi._inference.equations.data import Data, Drift
from elastovi._inference.equations.mechanics import Compressibility, Constitutive, Equilibrium, Supports
from elastovi._inference.equations.priors import Jumps, Level
from elastovi._inference.latents import Latents
from elastovi._inference.readings import Readings
from elastovi._inference.scales import Scales
from elastovi._mechanics.elasticity import VOIGT, elasticity_matrix, lame_parameters
from elastovi._mechanics.operators import Operators

EXACT = 1e10  # 1 / eps^2, the weight of an equation that is trusted
VAGUE = 1e-6
BLIND = 4.0  # holds each of the `blind_forces` within about a fifth of the largest typical stress
LOCKING_LAME = 4.0  # in shear moduli: a Poisson ratio of 0.4 in plane strain and in 3D


@dataclass(frozen=True, eq=False)
class Problem:
    """All that the model reads.

    Attributes:
        fixed_weights: of the equations whose weight is never learned.
        groups: for the latents (key `latents`) and for the rows of each summed equation, the node or
            element that each belongs to; -1 if it reaches across the mesh.
        relative: nothing fixes the scale of the modulus.
        over_specified: some node has both its force and its displacement given, so r has no closed form.
    """

    latents: Latents
    equations: dict[str, Equation]
    fixed_weights: dict[str, Floats]
    groups: dict[str, Indices]
    relative: bool = False
    over_specified: bool = False

    @property
    def law(self) -> Constitutive:
        law = self.equations["constitutive"]
        assert isinstance(law, Constitutive)
        return law

    def without_data(self) -> "Problem":
        """The prior."""
        return replace(self, equations={name: one for name, one in self.equations.items() if name != "data"})


def build_problem(
    specimen: Specimen,
    operators: Operators,
    scales: Scales,
    readings: Readings | None,
    relative_residual: bool = True,
    drifting: Indices | None = None,
) -> Problem:
    """The inverse problem for readings in scaled units, or without them the forward problem.

    Args:
        drifting: the channels whose error has a correlated part.
    """
    dim, nodes, elements = operators.dim, len(operators.nodes), len(operators.cells)
    loads, components = len(specimen.conditions), len(VOIGT[dim])
    drifting = np.zeros(0, dtype=int) if drifting is None else drifting
    lame, shear = lame_parameters(specimen.material.model, specimen.material.poisson)
    locking = 0.0 if readings is None else lame - LOCKING_LAME * shear
    unlock = locking > 0.1 * shear
    latents = Latents(
        stress=(loads, elements, components),
        displacement=(loads, nodes, dim),
        log_modulus=(0 if readings is None else elements,),
        mean_stress=(loads * unlock, nodes),
        drift=(len(drifting), nodes),
        frame=(loads * bool(readings is not None and readings.frame_modes.any()), components),
    )
    rows, forces = _stacked_rows(specimen, scales, dim)
    supports = np.stack([one.supports for one in specimen.conditions]) / scales.displacement[:, None, None]
    blind = np.zeros(rows.shape, dtype=bool) if readings is None else blind_forces(specimen, readings)
    rows[blind] = len(forces) + np.arange(blind.sum())
    balance = np.repeat([EXACT, BLIND], [len(forces), blind.sum()])
    forces = np.append(forces, np.zeros(blind.sum()))
    law = elasticity_matrix(lame - locking * unlock, shear, dim)
    given = None if specimen.modulus is None else np.log(specimen.modulus / scales.modulus)
    equations: dict[str, Equation] = {
        "equilibrium": Equilibrium(latents, operators, rows, forces),
        "constitutive": Constitutive(latents, operators, law, relative_residual, given),
        "supports": Supports(latents, supports),
    }
    weights: dict[str, Floats | float] = {"equilibrium": balance, "supports": EXACT, "vague": VAGUE}
    groups = {"latents": _latent_groups(latents, nodes), "equilibrium": _row_groups(rows, len(forces))}
    if readings is not None:
        equations["data"] = Data(latents, operators, readings, drifting)
        equations["modulus_jumps"] = Jumps(latents, operators.neighbours)
        level, weights["modulus_level"] = _level(specimen, operators, scales, latents, bool(forces.any()))
        equations["modulus_level"], groups["modulus_level"] = level, np.array([-1])
    if unlock:
        equations["compressibility"] = Compressibility(latents, operators, locking)
        weights["compressibility"], groups["compressibility"] = EXACT, np.tile(np.arange(nodes), loads)
    if len(drifting):
        equations["data_drift"] = Drift(latents, operators)
    relative = readings is not None and specimen.reference is None and not forces.any()
    doubled = bool(np.isfinite(supports[rows >= 0]).any())
    fixed = {name: np.array(weight) for name, weight in weights.items()}
    return Problem(latents, equations, fixed, groups, relative, doubled)


def blind_forces(specimen: Specimen, readings: Readings) -> Mask:
    """(loads, nodes, dim) where neither the force nor the motion of a boundary node is known or measured.

    Left free, these forces grow until the faintest change of modulus explains any data.
    """
    unmeasured = np.isnan(readings.noise).reshape(len(specimen.conditions), 1, -1)
    return unmeasured & np.stack([(one.rows < 0) & np.isnan(one.supports) for one in specimen.conditions])


def _stacked_rows(specimen: Specimen, scales: Scales, dim: int) -> tuple[Indices, Floats]:
    """The equilibrium equations of all loads, numbered in one run."""
    rows, forces, first = [], [], 0
    for conditions, stress in zip(specimen.conditions, scales.stress, strict=True):
        rows.append(np.where(conditions.rows >= 0, conditions.rows + first, -1))
        forces.append(conditions.forces / (stress * scales.length ** (dim - 1)))
        first += len(conditions.forces)
    return np.stack(rows), np.concatenate(forces)


def _level(
    specimen: Specimen, operators: Operators, scales: Scales, latents: Latents, forced: bool
) -> tuple[Level, float]:
    """The prior on the mean log-modulus and its weight: vague if a force decides it, else firm."""
    if specimen.reference is None:
        return Level(latents, operators.volumes, 0.0), 1e-2 if forced else 1e8
    region, modulus = specimen.reference
    level = Level(latents, operators.volumes * region, float(np.log(modulus / scales.modulus)))
    return level, 1e4 if forced else 1e8


def _latent_groups(latents: Latents, nodes: int) -> Indices:
    node = np.arange(nodes)
    owners = {"displacement": node[:, None], "mean_stress": node, "drift": node, "frame": -1}
    owners["log_modulus"] = nodes + np.arange(latents.index["log_modulus"].size)
    return latents.join(owners).astype(np.int64)


def _row_groups(rows: Indices, count: int) -> Indices:
    known = rows >= 0
    groups = np.empty(count, dtype=np.int64)
    groups[rows[known]] = np.nonzero(known)[1]
    return np.where(np.bincount(rows[known], minlength=count) > 1, -1, groups)
