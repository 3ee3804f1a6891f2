"""The one loop that takes the steps of every fit, selects among hypotheses on the way, and reports."""

from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from tqdm import tqdm

from elastovi._errors import InputError
from elastovi._inference.forward import Forward
from elastovi._inference.inversion import Inversion
from elastovi._inference.posing.changes import changed
from elastovi._inference.selection.comparison import Proposer, selected

AnyFit = TypeVar("AnyFit", Inversion, Forward)
TRIAL_STEPS = 24  # the most for a fit that the answer can do without


class Runner:
    """Runs fits until they converge or the user interrupts.

    Attributes:
        stopped: whether the user has.
        stages: the summary's entry for each fit so far.
    """

    def __init__(self, stopped: Callable[[], bool] = bool, bar: tqdm | None = None) -> None:
        self.stopped, self._bar, self._steps = stopped, bar, 0
        self.stages: list[dict[str, Any]] = []

    def run(
        self,
        name: str,
        start: AnyFit | Callable[[], AnyFit],
        most: int,
        tolerance: float = 0.0,
        proposers: Sequence[Proposer] = (),
        until: Callable[[AnyFit], bool] | None = None,
    ) -> AnyFit:
        """Step a fit, and change its hypothesis wherever a proposer has a better one.

        Args:
            start: the fit; or what gives it, so that its time and its failure are reported too.
            most: steps in its history.
            tolerance: one that is looser than the fit's own.
            until: ends it early.
        """
        began, self._steps, converged = perf_counter(), 0, False
        failure: dict[str, str] = {}
        try:
            fit = self._loop(name, start() if callable(start) else start, most, tolerance, proposers, until)
            converged = fit.converged(tolerance) or not fit.current
            return fit
        except (np.linalg.LinAlgError, InputError) as error:
            singular = isinstance(error, np.linalg.LinAlgError)
            failure["failed"] = f"the equations became singular ({error})" if singular else str(error)
            raise
        finally:
            if self._steps or failure:
                entry = {"name": name, "iterations": self._steps, "converged": bool(converged)}
                self.stages.append(entry | {"seconds": perf_counter() - began} | failure)

    def attempt(
        self, name: str, start: Callable[[], Inversion], *args: Any, **kwargs: Any
    ) -> Inversion | None:
        """The same for a fit that the answer can do without: `None` if it is singular, or interrupted."""
        try:
            fit = None if self.stopped() else self.run(name, start, *args, **kwargs)
        except np.linalg.LinAlgError:
            return None  # `stages` has the reason, and the summary a notice
        return None if self.stopped() else fit

    def _loop(
        self,
        name: str,
        fit: AnyFit,
        most: int,
        tolerance: float,
        proposers: Sequence[Proposer],
        until: Callable[[AnyFit], bool] | None,
    ) -> AnyFit:
        while not (until and until(fit)):
            if fit.current and (self.stopped() or len(fit.history) >= most):
                break
            if fit.current and isinstance(fit, Inversion) and (hypothesis := selected(fit, proposers)):
                fit.m_step()
                fit.free()
                fit = changed(fit, hypothesis)
            elif fit.converged(tolerance):
                break
            else:
                fit.step()
                self._count(name, fit)
        return fit

    def _count(self, name: str, fit: Inversion | Forward) -> None:
        self._steps += 1
        if self._bar is not None:
            self._bar.set_description_str(
                f"Inferring ({name}) on {len(fit.operators.cells):,} elements", refresh=False
            )
            self._bar.set_postfix_str(f"last change {fit.history[-1]['change']:.2g} sd", refresh=False)
            self._bar.update()
