"""The one loop that takes the steps of every fit, selects among hypotheses on the way, and reports."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import perf_counter
from typing import Any, TypeVar

import numpy as np
from tqdm import tqdm

from elastovi._errors import InputError
from elastovi._inference.forward import Forward
from elastovi._inference.inversion import MOST_SETBACKS, Inversion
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
        self.stopped, self._bar = stopped, bar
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
        with self.reported(name) as entry:
            fit = start() if callable(start) else start
            earlier: AnyFit | None = None
            while not (until and until(fit)):
                if fit.current and (self.stopped() or len(fit.history) >= most or fit.stalled):
                    break
                if fit.current and isinstance(fit, Inversion) and (hypothesis := selected(fit, proposers)):
                    fit.m_step()
                    fit.free()
                    earlier, fit = fit, changed(fit, hypothesis)
                elif fit.converged(tolerance):
                    break
                else:
                    fit, earlier = self._step(fit, entry, earlier), None
            entry["converged"] = bool(fit.converged(tolerance) or not fit.current)
        return fit

    def attempt(
        self, name: str, start: Callable[[], Inversion], *args: Any, **kwargs: Any
    ) -> Inversion | None:
        """The same for a fit that the answer can do without: `None` if it is singular, or interrupted."""
        try:
            fit = None if self.stopped() else self.run(name, start, *args, **kwargs)
        except np.linalg.LinAlgError:
            return None  # `stages` has the reason, and the summary a notice
        return None if self.stopped() else fit

    @contextmanager
    def reported(self, name: str) -> Iterator[dict[str, Any]]:
        """An entry of `stages` for the work within, unless that neither takes a step nor fails."""
        began = perf_counter()
        entry: dict[str, Any] = {"name": name, "iterations": 0, "converged": False, "seconds": 0.0}
        try:
            yield entry
        except (np.linalg.LinAlgError, InputError) as error:
            singular = isinstance(error, np.linalg.LinAlgError)
            entry["failed"] = f"the equations became singular ({error})" if singular else str(error)
            raise
        finally:
            if entry["iterations"] or "failed" in entry:
                self.stages.append(entry | {"seconds": perf_counter() - began})

    def _step(self, fit: AnyFit, entry: dict[str, Any], earlier: AnyFit | None) -> AnyFit:
        """One, which is counted. If the first under a new hypothesis fails, the `earlier` fit ends."""
        setbacks = fit.setbacks
        try:
            fit.step()
        except np.linalg.LinAlgError:
            if not isinstance(earlier, Inversion):
                raise
            (fit := earlier).take_back(MOST_SETBACKS)
        entry["iterations"] += 1
        if fit.setbacks > setbacks:
            entry["taken_back"] = entry.get("taken_back", 0) + 1
        if self._bar is not None:
            task = f"Inferring ({entry['name']}) on {len(fit.operators.cells):,} elements"
            self._bar.set_description_str(task, refresh=False)
            self._bar.set_postfix_str(f"last change {fit.history[-1]['change']:.2g} sd", refresh=False)
            self._bar.update()
        return fit
