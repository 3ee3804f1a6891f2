"""The fit under the material's law; or under each that it allows, afresh, and the choice between them."""

from collections.abc import Callable, Collection
from itertools import pairwise

from elastovi._errors import InputError
from elastovi._inference.inversion import Inversion
from elastovi._inference.plan import Plan
from elastovi._inference.selection import proposers
from elastovi._inference.selection.comparison import ROUGH, Candidate, best
from elastovi._inference.selection.laws import hopeless, law_candidate, laws_of, suits, symptoms
from elastovi._inference.settings import draws_shapes, is_laplace
from elastovi._inference.stages.axes import starter
from elastovi._inference.stages.runner import TRIAL_STEPS, Runner
from elastovi._inference.stages.stage import Fits
from elastovi._laws.law import Law

RUNNERS_UP = 2  # the simpler laws that are fitted again, if the winner needs correlated noise


def choose_law(start: Inversion | None, plan: Plan, runner: Runner) -> Fits:
    """The fit under the best law. A start from a coarser mesh is under the only one."""
    laws, auto = laws_of(plan.specimen), plan.specimen.material.law == "auto"
    if auto and not is_laplace(plan.settings):
        raise InputError(
            "Only the default guide and optimizer can compare laws. Use them, or name material.law."
        )
    if len(laws) == 1 or not is_laplace(plan.settings):
        return Fits(finished(_name(laws[0]), start or starter(plan, runner, laws[0]), plan, runner))

    race = _Race(plan, runner)
    signs = race.enter(laws[0], correlated=False)
    for before, law in pairwise(laws):
        sibling = law.name == before.name and before in race.entries
        signs = signs | {before.symptom} if sibling else set(symptoms(race.leader))
        if law.symptom in signs and (not auto or suits(law, race.leader)):
            signs = race.enter(law, correlated=False)
    race.finish()
    if not race.leader.problem.hypothesis.errors.white:
        winner = race.entries[race.leader.setup.law]
        simpler = sorted(
            (one for one in race.entries.values() if one.cost < winner.cost), key=lambda one: -one.score
        )
        race.entries = {winner.choice: law_candidate(race.leader)}
        for one in simpler[:RUNNERS_UP]:
            race.enter(one.choice, correlated=True)
        race.finish()
    order = sorted(
        race.entries.values(), key=lambda one: (one.choice is not race.leader.setup.law, -one.log_evidence)
    )
    return Fits(race.leader, laws=tuple(order))


def finished(
    name: str,
    start: Inversion | Callable[[], Inversion],
    plan: Plan,
    runner: Runner,
    fixed: Collection[str] = (),
) -> Inversion:
    """With every choice made but that of the shapes: converged, or roughly so if those are to follow."""
    tolerance = ROUGH if draws_shapes(plan.settings) else 0.0
    return runner.run(name, start, plan.settings.max_iterations, tolerance, proposers(fixed=fixed))


class _Race:
    """The evidence of each law so far, and the fit of the best. The others' fits are let go."""

    leader: Inversion

    def __init__(self, plan: Plan, runner: Runner) -> None:
        self._plan, self._runner = plan, runner
        self.entries: dict[Law, Candidate[Law]] = {}

    def enter(self, law: Law, correlated: bool) -> set[str | None]:
        """Fit a law roughly, and give the symptoms that it leaves. Only the first has to succeed."""
        plan, runner, leader = self._plan, self._runner, self.leader if self.entries else None
        fit = (runner.attempt if leader else runner.run)(
            _name(law),
            starter(plan, runner, law, leader),
            min(TRIAL_STEPS, plan.settings.max_iterations),
            ROUGH,
            proposers(correlated),
            until=lambda one: hopeless(one, leader),
        )
        if fit is None:
            return set()
        self.entries[law], signs = law_candidate(fit), set(symptoms(fit))
        wins = leader is None or best(self.entries.values()).choice is law
        self.leader, loser = (fit, leader) if wins else (self.leader, fit)
        if loser is not None:
            loser.free()
        return signs

    def finish(self) -> None:
        self.leader = finished("chosen law", self.leader, self._plan, self._runner)


def _name(law: Law) -> str:
    return f"law {law.name}" + (f" ({law.variant})" if law.options else "")
