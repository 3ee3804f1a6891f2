"""A specimen turned into latents and equations, in scaled units."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._case.specimen import Specimen
from elastovi._inference.balance import EXACT, Balance
from elastovi._inference.constants import Constants
from elastovi._inference.equations.base import Equation
from elastovi._inference.equations.constitutive import Compressibility, Constitutive
from elastovi._inference.equations.data import Data, Drift
from elastovi._inference.equations.finite import FiniteCompressibility, FiniteConstitutive
from elastovi._inference.equations.harmonic import HarmonicCompressibility, HarmonicConstitutive
from elastovi._inference.equations.mechanics import Equilibrium, Supports
from elastovi._inference.equations.priors import Jumps, Level, RoughJumps, Values
from elastovi._inference.latents import Latents
from elastovi._inference.readings import Readings
from elastovi._inference.scales import Scales
from elastovi._inference.shapes.field import ShapeField, Shapes
from elastovi._inference.stiffness import Stiffness
from elastovi._inference.vibration import frequencies, inertia, wavenumbers
from elastovi._laws import variants
from elastovi._mechanics.elasticity import VOIGT
from elastovi._mechanics.operators import Operators

VAGUE = 1e-6
VAGUE_AT_EDGES = 0.1  # on the stress beside an unknown force, which sparse data would leave to run wild
VAGUE_AT_CORNERS = 1.0  # or one stiff element could pass a whole total force on to an unknown edge
NEARLY_EXACT = 1e5  # for compressibility: a firmer weight changes nothing but the cost of pivoting
FIRM_LEVEL = 1e8
TURNING = 1.0  # at finite strain, the data's mean axes turn from the loads' by about the strain


@dataclass(frozen=True)
class Scope:
    """The latents that a model gains once its fit calls for them.

    Attributes:
        drifting: the channels whose error has a correlated part.
        departing: the loads whose stiffness departs from the modulus, each by a map of its own.
        unlocked: there is a latent mean stress, though the constants did not call for one at first.
        shapes: the trend and the outlines in the log-modulus.
    """

    drifting: tuple[int, ...] = ()
    departing: tuple[int, ...] = ()
    unlocked: bool = False
    shapes: Shapes = field(default_factory=Shapes)


@dataclass(frozen=True, eq=False)
class Problem:
    """All that the model reads.

    Attributes:
        fixed_weights: of the equations whose weight is never learned.
        groups: for the latents (key `latents`) and for the rows of each summed equation, the load and node,
            or the element, that each belongs to; -1 if it reaches across the mesh. See `sites`.
        forced: for each load, whether it has a force or a traction.
        relative: nothing fixes the scale of the modulus.
        over_specified: some node has both its force and its displacement given, so r has no closed form.
        drifting_rows: (equilibrium rows,) the drifting channel whose unknown force a row holds, or -1.
        wavenumbers: (loads,) under vibration, a first estimate in scaled units.
    """

    latents: Latents
    equations: dict[str, Equation]
    fixed_weights: dict[str, Floats]
    groups: dict[str, Indices]
    scope: Scope
    forced: tuple[bool, ...]
    relative: bool = False
    over_specified: bool = False
    drifting_rows: Indices = field(default_factory=lambda: np.zeros(0, dtype=int))
    wavenumbers: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def law(self) -> Constitutive:
        law = self.equations["constitutive"]
        assert isinstance(law, Constitutive)
        return law

    @property
    def shapes(self) -> ShapeField | None:
        jumps = self.equations.get("modulus_jumps")
        return jumps.shapes if isinstance(jumps, RoughJumps) else None

    def sites(self, groups: Indices) -> tuple[Indices, Indices]:
        """The place in the mesh that each group stands for, and its load or -1."""
        loads, nodes, _ = self.latents.shapes["displacement"]
        kind, load, node = groups // (loads * nodes), groups // nodes % loads, groups % nodes
        nodal = np.isin(kind, (0, 1))  # the fields of the body, and a drift, whose stencil is wider
        return np.where(nodal, kind * nodes + node, groups), np.where(nodal, load, -1)

    def without_data(self) -> "Problem":
        """The prior."""
        return replace(self, equations={name: one for name, one in self.equations.items() if name != "data"})


def build_problem(
    specimen: Specimen,
    operators: Operators,
    scales: Scales,
    readings: Readings | None,
    relative_residual: bool = True,
    scope: Scope | None = None,
    constants: Constants | None = None,
) -> Problem:
    """The inverse problem for readings in scaled units, or without them the forward problem.

    Args:
        constants: by default the material's, as they are given.
    """
    scope = scope or Scope()
    dim, nodes, elements = operators.dim, len(operators.nodes), len(operators.cells)
    loads, components, waves = len(specimen.conditions), operators.components, specimen.waves is not None
    drifting = np.array(scope.drifting, dtype=int)
    material = specimen.material
    constants = constants or Constants.of(
        variants(material.law, material.constants)[0], material.model, loads, specimen.given
    )
    factors = [
        i for i, slot in enumerate(constants.slots) if slot.name == "factor" and slot.load in scope.departing
    ]
    constants = replace(constants, mapped=(*constants.mapped, *factors))
    finite = constants.law.finite
    stiffness = Stiffness(constants, scope.unlocked if readings is None else scope.unlocked or None)
    unlock = stiffness.unlocked
    latents = Latents(
        stress=(loads, elements, dim**2 if finite else operators.strain.shape[1]),
        displacement=(loads, nodes, components),
        log_modulus=(0 if readings is None else elements,),
        maps=(len(constants.mapped), elements),
        mean_stress=(loads * unlock, nodes),
        drift=(len(drifting), nodes),
        frame=(loads * bool(readings is not None and readings.frame_modes.any()), len(VOIGT[dim])),
        offset=(loads, components, 0 if readings is None else readings.offset_modes.shape[1]),
        constants=(len(constants.slots),),
        shapes=(scope.shapes.size,),
    )
    unsure = np.isin(np.arange(loads * components), drifting) | (
        readings is not None and readings.counts == 0
    )
    balance = Balance.of(specimen, scales, unsure & (not waves))
    supports = np.stack([one.supports for one in specimen.conditions]) / scales.displacement[:, None, None]
    given = None if specimen.modulus is None else np.log(specimen.modulus / scales.modulus)
    law: Callable[..., Equation] = FiniteConstitutive if finite else Constitutive
    volume: Callable[..., Equation] = FiniteCompressibility if finite else Compressibility
    shaking = inertia(specimen, scales.length) / scales.modulus if waves else None
    if waves:
        law, volume = (
            partial(one, frequencies=frequencies(specimen)[0])
            for one in (HarmonicConstitutive, HarmonicCompressibility)
        )
    equations: dict[str, Equation] = {
        "equilibrium": Equilibrium(latents, operators, finite, balance.rows, balance.forces, shaking),
        "constitutive": law(latents, operators, stiffness, scales, given, relative_residual),
        "supports": Supports(latents, supports),
    }
    vague = np.full(latents.size, VAGUE)
    weights: dict[str, Floats | float] = {"equilibrium": balance.weights, "supports": EXACT, "vague": vague}
    # The two parts of a wave are one load here, since its loss ties them.
    owners = np.arange(nodes) + nodes * (np.arange(loads) // (1 + waves))[:, None]
    groups = {
        "latents": _latent_groups(latents, owners, drifting // components),
        "equilibrium": balance.owners(owners),
    }
    forced = bool(balance.forces.any()) or waves
    if readings is not None:
        equations["data"] = Data(latents, operators, readings, drifting)
        if finite:
            vague[latents.index["frame"][:, dim:]] = TURNING
        equations["modulus_jumps"] = (
            RoughJumps(latents, operators.neighbours, ShapeField(scope.shapes, operators))
            if scope.shapes.size
            else Jumps(latents, "log_modulus", operators.neighbours)
        )
        level, weights["modulus_level"] = _level(specimen, operators, scales, latents, forced)
        equations["modulus_level"], groups["modulus_level"] = level, np.array([-1])
        free = np.asarray((balance.open_ & np.isnan(supports)).any(axis=2))
        vague[latents.index["stress"][free[:, operators.cells].any(axis=2)]] = VAGUE_AT_EDGES / (
            100 if waves else 1
        )
        vague[latents.index["stress"][_corners(operators, balance, supports)]] = VAGUE_AT_CORNERS
    if unlock:
        equations["compressibility"] = volume(latents, operators, stiffness, scales, given)
        weights["compressibility"], groups["compressibility"] = NEARLY_EXACT, owners.ravel()
    if constants.mapped:
        equations["map_jumps"] = Jumps(latents, "maps", operators.neighbours)
        equations["map_levels"] = Level(latents, "maps", operators.volumes, 0.0)
        weights["map_levels"], groups["map_levels"] = FIRM_LEVEL, np.full(len(constants.mapped), -1)
    if "offset" in latents.shapes:
        equations["data_offset"] = Values(latents, "offset")
    if len(drifting):
        equations["data_drift"] = Drift(latents, operators)
    return Problem(
        latents,
        equations,
        fixed_weights={name: np.array(weight) for name, weight in weights.items()},
        groups=groups,
        scope=scope,
        forced=tuple(bool(one.forces.any()) for one in specimen.conditions),
        relative=readings is not None and specimen.reference is None and not forced,
        over_specified=bool(np.isfinite(supports[balance.rows >= 0]).any()),
        wavenumbers=wavenumbers(specimen) * scales.length,
        drifting_rows=np.where(np.isin(balance.channels, drifting), balance.channels, -1),
    )


def _corners(operators: Operators, balance: Balance, supports: Floats) -> Mask:
    """(loads, elements) near where a total force meets a boundary whose force along it is unknown."""

    def near(nodes: Mask) -> Mask:
        on_elements = operators.to_elements @ np.moveaxis(nodes, 1, 0).reshape(len(operators.nodes), -1)
        return (operators.smooth(on_elements) > 0).reshape(len(operators.cells), len(nodes), -1)

    unknown = np.append(balance.channels, 0)[balance.rows] >= 0
    return np.asarray((near(balance.summed) & near(unknown & np.isnan(supports))).any(axis=2)).T


def _level(
    specimen: Specimen, operators: Operators, scales: Scales, latents: Latents, forced: bool
) -> tuple[Level, float]:
    """The prior on the mean log-modulus and its weight: vague if a force decides it, else firm."""
    if specimen.reference is None:
        return Level(latents, "log_modulus", operators.volumes, 0.0), 1e-2 if forced else FIRM_LEVEL
    region, modulus = specimen.reference
    level = Level(latents, "log_modulus", operators.volumes * region, float(np.log(modulus / scales.modulus)))
    return level, 1e4 if forced else FIRM_LEVEL


def _latent_groups(latents: Latents, owners: Indices, drifting: Indices) -> Indices:
    """From the group of each node in each load, and the load of each drift."""
    groups = {"displacement": owners[..., None], "mean_stress": owners, "frame": -1, "offset": -1}
    groups["drift"] = owners.size + owners[drifting]
    groups["log_modulus"] = groups["maps"] = 2 * owners.size + np.arange(latents.index["log_modulus"].size)
    return latents.join(groups).astype(np.int64)
