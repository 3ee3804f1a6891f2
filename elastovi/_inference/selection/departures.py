"""Which coherent departures from the law are free: a spike-and-slab prior on groups of constants."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import torch

from elastovi._arrays import Floats
from elastovi._inference.inversion import Inversion
from elastovi._inference.likelihood import LEAST_ERROR, Likelihood
from elastovi._inference.model.hypothesis import Departure, Hypothesis
from elastovi._inference.selection.comparison import DEPARTURE, EARLIEST, LATEST, Candidate, best, near_mode

RIVALRY = 2.0  # added to the odds against a change between unlike loads, for each latent of anisotropy
UNEXPLAINED, HOPE = 0.01, 0.2  # the background error that calls for a near miss; the share of the bias for it
ALIKE = 0.9  # the cosine above which two loads stress the specimen in the same way


class Departures:
    """Proposes sets of them, with the evidence that the curvature gives in closed form.

    Each change of mind makes the next one dearer, so that the choice cannot cycle. Late in a fit, one that
    all loads share stays on: the other fields have come to lean on it, and a rival fit will judge it.

    Args:
        fixed: the names of those that stay as they are.
    """

    def __init__(self, fixed: Collection[str] = ()) -> None:
        self._fixed = fixed
        self._seen: list[frozenset[Departure]] = []

    def __call__(self, fit: Inversion) -> Iterator[Candidate[Hypothesis]]:
        if not len(fit.problem.free) or (fit.setup.law.finite and not near_mode(fit)):
            return
        if self._seen[-1:] != [fit.problem.hypothesis.departures] and len(fit.history) > EARLIEST:
            self._seen.append(fit.problem.hypothesis.departures)
        kept = {
            one for one in fit.problem.hypothesis.departures if one.load is None and len(fit.history) > LATEST
        }
        odds = {one: cost for one, cost in _odds(fit) if one.name not in self._fixed and one not in kept}
        for found in _local_optima(fit, fit.hyperparameters.constants.likelihood(fit.q.laplace), odds):
            yield replace(found, cost=found.cost + DEPARTURE / 2 * max(len(self._seen) - 1, 0))


def near_miss(fit: Inversion) -> Hypothesis | None:
    """With the further departures that would win if the mode had less of a bias, where much is unexplained.

    A wrong law inflates the discrepancy, and that bias with it, so it can hide its own cause.
    """
    if not len(fit.problem.free) or fit.hyperparameters.discrepancy.background.max() < UNEXPLAINED**2:
        return None
    likelihood = fit.hyperparameters.constants.likelihood(fit.q.laplace)
    trusted = replace(likelihood, bias=HOPE * likelihood.bias)
    found = best([Candidate(fit.problem.hypothesis), *_local_optima(fit, trusted, dict(_odds(fit)))]).choice
    return found if (fit.problem.law.constants.freed(found.departures) & ~fit.problem.free).any() else None


def consequences(fit: Inversion) -> Iterator[Candidate[Hypothesis]]:
    """A law that has come to lock is unlocked, and a load that departs gets a map of its stiffness."""
    problem, hypothesis = fit.problem, fit.problem.hypothesis
    if not len(problem.free):
        return
    law, loads = problem.law, {one.load for one in hypothesis.departures if one.load is not None}
    local = law.local(problem.latents.split(torch.from_numpy(fit.q.mean)))[0]
    if not law.stiffness.unlocked and law.stiffness.locks(local):
        yield Candidate.required(replace(hypothesis, unlocked=True))
    elif loads != set(hypothesis.mapped_loads) and len(fit.history) >= EARLIEST and fit.age > 1:
        yield Candidate.required(replace(hypothesis, mapped_loads=tuple(sorted(loads))))


def _odds(fit: Inversion) -> Iterator[tuple[Departure, float]]:
    """Each departure that may be switched now, and the log of the prior odds against it.

    A load's factor needs a force, which gives its stress a scale. Where the law has constants of its own to
    learn, a factor could stand in for them: it waits for those, and has to win on top of the load's other
    changes. Between loads in different directions anisotropy mimics a change, and is the likelier cause.
    """
    problem, slots, group = fit.problem, fit.problem.law.constants.slots, fit.problem.law.constants.departure
    for name in dict.fromkeys(slot.name for slot in slots if slot.load is None and not slot.learned):
        yield group(name, None, name, *["poisson"] * (name == "anisotropy")), DEPARTURE
    nonlinear = any(slot.learned and slot.name != "poisson" for slot in slots)
    if nonlinear and not near_mode(fit):
        return
    stress = fit.fields["stress"].reshape(len(problem.forced), -1)
    stress = stress / np.linalg.norm(stress, axis=1, keepdims=True)
    ways = sum(slot.name == "anisotropy" for slot in slots)
    for load in dict.fromkeys(slot.load for slot in slots if slot.load is not None):
        rivalry = RIVALRY * ways * (abs(stress[load] @ stress[fit.setup.modulus_load]) < ALIKE)
        if nonlinear or not problem.forced[load]:
            yield group("load", load, "poisson"), DEPARTURE + rivalry
        if problem.forced[load]:
            yield group("load", load, "factor", "poisson"), DEPARTURE * (1 + nonlinear) + rivalry


def _local_optima(
    fit: Inversion, likelihood: Likelihood, odds: dict[Departure, float]
) -> Iterator[Candidate[Hypothesis]]:
    """Climb from the fit's own set, from none and from all, one switch at a time.

    A departure within three times `LEAST_ERROR` has no evidence, since that error can fake it.
    """
    hypothesis, constants = fit.problem.hypothesis, fit.problem.law.constants
    own, whole = hypothesis.departures, likelihood.blurred(3 * LEAST_ERROR)

    @cache
    def evidences(departures: frozenset[Departure]) -> Floats:
        """A pull on the held latents speaks of the others too, but may not be the only witness."""
        free = constants.freed(departures)
        views = whole.among(free), likelihood.among(free).blurred(3 * LEAST_ERROR)
        return np.array([one.log_evidence() for one in views])

    def judged(departures: frozenset[Departure]) -> Candidate[frozenset[Departure]]:
        evidence = (evidences(departures) - evidences(frozenset())).min()
        return Candidate(departures, float(evidence), sum(odds.get(one, 0.0) for one in departures))

    incumbent = judged(own)
    for start in (own, own.difference(odds), own.union(odds)):
        found = judged(start)
        while (better := best([found, *(judged(found.choice ^ {one}) for one in odds)])) is not found:
            found = better
        if found.choice != own:
            gain, cost = found.log_evidence - incumbent.log_evidence, found.cost - incumbent.cost
            yield Candidate(replace(hypothesis, departures=found.choice), gain, cost)
