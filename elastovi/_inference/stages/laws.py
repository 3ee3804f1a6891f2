"""Which law, and which form of it: each candidate is fitted afresh, and their evidence compared."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import torch

from elastovi._case.specimen import Specimen
from elastovi._errors import InputError
from elastovi._inference.families import check_size
from elastovi._inference.forward import Forward
from elastovi._inference.inversion import Inversion
from elastovi._inference.physics.finite.equations import FiniteConstitutive
from elastovi._inference.selection.evidence import log_evidence
from elastovi._inference.settings import Settings, draws_shapes, is_laplace
from elastovi._inference.stages.axes import starting_axes
from elastovi._laws import NAMES, variants
from elastovi._laws.law import Law

MARGIN = 25.0  # in log-evidence, for each further constant or departure
STEPS, ROUGH = 20, 0.1  # a candidate's most steps, and the change at which it may stop
GLANCED = 0.3  # the change at which a fit on a coarse mesh may stop
LEEWAY = 2.0  # on its tolerance with shapes
GLANCE = 6  # steps, after which a hopeless candidate is left
HOPELESS, HOPELESS_STRAIN = 3.0, 0.1  # its background error over the best one's; a strain for a linear law
STALLED = 0.7  # the share of that error's variance which a step leaves
RUNNERS_UP = 2  # the simpler laws that are fitted again, if the winner needs a drift
SWELLING = 0.02  # the change of volume at which volumetric terms start to differ
MISFIT = 0.02  # a background error of the law that calls for another

# Steps a run until it moves by less than a tolerance, at most so often. False if the user interrupted.
Iterate = Callable[[Inversion | Forward, int, float], bool]


@dataclass(frozen=True)
class Trial:
    """The evidence for a law, and the margin by which it has to win."""

    log_evidence: float
    cost: float

    @property
    def score(self) -> float:
        return self.log_evidence - self.cost


class Search:
    """The trials so far, and the fit of the best. The others' fits are let go."""

    best: Inversion

    def __init__(self, specimen: Specimen, settings: Settings, model_error: bool, iterate: Iterate) -> None:
        self._specimen, self._settings, self._model_error = specimen, settings, model_error
        self._iterate, self._going = iterate, True
        self._trials: dict[Law, Trial] = {}
        self._tolerance = ROUGH if draws_shapes(settings) else 0.0

    def run(self, start: Inversion | None = None) -> Inversion:
        """The fit under the best law, at rest, or nearly so if shapes are to follow."""
        if self._specimen.material.law == "auto" and not is_laplace(self._settings):
            raise InputError(
                "Only the default guide and optimizer can compare laws. Use them, or name material.law."
            )
        laws = laws_of(self._specimen)
        if len(laws) > 1 and is_laplace(self._settings):
            self._compare(laws)
        else:
            self.best = start or self._start(laws[0])
            check_size(self.best.problem.latents.size, self._settings)
            self._finish()
        if self._going and self.best.learned.departures.reshaped:
            self._challenge()
        return self.best

    def glance(self, start: Inversion | None) -> Inversion:
        """A rough fit under the material's one law, without a drift."""
        run = start or self._start(laws_of(self._specimen)[0])
        run.learned.drifts.waiting, run.leeway = True, LEEWAY
        self._iterate(run, STEPS, GLANCED)
        return run

    def _compare(self, laws: list[Law]) -> None:
        """Without a drift at first, which makes each step dearer and a wrong law look better."""
        signs = self._try(laws[0], drifting=False)
        for before, law in pairwise(laws):
            sibling = law.name == before.name and before in self._trials
            signs = signs | {before.symptom} if sibling else {None, *_signs(self.best)}
            suits = law.least_strain <= _peak_strain(self.best) < (np.inf if law.finite else HOPELESS_STRAIN)
            if law.symptom in signs and (suits or self._specimen.material.law != "auto"):
                signs = self._try(law, drifting=False)
        self._finish()
        if self.best.problem.scope.drifting and self._going:
            cost = self._trials[self.best.law].cost
            simpler = [law for law, trial in self._trials.items() if trial.cost < cost]
            simpler.sort(key=lambda law: -self._trials[law].score)
            self._trials = {self.best.law: _judged(self.best)}
            for law in simpler[:RUNNERS_UP]:
                self._try(law, drifting=True)
            self._finish()

    def _challenge(self) -> None:
        """Fit again without the departures that all loads share, and keep them only if they win.

        Far from zero, a departure's own curvature is a poor judge of the fit without it.
        """
        with suppress(np.linalg.LinAlgError):
            rival = self._start(self.best.law)
            rival.learned.departures.bar()
            rival.learned.drifts.waiting = not self.best.problem.scope.drifting
            self._sketch(rival)
            self._settle(rival, self._going and log_evidence(rival) > log_evidence(self.best))
            if self.best is rival:
                self._finish()
                if self._trials:
                    self._trials[rival.law] = _judged(rival)

    @property
    def ranking(self) -> list[dict[str, Any]]:
        """The summary's entries, the chosen law first."""
        order = sorted(
            self._trials, key=lambda law: (law is not self.best.law, -self._trials[law].log_evidence)
        )
        return [
            {
                "law": law.name,
                **({"variant": law.variant} if law.options else {}),
                "log_evidence": self._trials[law].log_evidence,
            }
            for law in order
        ]

    def _start(self, law: Law) -> Inversion:
        axes = starting_axes(self._specimen, self._settings, law, self.best if self._trials else None)
        return Inversion(self._specimen, self._settings, self._model_error, law, axes)

    def _try(self, law: Law, drifting: bool) -> set[str | None]:
        """Fit a law roughly, and give the signs that it leaves."""
        if not self._going:
            return set()
        try:
            run = self._start(law)
            run.learned.drifts.waiting = not drifting
            self._sketch(run)
            trial = _judged(run)
        except np.linalg.LinAlgError:
            if not self._trials:
                raise
            return set()
        self._settle(run, all(trial.score > other.score for other in self._trials.values()))
        self._trials[law] = trial
        return {None, *_signs(run)}

    def _settle(self, run: Inversion, wins: bool) -> None:
        """Keep the better of this run and the best one, and free the other's memory."""
        loser = getattr(self, "best", None) if wins else run
        if wins:
            self.best = run
        if loser is not None:
            loser.free()

    def _sketch(self, run: Inversion) -> None:
        most = self._settings.max_iterations
        self._going = self._iterate(run, min(GLANCE, most), ROUGH)
        if self._going and run.unrest >= ROUGH and most > GLANCE and not self._hopeless(run):
            self._going = self._iterate(run, min(STEPS, most) - len(run.history), ROUGH)
        if self._going and run.age < min(2, most):  # its latents have just changed
            self._going = self._iterate(run, 2, ROUGH)

    def _hopeless(self, run: Inversion) -> bool:
        if not hasattr(self, "best"):
            return not run.law.finite and _peak_strain(run) > HOPELESS_STRAIN
        before, now = (1 / row["background_precision"] for row in run.history[-2:])
        bar = max(MISFIT**2, HOPELESS**2 * self.best.learned.law.background.max(), STALLED * before)
        return bool(now > bar and run.learned.departures.settled)

    def _finish(self) -> None:
        self.best.learned.drifts.waiting = False
        if self._going:
            self._going = self._iterate(
                self.best, self._settings.max_iterations - len(self.best.history), self._tolerance
            )


def laws_of(specimen: Specimen) -> list[Law]:
    """All forms of the laws that its material allows."""
    material = specimen.material
    return [
        law
        for name in (NAMES if material.law == "auto" else [material.law])
        for law in variants(name, material.constants)
    ]


def _judged(run: Inversion) -> Trial:
    return Trial(log_evidence(run), MARGIN * _complexity(run))


def _complexity(run: Inversion) -> float:
    """The constants beyond the Poisson ratio, the departures in use, and finite strain itself.

    A departure counts more than a constant, so that a law which needs none goes before one that is patched.
    """
    departures, constants = run.learned.departures, run.law.constants_in(run.specimen.material.model)
    patches = {"anisotropy": len(constants) + 5, "poisson": 0}
    used = sum(
        patches.get(str(name), 2) for name, on in zip(departures.names, departures.on, strict=True) if on
    )
    return len(constants) - 1 + used + run.law.finite


def _peak_strain(run: Inversion) -> float:
    strain = run.problem.law.strain_tensors(run.problem.latents.split(run.q.mean))
    return float(
        (np.quantile(np.abs(np.linalg.eigvalsh(strain)).max(axis=2), 0.9, axis=1) * run.scales.strain).max()
    )


def _signs(run: Inversion) -> Iterator[str]:
    """What a fit leaves for another law to explain."""
    law, learned, mean = run.problem.law, run.learned, run.problem.latents.split(torch.from_numpy(run.q.mean))
    unexplained = learned.law.background.max() > MISFIT**2 or learned.law.released.mean() > MISFIT
    if learned.departures.anisotropic:
        yield "anisotropic"
    if unexplained or run.problem.scope.departing:
        yield from ("anisotropic", "softening", "misfit")
    if isinstance(law, FiniteConstitutive):
        volume = law.operators.smooth(law.deformation(mean)[0].volume.numpy().T, 2)
        if np.quantile(np.abs(volume - 1), 0.9, axis=0).max() > SWELLING:
            yield "swelling"
