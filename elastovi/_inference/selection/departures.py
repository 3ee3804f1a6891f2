"""Which coherent departures from the law are switched on."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import compress

import numpy as np
import torch

from elastovi._arrays import Floats, Indices, Mask
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.hyperparameters.discrepancy import LawPrecision
from elastovi._inference.hyperparameters.hyperparameter import Learned, Progress
from elastovi._inference.likelihood import Likelihood
from elastovi._inference.model.problem import Problem, Scope
from elastovi.guides._least_squares.border import HELD
from elastovi.guides._least_squares.equation import Weights

TOLERANCE = 0.03  # in prior spreads: the error of the constants that the mesh alone can cause
ODDS = 4.0  # the log of the prior odds against each departure
LOYALTY = 2.0  # what a change of mind costs, for each one before it
RIVALRY = 2.0  # added to them for each latent of anisotropy, which that has to pay for
ALIKE = 0.9  # the cosine above which two loads stress the specimen in the same way
HOPE, TRIAL = 0.2, 4  # the share of the false pull under which a departure earns a trial, and its steps
TRIAL_FROM, UNEXPLAINED = 6, 0.01  # the first step for a trial, and the background error that calls for one
LONGEST_TRIAL, IMPROVING = 12, 0.92  # it goes on while each step leaves less than that share of the variance
PAUSE = 3  # steps after a switch, in which the fit follows it
SURE_AFTER, OPEN_BY = 3, 10  # steps
SETTLED = 0.1  # the last step of the law's own constants, in prior spreads


class Departures(Learned):
    """A spike-and-slab prior: each departure is held at zero, or free with a unit normal prior.

    The curvature gives the likelihood of all constants as a Gaussian, with all other latents integrated
    out. So the evidence of any choice of departures has a closed form, without another fit. A wrong law
    inflates the background, and the false pull with it; so one departure that nearly passes is tried for a
    few steps, and then judged again.

    Attributes:
        names: of each group: a constant, `anisotropy`, or the index of a load.
        groups: (groups, slots) the latents that are switched together.
        on: (groups,).
        settled: the law's own constants have found their places.
        chosen: the choice stands.
        rough: the last likelihood without shapes. With them, an outline's cut elements pass for information.
    """

    def __init__(self, problem: Problem, law: LawPrecision) -> None:
        slots = problem.law.constants.slots
        self._learned = np.array([slot.learned for slot in slots], dtype=bool)
        self._nonlinear = np.array([slot.learned and slot.name != "poisson" for slot in slots], dtype=bool)
        groups = list(_groups(problem, bool(self._nonlinear.any())))
        self.names = [name for name, _, _ in groups]
        self.groups = np.array([members for _, members, _ in groups], bool).reshape(len(groups), len(slots))
        self._base = np.array([odds for _, _, odds in groups])
        self.on = np.full(len(self.names), False)
        # Far from its mode, the curvature of a nonlinear law says little.
        self.settled, self._next = False, SURE_AFTER * problem.law.constants.law.finite
        self._odds = self._base.copy()
        self._law, self._before, self.chosen = law, np.inf, False
        self.rough: Likelihood | None = None
        self._restraint: Floats = np.eye(self._learned.sum())
        self._changes, self._trial = 0, 0  # changes of mind so far, and the step at which a trial began

    @property
    def free(self) -> Mask:
        """(slots,)."""
        return self._free(self.on)

    @property
    def anisotropic(self) -> bool:
        return "anisotropy" in self.names and bool(
            self.free[self.groups[self.names.index("anisotropy")]].all()
        )

    @property
    def reshaped(self) -> bool:
        """Whether a departure that acts in all loads is on."""
        return any(isinstance(name, str) for name in compress(self.names, self.on))

    def bar(self) -> None:
        """Keep all those off."""
        self._odds[[isinstance(name, str) for name in self.names]] = HELD

    def insist(self, name: str) -> None:
        """Learn this departure, whatever its evidence."""
        self._learned |= self.groups[self.names.index(name)]
        self._restraint = np.eye(self.free.sum())

    def inherit(self, earlier: "Departures", parents: Indices) -> None:
        self.on, self._learned, self._restraint = earlier.on, earlier._learned, earlier._restraint
        self.settled, self.chosen, self.rough = True, earlier.chosen, earlier.rough

    def weights(self) -> Weights:
        root = np.diag(np.full(len(self.free), HELD**0.5))
        root[np.ix_(self.free, self.free)] = self._restraint
        return {"departures": root}

    def update(self, progress: Progress) -> None:
        if self.chosen or not len(self._learned):
            return
        assert isinstance(progress.q, LaplaceFit)
        self._weigh_loads(progress)
        likelihood = Likelihood.of(progress.q)
        if progress.q.problem.shapes is None:
            self.rough = likelihood
        elif self.rough is not None:
            likelihood = replace(
                likelihood, false_pull=np.maximum(likelihood.false_pull, self.rough.false_pull)
            )
        on, steps, background = self.on, progress.steps, self._law.background.max()
        if (
            self._trial
            and steps == self._next < self._trial + LONGEST_TRIAL
            and background < IMPROVING * self._before
        ):
            self._next += 1
        if steps >= self._next:
            on = self._best(likelihood)
            if not self._trial and steps >= TRIAL_FROM and background > UNEXPLAINED**2:
                hopeful = self._best(likelihood.trusted(HOPE))
                if (self._free(hopeful) & ~self._free(on | self.on)).any():
                    on, self._trial, self._next = hopeful, steps, steps + TRIAL
        changed = (self._free(on) != self.free).any()
        if changed and steps > SURE_AFTER and steps != self._trial:
            self._changes, self._next = self._changes + 1, steps + PAUSE
        self.on, self.unrest, self._before = on, np.inf if changed or steps < self._next else 0.0, background
        on_trial = self._trial and self._next - self._trial <= LONGEST_TRIAL and steps < self._next
        self._restraint = likelihood.trusted(2 * HOPE if on_trial else 1).among(self.free).restraint()

    def widen(self, progress: Progress) -> Scope | None:
        """A load whose stiffness departs gets a map of that; a law that has come to lock is unlocked."""
        problem = progress.q.problem
        constants, scope = problem.law.constants, problem.scope
        if not constants.slots:
            return None
        mean = problem.latents.split(torch.from_numpy(progress.q.mean))
        if not problem.law.stiffness.unlocked and problem.law.stiffness.locks(problem.law.local(mean)[0]):
            return replace(scope, unlocked=True)
        departing = sorted({name for name in compress(self.names, self.on) if isinstance(name, int)})
        if progress.steps >= SURE_AFTER and progress.age > 1 and tuple(departing) != scope.departing:
            return replace(scope, departing=tuple(departing))
        return None

    def _weigh_loads(self, progress: Progress) -> None:
        """The odds against a change from load to load.

        The law's own constants get the first chance to explain one. And between loads in different
        directions anisotropy mimics it, and is the likelier cause.
        """
        problem = progress.q.problem
        stress = problem.latents.split(progress.q.mean)["stress"]
        stress = stress.reshape(len(stress), -1) / np.linalg.norm(stress, axis=(1, 2))[:, None]
        ways = sum(slot.name == "anisotropy" for slot in problem.law.constants.slots)
        assert isinstance(progress.q, LaplaceFit)
        moved = np.abs(progress.q.direction[problem.latents.slices["constants"]][self._nonlinear]).max(
            initial=0
        )
        early = self._nonlinear.any() and progress.steps < SURE_AFTER
        self.settled |= not early and (moved < SETTLED or progress.steps >= OPEN_BY)
        for group, load in enumerate(self.names):
            if isinstance(load, int):
                first = problem.law.constants.modulus_load
                self._odds[group] = self._base[group] + RIVALRY * ways * (
                    abs(stress[load] @ stress[first]) < ALIKE
                )
                self._odds[group] += HELD * (not self.settled)

    def _free(self, on: Mask) -> Mask:
        return self._learned | self.groups[on].any(axis=0)

    def _best(self, likelihood: Likelihood) -> Mask:
        """Climb from none, from all and from the last choice, one switch at a time."""
        single = np.eye(len(self.on), dtype=bool)
        moves, whole = [np.zeros_like(self.on), *single], likelihood.blurred(TOLERANCE)

        @cache
        def evidence(free: bytes) -> Floats:
            """A pull on the held latents speaks of the others too, but may not be the only witness."""
            chosen = np.frombuffer(free, dtype=bool)
            views = whole.among(chosen), likelihood.among(chosen).blurred(TOLERANCE)
            return np.array([one.log_evidence() for one in views])

        def score(on: Mask) -> float:
            """The log-evidence over that of no departure, with the prior odds."""
            gain = evidence(self._free(on).tobytes()) - evidence(self._learned.tobytes())
            return float(gain.min() - self._odds @ on - LOYALTY * self._changes * (on != self.on).any())

        def climbed(on: Mask) -> Mask:
            while ((better := max((on ^ move for move in moves), key=score)) != on).any():
                on = better
            return on

        return max(map(climbed, (self.on, moves[0], ~moves[0])), key=score)


def _groups(problem: Problem, nonlinear: bool) -> Iterator[tuple[str | int, list[bool], float]]:
    """Each departure's name, its latents, and the odds against it.

    A load's factor needs a force, which gives its stress a scale. And where the law has constants of its own
    to learn, a factor could stand in for them, so it has to win on top of the load's other changes.
    """
    slots = problem.law.constants.slots
    for name in dict.fromkeys(slot.name for slot in slots if slot.load is None and not slot.learned):
        names = (name, "poisson") if name == "anisotropy" else (name,)
        yield name, [slot.load is None and slot.name in names for slot in slots], ODDS
    for load in dict.fromkeys(slot.load for slot in slots if slot.load is not None):
        if nonlinear or not problem.forced[load]:
            yield load, [slot.load == load and slot.name != "factor" for slot in slots], ODDS
        if problem.forced[load]:
            yield load, [slot.load == load for slot in slots], ODDS * (1 + nonlinear)
