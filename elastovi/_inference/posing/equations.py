"""A setup and a hypothesis as latents, equations and hyperparameters."""

from dataclasses import replace

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._inference.hyperparameters import Hyperparameters
from elastovi._inference.hyperparameters.boundary_forces import BoundaryForces
from elastovi._inference.hyperparameters.constants import ConstantsPrior
from elastovi._inference.hyperparameters.jumps import JumpPriors
from elastovi._inference.hyperparameters.noise import Noise
from elastovi._inference.hyperparameters.shapes import ShapePrior
from elastovi._inference.model.balance import EXACT, Balance
from elastovi._inference.model.data import Data
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.model.priors import Jumps, Level, RoughJumps
from elastovi._inference.model.problem import Problem
from elastovi._inference.model.stiffness import Stiffness
from elastovi._inference.physics import physics_of
from elastovi._inference.setup import Setup
from elastovi._preprocessing.sharing import Sharing
from elastovi._shapes.field import ShapeField
from elastovi.guides._least_squares.equation import Direct, Equation, Joint
from elastovi.guides._least_squares.latents import Latents

VAGUE = 1e-6
VAGUE_AT_EDGES = 0.1  # on the stress beside an unknown force, which sparse data would leave to run wild
RIGID, VAGUE_IF_RIGID = 50.0, 1e-3  # a contrast at which the strain no longer tells the stress within
NEARLY_EXACT = 1e5  # for compressibility: a firmer weight changes nothing but the cost of pivoting
FIRM = 1e8  # of a mean that nothing else decides, and of the law where it is taken as true


def posed(setup: Setup, hypothesis: Hypothesis) -> Problem:
    """The inverse problem, or without readings the forward problem."""
    specimen, operators, scales, readings = setup.specimen, setup.operators, setup.scales, setup.readings
    physics, stiffness = physics_of(specimen, setup.law), _stiffness(setup, hypothesis)
    strain, constants = physics.strain(operators), stiffness.constants
    loads, nodes, elements = len(specimen.conditions), len(operators.nodes), len(operators.cells)
    sizes = {
        "stress": (loads, elements, strain.shape[1]),
        "displacement": (loads, nodes, operators.components),
        "log_modulus": (0 if readings is None else elements,),
        "maps": (len(constants.mapped), elements),
        "mean_stress": (loads * stiffness.unlocked, nodes),
    } | {one.latent: one.shape(hypothesis) for one in setup.observations if not one.dense}
    dense = {one.latent: one.shape(hypothesis) for one in setup.observations if one.dense}
    latents = Latents(**sizes, constants=(len(constants.slots),), shapes=(hypothesis.shapes.size,), **dense)

    unsure = np.isin(np.arange(loads * operators.components), hypothesis.errors.correlated)
    unsure |= readings is not None and readings.counts == 0
    balance = Balance.of(specimen, operators, scales, unsure & (not physics.inertial))
    supports = np.stack([one.supports for one in specimen.conditions]) / scales.displacement[:, None, None]
    held, forced = np.flatnonzero(np.isfinite(supports)), bool(balance.forces.any()) or physics.inertial
    given = None if specimen.modulus is None else np.log(specimen.modulus / scales.modulus)
    turned = 0.0 if hypothesis.turning is None else hypothesis.turning.strain
    law = (latents, operators, strain, stiffness, scales, given, turned)
    # The parts of one load are eliminated together, since the law ties them. A shared error ties all loads.
    tied = physics.parts if hypothesis.errors.shared is None else loads
    owners = np.arange(nodes) + nodes * (np.arange(loads) // tied)[:, None]

    factors = _Factors()
    factors.add("vague", Direct(latents, None), _vague(setup, latents, hypothesis, balance, physics.inertial))
    factors.add("departures", Joint(latents, "constants"))
    factors.add("shape_sizes", Direct(latents, "shapes"))
    for name, equation in physics.equations(setup, latents, balance).items():
        factors.add(name, equation)
    factors.weights["equilibrium"], factors.groups["equilibrium"] = balance.weights, balance.owners(owners)
    factors.add("constitutive", physics.constitutive(*law, setup.plan.settings.residual == "relative"))
    factors.add("supports", Direct(latents, "displacement", held, supports.ravel()[held]), EXACT)
    if readings is not None:
        _add_observations(factors, setup, latents, hypothesis)
        _add_modulus_priors(factors, setup, latents, hypothesis, forced)
    if stiffness.unlocked:
        factors.add("compressibility", physics.compressibility(*law), NEARLY_EXACT, owners.ravel())
    if constants.mapped:
        factors.add("map_jumps", Jumps(latents, "maps", operators.neighbours))
        factors.add("map_levels", Level(latents, "maps", operators.volumes, 0.0), FIRM)
    return Problem(
        latents,
        factors.equations,
        factors.groups | {"latents": _groups(setup, latents, hypothesis, owners)},
        factors.weights,
        hypothesis,
        balance,
        forced=tuple(one.loaded for one in specimen.conditions),
        relative=readings is not None and specimen.reference is None and not forced,
        over_specified=bool(np.isfinite(supports[balance.rows >= 0]).any()),
    )


def hyperparameters_of(setup: Setup, problem: Problem) -> Hyperparameters:
    """All of them at their starting values."""
    assert setup.readings is not None
    noise = Noise(problem, setup.readings)
    present = [one for one in setup.observations if one.latent in problem.latents.shapes]
    others = [one.hyperparameter(problem, setup.readings, noise) for one in present]
    discrepancy = physics_of(setup.specimen, setup.law).discrepancy(problem, setup.plan)
    return Hyperparameters(
        noise,
        (*filter(None, others), BoundaryForces(problem)),
        discrepancy,
        JumpPriors(problem, setup.plan, discrepancy),
        ConstantsPrior(problem),
        ShapePrior(problem),
    )


class _Factors:
    """The equations of a problem, with their fixed weights and the groups of the summed ones' rows."""

    def __init__(self) -> None:
        self.equations: dict[str, Equation] = {}
        self.weights: dict[str, Floats] = {}
        self.groups: dict[str, Indices] = {}

    def add(
        self, name: str, equation: Equation, weight: Floats | float | None = None, groups: Indices | int = -1
    ) -> None:
        """One that is empty is left out. Without a weight, a hyperparameter has to give one."""
        if equation.size:
            self.equations[name], self.groups[name] = equation, np.broadcast_to(groups, equation.size)
            if weight is not None:
                self.weights[name] = np.array(weight)


def _stiffness(setup: Setup, hypothesis: Hypothesis) -> Stiffness:
    """With a map for the factor of each load that has one. A forward problem is not unlocked unasked."""
    slots = setup.constants.slots
    factors = [
        i for i, slot in enumerate(slots) if slot.name == "factor" and slot.load in hypothesis.mapped_loads
    ]
    constants = replace(setup.constants, mapped=(*setup.constants.mapped, *factors))
    return Stiffness(
        constants, hypothesis.unlocked if setup.readings is None else hypothesis.unlocked or None
    )


def _add_observations(factors: _Factors, setup: Setup, latents: Latents, hypothesis: Hypothesis) -> None:
    assert setup.readings is not None
    present = [one for one in setup.observations if one.latent in latents.shapes]
    terms = [one.term(latents, setup.readings, hypothesis) for one in present]
    factors.add(
        "data", Data(terms, setup.readings.values, Sharing.of(setup.readings, hypothesis.errors.shared))
    )
    for one in present:
        if prior := one.prior(latents, setup.readings, hypothesis):
            factors.add(f"data_{one.latent}", *prior)


def _add_modulus_priors(
    factors: _Factors, setup: Setup, latents: Latents, hypothesis: Hypothesis, forced: bool
) -> None:
    """Its jumps, and its mean: vague if a force decides that, and else firm."""
    operators, reference = setup.operators, setup.specimen.reference
    if hypothesis.shapes.size:
        factors.add(
            "modulus_jumps",
            RoughJumps(latents, operators.neighbours, ShapeField(hypothesis.shapes, operators)),
        )
    else:
        factors.add("modulus_jumps", Jumps(latents, "log_modulus", operators.neighbours))
    region, modulus = reference or (1.0, setup.scales.modulus)
    level = Level(
        latents, "log_modulus", operators.volumes * region, float(np.log(modulus / setup.scales.modulus))
    )
    std = max([0.01, *(one.uncertainty for one in setup.specimen.regions)]) if reference else 10.0
    factors.add("modulus_level", level, std**-2 if forced else FIRM)


def _vague(
    setup: Setup, latents: Latents, hypothesis: Hypothesis, balance: Balance, inertial: bool
) -> Floats:
    """(latents,) the weight of the prior that keeps the density proper. Some stresses need more.

    Those in a crack, which may be shut or bridged, get a unit normal. So do those where a total force meets
    an unknown one, or one stiff element could pass the whole total on.
    """
    vague, stress, operators = np.full(latents.size, VAGUE), latents.index["stress"], setup.operators
    if setup.readings is None:
        return vague

    def near(nodes: Mask) -> Mask:
        on_elements = operators.to_elements @ np.moveaxis(nodes, 1, 0).reshape(len(operators.nodes), -1)
        return (operators.smooth(on_elements) > 0).reshape(len(operators.cells), len(nodes), -1)

    unsupported = np.isnan([one.supports for one in setup.specimen.conditions])
    edges = np.asarray((balance.open_ & unsupported).any(axis=2))[:, operators.cells].any(axis=2)
    vague[stress[edges]] = VAGUE_AT_EDGES / (100 if inertial or operators.body.cut else 1)
    unknown = (np.append(balance.channels, 0)[balance.rows] >= 0) & unsupported
    vague[stress[np.asarray((near(balance.summed) & near(unknown)).any(axis=2)).T]] = 1
    for region in (one for one in hypothesis.shapes.meshed.values() if one.latents[0] > np.log(RIGID)):
        vague[stress[:, region.shares > 0]] = vague[stress[:, region.shares > 0]].clip(VAGUE_IF_RIGID)
    if hypothesis.cracks is not None:
        vague[stress[hypothesis.cracks]] = 1
    return vague


def _groups(setup: Setup, latents: Latents, hypothesis: Hypothesis, owners: Indices) -> Indices:
    """(latents,) from the group (loads, nodes) of each node; see `Problem.sites`."""
    elements = 2 * owners.size + np.arange(latents.index["log_modulus"].size)
    groups = {
        "displacement": owners[..., None],
        "mean_stress": owners,
        "log_modulus": elements,
        "maps": elements,
    }
    observed = {
        one.latent: one.groups(owners, hypothesis)
        for one in setup.observations
        if one.latent in latents.shapes
    }
    return latents.join(groups | observed).astype(np.int64)
