"""Which law, and which form of it: each candidate is fitted afresh, and their evidence compared."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch

from elastovi._case.specimen import Specimen
from elastovi._errors import InputError
from elastovi._inference.equations.finite import FiniteConstitutive
from elastovi._inference.evidence import log_evidence
from elastovi._inference.families import check_size
from elastovi._inference.inverse import Inversion
from elastovi._inference.scout import starting_axes
from elastovi._inference.settings import Settings
from elastovi._laws import NAMES, variants
from elastovi._laws.law import Law

MARGIN = 25.0  # in log-evidence, for each further constant or departure
STEPS, ROUGH = 20, 0.1  # a candidate's most steps, and the change at which it may stop
GLANCE = 6  # steps, after which a hopeless candidate is left
HOPELESS, HOPELESS_STRAIN = 3.0, 0.1  # its background error over the best one's; a strain for a linear law
STALLED = 0.7  # the share of that error's variance which a step leaves
SWELLING = 0.02  # the change of volume at which volumetric terms start to differ
MISFIT = 0.02  # a background error of the law that calls for another

# Steps a run until it moves by less than a tolerance, at most so often. False if the user interrupted.
Iterate = Callable[[Inversion, int, float], bool]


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

    def run(self) -> Inversion:
        """The fit under the best law, at rest unless the user interrupted it."""
        material, most = self._specimen.material, self._settings.max_iterations
        auto = material.law == "auto"
        if auto and not self._settings.is_laplace:
            raise InputError(
                "Only the default guide and optimizer can compare laws. Use them, or name material.law."
            )
        first, *others = [
            law for name in (NAMES if auto else [material.law]) for law in variants(name, material.constants)
        ]
        if not others:
            self.best = self._start(first)
            check_size(self.best.problem.latents.size, self._settings)
            self._iterate(self.best, most, 0.0)
            return self.best
        # A drift would make each step dearer, and soften the verdict on a wrong law. Most data have none.
        signs = self._try(first, drifting=False)
        for before, law in zip([first, *others], others, strict=False):
            if law.name == before.name and before in self._trials:
                signs |= {before.symptom}
            else:
                signs = {None, *_signs(self.best)}
            strain = _peak_strain(self.best)
            if law.symptom in signs and (
                not auto or law.least_strain <= strain < (np.inf if law.finite else HOPELESS_STRAIN)
            ):
                signs = self._try(law, drifting=False)
        self._finish()
        if self.best.problem.scope.drifting and self._going:
            simpler = [
                law for law, trial in self._trials.items() if trial.cost < self._trials[self.best.law].cost
            ]
            self._trials = {self.best.law: _judged(self.best)}
            for law in simpler:
                self._try(law, drifting=True)
            self._finish()
        return self.best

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
        most = self._settings.max_iterations
        try:
            run = self._start(law)
            run.learned.drifts.waiting = not drifting
            self._going = self._iterate(run, min(GLANCE, most), ROUGH)
            if self._going and run.unrest >= ROUGH and most > GLANCE and not self._hopeless(run):
                self._going = self._iterate(run, min(STEPS, most) - len(run.history), ROUGH)
            if self._going and run.age < 2:  # its latents have just changed
                self._going = self._iterate(run, 2, ROUGH)
            trial = _judged(run)
        except np.linalg.LinAlgError:
            if not self._trials:
                raise
            return set()
        if all(trial.score > other.score for other in self._trials.values()):
            self.best = run
        self._trials[law] = trial
        return {None, *_signs(run)}

    def _hopeless(self, run: Inversion) -> bool:
        if not run.law.finite and _peak_strain(run) > HOPELESS_STRAIN:
            return True
        best = self.best.learned.law.background.max() if self._trials else np.inf
        before, now = (1 / row["background_precision"] for row in run.history[-2:])
        return bool(
            now > max(MISFIT**2, HOPELESS**2 * best, STALLED * before) and run.learned.departures.settled
        )

    def _finish(self) -> None:
        self.best.learned.drifts.waiting = False
        if self._going:
            self._going = self._iterate(
                self.best, self._settings.max_iterations - len(self.best.history), 0.0
            )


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
    if (
        isinstance(law, FiniteConstitutive)
        and (law.deformation(mean)[0].volume - 1).abs().quantile(0.9) > SWELLING
    ):
        yield "swelling"
